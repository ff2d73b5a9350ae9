"""The stored bids of one delivery hour. Every move that a bid makes is made here."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, bindparam, delete, select, update

from topase_sim.formats.esmp import Reason
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import BATCH, batches, insert_many
from topase_sim.storage.columns import as_json
from topase_sim.topase.rr_bids.lifecycle import REVISABLE, State, Status, check_move, explained
from topase_sim.topase.rr_bids.model import Bid
from topase_sim.topase.rr_bids.tables import bid_from, rr_bid_moves, rr_bids, terms_of

BidKey = tuple[str, str]
"""A participant and an mRID."""


class Standing(NamedTuple):
    """Where a bid is in its life. One that is not stored yet has no state."""

    participant: str
    mrid: str
    state: State | None = None
    status: Status = Status.AVAILABLE
    moves: int = 0

    @property
    def key(self) -> BidKey:
        return self.participant, self.mrid


def _standing(participant: str, mrid: str, state: str, status: str, moves: int) -> Standing:
    return Standing(participant, mrid, State(state), Status(status), moves)


_STANDINGS = select(*(rr_bids.c[name] for name in Standing._fields)).order_by("participant", "mrid")
_MOVE = ("participant", "mrid", "state", "status", "number")  # a `Standing`, as history has it


@dataclass(frozen=True, slots=True)
class Book:
    sandbox: Sandbox
    hour: datetime

    def in_state(self, *states: State) -> list[Standing]:
        return self._standings(rr_bids.c.state.in_(states))

    def of(self, participant: str) -> list[Standing]:
        return self._standings(rr_bids.c.participant == participant)

    def named(self, keys: Collection[BidKey]) -> list[Standing]:
        """For one bid or for many."""
        owners, mrids = (set(each) for each in zip(*keys, strict=True))
        few = [rr_bids.c.mrid.in_(mrids)] if len(mrids) <= BATCH else []
        found = self._standings(rr_bids.c.participant.in_(owners), *few)
        return [bid for bid in found if bid.key in keys]

    def with_terms(self, *states: State) -> list[tuple[Standing, Bid]]:
        query = _STANDINGS.add_columns(rr_bids.c.terms).where(rr_bids.c.state.in_(states))
        rows = self.sandbox.connection.execute(query.where(self._here()))
        return [(_standing(*row[:-1]), bid_from(row.mrid, row.terms)) for row in rows]

    def move(self, bids: Iterable[Standing], target: State, cause: str) -> None:
        """Each of `bids` is in another state. The reasons for that state go with it."""
        moved = self._moved([(bid, target) for bid in bids], cause)
        change = update(rr_bids).values(state=target, moves=rr_bids.c.moves + 1, reasons=[])
        for participant, own in groupby(sorted(moved), attrgetter("participant")):
            theirs = change.where(self._here(), rr_bids.c.participant == participant)
            for mrids in batches([bid.mrid for bid in own]):
                self.sandbox.connection.execute(theirs.where(rr_bids.c.mrid.in_(mrids)))

    def mark(self, bids: Sequence[tuple[Standing, str | None]], status: Status) -> None:
        """Give bids a status, each with RTE's reason if it has one. Their state does not change."""
        if not bids:
            return
        history = [
            (
                *bid._replace(status=status, moves=bid.moves + 1),
                why or f"{status.name.lower()} by RTE",
            )
            for bid, why in bids
        ]
        shared = self._shared() | {"at": self.sandbox.now}
        insert_many(self.sandbox.connection, rr_bid_moves, shared, (*_MOVE, "cause"), history)
        rows = [
            {"owner": bid.participant, "bid": bid.mrid, "reasons": [explained(why)] if why else []}
            for bid, why in bids
        ]
        change = update(rr_bids).where(self._one()).values(status=status, moves=rr_bids.c.moves + 1)
        self._each(change, rows)

    def replace(
        self, participant: str, judged: Iterable[tuple[Bid, Sequence[Reason]]], cause: str
    ) -> None:
        """Cancel and replace (§4.1.4): the new values wipe out the old, and the history stays."""
        before = {bid.mrid: bid for bid in self.of(participant)}
        held = {
            bid.mrid: (bid, reasons)
            for bid, reasons in judged
            if bid.mrid not in before or before[bid.mrid].state in REVISABLE
        }
        left_out = [
            bid
            for bid in before.values()
            if bid.mrid not in held and bid.state in (State.APPROVED, State.REJECTED)
        ]
        self.move(left_out, State.CANCELLED, cause)
        targets = [
            (
                before.get(mrid) or Standing(participant, mrid),
                State.REJECTED if reasons else State.APPROVED,
            )
            for mrid, (_, reasons) in held.items()
        ]
        rows = [
            (
                *standing,
                bid.resource_code,
                bid.direction,
                as_json(reasons) if reasons else "[]",
                as_json(terms_of(bid)),
            )
            for standing, (bid, reasons) in zip(
                self._moved(targets, cause), held.values(), strict=True
            )
        ]
        replaced = [{"owner": participant, "bid": mrid} for mrid in held if mrid in before]
        self._each(delete(rr_bids).where(self._one()), replaced)
        columns = (*Standing._fields, "resource", "direction", "reasons", "terms")
        insert_many(self.sandbox.connection, rr_bids, self._shared(), columns, rows)

    def _moved(self, targets: Sequence[tuple[Standing, State]], cause: str) -> list[Standing]:
        """Check each move against the lifecycle, and add the real changes to the history."""
        after, changed = [], []
        for bid, target in targets:
            check_move(bid.state, target)
            if target != bid.state:
                bid = Standing(bid.participant, bid.mrid, target, bid.status, bid.moves + 1)
                changed.append(bid)
            after.append(bid)
        shared = self._shared() | {"at": self.sandbox.now, "cause": cause}
        insert_many(self.sandbox.connection, rr_bid_moves, shared, _MOVE, changed)
        return after

    def _standings(self, *criteria: ColumnElement[bool]) -> list[Standing]:
        rows = self.sandbox.connection.execute(_STANDINGS.where(self._here(), *criteria))
        return [_standing(*row) for row in rows]

    def _shared(self) -> dict[str, Any]:
        return {"sandbox_key": self.sandbox.key, "delivery_hour": self.hour}

    def _here(self) -> ColumnElement[bool]:
        return self.sandbox.owns(rr_bids) & (rr_bids.c.delivery_hour == self.hour)

    def _one(self) -> ColumnElement[bool]:
        owner, mrid = rr_bids.c.participant, rr_bids.c.mrid
        return self._here() & (owner == bindparam("owner")) & (mrid == bindparam("bid"))

    def _each(self, statement: Any, rows: list[dict[str, Any]]) -> None:
        if rows:
            self.sandbox.connection.execute(statement, rows)
