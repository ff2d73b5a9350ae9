"""What follows an order on a specific bid: its answer, then its final dispatch schedule."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from topase_sim.dispatch.curves import Transmitted
from topase_sim.dispatch.jobs import (
    EndWaitForSpecificSchedule,
    RefuseUnansweredSpecificOrder,
    RunCallRound,
    UndoReversedOrders,
)
from topase_sim.dispatch.recipients import (
    announce,
    habit_of,
    mailed_from,
    returns_schedule,
)
from topase_sim.dispatch.specific import book, schedules
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.orders import service as orders
from topase_sim.orders.domain_events import OrdersAccepted, OrdersSent
from topase_sim.orders.model import FollowUp, Order, OrderState
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType


def deadline(sandbox: Sandbox) -> datetime:
    return sandbox.now + timedelta(minutes=sandbox.settings.specific_answer_minutes)


def send(sandbox: Sandbox, sent: Sequence[Order]) -> None:
    """A recipient answers at once, unless the registry leaves that to the user."""
    registry = registry_of(sandbox)
    for each in sent:
        answer_by = mailed_from(registry, each) or each.answer_by  # Brittany guide §V.2
        order = each.model_copy(update={"answer_by": answer_by})
        orders.record(sandbox, [order])
        sandbox.publish(OrdersSent([order]))
        announce(sandbox, EventType.ORDER_SENT, [order])
        if (habit := habit_of(registry, order)) in ("accept", "refuse"):
            _settle(sandbox, registry, order, accept=habit == "accept")
        else:
            agenda.schedule(sandbox, order.answer_by, RefuseUnansweredSpecificOrder(order.id))


def answer(sandbox: Sandbox, order: Order, *, accept: bool) -> None:
    agenda.drop(sandbox, RefuseUnansweredSpecificOrder(order.id))
    _settle(sandbox, registry_of(sandbox), order, accept=accept)
    if accept and order.terms:
        agenda.schedule(sandbox, sandbox.now, UndoReversedOrders(order.terms.call))


def _settle(sandbox: Sandbox, registry: Registry, order: Order, *, accept: bool) -> None:
    if not accept:
        return _refuse(sandbox, order, sandbox.now)
    orders.change(sandbox, [order], state=OrderState.ACCEPTED, answered_at=sandbox.now)
    if order.amends:
        orders.change(sandbox, [orders.get(sandbox, order.amends)], active_until=order.end)
    announce(sandbox, EventType.ORDER_ACCEPTED, [order])
    sandbox.publish(OrdersAccepted([order]))
    is_expected = returns_schedule(registry, order)
    schedules.establish(sandbox, registry, order, stands_in=not is_expected)
    if is_expected:
        due = sandbox.now + timedelta(minutes=sandbox.settings.dispatch_schedule_minutes)
        orders.change(
            sandbox, [order], dispatch_schedule=FollowUp.EXPECTED, dispatch_schedule_by=due
        )
        agenda.schedule(sandbox, due, EndWaitForSpecificSchedule(order.id))
    return None


def end_silence(sandbox: Sandbox, job: RefuseUnansweredSpecificOrder) -> None:
    _refuse(sandbox, orders.get(sandbox, job.order), None)


def transmit(sandbox: Sandbox, order: Order, transmitted: Sequence[Transmitted]) -> None:
    agenda.drop(sandbox, EndWaitForSpecificSchedule(order.id))
    errors = schedules.receive(sandbox, registry_of(sandbox), order, transmitted)
    outcome = FollowUp.REFUSED if errors else FollowUp.RECEIVED
    orders.change(sandbox, [order], dispatch_schedule=outcome, dispatch_schedule_errors=errors)
    event = EventType.DISPATCH_SCHEDULE_REFUSED if errors else EventType.DISPATCH_SCHEDULE_RECEIVED
    announce(sandbox, event, [order])


def end_wait(sandbox: Sandbox, job: EndWaitForSpecificSchedule) -> None:
    order = orders.get(sandbox, job.order)
    orders.change(sandbox, [order], dispatch_schedule=FollowUp.NOT_RECEIVED)
    schedules.stand_in(sandbox, order)
    announce(sandbox, EventType.DISPATCH_SCHEDULE_MISSED, [order])


def _refuse(sandbox: Sandbox, order: Order, answered_at: datetime | None) -> None:
    """RTE turns to the next bids. After a refused amendment, the activation stands as it was."""
    orders.change(sandbox, [order], state=OrderState.REFUSED, answered_at=answered_at)
    announce(sandbox, EventType.ORDER_REFUSED, [order])
    if order.terms and order.amends:
        amended, end = orders.get(sandbox, order.amends), order.terms.previous_end
        orders.change(sandbox, [amended], active_until=None if end == amended.end else end)
    elif order.terms:
        eve = book.get(sandbox, order.terms.call).continues
        if eve and sandbox.now < order.start and book.get(sandbox, eve).unmet:
            # A bid that needs both days for its minimum duration may fit now.
            agenda.schedule(sandbox, sandbox.now, RunCallRound(eve))
        agenda.schedule(sandbox, sandbox.now, RunCallRound(order.terms.call))
