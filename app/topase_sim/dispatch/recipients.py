"""An order's recipient, whatever the product: how it answers, and what it may still send."""

from collections.abc import Sequence
from datetime import datetime

from topase_sim.errors import ConflictError
from topase_sim.gipse.model import Registry
from topase_sim.market_time import paris_day, to_text
from topase_sim.orders.model import FollowUp, Order, OrderState
from topase_sim.orders.products import product_of
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType


def mailed_from(registry: Registry, order: Order) -> datetime | None:
    """When the activation that an order's mail asks for starts. None if it goes by no mail.

    The Brittany guide has none that shortens or cancels an activation.
    """
    entity = registry.balancing_entity(order.entity)
    start = (order.terms and order.terms.previous_end) or order.start
    return start if entity and entity.brittany and start < order.end else None


def announce(sandbox: Sandbox, event: EventType, concerned: Sequence[Order]) -> None:
    for order in concerned:
        emit(sandbox, event, order.participant, order=order.id, bid=order.bid)


def habit_of(registry: Registry, order: Order) -> str:
    entity = registry.balancing_entity(order.entity)
    return entity.order_recipient if entity else "none"


def returns_schedule(registry: Registry, order: Order) -> bool:
    entity = registry.balancing_entity(order.entity)
    day = paris_day(order.start)
    return entity is not None and product_of(order).expects_a_schedule(entity, day)


def require_unanswered(sandbox: Sandbox, order: Order) -> None:
    if order.answered_at:
        raise ConflictError(f"Order {order.id} was {order.state} at {to_text(order.answered_at)}.")
    if order.state is not OrderState.SUBMITTED:
        raise ConflictError(
            f"Too late: order {order.id} had to be answered before {to_text(order.answer_by)}, and "
            f"silence refused it. The sandbox's time is {to_text(sandbox.now)}."
        )


def require_schedule_expected(sandbox: Sandbox, order: Order) -> None:
    if order.dispatch_schedule is not FollowUp.EXPECTED:
        raise ConflictError(_not_expected(sandbox, order))


def _not_expected(sandbox: Sandbox, order: Order) -> str:
    if order.state is not OrderState.ACCEPTED:
        return (
            f"Order {order.id} is {order.state}. A final dispatch schedule follows an acceptance."
        )
    if order.dispatch_schedule_by is None:
        return (
            f"The EDA {order.entity} was not declared as returning a final dispatch schedule. "
            "That is a declaration in GIPSE, or `returns_dispatch_schedule` in the registry."
        )
    if order.dispatch_schedule is FollowUp.NOT_RECEIVED:
        return (
            f"Too late: it was due before {to_text(order.dispatch_schedule_by)}. "
            f"The sandbox's time is {to_text(sandbox.now)}."
        )
    return (
        f"Order {order.id} has had its final dispatch schedule: it was {order.dispatch_schedule}."
    )
