"""Keeping the market and the deliveries that a user gives."""

from sqlalchemy import delete, select

from topase_sim.errors import ConflictError, NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import to_text
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.gathering.activations import is_an_activation, window_of
from topase_sim.settlement.inputs import Delivery, Market
from topase_sim.settlement.tables import deliveries, markets

MAX_DELIVERIES = 1000


def market_of(sandbox: Sandbox) -> Market:
    stored = sandbox.connection.scalar(select(markets.c.market).where(sandbox.owns(markets)))
    return Market.model_validate_json(stored) if stored else Market()


def set_market(sandbox: Sandbox, market: Market) -> None:
    sandbox.put(markets, market=market.model_dump_json())


def deliveries_of(sandbox: Sandbox) -> list[Delivery]:
    """Oldest first."""
    query = select(deliveries.c.delivery).where(sandbox.owns(deliveries)).order_by(deliveries.c.id)
    return list(map(Delivery.model_validate_json, sandbox.connection.scalars(query)))


def add_delivery(sandbox: Sandbox, delivery: Delivery) -> Delivery:
    if delivery.entity and not registry_of(sandbox).balancing_entity(delivery.entity):
        raise NotFoundError(f"entity is {shown(delivery.entity)}: no EDA has that code.")
    if delivery.order is not None:
        order = orders.get(sandbox, delivery.order)
        if delivery.entity not in (None, order.entity):
            raise ConflictError(
                f"Order {order.id} is on {order.entity}, and not on {delivery.entity}."
            )
        activation = orders.get(sandbox, order.amends) if order.amends else order
        _check_that_it_delivers(delivery, activation)
        delivery = delivery.model_copy(update={"order": activation.id, "entity": order.entity})
    if (last := sandbox.last(deliveries.c.id)) >= MAX_DELIVERIES:
        raise ConflictError(f"The sandbox has {MAX_DELIVERIES} deliveries, which is the limit.")
    sandbox.add(deliveries, id=last + 1, delivery=delivery.model_dump_json())
    return delivery


def _check_that_it_delivers(delivery: Delivery, order: Order) -> None:
    """Refuse a delivery that could change no statement."""
    if order.state is OrderState.REFUSED or not is_an_activation(order):
        fate = "refused" if order.state is OrderState.REFUSED else "cancelled"
        raise ConflictError(f"Order {order.id} was {fate}, so it has nothing to deliver.")
    window = window_of(order)
    if (delivery.end or window.end) <= window.start or window.end <= (
        delivery.start or window.start
    ):
        raise ConflictError(
            f"`start` and `end` leave nothing of order {order.id}, which can deliver from "
            f"{to_text(window.start)} to {to_text(window.end)}."
        )


def drop_deliveries(sandbox: Sandbox) -> None:
    sandbox.connection.execute(delete(deliveries).where(sandbox.owns(deliveries)))
