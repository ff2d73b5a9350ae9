"""Statements and indicators for a participant, and the outside inputs for the control API."""

from datetime import date
from typing import Annotated, Literal

from fastapi import Path, Query, Response

from topase_sim.callers.routes import ME_PATH, AnyCaller
from topase_sim.formats.values import DeliveryDay, Instant
from topase_sim.market_time import paris_day
from topase_sim.orders.routes import Recipient
from topase_sim.rmc.calendar import last_day_of
from topase_sim.routing.bodies import NO_SNIFFING, CsvResponse
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes
from topase_sim.settlement import (
    certificates,
    outside,
    qualification,
    spreadsheet,
    statements,
    timeline,
)
from topase_sim.settlement.calculation.indicators import Indicators
from topase_sim.settlement.calculation.statement import added_up
from topase_sim.settlement.calendar import reported_until
from topase_sim.settlement.gathering.days import gathered
from topase_sim.settlement.inputs import Delivery, Market
from topase_sim.settlement.ticks import PER_HALF_HOUR, steps_in
from topase_sim.settlement.views import (
    Certification,
    DayStatement,
    HalfHour,
    Monitoring,
    MonthStatement,
    MonthSummary,
    Working,
)
from topase_sim.settlement.worksheet import Worksheet

TAG = "Settlement (the simulator's own formats)"

own = Router(prefix=ME_PATH, tags=[TAG], responses=PROBLEMS)
control = Router(prefix=SANDBOX_PATH, tags=[TAG])

Month = Annotated[str, Path(pattern="^2[01][0-9]{2}-(0[1-9]|1[0-2])$", description="As YYYY-MM.")]
Entity = Annotated[str, Path(pattern=r"^[A-Z0-9 ._-]{1,8}$", description="An EDA's code.")]
Revision = Annotated[
    int | None, Query(ge=0, le=1_000_000, description="Its month's. By default, the last one.")
]
Format = Annotated[Literal["json", "csv"], Query(alias="format")]
SomeDay = Annotated[DeliveryDay | None, Query(description="By default, today.")]

_OR_CSV: dict[int | str, dict[str, object]] = {200: {"content": {"text/csv": {}}}}


def _csv(days: list[DayStatement], period: object) -> Response:
    named = {"Content-Disposition": f'attachment; filename="statement-{period}.csv"'}
    return CsvResponse(spreadsheet.written(days), headers={**named, **NO_SNIFFING})


@own.get("/statements")
def list_my_statements(
    caller: Recipient, window: Window, sandboxes: TheSandboxes
) -> Listing[MonthSummary]:
    """The months for which the caller has a statement, oldest first."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return window.of(statements.months_of(sandbox, caller.participant))


@own.get("/statements/{month}", response_model=MonthStatement, responses=_OR_CSV)
def read_month_statement(
    caller: Recipient,
    month: Month,
    sandboxes: TheSandboxes,
    revision: Revision = None,
    form: Format = "json",
) -> MonthStatement | Response:
    """A month's totals, and those of each EDA's day. As CSV, every 5 minutes of them."""
    first, who = date.fromisoformat(f"{month}-01"), caller.participant
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        statement = statements.month_of(sandbox, who, first, revision)
        if form == "json":
            return statement
        found = statements.calculations_in(sandbox, who, first, last_day_of(first), revision)
        return _csv([each.statement(number) for each, number in found], month)


@own.get("/statements/{month}/workings")
def list_month_workings(
    caller: Recipient, month: Month, sandboxes: TheSandboxes, revision: Revision = None
) -> Listing[Working]:
    """How each of a month's totals comes from those of its days."""
    first, sheet = date.fromisoformat(f"{month}-01"), Worksheet(noting=True)
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        statement = statements.month_of(sandbox, caller.participant, first, revision)
    added_up([day.totals for day in statement.days], sheet)
    return Listing(items=sheet.workings, next=None)


@own.get("/statements/{day}/{entity}", response_model=DayStatement, responses=_OR_CSV)
def read_day_statement(
    caller: Recipient,
    day: DeliveryDay,
    entity: Entity,
    sandboxes: TheSandboxes,
    revision: Revision = None,
    form: Format = "json",
) -> DayStatement | Response:
    """An EDA's day, for each 5 minutes."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        calculation, number = statements.day_of(sandbox, caller.participant, day, entity, revision)
    statement = calculation.statement(number)
    return statement if form == "json" else _csv([statement], day)


@own.get("/statements/{day}/{entity}/workings")
def list_workings(
    caller: Recipient,
    day: DeliveryDay,
    entity: Entity,
    window: Window,
    sandboxes: TheSandboxes,
    amount: Annotated[
        str | None, Query(description="A field's name, such as `penalty_eur`.")
    ] = None,
    start: Annotated[Instant | None, Query(description="That of an interval or a share.")] = None,
    revision: Revision = None,
) -> Listing[Working]:
    """How each amount of that statement came about: its article, its formula and its inputs."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        calculation, _ = statements.day_of(
            sandbox, caller.participant, day, entity, revision, noting=True
        )
    every = calculation.sheet.workings
    return window.of(
        [each for each in every if amount in (None, each.amount) and start in (None, each.start)]
    )


@own.get("/certifications")
def list_my_certifications(
    caller: Recipient, window: Window, sandboxes: TheSandboxes
) -> Listing[Certification]:
    """What RTE has decided on the caller's applications, with each monthly audit."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return window.of(list(certificates.search(sandbox, caller.participant.key).values()))


@own.get("/qualifications")
def list_my_qualifications(
    caller: Recipient, window: Window, sandboxes: TheSandboxes
) -> Listing[Monitoring]:
    """Each monthly monitoring of the RR qualification of the caller's EDAs."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        found = qualification.search(sandbox, caller.participant.key, window.positions)
    return window.by_position(found)


def _half_hours(sandbox: Sandbox, day: date | None) -> Listing[HalfHour]:
    day, until = day or paris_day(sandbox.now), reported_until(sandbox.now)
    indicators = Indicators(gathered(sandbox, day, day), outside.market_of(sandbox))
    firsts = (first for first in steps_in(day)[::PER_HALF_HOUR] if first < until)
    return Listing(items=list(map(indicators.half_hour, firsts)), next=None)


@own.get("/prices")
def list_public_prices(
    caller: AnyCaller, sandboxes: TheSandboxes, day: SomeDay = None
) -> Listing[HalfHour]:
    """The trend and the prices of each half-hour that has been over for 15 minutes."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return _half_hours(sandbox, day)


@control.get("/prices")
def list_prices(
    sandbox_id: SandboxId, sandboxes: TheSandboxes, day: SomeDay = None
) -> Listing[HalfHour]:
    """The trend and the prices of each half-hour that has been over for 15 minutes."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return _half_hours(sandbox, day)


@control.get("/market")
def read_market(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> Market:
    """What settlement takes from outside the sandbox."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return outside.market_of(sandbox)


@control.put("/market")
def set_market(sandbox_id: SandboxId, market: Market, sandboxes: TheSandboxes) -> Market:
    """Replaces it. Controlled statements are revised."""
    with sandboxes.writing(sandbox_id) as sandbox:
        outside.set_market(sandbox, market)
        timeline.revise(sandbox)
        return market


@control.get("/deliveries")
def list_deliveries(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[Delivery]:
    """What stands in for the meters, oldest first."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return window.of(outside.deliveries_of(sandbox))


@control.post("/deliveries", status_code=201)
def add_delivery(sandbox_id: SandboxId, delivery: Delivery, sandboxes: TheSandboxes) -> Delivery:
    """Supplies a delivered curve, over any meter and any earlier one. Statements are revised."""
    with sandboxes.writing(sandbox_id) as sandbox:
        return timeline.supply(sandbox, [delivery])[0]


@control.delete("/deliveries", status_code=204)
def drop_deliveries(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> None:
    """Removes them all, so that the meters count again."""
    with sandboxes.writing(sandbox_id) as sandbox:
        outside.drop_deliveries(sandbox)
        timeline.revise(sandbox)
