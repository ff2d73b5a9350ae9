"""Reading one row by its key, from the event loop and at the driver's own speed.

Every request looks up its caller, and most are status polls. A transaction, SQLAlchemy's result
objects and a worker thread each cost more than such a query.
"""

import asyncio
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol

from sqlalchemy import Dialect, Engine, Select
from sqlalchemy.dialects import sqlite
from sqlalchemy.exc import DBAPIError

if TYPE_CHECKING:
    import sqlite3

    from psycopg import AsyncConnection

Query = Select[*tuple[Any, ...]]
Row = tuple[Any, ...]

SECONDS_TO_ANSWER = 10
"""For a database that is connected but silent, as a paused container is."""

_CONNECTIONS = 4
"""To PostgreSQL. They wait for no lock, so a few are enough."""


class KeyedReads(Protocol):
    async def row(self, query: Query, **values: object) -> Row | None:
        """Values go in and come out as the database has them: an instant is a number."""

    def close(self) -> None: ...


class SqliteKeyedReads:
    """With a write-ahead log a reader waits for nobody, so the loop can read by itself."""

    def __init__(self, path: str) -> None:
        self._path, self._dialect = path, sqlite.dialect(paramstyle="named")
        self._connection: sqlite3.Connection | None = None

    async def row(self, query: Query, **values: object) -> Row | None:
        import sqlite3  # a Python that lacks it can still serve from PostgreSQL

        with _as_sqlalchemys(sqlite3.Error):
            self._connection = self._connection or sqlite3.connect(self._path, isolation_level=None)
            rows = self._connection.execute(_text(query, self._dialect), values).fetchall()
        return rows[0] if rows else None

    def close(self) -> None:
        if self._connection:
            self._connection.close()


class PostgresKeyedReads:
    def __init__(self, engine: Engine, connect_args: Mapping[str, Any]) -> None:
        self._dialect = engine.dialect
        self._parameters = {**engine.dialect.create_connect_args(engine.url)[1], **connect_args}
        self._idle: list[AsyncConnection] = []
        self._turns = asyncio.Semaphore(_CONNECTIONS)

    async def row(self, query: Query, **values: object) -> Row | None:
        driver, statement = self._dialect.loaded_dbapi, _text(query, self._dialect)
        clock = asyncio.get_running_loop().time
        deadline = clock() + SECONDS_TO_ANSWER
        with _as_sqlalchemys(driver.Error):
            async with self._turns:
                while self._idle and clock() < deadline:
                    with suppress(driver.OperationalError):  # the database may have restarted
                        return await self._on(self._idle.pop(), statement, values, deadline)
                if clock() >= deadline:
                    raise driver.OperationalError(f"no answer within {SECONDS_TO_ANSWER} s")
                fresh = await driver.AsyncConnection.connect(autocommit=True, **self._parameters)
                return await self._on(fresh, statement, values, clock() + SECONDS_TO_ANSWER)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().pgconn.finish()

    async def _on(
        self,
        connection: "AsyncConnection",
        statement: str,
        values: Mapping[str, object],
        deadline: float,
    ) -> Row | None:
        watchdog = asyncio.get_running_loop().call_at(deadline, _cut, connection)
        try:
            row = await (await connection.execute(statement.encode(), values)).fetchone()
        except BaseException:
            connection.pgconn.finish()
            raise
        finally:
            watchdog.cancel()
        self._idle.append(connection)
        return row


def _cut(connection: "AsyncConnection") -> None:
    """If it were cancelled instead, psycopg would ask the silent database, and wait again."""
    with suppress(OSError), socket.socket(fileno=socket.dup(connection.fileno())) as same:
        same.shutdown(socket.SHUT_RDWR)


@contextmanager
def _as_sqlalchemys(drivers: type[Exception]) -> Iterator[None]:
    try:
        yield
    except drivers as error:
        raise DBAPIError.instance(None, None, error, drivers) from error


@cache
def _text(query: Query, dialect: Dialect) -> str:
    return str(query.compile(dialect=dialect))
