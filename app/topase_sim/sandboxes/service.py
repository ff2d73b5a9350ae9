"""The way into a sandbox: its lock, its time, and whatever fell due since the last visit."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, lru_cache
from itertools import compress
from typing import Any, cast

from sqlalchemy import (
    BigInteger,
    Connection,
    Delete,
    Row,
    Select,
    bindparam,
    delete,
    exists,
    func,
    insert,
    literal,
    select,
    update,
)
from sqlalchemy.exc import IntegrityError

from topase_sim.errors import ConflictError, NotFoundError
from topase_sim.findings import shown
from topase_sim.market_time import epoch_ms, to_text
from topase_sim.sandboxes import agenda, events
from topase_sim.sandboxes.clock import Clock, wall_now
from topase_sim.sandboxes.dispatcher import Dispatcher
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.tables import sandboxes
from topase_sim.sandboxes.views import SANDBOX_ID
from topase_sim.sandboxes.waiting import WaitingRoom
from topase_sim.storage.columns import metadata
from topase_sim.storage.database import Database

SandboxRef = int | str
"""A sandbox's key, or its id."""

_ROW = select(*(column for column in sandboxes.c if column.name != "scenario"))
_SAVE = update(sandboxes).where(sandboxes.c.key == bindparam("ref"))
_ADD = insert(sandboxes)
_REMOVE = delete(sandboxes).where(sandboxes.c.key == bindparam("ref"))
_FIRSTS = select(
    *(select(func.min(each)).scalar_subquery() for each in sandboxes.c["wake_at", "expires_at"])
)


class UnknownSandboxError(NotFoundError):
    def __init__(self, ref: SandboxRef) -> None:
        super().__init__(
            f"There is no sandbox {shown(ref)}. GET /sim/v1/sandboxes lists them."
            if isinstance(ref, str)
            else "The sandbox has been deleted."
        )


class Sandboxes:
    def __init__(
        self, database: Database, dispatcher: Dispatcher, *, has_relay: bool = False
    ) -> None:
        self.database = database
        self.waiting = WaitingRoom()
        self.dispatcher, self._has_relay = dispatcher, has_relay

    @contextmanager
    def locked(self, ref: SandboxRef) -> Iterator[Sandbox]:
        """Take a sandbox's lock and run nothing due, for work that does not depend on its time."""
        with self.database.writing() as connection:
            sandbox = load(connection, ref, lock=True)
            sandbox.run_subscribers, sandbox.has_relay = self.dispatcher.publish, self._has_relay
            yield sandbox

    @contextmanager
    def writing(self, ref: SandboxRef) -> Iterator[Sandbox]:
        """One transaction under the sandbox's lock, after its due entries have run."""
        with self.locked(ref) as sandbox:
            sandbox.writes += 1
            self.catch_up(sandbox)
            yield sandbox
            save(sandbox)
            if sandbox.news:
                events.store_news(sandbox)
        self.waiting.wake(sandbox.id)

    @contextmanager
    def reading(self, ref: SandboxRef) -> Iterator[Sandbox]:
        """A snapshot. It takes the lock only if something has fallen due."""
        with self.database.reading() as connection:
            sandbox = load(connection, ref)
            if sandbox.is_up_to_date:
                yield sandbox
                return
        with self.writing(ref) as sandbox:
            yield sandbox

    def catch_up(self, sandbox: Sandbox) -> None:
        """Runs what is due, such as what this very transaction has scheduled for now."""
        agenda.run_until(sandbox, sandbox.now, self.dispatcher)

    def advance(self, sandbox: Sandbox, to: datetime) -> None:
        if to < sandbox.now:
            raise ConflictError(
                f"The clock shows {to_text(sandbox.now)} and cannot go back to {to_text(to)}. "
                f"POST /sim/v1/sandboxes/{sandbox.id}/reset puts it back to its start."
            )
        agenda.run_until(sandbox, to, self.dispatcher)
        sandbox.clock = Clock(to, sandbox.wall, sandbox.clock.speed)

    async def need_attention(self) -> bool:
        """Whether any is overdue or has expired. An idle server asks five times a second."""
        firsts = await self.database.keyed_reads.row(_FIRSTS) or ()
        return any(each is not None and each <= epoch_ms(wall_now()) for each in firsts)

    def overdue(self) -> list[int]:
        """The keys of the sandboxes whose running clock has reached an agenda entry."""
        query = select(sandboxes.c.key).where(sandboxes.c.wake_at <= wall_now())
        with self.database.reading() as connection:
            return list(connection.scalars(query.order_by(sandboxes.c.wake_at)))

    def remove_expired(self) -> None:
        query = select(sandboxes.c.key).where(sandboxes.c.expires_at <= wall_now())
        with self.database.reading() as connection:
            keys = connection.scalars(query).all()
        for key in keys:
            with suppress(UnknownSandboxError), self.locked(key) as sandbox:
                if sandbox.expires_at and sandbox.expires_at <= sandbox.wall:  # unless reset since
                    remove(sandbox)


def load(connection: Connection, ref: SandboxRef, *, lock: bool = False) -> Sandbox:
    """The sandbox as stored. Its due entries have not run: `Sandboxes` sees to that."""
    if isinstance(ref, str) and not re.fullmatch(SANDBOX_ID, ref):
        raise UnknownSandboxError(ref)
    query = _loading("key" if isinstance(ref, int) else "id", lock=lock)
    row = connection.execute(query, {"ref": ref}).first()
    if row is None:
        raise UnknownSandboxError(ref)
    wall = wall_now()  # read once the lock is held, so that writes are in the order of their times
    clock = Clock(row.clock_reading, row.clock_set_at, row.clock_speed)
    settings = _settings(row.settings)
    return Sandbox(
        connection,
        row.key,
        row.id,
        row.seed,
        settings,
        clock,
        row.next_due,
        wall=wall,
        now=clock.at(wall),
        generation=row.generation,
        has_faults=row.has_faults,
        last_fault=row.last_fault,
        expires_at=row.expires_at,
        writes=row.writes,
    )


def add(connection: Connection, sandbox_id: str) -> Sandbox:
    """An empty sandbox on real time."""
    wall = wall_now()
    blank = Sandbox(
        connection, 0, sandbox_id, 0, Settings(), Clock(wall, wall, 1), None, wall, wall
    )
    try:
        result = connection.execute(_ADD, {"id": sandbox_id, "scenario": {}, **_columns(blank)})
    except IntegrityError:
        raise ConflictError(
            f"The sandbox {sandbox_id!r} exists already. Reset it, delete it or choose another id."
        ) from None
    (key,) = cast(Row[int], result.inserted_primary_key)
    return replace(blank, key=key)


def save(sandbox: Sandbox) -> None:
    sandbox.connection.execute(_SAVE, {"ref": sandbox.key, **_columns(sandbox)})


def empty(sandbox: Sandbox) -> None:
    (which, deletes), key = _emptying(), {"key": sandbox.key}
    for statement in compress(deletes, sandbox.connection.execute(which, key).one()):
        sandbox.connection.execute(statement, key)
    sandbox.next_due, sandbox.has_faults, sandbox.last_fault = None, False, 0
    sandbox.generation += 1


def copy(source: Sandbox, blank: Sandbox) -> Sandbox:
    """Give a sandbox that `add` has just made the rows, settings and time of another."""
    if source.news:
        events.store_news(source)
    for table in metadata.sorted_tables:
        if table.info.get("cloned"):
            own = [column for column in table.c if column.name != "sandbox_key"]
            rows = select(literal(blank.key, BigInteger), *own).where(source.owns(table))
            source.connection.execute(insert(table).from_select([table.c.sandbox_key, *own], rows))
    return replace(source, key=blank.key, id=blank.id, generation=0, expires_at=None, news=[])


def remove(sandbox: Sandbox) -> None:
    empty(sandbox)
    sandbox.connection.execute(_REMOVE, {"ref": sandbox.key})


@cache
def _loading(by: str, *, lock: bool) -> Select[*tuple[Any, ...]]:
    query = _ROW.where(sandboxes.c[by] == bindparam("ref"))
    return query.with_for_update() if lock else query


@cache
def _emptying() -> tuple[Select[*tuple[Any, ...]], list[Delete]]:
    """Which tables have rows of a sandbox, since most have none, and what empties each.

    They are made at first use, by when every feature has declared its tables.
    """
    tables = [each for each in metadata.sorted_tables[::-1] if each.info.get("emptied_by_reset")]
    own = {table: table.c.sandbox_key == bindparam("key") for table in tables}
    which = select(*(exists().where(condition) for condition in own.values()))
    return which, [delete(table).where(condition) for table, condition in own.items()]


def _columns(sandbox: Sandbox) -> dict[str, Any]:
    return {
        "seed": sandbox.seed,
        "settings": sandbox.settings.model_dump_json(),
        "clock_reading": sandbox.clock.reading,
        "clock_set_at": sandbox.clock.set_at,
        "clock_speed": sandbox.clock.speed,
        "generation": sandbox.generation,
        "has_faults": sandbox.has_faults,
        "last_fault": sandbox.last_fault,
        "expires_at": sandbox.expires_at,
        "writes": sandbox.writes,
        "next_due": sandbox.next_due,
        "wake_at": sandbox.next_due and sandbox.clock.reaches(sandbox.next_due),
    }


@lru_cache(maxsize=256)
def _settings(stored: str) -> Settings:
    return Settings.model_validate_json(stored)
