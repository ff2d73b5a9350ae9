import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Annotated

from fastapi import Depends, Path, Query, Request, Response
from fastapi.responses import PlainTextResponse
from pydantic import JsonValue

from topase_sim.callers.routes import ME_PATH, ME_TAG
from topase_sim.errors import BadRequestError
from topase_sim.findings import Finding, shown
from topase_sim.formats.values import DeliveryDay
from topase_sim.journal.model import Milestone
from topase_sim.journal.routes import visit_of
from topase_sim.market_time import paris_day
from topase_sim.routing.bodies import NO_SNIFFING, CsvResponse, TheLimits
from topase_sim.routing.failures import PROBLEMS, rte_errors
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.uploads import Upload, upload_request
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes
from topase_sim.topase.specific_bids import listing, messages, service
from topase_sim.topase.specific_bids.model import LOG_PATH, UPLOAD_PATH, Kind, State
from topase_sim.topase.specific_bids.views import BiddingDayView, SpecificBid, UsageConditions
from topase_sim.topase.submissions.routes import TAG, Sender

participant = Router(tags=[TAG], responses=rte_errors(400, 401, 403, 404))
own = Router(prefix=ME_PATH, tags=[ME_TAG], responses=PROBLEMS)
control = Router(prefix=SANDBOX_PATH, tags=["Specific bids"])

_DATE = "^[0-9]{4}-[0-9]{2}-[0-9]{2}$"
_DELIVERY: dict[str, JsonValue] = {"x-example-from-sample": "bidding-day"}


async def _log_day(
    given: Annotated[
        str,
        Path(
            alias="date",
            description="The Paris day on which the messages were logged, as YYYY-MM-DD.",
            json_schema_extra={"pattern": _DATE, "x-example-from-sample": "today"},
        ),
    ],
) -> date:
    with suppress(ValueError):
        if re.fullmatch(_DATE, given):
            return date.fromisoformat(given)
    raise BadRequestError(f"The date is {shown(given)}. Expected a day as YYYY-MM-DD.")


@participant.post(
    UPLOAD_PATH,
    response_class=PlainTextResponse,
    responses=rte_errors(413),
    openapi_extra=upload_request(Kind),
)
def file_specific_offers(
    caller: Sender, file: Upload, request: Request, limits: TheLimits, sandboxes: TheSandboxes
) -> Response:
    """Files specific bids, usage conditions or technical constraints (TOPASE guide §5.3.2).

    The reply says only whether the name is recognised. The verdict is in the message log.
    """
    known = service.admit(file, caller, limits)
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        text, exchange, fault = service.file_upload(sandbox, caller.participant, file, known)
    visit = visit_of(request)
    visit.facts = {"file_name": exchange.file_name, "exchange": exchange.id}
    if isinstance(known, Finding):
        visit.met.add(Milestone("outcome", service.UNRECOGNISED))
    else:
        visit.facts |= {"kind": exchange.kind, "log": str(paris_day(exchange.at))}
    if fault:
        visit.meet_fault(fault.effect)
    return PlainTextResponse(text, headers=NO_SNIFFING)


@participant.get(LOG_PATH, response_class=CsvResponse)
def read_message_log(
    caller: Sender,
    day: Annotated[date, Depends(_log_day)],
    request: Request,
    sandboxes: TheSandboxes,
) -> Response:
    """The results of the controls, at receipt and at the gates (TOPASE guide §5.4).

    The guide gives the log no layout, so this one is the simulator's own.
    """
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        document, shows = messages.report(sandbox, caller.participant.key, day)
    visit = visit_of(request)
    visit.facts = {"log": str(day)}
    visit.met |= {
        Milestone("state" if name in tuple(State) else "outcome", name, kind)
        for kind, name in shows
    }
    return CsvResponse(document, headers={"X-Sim-Format": "own", **NO_SNIFFING})


@dataclass(frozen=True, slots=True)
class _SpecificSearch:
    window: Window
    day: Annotated[DeliveryDay, Query(description="Of delivery.", json_schema_extra=_DELIVERY)]
    entity: str | None = None

    def bids(self, sandbox: Sandbox, name: str | None) -> Listing[SpecificBid]:
        key, page = name and name.upper(), self.window.positions
        found = listing.bids_of(sandbox, self.day, key, self.entity, page)
        return self.window.by_position(found)

    def conditions(
        self, sandbox: Sandbox, name: str | None, kind: Kind | None
    ) -> Listing[UsageConditions]:
        key, page = name and name.upper(), self.window.positions
        found = listing.conditions_of(sandbox, self.day, key, self.entity, kind, page)
        return self.window.by_position(found)


Search = Annotated[_SpecificSearch, Depends()]


@own.get("/specific-bids")
def list_my_specific_bids(
    caller: Sender, search: Search, sandboxes: TheSandboxes
) -> Listing[SpecificBid]:
    """The caller's specific bids of one day, each with its lines and their verdicts."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return search.bids(sandbox, caller.participant.name)


@own.get("/usage-conditions")
def list_my_usage_conditions(
    caller: Sender, search: Search, sandboxes: TheSandboxes, kind: Kind | None = None
) -> Listing[UsageConditions]:
    """The caller's usage conditions and technical constraints of one day, in every version."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return search.conditions(sandbox, caller.participant.name, kind)


@control.get("/specific-bids")
def list_specific_bids(
    sandbox_id: SandboxId, search: Search, sandboxes: TheSandboxes, participant: str | None = None
) -> Listing[SpecificBid]:
    """Every participant's specific bids of one day."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return search.bids(sandbox, participant)


@control.get("/usage-conditions")
def list_usage_conditions(
    sandbox_id: SandboxId,
    search: Search,
    sandboxes: TheSandboxes,
    participant: str | None = None,
    kind: Kind | None = None,
) -> Listing[UsageConditions]:
    """Every participant's usage conditions and technical constraints of one day."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return search.conditions(sandbox, participant, kind)


@control.get("/bidding-days/{day}")
def read_bidding_day(
    sandbox_id: SandboxId,
    day: Annotated[DeliveryDay, Path(json_schema_extra=_DELIVERY)],
    sandboxes: TheSandboxes,
) -> BiddingDayView:
    """A delivery day's gates for specific bids."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return listing.gates_of(sandbox, day)
