"""The clock and the agenda on the control API, and what routes under a sandbox need."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated, Self

from fastapi import Depends, Path, Query, Request
from pydantic import BeforeValidator, ConfigDict, model_validator

from topase_sim.errors import InvalidError
from topase_sim.formats.values import LATEST, Duration, Instant, Shape, between
from topase_sim.market_time import to_text
from topase_sim.routing.listing import Item, Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.wired import wired
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.clock import Clock, Speed
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.views import AgendaEntry, ClockView

SANDBOX_PATH = "/sim/v1/sandboxes/{sandbox_id}"


TheSandboxes = Annotated[Sandboxes, wired("sandboxes")]
SandboxId = Annotated[str, Path(openapi_examples={"default": {"value": "default"}})]

control = Router(prefix=SANDBOX_PATH, tags=["Clock"])


def clock_of(sandbox: Sandbox) -> ClockView:
    return ClockView(now=sandbox.now, speed=sandbox.clock.speed)


def _seconds(given: object) -> object:
    is_number = isinstance(given, str) and re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9})?", given)
    return f"PT{given}S" if is_number else given


@dataclass(frozen=True, slots=True)
class _Wait:
    request: Request
    sandboxes: TheSandboxes
    wait: Annotated[
        Annotated[Duration, between("PT0S", "PT5M"), BeforeValidator(_seconds)] | None,
        Query(description="How long to wait for a match, in real time: `PT5S`, or `5` seconds."),
    ] = None

    async def for_any(self, subject: str, look: Callable[[], Sequence[Item]]) -> Sequence[Item]:
        room, gone = self.sandboxes.waiting, self.request.is_disconnected
        return await room.until_found(subject, look, self.wait or timedelta(0), gone)


Wait = Annotated[_Wait, Depends()]


class SpeedChange(Shape):
    speed: Speed
    """0 freezes the clock, 1 is the pace of real time, 60 is a minute each second."""


class Advance(Shape):
    model_config = ConfigDict(json_schema_extra={"examples": [{"by": "PT2H"}]})

    to: Instant | None = None
    by: Duration | None = None

    @model_validator(mode="after")
    def _one_of_the_two(self) -> Self:
        if (self.to is None) == (self.by is None):
            raise ValueError("give either `to` or `by`")
        return self


@control.get("/clock")
def read_clock(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> ClockView:
    """The sandbox's time and speed."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return clock_of(sandbox)


@control.patch("/clock")
def set_clock_speed(
    sandbox_id: SandboxId, change: SpeedChange, sandboxes: TheSandboxes
) -> ClockView:
    """Freezes the clock, or runs it at another speed."""
    with sandboxes.writing(sandbox_id) as sandbox:
        sandbox.clock = Clock(sandbox.now, sandbox.wall, change.speed)
        return clock_of(sandbox)


@control.post("/clock/advance")
def advance_clock(sandbox_id: SandboxId, move: Advance, sandboxes: TheSandboxes) -> ClockView:
    """Moves the clock on, and answers once everything due has run. Backwards is 409."""
    with sandboxes.writing(sandbox_id) as sandbox:
        target = move.to or sandbox.now
        if move.by is not None:
            if move.by > LATEST - sandbox.now:
                raise InvalidError(f"`by` would take the clock past {to_text(LATEST)}, its end.")
            target += move.by
        sandboxes.advance(sandbox, target)
        return clock_of(sandbox)


@control.get("/agenda")
def list_agenda(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[AgendaEntry]:
    """What will happen as the clock moves on, in order."""
    with sandboxes.reading(sandbox_id) as sandbox:
        query = agenda.pending(sandbox).offset(window.after).limit(window.limit + 1)
        entries = [
            AgendaEntry(due=row.due, kind=row.kind, subject=row.subject)
            for row in sandbox.connection.execute(query)
        ]
    return window.by_position(entries)
