"""The stored bids of one delivery hour. Every move that a bid makes is made here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import Insert, Text, Update, bindparam, delete, insert, select, update

from topase_sim.formats.esmp import Reason
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import batches, insert_many
from topase_sim.storage.columns import Moment, as_json
from topase_sim.topase.rr_bids.lifecycle import REVISABLE, State, Status, check_move, explained
from topase_sim.topase.rr_bids.model import Bid
from topase_sim.topase.rr_bids.tables import bid_from, rr_bid_moves, rr_bids, terms_of

BidKey = tuple[str, str]
"""A participant and an mRID."""


_STANDING = ("participant", "mrid", "state", "status", "moves")
_MOVE = ("participant", "mrid", "state", "status", "number")  # the same, as history has them

_HERE = (rr_bids.c.sandbox_key == bindparam("key")) & (rr_bids.c.delivery_hour == bindparam("hour"))
_OWNED = rr_bids.c.participant == bindparam("owner")
_NAMED = _OWNED & rr_bids.c.mrid.in_(bindparam("mrids", expanding=True))
_IN_STATES = rr_bids.c.state.in_(bindparam("states", expanding=True))
_STANDINGS = select(*(rr_bids.c[name] for name in _STANDING)).where(_HERE)
_OWNERS_STANDINGS = _STANDINGS.where(_OWNED)
_REMOVAL = delete(rr_bids).where(_HERE, _NAMED)


@cache
def _moving(*, named: bool) -> tuple[Insert, Update]:
    """History first, while the bids are still in their earlier state."""
    bids = rr_bids.c
    which = [_HERE, _IN_STATES, bids.status == Status.AVAILABLE, *([_NAMED] if named else [])]
    target, status = bindparam("target", type_=Text), bindparam("new_status", type_=Text)
    history = select(
        *(bids.participant, bids.mrid, target, status, bids.moves + 1),
        *(bids.sandbox_key, bids.delivery_hour),
        *(bindparam("now", type_=Moment), bindparam("why", type_=Text)),
    )
    columns = (*_MOVE, "sandbox_key", "delivery_hour", "at", "cause")
    after = {"state": target, "status": status, "reasons": bindparam("new_reasons")}
    return (
        insert(rr_bid_moves).from_select(columns, history.where(*which)),
        update(rr_bids).where(*which).values(moves=bids.moves + 1, **after),
    )


@dataclass(frozen=True, slots=True)
class RrBook:
    sandbox: Sandbox
    hour: datetime

    def with_terms(self, *states: State) -> list[tuple[str, State, Bid]]:
        """Each bid in these states, with its participant, in the order of both their names."""
        bids = rr_bids.c
        query = select(bids.participant, bids.state, bids.mrid, bids.terms).where(_HERE, _IN_STATES)
        rows = self._run(query.order_by(bids.participant, bids.mrid), states=states)
        return [(owner, State(state), bid_from(mrid, terms)) for owner, state, mrid, terms in rows]

    def move(
        self,
        origins: Collection[State],
        target: State,
        cause: str,
        only: Iterable[BidKey] | None = None,
    ) -> int:
        """Move the bids that are in one of `origins`, or `only` some of them, and count them.

        One that RTE has restricted or blocked moves no more.
        """
        for origin in origins:
            check_move(origin, target)
        return self._change(origins, target, Status.AVAILABLE, cause, [], only)

    def mark(self, state: State, status: Status, reasons: Mapping[str, str | None]) -> set[BidKey]:
        """Give a status to the bids in `state` with these mRIDs, each with RTE's reason if any."""
        rows = self._run(_STANDINGS.where(_IN_STATES), states=[state]) if reasons else ()
        marked = {(bid.participant, bid.mrid) for bid in rows if bid.mrid in reasons}
        by_reason = defaultdict(list)
        for key in sorted(marked):
            by_reason[reasons[key[1]]].append(key)
        for why, keys in by_reason.items():
            cause = why or f"{status.name.lower()} by RTE"
            self._change([state], state, status, cause, [explained(why)] if why else [], keys)
        return marked

    def replace(
        self, participant: str, judged: Iterable[tuple[Bid, Sequence[Reason]]], cause: str
    ) -> None:
        """Cancel and replace (§4.1.4): the new values wipe out the old, and the history stays."""
        stored = self._run(_OWNERS_STANDINGS, owner=participant)
        before = {row.mrid: row for row in stored}
        held = {
            bid.mrid: (bid, reasons)
            for bid, reasons in judged
            if bid.mrid not in before or before[bid.mrid].state in REVISABLE
        }
        left_out = [(participant, mrid) for mrid in before if mrid not in held]
        self.move((State.APPROVED, State.REJECTED), State.CANCELLED, cause, left_out)
        rows, history, new = [], [], (participant, None, None, Status.AVAILABLE, 0)
        for mrid, (bid, reasons) in held.items():
            _, _, origin, status, moves = before.get(mrid) or new
            target = State.REJECTED if reasons else State.APPROVED
            check_move(origin, target)
            standing = (participant, mrid, target, status, moves + (target != origin))
            if target != origin:
                history.append(standing)
            why = as_json(reasons) if reasons else "[]"
            rows.append((*standing, bid.resource_code, bid.direction, why, as_json(terms_of(bid))))
        for mrids in batches([mrid for mrid in held if mrid in before]):
            self._run(_REMOVAL, owner=participant, mrids=mrids)
        connection = self.sandbox.connection
        shared = {"sandbox_key": self.sandbox.key, "delivery_hour": self.hour}
        columns = (*_STANDING, "resource", "direction", "reasons", "terms")
        insert_many(connection, rr_bids, shared, columns, rows)
        moved = shared | {"at": self.sandbox.now, "cause": cause}
        insert_many(connection, rr_bid_moves, moved, _MOVE, history)

    def _change(
        self,
        origins: Collection[State],
        target: State,
        status: Status,
        cause: str,
        reasons: Sequence[Reason],
        only: Iterable[BidKey] | None,
    ) -> int:
        by_owner = defaultdict(list)
        for participant, mrid in only or ():
            by_owner[participant].append(mrid)
        parts = [
            {"owner": o, "mrids": some} for o, mrids in by_owner.items() for some in batches(mrids)
        ]
        values = {"states": list(origins), "target": target, "new_status": status}
        record, change = _moving(named=only is not None)
        count = 0
        for part in [{}] if only is None else parts:
            self._run(record, now=self.sandbox.now, why=cause, **values, **part)
            count += self._run(change, new_reasons=reasons, **values, **part).rowcount
        return count

    def _run(self, statement: Any, **values: object) -> Any:
        here = {"key": self.sandbox.key, "hour": self.hour}
        return self.sandbox.connection.execute(statement, here | values)
