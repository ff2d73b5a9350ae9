"""The clock, and what will happen as it moves on."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from fastapi import Response

from topase_sim.brittany import link_tests
from topase_sim.brittany.rules import FUNCTIONAL, TECHNICAL
from topase_sim.dispatch import answers, hours, timeline
from topase_sim.dispatch.recipients import ACTIVATED_DAY, ORDER_MAIL
from topase_sim.dispatch.specific import answers as specific
from topase_sim.dispatch.upcoming import Gate, gates_ahead
from topase_sim.formats.values import LATEST
from topase_sim.rmc import publishing
from topase_sim.rmc.books.applications import DECISION
from topase_sim.rmc.books.curves import LATE_CURVES
from topase_sim.rmc.outgoing import Publication
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import Advance, SpeedChange, advance_clock, set_clock_speed
from topase_sim.sandboxes.tables import events
from topase_sim.settlement import certification, payments
from topase_sim.settlement import timeline as settling
from topase_sim.topase.rr_bids.service import GATE as RR_GATE
from topase_sim.topase.schedules.gates import GATE as SCHEDULE_GATE
from topase_sim.topase.specific_bids.gates import GATE as SPECIFIC_GATE
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled, paris_instant, validated

control = router()

_ENTRIES = 200
GATES = {RR_GATE: "RR bids", SCHEDULE_GATE: "Schedules", SPECIFIC_GATE: "Specific bids"}
STEPS = {
    RR_GATE: "The gate closes the bids",
    hours.SENDING: "Bids are sent to be cleared",
    hours.CLEARING: "Bids are cleared",
    timeline.ORDERING: "Orders are sent",
    answers.SILENCE: "Silence refuses the orders",
    answers.SCHEDULE_DEADLINE: "Final dispatch schedules are due",
    answers.CALCULATION: "Theoretical schedules stand in",
    SCHEDULE_GATE: "A gate takes the schedules",
    SPECIFIC_GATE: "A gate judges specific bids",
    specific.ROUND: "Specific bids are called",
    specific.UNDOING: "Specific orders are reviewed",
    specific.SILENCE: "Silence refuses a specific order",
    specific.SCHEDULE_DEADLINE: "A specific order's final dispatch schedule is due",
    publishing.DAILY_FILES: "DSOs get any orders, forecasts and outages of three days before",
    publishing.ENTITY_LIST: "DSOs get the {} list of EDAs",
    link_tests.LINK_TEST: "A BSP gets TEST LIAISON",
    publishing.MONTHLY_FILE: "DSOs get {}",
    ACTIVATED_DAY: "A day with activations ends",
    settling.CONTROL: "A month is controlled and invoiced",
    LATE_CURVES: "Statements are revised",
    payments.DAILY_MAIL: "A BSP is told what it owes suppliers",
    DECISION: "Applications for certification are decided",
    certification.AUDIT: "Certified methods are audited",
    ORDER_MAIL: "An order goes out by mail",
    TECHNICAL: "A technical acknowledgement is due",
    FUNCTIONAL: "A functional acknowledgement is due",
}
_SUBJECTS = {
    publishing.DECLARATIVE: "declarative",
    publishing.FINAL: "final",
    Publication.CORRECTIONS: "the volumes of sites under the corrected model",
    Publication.CERTIFIED_SITES: "the list of certified sites",
}


@dataclass(slots=True)
class _Moment:
    gates: list[tuple[Gate, bool]] = field(default_factory=list)
    """Each with whether a document waits for it."""
    steps: list[tuple[str, datetime | None]] = field(default_factory=list)
    """Each with its RR hour, if it has one."""


def _moments(sandbox: Sandbox) -> list[tuple[datetime, _Moment]]:
    entries = sandbox.connection.execute(agenda.pending(sandbox).limit(_ENTRIES))
    pending = {(entry.kind, entry.subject): entry.due for entry in entries}
    moments: dict[datetime, _Moment] = defaultdict(_Moment)
    for gate in gates_ahead(sandbox):
        moments[gate.at].gates.append(
            (gate, pending.pop((gate.kind, gate.subject), None) is not None)
        )
    for (kind, subject), due in pending.items():
        hour = datetime.fromisoformat(subject) if kind in timeline.HANDLERS else None
        moments[due].steps.append((STEPS[kind].format(_SUBJECTS.get(subject)), hour))
    return sorted(moments.items())


@control.get("/timeline")
def show_timeline(screen: Console) -> Response:
    with screen.reading() as sandbox:
        return screen.render(
            "console/timeline.html", sandbox, moments=_moments(sandbox), kinds=GATES, rr=RR_GATE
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
