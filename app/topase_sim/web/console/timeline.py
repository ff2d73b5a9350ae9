"""The clock, and what will happen as it moves on."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from fastapi import Response

from topase_sim.dispatch.upcoming import UpcomingGate, gates_ahead
from topase_sim.formats.values import LATEST
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.dispatcher import Dispatcher
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import Advance, SpeedChange, advance_clock, set_clock_speed
from topase_sim.sandboxes.tables import events
from topase_sim.topase.rr_bids.jobs import CloseRrGate, RrHourJob
from topase_sim.topase.schedules.jobs import PassScheduleGate
from topase_sim.topase.specific_bids.jobs import PassSpecificGate
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled, paris_instant, validated

control = router()

_ENTRIES = 200
GATES = {
    CloseRrGate.kind: "RR bids",
    PassScheduleGate.kind: "Schedules",
    PassSpecificGate.kind: "Specific bids",
}


@dataclass(slots=True)
class _Moment:
    gates: list[tuple[UpcomingGate, bool]] = field(default_factory=list)
    """Each with whether a document waits for it."""
    steps: list[tuple[str, datetime | None]] = field(default_factory=list)
    """Each with its RR hour, if it has one."""


def _moments(sandbox: Sandbox, dispatcher: Dispatcher) -> list[tuple[datetime, _Moment]]:
    entries = sandbox.connection.execute(agenda.pending(sandbox).limit(_ENTRIES))
    pending = {dispatcher.job(entry.kind, entry.subject): entry.due for entry in entries}
    moments: dict[datetime, _Moment] = defaultdict(_Moment)
    for gate in gates_ahead(sandbox):
        moments[gate.at].gates.append((gate, pending.pop(gate.job, None) is not None))
    for job, due in pending.items():
        moments[due].steps.append((job.title, job.hour if isinstance(job, RrHourJob) else None))
    return sorted(moments.items())


@control.get("/timeline")
def show_timeline(screen: Console) -> Response:
    with screen.reading() as sandbox:
        moments = _moments(sandbox, screen.sandboxes.dispatcher)
        return screen.render(
            "console/timeline.html", sandbox, moments=moments, kinds=GATES, rr=CloseRrGate.kind
        )


@control.post("/timeline")
def move_the_clock(screen: Console) -> Response:
    """Every page of the console has the clock's buttons, and says in `back` which it is."""
    form, given = screen.form, screen.form.get("back", "")
    back = (
        screen.base + given
        if given.startswith("/") and given.isprintable()
        else screen.url("/timeline")
    )

    def run_at(speed: object) -> str:
        set_clock_speed(
            screen.sandbox_id, validated(SpeedChange, {"speed": speed}), screen.sandboxes
        )
        return back

    def advance(**move: object) -> str:
        with screen.reading() as sandbox:
            since = sandbox.last(events.c.id)
        advance_clock(screen.sandbox_id, validated(Advance, move), screen.sandboxes)
        return f"{back}{'&' if '?' in back else '?'}done={form['do']}&since={since}"

    def to_the_next(*, step: bool) -> str:
        with screen.reading() as sandbox:
            gate, due = (
                next((each.at for each in gates_ahead(sandbox)), LATEST),
                _next_step(sandbox),
            )
        return advance(to=min(gate, due) if step and due else gate)

    return screen.submit(
        show_timeline,
        pause=lambda: run_at(0),
        run=lambda: run_at(form.get("speed", 1)),
        gate=lambda: to_the_next(step=False),
        step=lambda: to_the_next(step=True),
        to=lambda: advance(to=paris_instant("The time", form.get("to", ""))),
        by=lambda: advance(**filled(form, "by")),
    )


def _next_step(sandbox: Sandbox) -> datetime | None:
    entry = sandbox.connection.execute(agenda.pending(sandbox).limit(1)).first()
    return entry.due if entry else None
