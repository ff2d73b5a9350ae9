"""The stored bids of one delivery hour. Every move that a bid makes is made here."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, bindparam, delete, select, update

from topase_sim.formats.esmp import Reason
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import as_json
from topase_sim.topase.rr_bids.lifecycle import REVISABLE, State, Status, check_move
from topase_sim.topase.rr_bids.model import Bid
from topase_sim.topase.rr_bids.tables import rr_bid_moves, rr_bids, terms_of


class Standing(NamedTuple):
    """Where a bid is in its life. One that is not stored yet has no state."""

    participant: str
    mrid: str
    state: State | None = None
    status: Status = Status.AVAILABLE
    moves: int = 0


_STANDINGS = select(*(rr_bids.c[name] for name in Standing._fields))


@dataclass(frozen=True, slots=True)
class Book:
    sandbox: Sandbox
    hour: datetime

    def standings(self, *criteria: ColumnElement[bool]) -> list[Standing]:
        query = _STANDINGS.where(self._here(), *criteria)
        rows = self.sandbox.connection.execute(
            query.order_by(rr_bids.c.participant, rr_bids.c.mrid)
        )
        return [
            Standing(participant, mrid, State(state), Status(status), moves)
            for participant, mrid, state, status, moves in rows
        ]

    def in_state(self, state: State) -> list[Standing]:
        return self.standings(rr_bids.c.state == state)

    def of(self, participant: str) -> list[Standing]:
        return self.standings(rr_bids.c.participant == participant)

    def move(self, bids: Iterable[Standing], target: State, cause: str) -> None:
        self._update(self._moved([(bid, target) for bid in bids], cause))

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
        columns = ("participant", "mrid", "state", "status", "number")
        insert_many(self.sandbox.connection, rr_bid_moves, shared, columns, changed)
        return after

    def _update(self, bids: Iterable[Standing]) -> None:
        rows = [
            {"owner": bid.participant, "bid": bid.mrid, "state": str(bid.state), "moves": bid.moves}
            for bid in bids
        ]
        self._each(update(rr_bids).where(self._one()).values(reasons=[]), rows)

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
