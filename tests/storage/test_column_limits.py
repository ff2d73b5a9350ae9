"""Each field of each document, given in turn a value that a column or an index cannot hold."""

import re
from random import Random

import pytest

from tests.support import metering
from tests.support.pages import REGISTRY, named_sample
from tests.support.simulator import API, ok

# Whatever SQLite cannot hold, PostgreSQL cannot either.
pytestmark = [pytest.mark.long, pytest.mark.parametrize("server", ["postgresql"], indirect=True)]

# PostgreSQL compresses an index entry, and refuses one that is still over 2,704 bytes.
TOO_LONG_TO_INDEX = Random(1).randbytes(3000).hex().upper().encode()
PAST_32_AND_64_BITS = [b"%d" % 2**31, b"%d" % 2**63]

CELL = rb"(?<![^;\n])[^;\r\n]*(?=;)"
ELEMENT = rb"(?<=>)[^<>\n]+(?=</)"


def variants(content, field):
    """Yield the content with one field changed. A value that recurs is changed once."""
    fields = {found[0]: found for found in re.finditer(field, content)}
    for text, found in fields.items():
        if not re.fullmatch(rb"VAL\d+|[A-Z]+(_[A-Z]+)+", text):  # a column's label
            numbers = PAST_32_AND_64_BITS if re.fullmatch(rb"[-\d,.]*", text) else []
            for value in (text + TOO_LONG_TO_INDEX, text + b"\0", *numbers):
                yield content[: found.start()] + value + content[found.end() :]


@pytest.mark.parametrize("kind", metering.CLEAN)
def test_a_metering_file_gets_a_receipt(server, kind):
    sender, file = metering.CLEAN[kind]
    company = getattr(metering.ready(server), sender)

    statuses = {
        company.post(file._replace(content=each)).status_code
        for each in variants(file.content, CELL)
    }

    assert statuses - {200} == {400}


@pytest.mark.parametrize("kind", ["offre", "ct-ce", "ct-prod-1", "ct-prod-3", "ct-prod-5"])
def test_a_file_of_specific_bids_is_taken_and_reaches_its_gate(server, kind):
    sandbox = server.sandbox(**REGISTRY)
    acme = sandbox.participant()
    name, content = named_sample(acme, kind)
    files = list(variants(content, CELL))

    for each in files:
        ok(acme.client.post(f"{API}/documents/specific-offers", files={"file": (name, each)}))
    sandbox.advance(by="P2D")

    assert len(sandbox.get("/exchanges", limit=1000)["items"]) == len(files) > 10


@pytest.mark.parametrize(("kind", "service"), [("rr-bids", "offers"), ("schedules", "pa")])
def test_an_xml_document_is_acknowledged(sandbox, acme, kind, service):
    codes = set()
    for each in variants(acme.sample(kind), ELEMENT):
        codes.update(acme.file(each, service).codes)
        ok(sandbox.call("POST", "/reset"))  # so that no variant is refused as a repeat

    assert "B01" in codes
    assert "999" not in codes
