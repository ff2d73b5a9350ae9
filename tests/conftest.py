import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

from tests.support.postgres import running_postgres  # noqa: E402
from tests.support.simulator import serving  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATABASES = ("sqlite", "postgresql")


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
    """Whatever a test sends to a shared server, it must not make it log a failure."""
    logged = server.running.log.stat().st_size
    yield server
    server.clients.close()
    assert b"Traceback" not in server.running.log.read_bytes()[logged:]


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
def sandbox(server):
    return server.sandbox()


@pytest.fixture
def acme(sandbox):
    return sandbox.participant("ACME")
