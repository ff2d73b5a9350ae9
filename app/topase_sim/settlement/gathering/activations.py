"""What an accepted order asks of its EDA, in settlement's steps of 5 minutes."""

from topase_sim.formats.esmp import Interval
from topase_sim.orders.model import Order
from topase_sim.orders.products import product_of
from topase_sim.settlement.formulas.references import Segment
from topase_sim.settlement.ticks import step_of


def is_an_activation(order: Order) -> bool:
    return order.kind == "activation" and order.until > order.start


def window_of(order: Order) -> Interval:
    """Return the period of the order's final dispatch schedule, longer if it was extended."""
    extended = order.model_copy(update={"end": order.until}) if order.until > order.end else order
    return product_of(order).schedule_window(extended)


def steps_of(interval: Interval) -> range:
    return range(step_of(interval.start), step_of(interval.end))


def active_steps(order: Order) -> range:
    return steps_of(product_of(order).active_period(order))


def segment_of(order: Order) -> Segment:
    product, start, end = product_of(order), step_of(order.start) * 5, active_steps(order).stop * 5
    return Segment(start - product.lead_minutes(order), end + product.return_minutes(order))


def change_by(order: Order) -> dict[int, int]:
    """Return the order's power by step, with its ramps, in kW and upward positive."""
    window = window_of(order)
    values = product_of(order).change_kw(order, window)
    return {step: kw for step, kw in zip(steps_of(window), values, strict=True) if kw}
