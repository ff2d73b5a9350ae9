"""A day's gates in a sandbox: passing, closing, reopening and moving them."""

from dataclasses import replace
from datetime import date, datetime, time

from sqlalchemy import select

from topase_sim.errors import ConflictError, NotFoundError
from topase_sim.market_time import to_text
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.schedules.book import ScheduleBook
from topase_sim.topase.schedules.calendar import FIRST_INTRADAY, SchedulingDay
from topase_sim.topase.schedules.jobs import PassScheduleGate, ScheduleGateReached
from topase_sim.topase.schedules.lifecycle import Event
from topase_sim.topase.schedules.tables import scheduling_days


def calendar_of(sandbox: Sandbox, day: date) -> SchedulingDay:
    query = select(scheduling_days).where(
        sandbox.owns(scheduling_days), scheduling_days.c.day == day
    )
    row = sandbox.connection.execute(query).first()
    return SchedulingDay(day, row.market_results, row.closed_gates) if row else SchedulingDay(day)


def await_gate(sandbox: Sandbox, calendar: SchedulingDay, gate: int) -> None:
    """Only a gate with a valid schedule enters the agenda: at the others nothing happens."""
    agenda.schedule(sandbox, calendar.gates[gate], PassScheduleGate(calendar.day, gate))


def pass_gate(sandbox: Sandbox, job: PassScheduleGate) -> None:
    sandbox.publish(ScheduleGateReached(job.day, job.gate))
    closed = ScheduleBook(sandbox, job.day).move(Event.GATE_PASSES, job.gate)
    emit(sandbox, EventType.SCHEDULE_GATE_PASSED, day=job.day.isoformat(), schedules=closed)


def set_closed(sandbox: Sandbox, day: date, instant: datetime, *, closed: bool) -> SchedulingDay:
    """Degraded mode (TOPASE guide §6.1.13). Reopening brings no schedule back."""
    calendar = calendar_of(sandbox, day)
    if instant not in calendar.gates:
        raise NotFoundError(
            f"{to_text(instant)} is no gate of {day}. "
            f"GET /sim/v1/sandboxes/{sandbox.id}/scheduling-days/{day} lists them."
        )
    if instant <= sandbox.now:
        raise ConflictError(
            f"The gate {to_text(instant)} has passed: it is {to_text(sandbox.now)}."
        )
    gate = calendar.gates.index(instant)
    if closed:
        ScheduleBook(sandbox, day).move(Event.GATE_CLOSED, gate)
    others = set(calendar.closed) - {gate}
    return _save(sandbox, replace(calendar, closed=sorted(others | {gate} if closed else others)))


def set_market_results(sandbox: Sandbox, day: date, published: time | None) -> SchedulingDay:
    """What waits for a gate that moves, moves with it: schedules, and specific bids too."""
    before = calendar_of(sandbox, day)
    after = replace(before, market_results=published)
    moved = [gate for gate in range(FIRST_INTRADAY) if before.gates[gate] != after.gates[gate]]
    for gate in moved:
        if min(before.gates[gate], after.gates[gate]) <= sandbox.now:
            raise ConflictError(
                f"The gate {to_text(before.gates[gate])} cannot move to "
                f"{to_text(after.gates[gate])}: it is already {to_text(sandbox.now)}."
            )
    for gate in moved:
        agenda.move_alike(sandbox, after.gates[gate], PassScheduleGate(day, gate))
    return _save(sandbox, after)


def _save(sandbox: Sandbox, calendar: SchedulingDay) -> SchedulingDay:
    sandbox.put(
        scheduling_days,
        day=calendar.day,
        market_results=calendar.market_results,
        closed_gates=list(calendar.closed),
    )
    return calendar
