import os
import re
import sys

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.command import Outcome  # noqa: E402
from tests.support.postgres import running_postgres  # noqa: E402
from tests.support.simulator import serving  # noqa: E402
from topase_sim.cli import main  # noqa: E402
from topase_sim.testing import Simulator  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATABASES = ("sqlite", "postgresql")


def pytest_collection_modifyitems(config, items):
    """Under the mark `tables`, PostgreSQL takes each test, but only the first row of its table."""
    seen, left_out = set(), set()
    for item in (each for each in items if each.get_closest_marker("tables")):
        if getattr(item, "callspec", None) and item.callspec.params.get("server") == "postgresql":
            if item.function in seen:
                left_out.add(item)
            seen.add(item.function)
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(scope="session")
def postgres():
    with running_postgres() as running:
        yield running


@pytest.fixture(scope="session")
def sqlite_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("sqlite")) as server:
        yield server


@pytest.fixture(scope="session")
def postgresql_server(tmp_path_factory, postgres):
    with serving(tmp_path_factory.mktemp("postgresql"), postgres.new_database()) as server:
        yield server


def _watched(server):
    """Whatever a test sends to a shared server, it must not make it log a failure or a warning."""
    logged = server.running.log.stat().st_size
    yield server
    server.clients.close()
    assert not re.search(b"Traceback|Warning: ", server.running.log.read_bytes()[logged:])


@pytest.fixture(params=DATABASES)
def server(request):
    """A shared server, once on each database."""
    yield from _watched(request.getfixturevalue(f"{request.param}_server"))


@pytest.fixture
def one_server(sqlite_server):
    """For what does not depend on the database."""
    yield from _watched(sqlite_server)


@pytest.fixture(params=DATABASES)
def empty_database(request):
    """The URL of a database for a server of the test's own. None stands for SQLite."""
    if request.param == "sqlite":
        return None
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def topase_server(server):
    """The plugin's fixture `topase` then runs on each database."""
    with Simulator(server.control_url) as simulator:
        yield simulator


@pytest.fixture
def simulator(one_server):
    with Simulator(one_server.control_url) as connected:
        yield connected


@pytest.fixture
def sandbox(server):
    return server.sandbox()


@pytest.fixture
def acme(sandbox):
    return sandbox.participant("ACME")


@pytest.fixture
def command(tmp_path, monkeypatch, capsysbinary):
    """`topase-sim` in this process and in an empty folder, which spares each call its imports."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("TOPASE_SIM_")]:
        monkeypatch.delenv(name)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["topase-sim", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsysbinary.readouterr()
        code = stop.value.code
        if isinstance(code, str):
            code, err = 1, err + code.encode() + b"\n"
        return Outcome(code, out.decode(errors="replace"), err.decode(), out)

    return run
