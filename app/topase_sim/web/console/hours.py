"""RR hours: their bids in merit order, their need, their result, and the form that scripts them."""

from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from itertools import accumulate
from typing import Annotated

from fastapi import Query, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import func, select, union
from starlette.datastructures import QueryParams

from topase_sim.dispatch import hours
from topase_sim.dispatch.demand import demand_for
from topase_sim.dispatch.model import QUARTERS, Exclusion, Result, Script
from topase_sim.dispatch.offers import offer_of
from topase_sim.dispatch.routes import Hour, script_rr_hour
from topase_sim.dispatch.tables import rr_scripts
from topase_sim.formats.esmp import duration_in_minutes
from topase_sim.formats.values import EARLIEST, LATEST, Instant
from topase_sim.market_time import HOUR, PARIS, floor_hour, to_second
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids.book import RrBook
from topase_sim.topase.rr_bids.lifecycle import State
from topase_sim.topase.rr_bids.model import Bid, BidPoint
from topase_sim.topase.rr_bids.tables import bid_from, rr_bids, rr_hours
from topase_sim.web.console.merit_order import merit_order
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled, paris_instant, validated
from topase_sim.web.log_filters import containing
from topase_sim.web.logs import Column, Log
from topase_sim.web.topase import bids

control = router()

_LISTED, _AHEAD = 24, 4
_IN_THE_BOOK = [state for state in State if state not in (State.REJECTED, State.CANCELLED)]
_B = rr_bids.c

_BIDS = Log(
    noun="bid",
    rows=bids.ROWS,
    columns=(
        Column("participant", "BSP", _B.participant, containing(_B.participant)),
        *(bids.ENTITY, bids.MRID, bids.DIRECTION),
        Column("offered", "MW", numeric=True),
        Column("price", "€/MWh", numeric=True),
        Column("accepted", "Accepted", numeric=True),
        bids.STATE,
        Column("why", "Why it was left"),
    ),
    key=[_B.participant, _B.mrid],
    sort="participant",
)


def _need(
    sandbox: Sandbox, hour: datetime, script: Script, result: Result | None
) -> list[Decimal] | None:
    if result:
        return result.need_mw
    return demand_for(script, sandbox.settings.rr_unscripted, sandbox.seed, hour).need


def _outright(script: Script) -> str:
    """What is taken where there is no need."""
    return (
        "All that fits"
        if script.select is None
        else "The bids named"
        if script.select
        else "No bid"
    )


def _point(bid: Bid, position: int) -> BidPoint | None:
    """A refused bid may have none there, several, or points that are not quarters."""
    if duration_in_minutes(bid.period.resolution) != 15:
        return None
    return next((each for each in bid.period.points if each.position == position), None)


@control.get("/hours")
def show_hours(screen: Console, before: Instant | None = None) -> Response:
    """Show the hours that have bids or a script, and the next few, latest first."""
    if given := screen.query.get("go"):
        hour = floor_hour(paris_instant("The hour", given))
        return RedirectResponse(screen.url(f"/hours/{to_second(hour)}"), 303)
    with screen.reading() as sandbox:
        last = before or LATEST + HOUR
        used = union(
            *(
                select(table.c.delivery_hour).where(
                    sandbox.owns(table), table.c.delivery_hour.between(EARLIEST, last - HOUR)
                )
                for table in (rr_hours, rr_scripts)
            )
        )
        stored = sandbox.connection.scalars(
            used.order_by(used.selected_columns[0].desc()).limit(_LISTED + 1)
        )
        ahead = (floor_hour(sandbox.now) + n * HOUR for n in range(1, _AHEAD + 1))
        listed = sorted({*stored, *(hour for hour in ahead if hour < last)}, reverse=True)
        counts = select(_B.delivery_hour, func.count()).where(
            sandbox.owns(rr_bids), _B.delivery_hour.in_(listed), _B.state.in_(_IN_THE_BOOK)
        )
        counted = dict(sandbox.connection.execute(counts.group_by(_B.delivery_hour)).all())
        rows = []
        for hour in listed[:_LISTED]:
            script, result = hours.script_of(sandbox, hour), hours.result_of(sandbox, hour)
            rows.append(
                (
                    hour,
                    counted.get(hour, 0),
                    script != Script(),
                    _need(sandbox, hour, script, result) or _outright(script),
                    result,
                )
            )
        older = listed[_LISTED - 1] if len(listed) > _LISTED else None
        return screen.render("console/hours.html", sandbox, rows=rows, older=older)


@control.get("/hours/{start}")
def show_hour(
    screen: Console, start: Hour, quarter: Annotated[int, Query(ge=1, le=4)] = 1
) -> Response:
    with screen.reading() as sandbox:
        script, result = hours.script_of(sandbox, start), hours.result_of(sandbox, start)
        restricted = {each.mrid for each in script.restricted}
        offers = {
            (who, bid.mrid): offer_of(who, bid, restricted=bid.mrid in restricted)
            for who, _, bid in RrBook(sandbox, start).with_terms(*_IN_THE_BOOK)
        }
        accepted = {(a.participant, a.mrid): a.mw for a in (result.accepted if result else ())}
        need = _need(sandbox, start, script, result)
        wanted = need[quarter - 1] if need else Decimal(0)
        log = _BIDS.page(sandbox, screen.query, sandbox.owns(rr_bids), _B.delivery_hour == start)
        return screen.render(
            "console/hour.html",
            sandbox,
            hour=start,
            neighbours=(start - HOUR, start + HOUR),
            quarters=[start + each * HOUR / 4 for each in QUARTERS],
            quarter=quarter - 1,
            need=need,
            outright=_outright(script),
            result=result,
            curves=[
                merit_order(way, offers.values(), accepted, quarter - 1, wanted)
                for way in ("up", "down")
            ],
            offers=offers,
            unknown=sorted({*script.mrids()} - {mrid for _, mrid in offers}),
            accepted=accepted,
            left={
                (n.participant, n.mrid): n.message for n in (result.not_selected if result else ())
            },
            log=replace(log, kept={"quarter": str(quarter)}),
            point_of=lambda row: _point(bid_from(row.mrid, row.terms), quarter),
            script=screen.form or _as_form(script),
            labels=_labels(start),
            directions=bids.DIRECTIONS,
            statuses=bids.STATUSES,
        )


@control.post("/hours/{start}")
def script_hour(screen: Console, start: Hour) -> Response:
    def save() -> str:
        script_rr_hour(screen.sandbox_id, start, _script_in(screen.form, start), screen.sandboxes)
        return screen.url(f"/hours/{to_second(start)}", done="saved")

    return screen.submit(lambda again: show_hour(again, start), save=save)


def _script_in(form: QueryParams, hour: datetime) -> Script:
    """A quarter that is left blank repeats the one before."""

    def lines(name: str) -> list[str]:
        return [line.strip() for line in form.get(name, "").splitlines() if line.strip()]

    def exclusions(name: str) -> list[dict[str, str | None]]:
        parts = (line.partition("; ") for line in lines(name))
        return [
            {"mrid": mrid.strip(), "reason": reason.strip() or None} for mrid, _, reason in parts
        ]

    given = [form.get(f"need{each}", "").strip() for each in QUARTERS]
    need = list(accumulate(given, lambda before, own: own or before, initial="0"))[1:]
    values = {
        "need_mw": need if any(given) else None,
        "price_limit": filled(form, "up", "down"),
        "select": lines("select") or ([] if "nothing" in form else None),
        "restricted": exclusions("restricted"),
        "blocked": exclusions("blocked"),
    }
    ticked = {} if lines("select") else {"select": "Take no bid but those named"}
    return validated(Script, values, _labels(hour) | ticked)


def _labels(hour: datetime) -> dict[str, str]:
    times = (f"{(hour + each * HOUR / 4).astimezone(PARIS):%H:%M}" for each in QUARTERS)
    return {
        "need_mw": "Need",
        **{f"need_mw[{each}]": f"Need at {time}" for each, time in enumerate(times)},
        "price_limit.up": "Highest upward price",
        "price_limit.down": "Lowest downward price",
        "select": "Take these bids",
        "restricted": "Restrict (A11)",
        "blocked": "Block (A28)",
    }


def _as_form(script: Script) -> dict[str, object]:
    def lines(exclusions: tuple[Exclusion, ...]) -> str:
        return "\n".join(f"{e.mrid}; {e.reason}" if e.reason else e.mrid for e in exclusions)

    return {
        **{f"need{each}": mw for each, mw in enumerate(script.need_mw or ())},
        **dict(script.price_limit),
        "nothing": script.select == [],
        "select": "\n".join(script.select or ()),
        "restricted": lines(script.restricted),
        "blocked": lines(script.blocked),
    }
