from typing import Annotated, Literal

from fastapi import Query, Response
from fastapi.responses import PlainTextResponse

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import InvalidError
from topase_sim.gipse.service import participant_named
from topase_sim.journal.routes import TheJournal
from topase_sim.readiness.model import Coverage, Note
from topase_sim.readiness.service import coverage_of, notes_of, usual_kinds
from topase_sim.readiness.write import as_junit, as_text
from topase_sim.routing.bodies import NO_SNIFFING, XmlResponse
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes
from topase_sim.sandboxes.service import remove

control = Router(prefix=SANDBOX_PATH, tags=["Readiness"])

_OTHER_FORMS: dict[str, object] = {"text/plain": {}, "application/xml": {}}


@control.get("/coverage", response_model=Coverage, responses={200: {"content": _OTHER_FORMS}})
def read_coverage(
    sandbox_id: SandboxId,
    sandboxes: TheSandboxes,
    catalogue: TheCatalogue,
    journal: TheJournal,
    kind: Annotated[
        list[str] | None,
        Query(description="The kinds that your client sends. By default TOPASE's, and those sent."),
    ] = None,
    participant: Annotated[str | None, Query(description="By default, all together.")] = None,
    form: Annotated[Literal["json", "text", "junit"], Query(alias="format")] = "json",
    fail_under: Annotated[
        float | None, Query(ge=0, le=100, description="For `junit`: a case that fails below it.")
    ] = None,
) -> Coverage | Response:
    """Which routes, outcomes and states the client has met, and its bad habits."""
    if fail_under is not None and form != "junit":
        raise InvalidError(f"fail_under has no effect on the format {form}. Add format=junit.")
    names = [name for names in kind or () for name in names.split(",")]
    kinds = [catalogue.kind(name) for name in dict.fromkeys(names)]
    journal.flush(sandbox_id)
    with sandboxes.reading(sandbox_id) as sandbox:
        key = participant_named(sandbox, participant).key if participant else None
        others = () if kinds else catalogue.kinds.values()
        report = coverage_of(sandbox, kinds or usual_kinds(sandbox, catalogue, key), key, others)
    if form == "json":
        return report
    if form == "text":
        return PlainTextResponse(as_text(report), headers=NO_SNIFFING)
    return XmlResponse(as_junit(report, fail_under))


@control.get("/notes")
def list_notes(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes, journal: TheJournal
) -> Listing[Note]:
    """What was taken here but is not promised by RTE, once for each rule or route."""
    journal.flush(sandbox_id, for_notes=True)
    with sandboxes.reading(sandbox_id) as sandbox:
        return window.of(notes_of(sandbox))


@control.post("/finish")
def finish_sandbox(
    sandbox_id: SandboxId, sandboxes: TheSandboxes, journal: TheJournal
) -> Listing[Note]:
    """Deletes the sandbox and gives its notes: a test's teardown in one call."""
    journal.flush(sandbox_id, for_notes=True)
    with sandboxes.locked(sandbox_id) as sandbox:
        sandboxes.catch_up(sandbox)
        notes = notes_of(sandbox)
        remove(sandbox)
    return Listing(items=notes, next=None)
