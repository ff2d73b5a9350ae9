"""The stored files of one delivery day, with their lines."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Select, Table, bindparam, insert, select, update

from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import BATCH, batches, insert_many
from topase_sim.storage.columns import as_json
from topase_sim.topase.schedules.gates import calendar_of
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.model import (
    Action,
    Bid,
    Entry,
    Kind,
    State,
    Values,
)
from topase_sim.topase.specific_bids.tables import (
    specific_bids,
    specific_conditions,
    specific_files,
)

_LIVE = (State.PENDING, State.ACKNOWLEDGED)


class StoredFile(NamedTuple):
    id: int
    participant: str
    kind: Kind
    gate: int
    name: str
    received_at: datetime
    state: State


class BidLine(NamedTuple):
    file: StoredFile
    line: int
    bid: Bid
    standardised: bool
    rejection: Sequence[str] | None


class Block(NamedTuple):
    file: StoredFile
    line: int
    values: Values
    rejection: Sequence[str] | None


def bidding_day(sandbox: Sandbox, day: date) -> BiddingDay:
    return BiddingDay(calendar_of(sandbox, day))


def last_cancellable(sandbox: Sandbox, participant: str) -> tuple[date, str] | None:
    """Return the day and the name of the last file that a participant can still cancel."""
    files = specific_files.c
    query = select(files.day, files.name).where(
        sandbox.owns(specific_files),
        files.participant == participant,
        files.state == State.PENDING,
        files.kind.not_in([Kind.BIDS, Kind.CONSTRAINTS]),
    )
    row = sandbox.connection.execute(query.order_by(files.id.desc()).limit(1)).first()
    return (row.day, row.name) if row else None


@dataclass(frozen=True, slots=True)
class SpecificBook:
    sandbox: Sandbox
    day: date

    def files(self, **equal: object) -> list[StoredFile]:
        """By gate, then as they came. A criterion that is None is not applied."""
        columns = specific_files.c
        query = select(*(columns[name] for name in StoredFile._fields)).where(
            self.sandbox.matching(specific_files, day=self.day, **equal)
        )
        rows = self.sandbox.connection.execute(query.order_by(columns.gate, columns.id))
        return [
            StoredFile._make(row)._replace(kind=Kind(row.kind), state=State(row.state))
            for row in rows
        ]

    def in_force(self, up_to: int, **equal: object) -> list[StoredFile]:
        """What has been acknowledged, and what the gates up to that one would take now."""
        live = [each for each in self.files(**equal) if each.state in _LIVE]
        tops = {(each.participant, each.kind, each.gate): each for each in live}
        return [
            each
            for each in live
            if (each.kind is Kind.BIDS or tops[each.participant, each.kind, each.gate] is each)
            and (each.state is State.ACKNOWLEDGED or each.gate <= up_to)
        ]

    def add(self, file: StoredFile, entries: Sequence[Entry[Any]]) -> None:
        connection, owner = self.sandbox.connection, {"sandbox_key": self.sandbox.key}
        connection.execute(insert(specific_files), {**owner, **file._asdict(), "day": self.day})
        shared = {**owner, "file": file.id}
        kept = ((each.line, each.content) for each in entries if each.content)
        if file.kind is Kind.BIDS:
            lines = ((n, bid[0].value, *bid[1:7], str(bid.price), bid.comment) for n, bid in kept)
            insert_many(connection, specific_bids, shared, ("line", *Bid._fields), lines)
        else:
            blocks = dict.fromkeys((n, values["entity"], as_json(values)) for n, values in kept)
            insert_many(
                connection, specific_conditions, shared, ("line", "entity", "terms"), blocks
            )

    def move(self, files: Sequence[StoredFile], to: State) -> None:
        for ids in batches([each.id for each in files]):
            which = (self.sandbox.owns(specific_files), specific_files.c.id.in_(ids))
            self.sandbox.connection.execute(update(specific_files).where(*which), {"state": to})

    def mark(self, file: StoredFile, column: str, values: dict[int, object]) -> None:
        """Sets a column of some of its lines, by their numbers."""
        if values:
            table = specific_bids if file.kind is Kind.BIDS else specific_conditions
            own = (self.sandbox.owns(table), table.c.file == file.id)
            self.sandbox.connection.execute(
                update(table).where(*own, table.c.line == bindparam("number")),
                [{"number": line, column: value} for line, value in values.items()],
            )

    def bid_lines(
        self, files: Sequence[StoredFile], entities: Collection[str] | None = None
    ) -> Iterator[BidLine]:
        """In order. Those of other entities may come too."""
        columns = [specific_bids.c[name] for name in (*Bid._fields, "standardised", "rejection")]
        own = [each for each in files if each.kind is Kind.BIDS]
        for file, line, (action, *terms, price, comment, small, rejection) in self._lines(
            specific_bids, columns, own, entities
        ):
            bid = Bid._make((Action(action), *terms, Decimal(price), comment))
            yield BidLine(file, line, bid, bool(small), rejection)

    def blocks(
        self, files: Sequence[StoredFile], entities: Collection[str] | None = None
    ) -> Iterator[Block]:
        """Yield these files' blocks of conditions, in order. Other entities' may come too."""
        columns = [specific_conditions.c.terms, specific_conditions.c.rejection]
        own = [each for each in files if each.kind is not Kind.BIDS]
        for file, line, row in self._lines(specific_conditions, columns, own, entities):
            yield Block(file, line, *row)

    def _lines(
        self,
        table: Table,
        columns: Sequence[ColumnElement[Any]],
        files: Sequence[StoredFile],
        entities: Collection[str] | None,
    ) -> Iterator[tuple[StoredFile, int, Sequence[Any]]]:
        query: Select[*tuple[Any, ...]] = select(table.c.file, table.c.line, *columns)
        query = query.where(self.sandbox.owns(table)).order_by(*table.primary_key)
        if entities is not None and len(entities) <= BATCH:
            query = query.where(table.c.entity.in_(entities))
        for some in batches(files):
            rows: dict[int, list[Any]] = {each.id: [] for each in some}
            for row in self.sandbox.connection.execute(query.where(table.c.file.in_(rows))):
                rows[row[0]].append(row)
            yield from ((file, row[1], row[2:]) for file in some for row in rows[file.id])
