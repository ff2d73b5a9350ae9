"""The engine and its three kinds of transaction."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from topase_sim.errors import StartupError
from topase_sim.storage.columns import as_json

_STARTUP_LOCK = 0x70BA5E
_URL_FORMS = "Expected postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH."
_ENGINE_OPTIONS: dict[str, Any] = {
    # Together, one connection for each of the 40 request threads and one for the scheduler.
    "pool_size": 8,
    "max_overflow": 33,
    "pool_use_lifo": True,
    "hide_parameters": True,  # an error would otherwise log documents and private keys
    "json_serializer": as_json,
}


class Database:
    def __init__(self, url: URL) -> None:
        self.is_sqlite = url.get_backend_name() == "sqlite"
        self.engine = _sqlite(url) if self.is_sqlite else _postgresql(url)
        self.name = _display_name(url)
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
        if self.is_sqlite:
            with self._writer, self.engine.begin() as connection:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
                yield connection
        else:
            with self.engine.begin() as connection:
                yield connection

    @contextmanager
    def starting(self) -> Iterator[Connection]:
        """A write that servers starting together make in turn."""
        with self.writing() as connection:
            if not self.is_sqlite:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_STARTUP_LOCK})")
            yield connection

    def close(self) -> None:
        self.engine.dispose()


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


def _sqlite(url: URL) -> Engine:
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
    engine = create_engine(url, connect_args=connect_args, **_ENGINE_OPTIONS)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")  # a commit outlives the process
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _postgresql(url: URL) -> Engine:
    connect_args = {} if "connect_timeout" in url.query else {"connect_timeout": 5}
    return create_engine(url, connect_args=connect_args, pool_pre_ping=True, **_ENGINE_OPTIONS)
