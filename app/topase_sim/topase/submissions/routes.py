import re
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Response

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import caller_with
from topase_sim.errors import BadRequestError
from topase_sim.findings import shown
from topase_sim.gipse.model import Role
from topase_sim.routing.bodies import XmlResponse
from topase_sim.routing.failures import rte_errors
from topase_sim.sandboxes.routes import TheSandboxes
from topase_sim.topase.submissions import service
from topase_sim.topase.submissions.model import API_PATH

TAG = "TOPASE"

participant = APIRouter(
    prefix=f"{API_PATH}/submission", tags=[TAG], responses=rte_errors(400, 401, 403, 404)
)


def xml_request(kind: str, root: str) -> dict[str, Any]:
    """OpenAPI for a filing route. The Swagger page takes its example from that kind's samples."""
    content = {"application/xml": {"schema": {"type": "object", "xml": {"name": root}}}}
    return {"requestBody": {"required": True, "content": content}, "x-sample": kind}


async def _ticket_number(
    ticket: Annotated[str, Path(description="The `ticketNumber` that the filing returned.")],
) -> int:
    if not re.fullmatch("[0-9]{1,19}", ticket) or int(ticket) >= 2**63:
        raise BadRequestError(
            f"The ticket number is {shown(ticket)}. Expected the digits of a ticketNumber."
        )
    return int(ticket)


Sender = Annotated[Caller, caller_with(Role.BSP, Role.SCHEDULING_AGENT)]
TicketNumber = Annotated[int, Depends(_ticket_number)]


@participant.get("/status/{ticket}", response_class=XmlResponse)
def read_status(caller: Sender, number: TicketNumber, sandboxes: TheSandboxes) -> Response:
    """PENDING, then DONE once the acknowledgement can be read (TOPASE guide §4.3.3)."""
    return XmlResponse(service.poll(sandboxes, caller, number))


@participant.get("/ack/{ticket}", response_class=XmlResponse)
def read_acknowledgement(caller: Sender, number: TicketNumber, sandboxes: TheSandboxes) -> Response:
    """The result of the controls, or 404 while the ticket is PENDING (TOPASE guide §4.3.4)."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return XmlResponse(service.acknowledgement(sandbox, caller, number))
