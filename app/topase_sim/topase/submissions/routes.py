import re
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Path, Request, Response

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import caller_with
from topase_sim.errors import BadRequestError
from topase_sim.findings import shown
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Role
from topase_sim.journal.model import Milestone
from topase_sim.journal.routes import visit_of
from topase_sim.limits import Limits
from topase_sim.routing.bodies import TheLimits, TheSchemas, XmlBody, XmlResponse
from topase_sim.routing.failures import rte_errors
from topase_sim.routing.router import Router
from topase_sim.routing.rte_query import RteQuery
from topase_sim.sandboxes.routes import TheSandboxes
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.topase.submissions import service
from topase_sim.topase.submissions.filing import Arrival, Intake, file_document
from topase_sim.topase.submissions.model import API_PATH, PENDING
from topase_sim.topase.submissions.reports import Report
from topase_sim.topase.submissions.write import codes_in, write_status, write_ticket

TAG = "TOPASE"
_TICKET = "^[0-9]{1,19}$"

participant = Router(
    prefix=f"{API_PATH}/submission", tags=[TAG], responses=rte_errors(400, 401, 403, 404)
)


def xml_request(kind: str, root: str) -> dict[str, Any]:
    """OpenAPI for a filing route. The Swagger page takes its example from that kind's samples."""
    content = {"application/xml": {"schema": {"type": "object", "xml": {"name": root}}}}
    return {"requestBody": {"required": True, "content": content}, "x-sample": kind}


async def _ticket_number(
    ticket: Annotated[
        str,
        Path(
            description="The `ticketNumber` that the filing returned.",
            json_schema_extra={"pattern": _TICKET},
        ),
    ],
) -> int:
    if not re.fullmatch(_TICKET, ticket) or int(ticket) >= 2**63:
        raise BadRequestError(
            f"The ticket number is {shown(ticket)}. Expected the digits of a ticketNumber."
        )
    return int(ticket)


Sender = Annotated[Caller, caller_with(Role.BSP, Role.SCHEDULING_AGENT)]
TicketNumber = Annotated[int, Depends(_ticket_number)]


@dataclass(frozen=True, slots=True)
class _Filing:
    request: Request
    body: bytes
    limits: Limits
    schemas: SchemaFolder
    sandboxes: Sandboxes

    def ticket(self, intake: Intake[Any], caller: Caller) -> Response:
        reading = intake.read(self.body, self.limits, self.schemas)
        with self.sandboxes.writing(caller.sandbox_key) as sandbox:
            arrival = Arrival.at(intake.path, sandbox, caller.participant)
            ticket, exchange = file_document(intake, arrival, self.body, reading)
        visit = visit_of(self.request)
        visit.facts = {
            "kind": exchange.kind,
            "ticket": exchange.ticket,
            "mrid": exchange.mrid,
            "revision": exchange.revision,
        }
        if any(each.rule == intake.repeated.id for each in exchange.findings):
            visit.facts["repeated"] = True
        if arrival.fault:
            visit.meet_fault(arrival.fault.effect)
        return XmlResponse(write_ticket(ticket))


async def _filing(
    request: Request, body: XmlBody, limits: TheLimits, schemas: TheSchemas, sandboxes: TheSandboxes
) -> _Filing:
    return _Filing(request, body, limits, schemas, sandboxes)


Filing = Annotated[_Filing, Depends(_filing)]


def report_response(request: Request, query: RteQuery, report: Report, total: str) -> Response:
    """`total` names the header that tells how many items match."""
    visit, page = visit_of(request), report.page
    visit.met |= {Milestone("state", state, report.kind) for state in report.states}
    visit.facts = {
        "kind": report.kind,
        "search": query.canonical(without=("page", "size")),
        "offset": page.offset,
        "count": min(page.size, report.total - page.offset),
        "total": report.total,
    }
    return XmlResponse(report.document, headers={total: str(report.total)})


@participant.get("/status/{ticket}", response_class=XmlResponse)
async def read_status(
    caller: Sender, number: TicketNumber, request: Request, sandboxes: TheSandboxes
) -> Response:
    """PENDING, then DONE once the acknowledgement can be read (TOPASE guide §4.3.3)."""
    visit = visit_of(request)
    status = await service.poll(sandboxes, caller, number, counts=visit.method != "HEAD")
    visit.facts = {"ticket": str(number), "ticket_status": status.word}
    visit.met.add(Milestone("ticket", status.word))
    return XmlResponse(write_status(status))


@participant.get("/ack/{ticket}", response_class=XmlResponse)
async def read_acknowledgement(
    caller: Sender, number: TicketNumber, request: Request, sandboxes: TheSandboxes
) -> Response:
    """The result of the controls, or 404 while the ticket is PENDING (TOPASE guide §4.3.4)."""
    visit = visit_of(request)
    try:
        kind, outcome, answer = await service.acknowledgement(sandboxes, caller, number)
    except service.PendingError:
        visit.facts = {"ticket": str(number), "ticket_status": PENDING}
        raise
    codes = sorted(codes_in(answer))
    visit.facts = {"kind": kind, "ticket": str(number), "codes": codes}
    visit.met |= {Milestone("code", code, kind) for code in codes}
    visit.met.add(Milestone("outcome", outcome, kind))
    return XmlResponse(answer)
