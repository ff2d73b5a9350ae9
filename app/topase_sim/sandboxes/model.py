"""A sandbox as one transaction sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Delete,
    Insert,
    Select,
    Table,
    and_,
    bindparam,
    delete,
    func,
    insert,
    select,
)

from topase_sim.sandboxes.clock import Clock
from topase_sim.sandboxes.jobs import DomainEvent
from topase_sim.sandboxes.settings import Settings


@dataclass(slots=True)
class Sandbox:
    """Valid until its transaction ends. Changes to `clock` and `settings` are saved with it."""

    connection: Connection
    key: int
    id: str
    seed: int
    settings: Settings
    clock: Clock
    next_due: datetime | None
    wall: datetime
    now: datetime
    """The same throughout a request. While an agenda entry runs, that entry's own instant."""
    generation: int = 0
    """How many times it has been emptied."""
    has_faults: bool = False
    """False spares its requests the search for one."""
    last_fault: int = 0
    """The id of the last one added, so that a removed one's is not used again."""
    expires_at: datetime | None = None
    """By the wall clock."""
    writes: int = 0
    """How many transactions may have changed it, so that a page can tell when to look again."""
    has_relay: bool = False
    """The server that holds it passes its mail on."""
    run_subscribers: Callable[["Sandbox", DomainEvent], None] | None = None
    """The dispatcher's `publish`, while the transaction holds the sandbox's lock."""
    news: list[tuple[object, ...]] = field(default_factory=list)
    """The events of this transaction, until they are stored."""

    @property
    def is_up_to_date(self) -> bool:
        """Nothing is due on its agenda."""
        return self.next_due is None or self.next_due > self.now

    def publish(self, event: DomainEvent) -> None:
        """Run the event's subscribers at once, within this transaction."""
        if self.run_subscribers is None:
            raise RuntimeError("Only a sandbox that `Sandboxes` has locked may publish.")
        self.run_subscribers(self, event)

    def owns(self, table: Table) -> ColumnElement[bool]:
        """The condition that keeps a query within this sandbox."""
        return table.c.sandbox_key == self.key

    def matching(self, table: Table, /, **equal: object) -> ColumnElement[bool]:
        """This sandbox's rows with those values. A criterion that is None is not applied."""
        given = (table.c[name] == value for name, value in equal.items() if value is not None)
        return and_(self.owns(table), *given)

    def last(self, number: Column[int]) -> int:
        """The highest value of a column in this sandbox, or 0."""
        return self.connection.scalar(_highest(number), {"key": self.key}) or 0

    def add(self, table: Table, /, **values: object) -> None:
        """Store one more row of this sandbox."""
        self.connection.execute(_adding(table), {**values, "sandbox_key": self.key})

    def put(self, table: Table, **values: object) -> None:
        """Store one row of this sandbox, in place of any that has the same primary key."""
        row = {**values, "sandbox_key": self.key}
        for statement in _replacing(table):
            self.connection.execute(statement, row)


# Built once: making a statement costs more than running it.
@cache
def _highest(number: Column[int]) -> Select[int]:
    return select(func.max(number)).where(number.table.c.sandbox_key == bindparam("key"))


@cache
def _adding(table: Table) -> Insert:
    return insert(table)


@cache
def _replacing(table: Table) -> tuple[Delete, Insert]:
    same_key = (column == bindparam(column.name) for column in table.primary_key)
    return delete(table).where(*same_key), _adding(table)
