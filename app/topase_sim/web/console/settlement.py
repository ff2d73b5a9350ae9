"""A BSP's month and an EDA's day. The console can supply a delivery and go to the control."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import Annotated, cast

from fastapi import Response
from pydantic import Field
from sqlalchemy import select

from topase_sim.callers.service import by_name
from topase_sim.errors import NotFoundError
from topase_sim.formats.values import DeliveryDay, Shape
from topase_sim.gipse.model import Role
from topase_sim.gipse.service import participant_named, registry_of
from topase_sim.market_time import DAY, start_of
from topase_sim.orders import service
from topase_sim.orders.model import Order, OrderState
from topase_sim.orders.products import product_named
from topase_sim.orders.tables import orders
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import routes, statements, timeline
from topase_sim.settlement.calendar import control_time
from topase_sim.settlement.gathering.activations import is_an_activation, window_of
from topase_sim.settlement.inputs import Delivery
from topase_sim.web.console.activations import Plot, Workings
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled, validated
from topase_sim.web.months import Month

control = router()

_O = orders.c
_REPORTED_BY = timedelta(minutes=45)
"""After any instant: the rest of its half-hour, and 15 minutes."""


class _Revised(Shape):
    revision: Annotated[int, Field(ge=0, le=1_000_000)] | None = None


class _Day(_Revised):
    participant: str
    eda: str
    day: DeliveryDay


@control.get("/settlement")
def show_month(screen: Console) -> Response:
    query = screen.query
    revision = validated(_Revised, filled(query, "revision")).revision
    with screen.reading() as sandbox:
        bsps = [each for each in registry_of(sandbox).participants if Role.BSP in each.roles]
        name = query.get("participant") or next((each.name for each in bsps), None)
        who = participant_named(sandbox, name) if name else None
        months = {each.month: each for each in (statements.months_of(sandbox, who) if who else ())}
        month, statement = Month.asked(query, sandbox), None
        if months and not query.get("month"):
            month = Month(date.fromisoformat(f"{max(months)}-01"))
        if who and str(month) in months:
            with suppress(NotFoundError):
                statement = statements.month_of(sandbox, who, month.first, revision)
        if not (who and query.get("format") == "csv"):
            return screen.render(
                "console/settlement.html",
                sandbox,
                bsps=bsps,
                who=who,
                month=str(month),
                months=months,
                statement=statement,
            )
    caller = by_name(screen.sandboxes, screen.sandbox_id, who.name)
    sheet = routes.read_month_statement(caller, str(month), screen.sandboxes, revision, "csv")
    return cast(Response, sheet)


def _asked(screen: Console) -> _Day:
    given = filled(screen.query, "participant", "eda", "day", "revision")
    return validated(_Day, given)


def _orders_of(sandbox: Sandbox, key: str, asked: _Day, settled: list[int]) -> list[Order]:
    """With those that are yet to be reported on."""
    starting = select(_O.id).where(
        sandbox.owns(orders),
        _O.participant == key,
        _O.entity == asked.eda,
        _O.kind == "activation",
        _O.state == OrderState.ACCEPTED,
        _O.start >= start_of(asked.day),
        _O.start < start_of(asked.day + DAY),
    )
    return service.by_ids(sandbox, sorted({*settled, *sandbox.connection.scalars(starting)}))


@control.get("/settlement/day")
def show_day(screen: Console) -> Response:
    asked, statement, workings = _asked(screen), None, Workings(())
    if screen.query.get("format") == "csv":
        caller = by_name(screen.sandboxes, screen.sandbox_id, asked.participant)
        sheet = routes.read_day_statement(
            caller, asked.day, asked.eda, screen.sandboxes, asked.revision, "csv"
        )
        return cast(Response, sheet)
    with screen.reading() as sandbox:
        who = participant_named(sandbox, asked.participant)
        with suppress(NotFoundError):
            calculation, revision = statements.day_of(
                sandbox, who, asked.day, asked.eda, asked.revision, noting=True
            )
            statement = calculation.statement(revision)
            workings = Workings(calculation.sheet.workings)
        own = _orders_of(sandbox, who.key, asked, statement.orders if statement else [])
        return screen.render(
            "console/settlement_day.html",
            sandbox,
            who=who,
            asked=asked,
            orders=own,
            statement=statement,
            workings=workings,
            product_named=product_named,
            plot=Plot(statement.intervals) if statement and statement.intervals else None,
            reported_at=max((each.until + _REPORTED_BY for each in own), default=sandbox.now),
            control_at=control_time(asked.day.replace(day=1)),
        )


def _every_order(sandbox: Sandbox, asked: _Day) -> Sequence[Mapping[str, object]]:
    """Return the day, and each of its orders whose control period reaches into another day."""
    start, end = start_of(asked.day), start_of(asked.day + DAY)
    own = _orders_of(sandbox, participant_named(sandbox, asked.participant).key, asked, [])
    windows = {order.id: window_of(order) for order in own if is_an_activation(order)}
    crossing = (key for key, window in windows.items() if window.start < start or window.end > end)
    return [{"start": start, "end": end}, *({"order": key} for key in crossing)]


@control.post("/settlement/day")
def supply_a_delivery(screen: Console) -> Response:
    def deliver(**percent: str) -> str:
        asked = _asked(screen)
        with screen.sandboxes.writing(screen.sandbox_id) as sandbox:
            one_order = filled(screen.form, "order")
            scopes = [one_order] if one_order else _every_order(sandbox, asked)
            given = ({"entity": asked.eda, **scope, **percent} for scope in scopes)
            timeline.supply(sandbox, [validated(Delivery, each) for each in given])
        latest = asked.model_dump(exclude={"revision"})
        return screen.url("/settlement/day", **latest, done="supplied")

    return screen.submit(
        show_day, ordered=deliver, percent=lambda: deliver(percent=screen.form.get("percent", ""))
    )
