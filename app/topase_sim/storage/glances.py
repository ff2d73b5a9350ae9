"""Reading one row by its key, at the driver's own speed.

Every request looks up its caller, and most are status polls. A transaction, SQLAlchemy's result
objects and a worker thread each cost more than such a query.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from anyio import CapacityLimiter
from anyio.to_thread import run_sync
from sqlalchemy import Dialect, Engine, PoolProxiedConnection, Select
from sqlalchemy.exc import DBAPIError

Query = Select[*tuple[Any, ...]]

CONNECTIONS = 4
"""To PostgreSQL. They wait for no lock, so that a few are enough."""


class Glances:
    def __init__(self, engine: Engine) -> None:
        """`engine` begins no transaction."""
        self._engine = engine
        self._own: PoolProxiedConnection | None = None
        self._threads = CapacityLimiter(CONNECTIONS)

    async def row(self, query: Query, **values: object) -> tuple[Any, ...] | None:
        """Values go in and come out as the database has them: an instant is a number."""
        dialect = self._engine.dialect
        statement = _text(query, dialect)
        try:
            if dialect.name == "sqlite":
                return self._in_the_loop(statement, values)
            return await run_sync(self._over_the_network, statement, values, limiter=self._threads)
        except dialect.loaded_dbapi.Error as error:
            raise DBAPIError.instance(statement, None, error, dialect.loaded_dbapi.Error) from error

    def close(self) -> None:
        if self._own:
            self._own.close()
        self._engine.dispose()

    def _in_the_loop(self, statement: str, values: Mapping[str, object]) -> tuple[Any, ...] | None:
        """With a write-ahead log, a reader waits for nobody."""
        self._own = self._own or self._engine.raw_connection()
        return _first(self._own, statement, values)

    def _over_the_network(
        self, statement: str, values: Mapping[str, object]
    ) -> tuple[Any, ...] | None:
        try:
            return self._pooled(statement, values)
        except self._engine.dialect.loaded_dbapi.OperationalError:
            self._engine.dispose()  # after a restart of the database, all its connections are dead
            return self._pooled(statement, values)

    def _pooled(self, statement: str, values: Mapping[str, object]) -> tuple[Any, ...] | None:
        connection = self._engine.raw_connection()
        try:
            return _first(connection, statement, values)
        except BaseException:
            connection.invalidate()
            raise
        finally:
            connection.close()


def _first(
    connection: PoolProxiedConnection, statement: str, values: Mapping[str, object]
) -> tuple[Any, ...] | None:
    driver: Any = connection.dbapi_connection
    rows = driver.execute(statement, values).fetchall()
    return rows[0] if rows else None


@cache
def _text(query: Query, dialect: Dialect) -> str:
    return str(query.compile(dialect=dialect))
