from typing import Annotated, Any

from fastapi import Query, Request

from topase_sim.gipse.service import participant_named
from topase_sim.journal import service
from topase_sim.journal.model import JournalEntry, Visit
from topase_sim.journal.writer import JournalWriter
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.wired import wired
from topase_sim.sandboxes import events
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes, Wait
from topase_sim.sandboxes.views import Event


def visit_of(request: Request) -> Visit:
    visit: Visit = request.state.visit
    return visit


TheJournal = Annotated[JournalWriter, wired("journal")]

control = Router(prefix=SANDBOX_PATH, tags=["Events and the journal"])


def _nothing(sandbox: Sandbox, participant: str | None) -> list[Any]:
    """A mistyped name is refused: it would be waited for in vain."""
    if participant:
        participant_named(sandbox, participant)
    return []


@control.get("/events")
async def list_events(
    sandbox_id: SandboxId,
    window: Window,
    wait: Wait,
    sandboxes: TheSandboxes,
    names: Annotated[
        list[str] | None, Query(alias="type", description="Types, or families such as `order`.")
    ] = None,
    participant: Annotated[
        str | None, Query(description="Its own events, and those of the whole sandbox.")
    ] = None,
) -> Listing[Event]:
    """What happened, in order. It waits up to `wait` for a match."""
    types, name = events.types_named(names or ()), participant and participant.upper()

    def look() -> list[Event]:
        with sandboxes.reading(sandbox_id) as sandbox:
            found = events.search(
                sandbox, after=window.after, limit=window.limit + 1, types=types, participant=name
            )
            return found or _nothing(sandbox, participant)

    found = await wait.for_any(sandbox_id, look)
    return window.by_number([(event.id, event) for event in found])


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
            found = service.search(
                sandbox,
                after=window.after,
                limit=window.limit + 1,
                participant=participant and participant.upper(),
                method=method and method.upper(),
                path=path,
                status=status,
                noted=noted,
            )
            return found or _nothing(sandbox, participant)

    found = await wait.for_any(f"{sandbox_id}/journal", look)
    return window.by_number([(entry.id, entry) for entry in found])
