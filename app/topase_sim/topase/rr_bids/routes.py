from typing import Annotated

from fastapi import Request, Response

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import caller_with
from topase_sim.formats.values import Instant
from topase_sim.gipse.model import Role
from topase_sim.routing.bodies import XmlResponse
from topase_sim.routing.failures import rte_errors
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.rte_query import RteQuery
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes
from topase_sim.topase.rr_bids import report, service
from topase_sim.topase.rr_bids.history import bids_with_history
from topase_sim.topase.rr_bids.lifecycle import State
from topase_sim.topase.rr_bids.model import KIND, ROOT
from topase_sim.topase.rr_bids.views import StoredBid
from topase_sim.topase.submissions.model import API_PATH
from topase_sim.topase.submissions.routes import TAG, Filing, report_response, xml_request

Provider = Annotated[Caller, caller_with(Role.BSP)]

participant = Router(prefix=API_PATH, tags=[TAG])
control = Router(prefix=SANDBOX_PATH, tags=["RR bids"])

_TOTAL = {"description": "How many bids match, on all pages.", "schema": {"type": "integer"}}


@participant.post(
    "/documents/offers",
    response_class=XmlResponse,
    responses=rte_errors(400, 401, 403, 413),
    openapi_extra=xml_request(KIND, ROOT),
)
def file_bids(caller: Provider, filing: Filing) -> Response:
    """Files one hour's RR bids and returns a ticket (TOPASE guide §4.3.2).

    A 200 says only that the document arrived. The verdict is in the acknowledgement.
    """
    return filing.ticket(service.INTAKE, caller)


@participant.get(
    "/offer-report",
    response_class=XmlResponse,
    responses={200: {"headers": {"total-offers": _TOTAL}}, **rte_errors(400, 401, 403, 404)},
    openapi_extra={"parameters": [parameter.openapi() for parameter in report.PARAMETERS]},
)
def read_offer_report(caller: Provider, request: Request, sandboxes: TheSandboxes) -> Response:
    """The caller's bids, each with its state and status (TOPASE guide §4.3.6)."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        pairs = request.query_params.multi_items()
        query = RteQuery(pairs, report.PARAMETERS, strict=sandbox.settings.strict)
        found = report.offer_report(sandbox, caller.participant, query)
    return report_response(request, query, found, "total-offers")


@control.get("/rr-bids")
def list_rr_bids(
    sandbox_id: SandboxId,
    window: Window,
    sandboxes: TheSandboxes,
    participant: str | None = None,
    delivery_hour: Instant | None = None,
    mrid: str | None = None,
    state: State | None = None,
) -> Listing[StoredBid]:
    """Every participant's bids, each with the history of its states."""
    with sandboxes.reading(sandbox_id) as sandbox:
        bids = bids_with_history(
            sandbox,
            offset=window.after,
            limit=window.limit + 1,
            participant=participant and participant.upper(),
            delivery_hour=delivery_hour,
            mrid=mrid,
            state=state,
        )
    return window.by_position(bids)
