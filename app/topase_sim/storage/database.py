"""The engine and its three kinds of transaction."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from topase_sim.errors import StartupError
from topase_sim.storage import postgresql, sqlite
from topase_sim.storage.columns import as_json
from topase_sim.storage.keyed_reads import KeyedReads, PostgresKeyedReads, SqliteKeyedReads

_STARTUP_LOCK = 0x70BA5E
_URL_FORMS = "Expected postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH."
_CONNECTIONS, _KEPT_OPEN = 40, 8
"""For a server, whose workers share them out. There is one for each request thread."""
_ENGINE_OPTIONS: dict[str, Any] = {
    "pool_size": _KEPT_OPEN,
    "pool_use_lifo": True,
    "hide_parameters": True,  # an error would otherwise log documents and private keys
    "json_serializer": as_json,
}

OUTAGES = (OperationalError, PoolTimeoutError)
"""What is raised while the database is away, full, read-only or out of connections."""


class Database:
    def __init__(self, url: URL, workers: int = 1) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.keyed_reads: KeyedReads
        self._transaction: Callable[[], AbstractContextManager[Connection]]
        overflow = max(_CONNECTIONS // workers - _KEPT_OPEN, 0) + 1  # and one for the scheduler
        if self.is_sqlite:
            self.engine = sqlite.file_engine(url, max_overflow=overflow, **_ENGINE_OPTIONS)
            self._transaction = sqlite.WriterQueue(self.engine).transaction
            self.keyed_reads = SqliteKeyedReads(str(url.database))
        else:
            self.engine = postgresql.server_engine(url, max_overflow=overflow, **_ENGINE_OPTIONS)
            self._transaction = self.engine.begin
            self.keyed_reads = PostgresKeyedReads(self.engine, postgresql.connect_args(url))
        self.name = _display_name(url)
        self.is_suspect = False
        """A write has failed. Reading may still work, as it does on a full disk."""

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One snapshot, which waits for no writer."""
        with self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Committed on leaving, rolled back on an exception."""
        try:
            with self._transaction() as connection:
                yield connection
        except OperationalError:
            self.is_suspect = True
            raise

    @contextmanager
    def starting(self) -> Iterator[Connection]:
        """A write that servers starting together make in turn."""
        with self.writing() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_STARTUP_LOCK})")
            yield connection

    def close(self) -> None:
        self.keyed_reads.close()
        self.engine.dispose()


def cause_of(error: Exception) -> str:
    """In one line, without the statement."""
    said = error.orig if isinstance(error, DBAPIError) else error
    return " ".join(str(said).strip().partition("\n")[0].split())


def database_url(given: str | None, data_dir: Path) -> URL:
    if not given:
        return URL.create("sqlite", database=str(data_dir / "topase-sim.db"))
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        raise StartupError(f"--database-url is not a database URL. {_URL_FORMS}") from None
    backend = url.get_backend_name()
    if backend in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and url.database not in (None, "", ":memory:"):
        return URL.create("sqlite", database=url.database)
    raise StartupError(f"--database-url {_display_name(url)} cannot be used. {_URL_FORMS}")


def _display_name(url: URL) -> str:
    """Without its query, which may hold a password too."""
    if url.get_backend_name() == "sqlite" and url.database:
        return url.database
    return url.set(drivername=url.get_backend_name(), query={}).render_as_string()
