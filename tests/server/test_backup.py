"""A copy taken while the server runs, as docs/deployment.md says."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.bids import document, mrid
from tests.support.simulator import Sandbox, serving

pytestmark = pytest.mark.long


def test_a_restored_copy_has_the_documents_and_takes_the_same_certificates(
    tmp_path, empty_database, request
):
    restored, url = tmp_path / "restored", None
    restored.mkdir()
    with serving(tmp_path, empty_database) as server:
        acme = server.sandbox().participant()
        before = acme.file(document())
        if empty_database:
            url = request.getfixturevalue("postgres").restored_from(empty_database)
        else:
            with closing(sqlite3.connect(tmp_path / "topase-sim.db")) as live:
                copy = sqlite3.connect(restored / "topase-sim.db")
                live.backup(copy)
                copy.close()
    with serving(restored, url) as other:
        again = Sandbox(other, acme.sandbox.id).holding(acme.certificate)
        assert (other.ca, again.ack(before.ticket).content) == (server.ca, before.content)
        again.sandbox.advance(by="PT2H")
        assert again.states() == {mrid(): "Z21"}
        other.sandbox()
