"""The uploads and downloads of data guide §10. It gives their paths, and the answers are ours."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, Path, Request, Response

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import ME_PATH, AnyCaller, caller_with
from topase_sim.errors import NotFoundError
from topase_sim.exchanges.model import Receipt
from topase_sim.findings import shown
from topase_sim.gipse.model import Role
from topase_sim.journal.model import Milestone
from topase_sim.journal.routes import visit_of
from topase_sim.rmc.books import parts, published
from topase_sim.rmc.kinds import Flow
from topase_sim.rmc.outgoing import DOWNLOADS, Publication
from topase_sim.rmc.register_routes import TAG as OWN_TAG
from topase_sim.rmc.service import MeteringUpload, OtherReaders
from topase_sim.rmc.views import PublishedFile
from topase_sim.routing.bodies import NO_SNIFFING, CsvResponse, TheLimits
from topase_sim.routing.failures import DETAIL, PROBLEMS, rte_errors
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.uploads import Upload, upload_request
from topase_sim.routing.wired import wired
from topase_sim.sandboxes.routes import TheSandboxes

TAG = "RMC and E-PAT"
OWN_FORMAT = {"X-Sim-Format": "own"}

participant = Router(tags=[TAG], responses=rte_errors(401, 403, 404))
own = Router(tags=[OWN_TAG], responses=PROBLEMS)


TheOtherReaders = Annotated[OtherReaders, wired("other_readers")]
Dso = Annotated[Caller, caller_with(Role.DSO)]

_REFUSED = {
    "model": Receipt,
    "description": "The file is refused. A body without a file gets an error instead.",
}


def _uploading(flow: Flow) -> Callable[..., Response]:
    def upload(
        caller: Annotated[Caller, caller_with(*flow.senders)],
        file: Upload,
        request: Request,
        limits: TheLimits,
        sandboxes: TheSandboxes,
        other_readers: TheOtherReaders,
    ) -> Response:
        receipt, fault = MeteringUpload(sandboxes, caller, flow, limits, other_readers).take(file)
        visit, status = visit_of(request), 400 if receipt.outcome == "refused" else 200
        visit.facts = {
            "kind": receipt.kind,
            "file_name": receipt.name,
            "exchange": receipt.exchange,
        }
        if receipt.kind and receipt.exchange:
            visit.met.add(Milestone("outcome", receipt.outcome, receipt.kind))
        if fault:
            visit.meet_fault(fault.effect)
        if status == 400:
            refusals = (each for each in receipt.findings if each.severity == "error")
            request.scope["state"][DETAIL] = next(refusals).message
        return Response(receipt.model_dump_json(), status, OWN_FORMAT, "application/json")

    return upload


for _flow in Flow:
    _names = [kind.prefix for kind in _flow.kinds]
    _others = {"prog-previsionnel": "PROG_PREVISIONNEL"} if _flow is Flow.FORECASTS else {}
    (own if _flow.path.startswith(ME_PATH) else participant).add_api_route(
        _flow.path,
        _uploading(_flow),
        methods=["POST"],
        name=f"upload_{_flow.name.lower()}",
        description=f"Takes one file of {', '.join([*_names, *_others.values()])}.\n\n"
        "The data guide's may be zipped, or be one part of a split file (§2).",
        response_model=Receipt,
        responses={400: _REFUSED},
        openapi_extra=upload_request([*_flow.kinds, *_others]),
    )


async def _publication(
    flow: Annotated[
        str,
        Path(
            description="Its flow code.",
            json_schema_extra={
                "enum": [each.value for each in Publication],
                "pattern": "^[A-Z_]+$",
            },
        ),
    ],
) -> Publication:
    if flow not in tuple(Publication):
        raise NotFoundError(f"There is no flow {shown(flow)}. Flows: {', '.join(Publication)}.")
    return Publication(flow)


TheFlow = Annotated[Publication, Depends(_publication)]


@participant.get(DOWNLOADS + "/{flow}", responses=rte_errors(400))
def list_published_files(
    caller: Dso, flow: TheFlow, window: Window, response: Response, sandboxes: TheSandboxes
) -> Listing[PublishedFile]:
    """The files that RTE has published for the caller, oldest first (data guide §8)."""
    response.headers.update(OWN_FORMAT)
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        found = published.search(
            sandbox,
            after=window.after,
            limit=window.limit + 1,
            dso=caller.participant.key,
            flow=flow.value,
        )
    return window.by_number([(each.id, each) for each in found])


@participant.get(DOWNLOADS + "/{flow}/{name}", response_class=CsvResponse)
def download_published_file(
    caller: Dso, flow: TheFlow, name: str, sandboxes: TheSandboxes
) -> Response:
    """One of them, in the guide's layout."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        file = published.get(sandbox, caller.participant.key, flow, name)
    named = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return CsvResponse(file, headers={**named, **OWN_FORMAT, **NO_SNIFFING})


@own.delete(ME_PATH + "/split-files/{name}", status_code=204)
def drop_split_file(caller: AnyCaller, name: str, sandboxes: TheSandboxes) -> None:
    """Drops the parts of a split file that will not be completed."""
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        if not parts.drop(sandbox, caller.participant.key, name):
            raise NotFoundError(f"No split file {shown(name)} waits for a part.")
