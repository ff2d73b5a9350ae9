"""Specific bids and the message log (TOPASE guide §3.1). The guide describes no screen for them."""

from fastapi import Response
from sqlalchemy import Float, case, cast, select

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.values import DeliveryDay
from topase_sim.market_time import hh_mm, paris_day
from topase_sim.routing.bodies import Download
from topase_sim.storage.columns import Code
from topase_sim.topase.specific_bids import listing, messages
from topase_sim.topase.specific_bids.calendar import SEGMENTS, WHOLE_DAY
from topase_sim.topase.specific_bids.model import Action, State
from topase_sim.topase.specific_bids.tables import specific_bids, specific_files, specific_messages
from topase_sim.web.display import words
from topase_sim.web.log_filters import (
    cases,
    containing,
    during,
    equal_to,
    on_days,
    one_of,
    spelled_out,
)
from topase_sim.web.logs import Column, Log
from topase_sim.web.topase.exchanges import TYPES
from topase_sim.web.topase.site import Provider, Sender, router

participant = router()

_CONDITIONS = 200
_L, _F, _M = specific_bids.c, specific_files.c, specific_messages.c
_STATE = cast(case((_L.rejection.is_(None), _F.state), else_=State.REJECTED.value), Code)
_STATES = (State.PENDING, State.ACKNOWLEDGED, State.REJECTED)
_PERIODS = {
    f"{hh_mm(start)}-{hh_mm(end)}": (_L.start_time == start) & (_L.end_time == end)
    for start, end in (*SEGMENTS, WHOLE_DAY)
}

_LINES = Log(
    noun="line",
    rows=select(specific_bids, _F.day, _F.gate, _F.received_at, _STATE.label("state")).join_from(
        specific_bids, specific_files, (_F.sandbox_key == _L.sandbox_key) & (_F.id == _L.file)
    ),
    columns=(
        Column("at", "Received", _F.received_at, during(_F.received_at)),
        Column("day", "Day", _F.day, on_days(_F.day)),
        Column("eda", "EDA", _L.entity, containing(_L.entity)),
        Column("reference", "Reference", _L.reference, containing(_L.reference)),
        Column(
            "action", "Action", _L.action, one_of(_L.action, {each: words(each) for each in Action})
        ),
        Column(
            "direction",
            "Direction",
            _L.direction,
            one_of(_L.direction, {"up": "Up", "down": "Down"}),
        ),
        Column(
            "period",
            "Period",
            _L.start_time,
            cases({name: (name, is_it) for name, is_it in _PERIODS.items()}),
        ),
        Column("price", "Price", cast(_L.price, Float), containing(_L.price), numeric=True),
        Column("state", "State", _STATE, one_of(_STATE, {each: words(each) for each in _STATES})),
        Column("error", "Error", cast(_L.rejection, Code), containing(spelled_out(_L.rejection))),
        Column("comment", "Comment", cast(_L.comment, Code), containing(_L.comment)),
    ),
    key=[_L.file, _L.line],
    sort="-at",
)

_MESSAGES = Log(
    noun="message",
    rows=select(specific_messages),
    columns=(
        Column("at", "Logged", _M.at, during(_M.at)),
        Column("file", "File", cast(_M.file, Code), containing(_M.file)),
        Column("line", "Line", _M.line, equal_to(_M.line), numeric=True),
        Column("level", "Level", _M.level, one_of(_M.level, {"INFO": "INFO", "ERREUR": "ERREUR"})),
        Column("code", "Code", _M.code, containing(_M.code)),
        Column("message", "Message", cast(_M.message, Code), containing(_M.message)),
    ),
    key=[_M.number, _M.day],
    sort="-at",
)


@participant.get("/specific-bids")
def show_specific_bids(screen: Provider) -> Response:
    with screen.reading() as sandbox:
        own = (sandbox.owns(specific_bids), _F.participant == screen.who.key)
        log = _LINES.page(sandbox, screen.query, *own)
        return screen.render("topase/specific_bids.html", sandbox, log=log, hh_mm=hh_mm)


@participant.get("/specific-bid")
def show_specific_bid(screen: Provider, day: DeliveryDay, eda: str, reference: str) -> Response:
    key = screen.who.key
    with screen.reading() as sandbox:
        bids = listing.bids_of(sandbox, day, key, eda, slice(None))
        for bid in (each for each in bids if (each.entity, each.reference) == (eda, reference)):
            conditions = listing.conditions_of(
                sandbox, day, key, eda, None, slice(-_CONDITIONS, None)
            )
            return screen.render(
                "topase/specific_bid.html", sandbox, bid=bid, conditions=conditions, types=TYPES
            )
    raise NotFoundError(
        f"{screen.who.name} has no bid {shown(reference)} on {shown(eda)} for {day}."
    )


@participant.get("/messages")
def show_message_log(screen: Sender) -> Response:
    with screen.reading() as sandbox:
        own = (sandbox.owns(specific_messages), _M.participant == screen.who.key)
        log = _MESSAGES.page(sandbox, screen.query, *own)
        day = log.rows[0].day if log.rows else paris_day(sandbox.now)
        return screen.render("topase/messages.html", sandbox, log=log, day=day)


@participant.get("/messages/{day}")
def download_message_log(screen: Sender, day: DeliveryDay) -> Response:
    with screen.reading() as sandbox:
        document, _ = messages.report(sandbox, screen.who.key, day)
    return Download.of(NamedFile(document, f"messages-{day}.csv"))
