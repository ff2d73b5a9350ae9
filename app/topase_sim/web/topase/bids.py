"""The bid log (TOPASE guide §4.2.3), and one bid with its family and its history."""

from datetime import datetime
from itertools import islice
from typing import Any

from fastapi import Response
from pydantic import AwareDatetime
from sqlalchemy import Result, Row, case, cast, literal, select

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Code, as_json
from topase_sim.topase.rr_bids.history import bids_with_history
from topase_sim.topase.rr_bids.lifecycle import REASONS, State, Status
from topase_sim.topase.rr_bids.model import DOWN, UP
from topase_sim.topase.rr_bids.tables import bid_from, rr_bids
from topase_sim.web.display import words
from topase_sim.web.log_filters import Condition, containing, during, one_of, spelled_out
from topase_sim.web.logs import Column, Log
from topase_sim.web.topase.site import Provider, router

participant = router()

DIRECTIONS = {UP: "Up", DOWN: "Down"}
STATUSES = {status.value: words(status.name) for status in Status}
FAMILY = 200
"""How many of a bid's linked or exclusive bids its page lists."""

_B = rr_bids.c
_PROCESS = cast(literal("RR"), Code)
# One column holds a refused bid's errors, or else the reason for its status.
_REFUSED, _MARKED = _B.state == State.REJECTED.value, _B.status != Status.AVAILABLE.value

ROWS = select(*(each for each in _B if each.name not in ("sandbox_key", "moves")))
ENTITY = Column("eda", "EDA", _B.resource, containing(_B.resource))
MRID = Column("mrid", "mRID", _B.mrid, containing(_B.mrid))
DIRECTION = Column("direction", "Direction", _B.direction, one_of(_B.direction, DIRECTIONS))
STATE = Column("state", "State", _B.state, one_of(_B.state, {each: each for each in State}))

_LOG = Log(
    noun="bid",
    rows=ROWS,
    columns=(
        Column("process", "Process", _PROCESS, one_of(_PROCESS, {"RR": "RR"})),
        Column("applies", "Applies", _B.delivery_hour, during(_B.delivery_hour)),
        *(ENTITY, MRID, DIRECTION, STATE),
        Column(
            "error",
            "Error",
            case((_REFUSED, cast(_B.reasons, Code))),
            containing(spelled_out(_B.reasons), when=_REFUSED),
        ),
        Column("status", "Status", _B.status, one_of(_B.status, STATUSES)),
        Column(
            "reason",
            "Reason",
            case((_MARKED, cast(_B.reasons, Code))),
            containing(spelled_out(_B.reasons), when=_MARKED),
        ),
        Column("actions", "See"),
    ),
    key=[_B.delivery_hour, _B.mrid],
    sort="-applies",
    filled_in_bulk=True,
)
_WORDS = {"directions": DIRECTIONS, "statuses": STATUSES, "reasons": REASONS}


@participant.get("/bids")
def show_bid_log(screen: Provider) -> Response:
    with screen.reading() as sandbox:
        log = _LOG.page(
            sandbox, screen.query, sandbox.owns(rr_bids), _B.participant == screen.who.key
        )
        return screen.render("topase/bids.html", sandbox, log=log, **_WORDS)


@participant.get("/bid")
def show_bid(screen: Provider, hour: AwareDatetime, mrid: str) -> Response:
    """In the query, since a refused bid's mRID may hold anything."""
    who = screen.who
    with screen.reading() as sandbox:
        found = _of_the_hour(sandbox, who.key, hour, _B.mrid == mrid).all()
        if not found:
            raise NotFoundError(f"{who.name} has no bid {shown(mrid)} for that hour.")
        (row,) = found
        families = {
            link: _family(sandbox, who.key, row, link)
            for link in ("linked", "exclusive")
            if row.terms[link]
        }
        (stored,) = bids_with_history(
            sandbox, offset=0, limit=1, participant=who.key, delivery_hour=hour, mrid=mrid
        )
        return screen.render(
            "topase/bid.html",
            sandbox,
            row=row,
            bid=bid_from(mrid, row.terms),
            families=families,
            most=FAMILY,
            history=stored.history,
            **_WORDS,
        )


def _family(
    sandbox: Sandbox, key: str, bid: Row[*tuple[Any, ...]], link: str
) -> list[Row[*tuple[Any, ...]]]:
    """Return the hour's other bids that share a link identifier, up to one more than is shown."""
    # The stored text narrows the search, since JSON functions are optional before SQLite 3.38.
    mentions_it = cast(_B.terms, Code).contains(as_json(bid.terms[link]), autoescape=True)
    with _of_the_hour(sandbox, key, bid.delivery_hour, mentions_it, _B.mrid != bid.mrid) as rows:
        return list(islice((row for row in rows if row.terms[link] == bid.terms[link]), FAMILY + 1))


def _of_the_hour(
    sandbox: Sandbox, key: str, hour: datetime, *which: Condition
) -> Result[*tuple[Any, ...]]:
    query = ROWS.where(
        sandbox.owns(rr_bids), _B.participant == key, _B.delivery_hour == hour, *which
    )
    return sandbox.connection.execute(query.order_by(_B.mrid))
