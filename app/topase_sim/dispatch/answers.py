"""What follows an order: its answer, then its final dispatch schedule (Rules §3.2.4.2)."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from topase_sim.dispatch import final_schedules
from topase_sim.dispatch.curves import Transmitted, errors_in
from topase_sim.dispatch.jobs import (
    CalculateRrSchedules,
    EndWaitForRrSchedules,
    RefuseUnansweredRrOrders,
)
from topase_sim.dispatch.recipients import (
    announce,
    habit_of,
    returns_schedule,
)
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.orders import service as orders
from topase_sim.orders.domain_events import OrdersAccepted, OrdersSent
from topase_sim.orders.model import FollowUp, Order, OrderState
from topase_sim.orders.products import RR
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.rr_bids.book import RrBook
from topase_sim.topase.rr_bids.lifecycle import State, origins_of

_EVENTS = {
    State.ORDER_ACCEPTED: EventType.ORDER_ACCEPTED,
    State.ORDER_REFUSED: EventType.ORDER_REFUSED,
    State.PM_RECEIVED: EventType.DISPATCH_SCHEDULE_RECEIVED,
    State.PM_REFUSED: EventType.DISPATCH_SCHEDULE_REFUSED,
    State.PM_NOTRECEIVED: EventType.DISPATCH_SCHEDULE_MISSED,
}


def deliver(sandbox: Sandbox, hour: datetime, sent: Sequence[Order]) -> None:
    """A recipient answers at once, unless the registry leaves that to the user."""
    announce(sandbox, EventType.ORDER_SENT, sent)
    registry = registry_of(sandbox)
    sandbox.publish(OrdersSent(sent))
    habits = [(order, habit_of(registry, order)) for order in sent]
    _accept(sandbox, registry, hour, [order for order, habit in habits if habit == "accept"])
    _refuse(sandbox, hour, [order for order, habit in habits if habit == "refuse"])
    if any(habit not in ("accept", "refuse") for _, habit in habits):
        agenda.schedule(sandbox, sent[0].answer_by, RefuseUnansweredRrOrders(hour))


def answer(sandbox: Sandbox, order: Order, *, accept: bool) -> None:
    if accept:
        _accept(sandbox, registry_of(sandbox), order.start, [order])
    else:
        _refuse(sandbox, order.start, [order])


def end_answers(sandbox: Sandbox, job: RefuseUnansweredRrOrders) -> None:
    hour = job.hour
    silent = orders.search(sandbox, product="rr", start=hour, state=OrderState.SUBMITTED)
    orders.change(sandbox, silent, state=OrderState.REFUSED)
    _move(sandbox, hour, silent, State.ORDER_REFUSED, "no answer in time")


def transmit(sandbox: Sandbox, order: Order, schedules: Sequence[Transmitted]) -> None:
    """All of the EDA's schedules are taken, or none."""
    entities = final_schedules.entities_of(sandbox, order)
    errors = errors_in(schedules, entities, RR.schedule_window(order))
    outcome = FollowUp.REFUSED if errors else FollowUp.RECEIVED
    orders.change(sandbox, [order], dispatch_schedule=outcome, dispatch_schedule_errors=errors)
    state = State.PM_REFUSED if errors else State.PM_RECEIVED
    _move(sandbox, order.start, [order], state, f"final dispatch schedule {outcome}")
    if not errors:
        final_schedules.keep_transmitted(sandbox, order, schedules)


def end_wait(sandbox: Sandbox, job: EndWaitForRrSchedules) -> None:
    hour = job.hour
    waiting = orders.search(sandbox, product="rr", start=hour, dispatch_schedule=FollowUp.EXPECTED)
    deadlines = {order.id: order.dispatch_schedule_by or sandbox.now for order in waiting}
    _give_up(sandbox, hour, [order for order in waiting if deadlines[order.id] <= sandbox.now])
    if later := [deadline for deadline in deadlines.values() if deadline > sandbox.now]:
        agenda.schedule(sandbox, min(later), job)


def calculate(sandbox: Sandbox, job: CalculateRrSchedules) -> None:
    """RTE's theoretical schedule stands in wherever no valid one came."""
    hour = job.hour
    _give_up(
        sandbox,
        hour,
        orders.search(sandbox, product="rr", start=hour, dispatch_schedule=FollowUp.EXPECTED),
    )
    lacking, cause = origins_of(State.PM_CALCULATED), "the theoretical schedule stands in"
    count = RrBook(sandbox, hour).move(lacking, State.PM_CALCULATED, cause)
    final_schedules.settle(sandbox, hour)
    emit(sandbox, EventType.RR_HOUR_CALCULATED, start=hour, bids=count)


def _accept(
    sandbox: Sandbox, registry: Registry, hour: datetime, accepted: Sequence[Order]
) -> None:
    if not accepted:
        return
    settings = sandbox.settings
    calculation = hour - timedelta(minutes=settings.rr_calculation_minutes)
    orders.change(sandbox, accepted, state=OrderState.ACCEPTED, answered_at=sandbox.now)
    _move(sandbox, hour, accepted, State.ORDER_ACCEPTED, "order accepted")
    final_schedules.establish(sandbox, registry, hour, accepted)
    sandbox.publish(OrdersAccepted(accepted))
    if declared := [order for order in accepted if returns_schedule(registry, order)]:
        wait = timedelta(minutes=settings.dispatch_schedule_minutes)
        deadline = max(min(sandbox.now + wait, calculation), sandbox.now)
        orders.change(
            sandbox, declared, dispatch_schedule=FollowUp.EXPECTED, dispatch_schedule_by=deadline
        )
        end_wait(sandbox, EndWaitForRrSchedules(hour))
    agenda.schedule(sandbox, calculation, CalculateRrSchedules(hour))


def _refuse(sandbox: Sandbox, hour: datetime, refused: Sequence[Order]) -> None:
    orders.change(sandbox, refused, state=OrderState.REFUSED, answered_at=sandbox.now)
    _move(sandbox, hour, refused, State.ORDER_REFUSED, "order refused")


def _give_up(sandbox: Sandbox, hour: datetime, late: Sequence[Order]) -> None:
    orders.change(sandbox, late, dispatch_schedule=FollowUp.NOT_RECEIVED)
    _move(sandbox, hour, late, State.PM_NOTRECEIVED, "no final dispatch schedule in time")


def _move(sandbox: Sandbox, hour: datetime, moved: Sequence[Order], to: State, cause: str) -> None:
    bids = [(each.participant, each.bid) for each in moved]
    RrBook(sandbox, hour).move(origins_of(to), to, cause, bids)
    announce(sandbox, _EVENTS[to], moved)
