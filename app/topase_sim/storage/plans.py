"""Advice to PostgreSQL's planner, for queries that go through many of a sandbox's rows.

It takes a sandbox that is newer than its statistics for a row or two, whatever the sandbox holds.
The plans asked for here cost little on a small one, and far less than its own on a large one. They
are for a single table: a subquery that is run for each row needs its index.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from sqlalchemy import Connection

Advice = Callable[[Connection], AbstractContextManager[None]]


def reading_all(connection: Connection) -> AbstractContextManager[None]:
    """Each page of the table is visited once, and not once for each of its rows."""
    return _without(connection, "enable_indexscan")


def stopping_early(connection: Connection) -> AbstractContextManager[None]:
    """For a limit on an order that starts as an index does: the rest is not read or sorted."""
    # A sort that cannot be avoided would look costly enough to compile.
    return _without(connection, "enable_sort", "jit")


@contextmanager
def _without(connection: Connection, *settings: str) -> Iterator[None]:
    """After an error, it is the end of the transaction that restores them."""

    def set_to(value: str) -> None:
        if connection.dialect.name == "postgresql":
            connection.exec_driver_sql("; ".join(f"SET LOCAL {s} TO {value}" for s in settings))

    set_to("off")
    yield
    set_to("DEFAULT")
