"""A Python whose SQLite is too old, or that was built without one."""

import os
import subprocess
import sys

import pytest

from tests.support.command import FREE_PORTS, environment, one_line, topase_sim
from tests.support.simulator import serving
from topase_sim.errors import StartupError
from topase_sim.storage.sqlite import require_sqlite

PYTHONS = {
    "SQLite 3.22.0": "import sqlite3\n"
    "sqlite3.sqlite_version, sqlite3.sqlite_version_info = '3.22.0', (3, 22, 0)",
    "no sqlite3 module": "import sys\nsys.modules['_sqlite3'] = None",
}


@pytest.fixture(params=PYTHONS)
def found(request, tmp_path, monkeypatch):
    """What every Python that the test starts has in place of a usable SQLite."""
    (tmp_path / "sitecustomize.py").write_text(PYTHONS[request.param])
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    return request.param


@pytest.mark.parametrize(
    ("arguments", "way_out"),
    [
        (["serve", *FREE_PORTS], "--database-url"),
        (["demo"], "--database-url"),
        (["sample", "rr-bids"], "--sandbox"),
    ],
    ids=["serve", "demo", "sample"],
)
def test_a_command_names_both_versions_and_the_way_out(tmp_path, found, arguments, way_out):
    said = one_line(topase_sim(tmp_path, *arguments))

    assert f"SQLite 3.26 or later is needed, and {sys.executable} has {found}." in said
    assert way_out in said
    assert not (tmp_path / ".topase-sim").exists()


@pytest.mark.long
def test_the_pytest_plugin_says_the_same(tmp_path, found):
    (tmp_path / "test_it.py").write_text("def test_it(topase): pass")

    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:schemathesis"],
        cwd=tmp_path,
        env=environment(),
        capture_output=True,
        text=True,
    )

    assert f"SQLite 3.26 or later is needed, and {sys.executable} has {found}." in run.stdout
    assert "Traceback" not in run.stdout


@pytest.mark.long
def test_a_server_on_postgresql_and_check_need_no_sqlite(tmp_path, found, postgres):
    with serving(tmp_path, postgres.new_database()) as server:
        acme = server.sandbox().participant()
        bids = acme.sample()
        assert acme.file(bids).codes == ["A01"]
    (tmp_path / "bids.xml").write_bytes(bids)

    assert topase_sim(tmp_path, "check", "bids.xml").returncode == 0


def test_3_26_0_is_the_oldest_that_is_taken(monkeypatch):
    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 26, 0))
    require_sqlite("do without")

    monkeypatch.setattr("sqlite3.sqlite_version_info", (3, 25, 3))
    with pytest.raises(StartupError, match="or do without"):
        require_sqlite("do without")
