"""How far transmitted final dispatch schedules depart from RTE's own (Rules §3.2.4.3)."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from topase_sim.dispatch.final_schedules import Departure
from topase_sim.dispatch.products import process_of
from topase_sim.orders.model import FollowUp, Order
from topase_sim.orders.products import product_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.gathering.activations import steps_of


class Departures(NamedTuple):
    """In kW, by step."""

    theoretical: dict[int, int]
    actual: dict[int, int]
    answering: dict[int, Order]
    """The order whose schedule first had each step's actual departure."""


def departures(sandbox: Sandbox, orders: Sequence[Order]) -> Departures:
    """Of one EDA's accepted orders. Where two schedules overlap, the later one counts."""
    found = Departures({}, {}, {})
    if any(order.dispatch_schedule is FollowUp.RECEIVED for order in orders):
        for order in sorted(orders, key=lambda each: (each.answered_at or each.sent_at, each.id)):
            steps = steps_of(product_of(order).schedule_window(order))
            gaps, is_approved = _departure_of(sandbox, order)
            none = [0] * len(steps)
            found.theoretical.update(zip(steps, gaps if is_approved else none, strict=True))
            for step, kw in zip(steps, gaps or none, strict=True):
                if found.actual.get(step) != kw:
                    found.actual[step], found.answering[step] = kw, order
    return found


def by_activation(
    departed: Departures, activations: Sequence[Order], changes: Sequence[Mapping[int, int]]
) -> dict[int, dict[int, int]]:
    """Share the actual departures among the orders, by order and then by step.

    A departure belongs to the orders that its schedule answers. Where none of them runs and others
    do, the schedule only repeats those others. Several orders share a departure by their power.
    """
    shares: dict[int, dict[int, int]] = defaultdict(dict)
    if not any(departed.actual.values()):
        return shares
    answered: dict[Hashable, dict[int, int]] = defaultdict(dict)
    running: dict[int, dict[int, int]] = defaultdict(dict)
    for order, change in zip(activations, changes, strict=True):
        answered[product_of(order).schedule_key(order)][order.id] = int(sum(order.mw) * 1000)
        for step, kw in change.items():
            running[step][order.id] = abs(kw)
    for step, kw in departed.actual.items():
        answering = departed.answering[step]
        own = answered[product_of(answering).schedule_key(answering)]
        weights = {key: each for key, each in running[step].items() if key in own}
        weights = weights or running[step] or own
        for key, weight in weights.items() if kw else ():
            shares[key][step] = round(Fraction(kw * weight, sum(weights.values())))
    return shares


def _departure_of(sandbox: Sandbox, order: Order) -> Departure:
    if order.dispatch_schedule is not FollowUp.RECEIVED:
        return Departure()
    return process_of(order).departure_of(sandbox, order)
