"""Today's interfaces against the stored ones."""

import shutil

import pytest

from tests.promises.record import BREAKS, STORED, descriptions, record, stored


@pytest.fixture(scope="module")
def today(sqlite_server):
    return descriptions(sqlite_server.control_url)


@pytest.fixture
def folder(tmp_path, today):
    """As if today's code had been released."""
    for name in BREAKS:
        shutil.copy(STORED / f"{name}.json", tmp_path)
    record(today, tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", BREAKS)
def test_no_program_breaks(today, name):
    found = list(BREAKS[name](stored(name), today[name]))
    assert not found, "\n".join(["These changes break programs:", *found])


@pytest.mark.parametrize("name", BREAKS)
def test_every_addition_is_stored(today, name):
    is_current = stored(name) == today[name]
    assert is_current, f"tests/promises/stored/{name}.json is out of date: run `make docs`"


def test_an_addition_is_recorded(today, folder):
    names = today["names"] | {"rule": [*today["names"]["rule"], "rr.new"]}
    record(today | {"names": names}, folder)
    assert stored("names", folder) == names


def test_nothing_is_recorded_over_a_break(today, folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    more_commands = today["cli"] | {"topase-sim new": {}}
    fewer_rules = today["names"] | {"rule": set(today["names"]["rule"]) - {"rr.document.type"}}
    with pytest.raises(SystemExit, match=r"rule rr\.document\.type: is gone"):
        record(today | {"cli": more_commands, "names": fewer_rules}, folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
