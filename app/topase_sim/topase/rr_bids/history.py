"""Bids with their histories, for the control API (TOPASE guide §4.1.5)."""

from collections import defaultdict
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import Select, bindparam, select

from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids.tables import rr_bid_moves, rr_bids
from topase_sim.topase.rr_bids.views import BidMove, StoredBid

_KEY = ("delivery_hour", "participant", "mrid")


def bids_with_history(
    sandbox: Sandbox, *, offset: int, limit: int, **equal: str | datetime | None
) -> list[StoredBid]:
    """By hour, participant and mRID. A criterion that is None is not applied."""
    given = {name: value for name, value in equal.items() if value is not None}
    page, moves = _queries(*given)
    values = {"key": sandbox.key, "offset": offset, "limit": limit, **given}
    histories = defaultdict(list)
    for move in sandbox.connection.execute(moves, values):
        histories[move.delivery_hour, move.participant, move.mrid].append(
            BidMove(at=move.at, state=move.state, status=move.status, cause=move.cause)
        )
    return [
        StoredBid(**bid._asdict(), history=histories[bid.delivery_hour, bid.participant, bid.mrid])
        for bid in sandbox.connection.execute(page, values)
    ]


@cache
def _queries(*criteria: str) -> tuple[Select[*tuple[Any, ...]], Select[*tuple[Any, ...]]]:
    """For a page of bids, and for their moves."""
    fields = [name for name in StoredBid.model_fields if name != "history"]
    page = (
        select(*(rr_bids.c[name] for name in fields))
        .where(
            rr_bids.c.sandbox_key == bindparam("key"),
            *(rr_bids.c[name] == bindparam(name) for name in criteria),
        )
        .order_by(*_KEY)
        .offset(bindparam("offset"))
        .limit(bindparam("limit"))
    )
    keys = page.subquery()
    moves = select(rr_bid_moves).where(
        rr_bid_moves.c.sandbox_key == bindparam("key"),
        *(rr_bid_moves.c[name] == keys.c[name] for name in _KEY),
    )
    return page, moves.order_by(rr_bid_moves.c.number)
