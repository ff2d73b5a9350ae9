"""Connecting to SQLite. Python uses the system's library, which may be old or missing."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import OperationalError

from topase_sim.errors import StartupError
from topase_sim.storage.parameters import SQLITE_PARAMETERS, execute_on_sqlite

if TYPE_CHECKING:
    import sqlite3

OLDEST = (3, 26)
"""RHEL 8's version. docs/contributing.md lists the SQL that it lacks."""

BUSY_SECONDS = 30.0
"""How long a write waits while another program holds the file's write lock."""

_SQLITE_BUSY = 5


def require_sqlite(alternative: str) -> None:
    """Refuse to go on without a recent enough SQLite. `alternative` is a way to do without one."""
    try:
        import sqlite3
    except ImportError:
        found = "no sqlite3 module"
    else:
        if sqlite3.sqlite_version_info >= OLDEST:
            return
        found = f"SQLite {sqlite3.sqlite_version}"
    raise StartupError(
        f"SQLite {OLDEST[0]}.{OLDEST[1]} or later is needed, and {sys.executable} has {found}. "
        f"Use a Python that brings its own SQLite, such as conda's or uv's, or {alternative}."
    )


def file_engine(url: URL, **options: Any) -> Engine:
    require_sqlite("give the server a PostgreSQL database with --database-url")
    _create_file(Path(str(url.database)))
    # With no isolation level, the driver leaves BEGIN to `Database`.
    connect_args = {"isolation_level": None, "check_same_thread": False, "timeout": BUSY_SECONDS}
    engine = _engine(url, connect_args=connect_args, **options)

    @event.listens_for(engine, "connect")
    def configure(connection: "sqlite3.Connection", _: object) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = NORMAL")  # a commit outlives the process
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def memory_engine() -> Engine:
    return _engine(URL.create("sqlite"))


class WriterQueue:
    """SQLite has one writer. A queue of threads is prompt, where its own busy handler polls."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._lock = engine, threading.Lock()
        self._timeouts = 0

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        timeouts_on_arrival = self._timeouts
        with self._lock, self._engine.begin() as connection:
            # Otherwise the tenth thread behind another program's lock would wait ten timeouts.
            self._begin(connection, waiting=self._timeouts == timeouts_on_arrival)
            yield connection

    def _begin(self, connection: Connection, *, waiting: bool) -> None:
        if not waiting:
            connection.exec_driver_sql("PRAGMA busy_timeout = 0")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        except OperationalError as error:
            if waiting and getattr(error.orig, "sqlite_errorcode", None) == _SQLITE_BUSY:
                self._timeouts += 1
            raise
        finally:
            if not waiting:
                connection.exec_driver_sql(f"PRAGMA busy_timeout = {BUSY_SECONDS * 1000:.0f}")


def _engine(url: URL, **options: Any) -> Engine:
    import sqlite3

    engine = create_engine(url, **options)
    event.listen(engine, "do_execute", execute_on_sqlite)

    @event.listens_for(engine, "connect")
    def limit_parameters(connection: sqlite3.Connection, _: object) -> None:
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, SQLITE_PARAMETERS)

    return engine


def _create_file(path: Path) -> None:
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
