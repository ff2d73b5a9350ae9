"""The engine and its three kinds of transaction."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, ExceptionContext, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError

from topase_sim.errors import StartupError
from topase_sim.storage.columns import as_json
from topase_sim.storage.glances import Glances, PostgresGlances, SqliteGlances

_STARTUP_LOCK = 0x70BA5E
_READ_ONLY, _INTERNAL = "25006", "XX"  # a file that cannot grow is an internal error to PostgreSQL
_URL_FORMS = "Expected postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH."
_CONNECTIONS, _KEPT_OPEN = 40, 8
"""For a server, whose workers share them out. There is one for each request thread."""
# Each end gives up on the other after about 25 s of silence, so a lost machine holds no lock.
_KEEPALIVES = {"keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3}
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
        self.glances: Glances
        overflow = max(_CONNECTIONS // workers - _KEPT_OPEN, 0) + 1  # and one for the scheduler
        if self.is_sqlite:
            self.engine = _sqlite(url, overflow)
            self.glances = SqliteGlances(str(url.database))
        else:
            self.engine = _postgresql(url, overflow)
            self.glances = PostgresGlances(self.engine, _connect_args(url))
        self.name = _display_name(url)
        self.is_suspect = False
        """A write has failed. Reading may still work, as it does on a full disk."""
        # SQLite has one writer. Queueing here is prompt, where its own busy handler polls.
        self._writer = threading.Lock()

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
            if self.is_sqlite:
                with self._writer, self.engine.begin() as connection:
                    connection.exec_driver_sql("BEGIN IMMEDIATE")
                    yield connection
            else:
                with self.engine.begin() as connection:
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
        self.glances.close()
        self.engine.dispose()


def as_outage(error: BaseException) -> OperationalError | None:
    """For PostgreSQL's own failures that its driver does not class as operational."""
    state = getattr(error, "sqlstate", None) or ""
    is_outage = state.startswith((_READ_ONLY, _INTERNAL))
    return OperationalError(None, None, error) if is_outage else None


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


def _sqlite(url: URL, overflow: int) -> Engine:
    path = Path(str(url.database))
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(mode=0o600)  # it holds the CAs' keys
    except OSError as error:
        raise StartupError(
            f"Cannot write to {path.parent}: {error.strerror}. Choose another --data-dir."
        ) from None
    if not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
        raise StartupError(f"Cannot write to {path}: Permission denied. Choose another --data-dir.")
    # With no isolation level, the driver leaves BEGIN to `Database`.
    connect_args = {"isolation_level": None, "check_same_thread": False, "timeout": 30}
    engine = create_engine(url, connect_args=connect_args, max_overflow=overflow, **_ENGINE_OPTIONS)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")  # a commit outlives the process
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _connect_args(url: URL) -> dict[str, int]:
    defaults = {"connect_timeout": 5, "tcp_user_timeout": 25_000, **_KEEPALIVES}
    return {name: value for name, value in defaults.items() if name not in url.query}


def _postgresql(url: URL, overflow: int) -> Engine:
    engine = create_engine(
        url,
        connect_args=_connect_args(url),
        max_overflow=overflow,
        pool_pre_ping=True,
        **_ENGINE_OPTIONS,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        connection.execute("; ".join(f"SET tcp_{name} = {n}" for name, n in _KEEPALIVES.items()))
        connection.commit()

    @event.listens_for(engine, "handle_error")
    def name_outages(context: ExceptionContext) -> Exception | None:
        return as_outage(context.original_exception)

    return engine
