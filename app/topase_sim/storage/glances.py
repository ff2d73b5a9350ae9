"""Reading one row by its key, at the driver's own speed.

Every request looks up its caller, and most are status polls. A transaction, SQLAlchemy's result
objects and a worker thread each cost more than such a query.
"""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from functools import cache, partial
from typing import Any

from anyio import CapacityLimiter
from anyio.to_thread import run_sync
from sqlalchemy import Dialect, Engine, PoolProxiedConnection, Select
from sqlalchemy.exc import DBAPIError

Query = Select[*tuple[Any, ...]]
Row = tuple[Any, ...]

CONNECTIONS = 4
"""To PostgreSQL. They wait for no lock, so that a few are enough."""


class Glances:
    def __init__(self, engine: Engine) -> None:
        """`engine` begins no transaction."""
        self._engine = engine
        self._own: PoolProxiedConnection | None = None
        self._threads = CapacityLimiter(CONNECTIONS)

    async def row(self, query: Query, **values: object) -> Row | None:
        """Values go in and come out as the database has them: an instant is a number."""
        if self._engine.dialect.name != "sqlite":
            return await run_sync(
                partial(self.row_in_thread, query, **values), limiter=self._threads
            )
        # With a write-ahead log a reader waits for nobody, so the event loop reads by itself.
        with self._as_sqlalchemys():
            self._own = self._own or self._engine.raw_connection()
            return _first(self._own, _text(query, self._engine.dialect), values)

    def row_in_thread(self, query: Query, **values: object) -> Row | None:
        with self._as_sqlalchemys():
            try:
                return self._pooled(query, values)
            except self._engine.dialect.loaded_dbapi.OperationalError:
                self._engine.dispose()  # after the database's restart, the others are dead too
                return self._pooled(query, values)

    def close(self) -> None:
        if self._own:
            self._own.close()
        self._engine.dispose()

    def _pooled(self, query: Query, values: Mapping[str, object]) -> Row | None:
        with closing(self._engine.raw_connection()) as connection:
            try:
                return _first(connection, _text(query, self._engine.dialect), values)
            except BaseException:
                connection.invalidate()
                raise

    @contextmanager
    def _as_sqlalchemys(self) -> Iterator[None]:
        drivers = self._engine.dialect.loaded_dbapi.Error
        try:
            yield
        except drivers as error:
            raise DBAPIError.instance(None, None, error, drivers) from error


def _first(
    connection: PoolProxiedConnection, statement: str, values: Mapping[str, object]
) -> Row | None:
    driver: Any = connection.dbapi_connection
    rows = driver.execute(statement, values).fetchall()
    return rows[0] if rows else None


@cache
def _text(query: Query, dialect: Dialect) -> str:
    return str(query.compile(dialect=dialect))
