from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from topase_sim.journal import service
from topase_sim.journal.model import JournalEntry, Visit
from topase_sim.journal.writer import JournalWriter
from topase_sim.routing.listing import Listing, Window
from topase_sim.sandboxes.routes import EVENTS_TAG, SANDBOX_PATH, SandboxId, TheSandboxes, Wait


async def _writer(request: Request) -> JournalWriter:
    writer: JournalWriter = request.app.state.journal
    return writer


def visit_of(request: Request) -> Visit:
    visit: Visit = request.state.visit
    return visit


TheJournal = Annotated[JournalWriter, Depends(_writer)]

control = APIRouter(prefix=SANDBOX_PATH, tags=[EVENTS_TAG])


@control.get("/journal")
async def read_journal(
    sandbox_id: SandboxId,
    window: Window,
    wait: Wait,
    sandboxes: TheSandboxes,
    writer: TheJournal,
    participant: str | None = None,
    method: str | None = None,
    path: Annotated[str | None, Query(description="Any part of it.", max_length=500)] = None,
    status: Annotated[int | None, Query(ge=100, le=599)] = None,
    noted: Annotated[bool, Query(description="Only those with a `note`.")] = False,
) -> Listing[JournalEntry]:
    """The participants' last requests, oldest first. It waits up to `wait` for a match."""

    def look() -> list[JournalEntry]:
        writer.flush(sandbox_id)
        with sandboxes.reading(sandbox_id) as sandbox:
            return service.search(
                sandbox,
                after=window.after,
                limit=window.limit + 1,
                participant=participant and participant.upper(),
                method=method and method.upper(),
                path=path,
                status=status,
                noted=noted,
            )

    found = await wait.for_any(f"{sandbox_id}/journal", look)
    return window.by_number([(entry.id, entry) for entry in found])
