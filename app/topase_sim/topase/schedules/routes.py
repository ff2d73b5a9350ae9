from datetime import time
from typing import Annotated

from fastapi import Path, Request, Response
from pydantic import AfterValidator, ConfigDict, Field

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import caller_with
from topase_sim.formats.values import DeliveryDay, Instant, Shape
from topase_sim.gipse.model import Role
from topase_sim.routing.bodies import TheSchemas, XmlResponse
from topase_sim.routing.failures import rte_errors
from topase_sim.routing.router import Router
from topase_sim.routing.rte_query import RteQuery
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes
from topase_sim.topase.schedules import gates, report, service
from topase_sim.topase.schedules.calendar import LATEST_RESULTS
from topase_sim.topase.schedules.dialect import GUESSED, dialect_of
from topase_sim.topase.schedules.model import KIND
from topase_sim.topase.schedules.views import SchedulingDayView
from topase_sim.topase.submissions.model import API_PATH
from topase_sim.topase.submissions.routes import TAG, Filing, report_response, xml_request

Agent = Annotated[Caller, caller_with(Role.SCHEDULING_AGENT)]
TheDay = Annotated[
    DeliveryDay,
    Path(
        description="The delivery day, in Paris.",
        json_schema_extra={"x-example-from-sample": "day"},
    ),
]

participant = Router(prefix=API_PATH, tags=[TAG])
control = Router(prefix=SANDBOX_PATH + "/scheduling-days/{day}", tags=["Schedules"])


def _covered_by_the_rules(published: str) -> str:
    if time.fromisoformat(published) > LATEST_RESULTS:
        raise ValueError(f"the Rules give no timetable for results after {LATEST_RESULTS:%H:%M}")
    return published


ParisTime = Annotated[str, Field(pattern="^([01][0-9]|2[0-3]):[0-5][0-9]$")]


class MarketResults(Shape):
    model_config = ConfigDict(json_schema_extra={"examples": [{"market_results_at": "13:20"}]})

    market_results_at: Annotated[ParisTime, AfterValidator(_covered_by_the_rules)] | None
    """When the day-ahead market's results come out on D-1, as `hh:mm` in Paris. Null is on time."""


class GateChange(Shape):
    closed: bool


@participant.post(
    "/documents/pa",
    response_class=XmlResponse,
    responses=rte_errors(400, 401, 403, 413),
    openapi_extra=xml_request(KIND, GUESSED.root),
)
def file_schedules(caller: Agent, filing: Filing) -> Response:
    """Files one day's forecast dispatch schedules and returns a ticket (TOPASE guide §6.4.2).

    A 200 says only that the document arrived. The verdict is in the acknowledgement.
    """
    return filing.ticket(service.INTAKE, caller)


@participant.get(
    "/pa-report",
    summary="Read PA Report",
    response_class=XmlResponse,
    responses=rte_errors(400, 401, 403, 404),
    openapi_extra={"parameters": [parameter.openapi() for parameter in report.PARAMETERS]},
)
def read_pa_report(
    caller: Agent, request: Request, schemas: TheSchemas, sandboxes: TheSandboxes
) -> Response:
    """The caller's schedules, declared or selected, with their states (TOPASE guide §6.4.5)."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        pairs = request.query_params.multi_items()
        query = RteQuery(pairs, report.PARAMETERS, strict=sandbox.settings.strict)
        found = report.pa_report(sandbox, caller.participant, query, dialect_of(schemas))
    return report_response(request, query, found, "X-Sim-Total")


@control.get("")
def read_scheduling_day(
    sandbox_id: SandboxId, day: TheDay, sandboxes: TheSandboxes
) -> SchedulingDayView:
    """A delivery day's gates, and where a document for each must start."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return SchedulingDayView.of(gates.calendar_of(sandbox, day))


@control.patch("")
def set_market_results(
    sandbox_id: SandboxId, day: TheDay, change: MarketResults, sandboxes: TheSandboxes
) -> SchedulingDayView:
    """Makes the market's results late, which moves two day-ahead gates (Rules §3.2.2.3.3)."""
    given = change.market_results_at
    published = None if given is None else time.fromisoformat(given)
    with sandboxes.writing(sandbox_id) as sandbox:
        return SchedulingDayView.of(gates.set_market_results(sandbox, day, published))


@control.patch("/gates/{at}")
def close_or_reopen_gate(
    sandbox_id: SandboxId, day: TheDay, at: Instant, change: GateChange, sandboxes: TheSandboxes
) -> SchedulingDayView:
    """Closes a gate that is still to come, or reopens it (TOPASE guide §6.1.13)."""
    with sandboxes.writing(sandbox_id) as sandbox:
        return SchedulingDayView.of(gates.set_closed(sandbox, day, at, closed=change.closed))
