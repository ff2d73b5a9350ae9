"""The final dispatch schedules that follow an order on a specific bid (Rules §3.2.4.3)."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Row, insert, select, update

from topase_sim.dispatch import curves
from topase_sim.dispatch.curves import Transmitted
from topase_sim.dispatch.final_schedules import Departure, FinalSchedules, departure_in
from topase_sim.dispatch.specific.approval import objections
from topase_sim.dispatch.specific.tables import order_schedules
from topase_sim.gipse.model import Registry
from topase_sim.market_time import HOUR, floor_hour
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.orders.products import SPECIFIC, rr, specific
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.selection import selected_power
from topase_sim.topase.specific_bids.holdings import summed


def establish(sandbox: Sandbox, registry: Registry, order: Order, *, stands_in: bool) -> None:
    span, eda = SPECIFIC.schedule_window(order), registry.balancing_entity(order.entity)
    first = floor_hour(span.start) - HOUR
    hours = [first + n * HOUR for n in range((span.end - first) // HOUR + 2)]
    others = [
        each
        for each in orders.activations(sandbox, span, "specific", order.entity)
        if each.state is OrderState.ACCEPTED and each.id != (order.amends or order.id)
    ]
    by_rr = rr.ramped_power(orders.accepted_power(sandbox, hours, order.entity), span)
    background = summed([by_rr, specific.ramped_power(others, span)])
    forecasts = selected_power(sandbox, registry, eda.scheduling_entities if eda else (), span)
    forecasts = forecasts or {order.entity: [0] * len(by_rr)}
    added = summed([background, specific.ramped_power([order], span)])
    row = {
        "sandbox_key": sandbox.key,
        "order_id": order.id,
        "without": summed([background, *forecasts.values()]),
        "theoretical": curves.theoretical(forecasts, added),
        "actual": "theoretical" if stands_in else None,
    }
    sandbox.connection.execute(insert(order_schedules), row)


def receive(
    sandbox: Sandbox, registry: Registry, order: Order, schedules: Sequence[Transmitted]
) -> list[str]:
    """Gives what makes them invalid."""
    row, span = _row(sandbox, order), SPECIFIC.schedule_window(order)
    if errors := curves.errors_in(schedules, list(row.theoretical), span):
        stand_in(sandbox, order)
        return errors
    kilowatts, eda = curves.in_kilowatts(schedules, span), registry.balancing_entity(order.entity)
    against = objections(order, summed(kilowatts.values()), row.without)
    if eda and eda.capacity_contract:
        against.append(f"{eda.code} is under a capacity contract (Rules §3.2.4.3).")
    _update(sandbox, order, transmitted=kilowatts, actual="transmitted", objections=against)
    return []


def stand_in(sandbox: Sandbox, order: Order) -> None:
    _update(sandbox, order, actual="theoretical")


def schedules_of(sandbox: Sandbox, order: Order) -> FinalSchedules:
    row, start = _row(sandbox, order), SPECIFIC.schedule_window(order).start
    is_approved = row.objections == []
    return FinalSchedules(
        theoretical=curves.in_megawatts(row.transmitted if is_approved else row.theoretical, start),
        actual=row.actual and curves.in_megawatts(getattr(row, row.actual), start),
        actual_is=row.actual,
        theoretical_is="transmitted" if is_approved else "calculated",
        not_approved=row.objections or [],
    )


def departure_of(sandbox: Sandbox, order: Order) -> Departure:
    row = _row(sandbox, order)
    return departure_in(row, is_approved=row.objections == [])


def _row(sandbox: Sandbox, order: Order) -> Row[*tuple[Any, ...]]:
    own = (sandbox.owns(order_schedules), order_schedules.c.order_id == order.id)
    return sandbox.connection.execute(select(order_schedules).where(*own)).one()


def _update(sandbox: Sandbox, order: Order, **values: object) -> None:
    own = (sandbox.owns(order_schedules), order_schedules.c.order_id == order.id)
    sandbox.connection.execute(update(order_schedules).where(*own), values)
