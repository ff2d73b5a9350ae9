"""How far transmitted final dispatch schedules depart from RTE's own (Rules §3.2.4.3)."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from sqlalchemy import select

from topase_sim.dispatch import curves
from topase_sim.dispatch.specific import approval
from topase_sim.dispatch.specific.tables import order_schedules
from topase_sim.dispatch.tables import final_schedules
from topase_sim.orders.model import FollowUp, Order
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.gathering.activations import change_by, steps_of
from topase_sim.topase.specific_bids.holdings import summed


class Departures(NamedTuple):
    """In kW, by step."""

    theoretical: dict[int, int]
    actual: dict[int, int]
    answering: dict[int, Order]
    """The order that each step's schedule answers."""


def departures(sandbox: Sandbox, orders: Sequence[Order]) -> Departures:
    """Of one EDA's accepted orders. Where two schedules overlap, the later one counts."""
    found = Departures({}, {}, {})
    if any(order.dispatch_schedule is FollowUp.RECEIVED for order in orders):
        for order in sorted(orders, key=lambda each: (each.answered_at or each.sent_at, each.id)):
            is_rr = order.product == "rr"
            steps = steps_of(curves.window(order.start) if is_rr else approval.window(order))
            gaps, is_approved = _transmitted(sandbox, order)
            none = [0] * len(steps)
            found.theoretical.update(zip(steps, gaps if is_approved else none, strict=True))
            found.actual.update(zip(steps, gaps or none, strict=True))
            found.answering.update(dict.fromkeys(steps, order))
    return found


def by_activation(departed: Departures, activations: Sequence[Order]) -> dict[int, dict[int, int]]:
    """Share the actual departures among the orders that they answer, by order and then by step.

    One schedule answers all the EDA's RR orders of an hour, so they share it by their power.
    """
    answered: dict[tuple[str, object], list[Order]] = defaultdict(list)
    for order in activations:
        answered[_schedule_key(order)].append(order)
    shares: dict[int, dict[int, int]] = defaultdict(dict)
    for step, kw in departed.actual.items():
        if kw and (own := answered.get(_schedule_key(departed.answering[step]))):
            weights = [abs(change_by(each).get(step, 0)) for each in own] if own[1:] else [1]
            weights = weights if any(weights) else [int(sum(each.mw) * 1000) for each in own]
            for order, weight in zip(own, weights, strict=True):
                shares[order.id][step] = round(Fraction(kw * weight, sum(weights)))
    return shares


def _schedule_key(order: Order) -> tuple[str, object]:
    return order.product, order.start if order.product == "rr" else order.amends or order.id


def _transmitted(sandbox: Sandbox, order: Order) -> tuple[Sequence[int], bool]:
    if order.dispatch_schedule is not FollowUp.RECEIVED:
        return (), False
    if order.product == "rr":
        query = select(final_schedules).filter_by(
            delivery_hour=order.start, participant=order.participant, entity=order.entity
        )
    else:
        query = select(order_schedules).filter_by(order_id=order.id)
    row = sandbox.connection.execute(query.filter_by(sandbox_key=sandbox.key)).one()
    if row.actual != "transmitted":
        return (), False
    pairs = zip(summed(row.transmitted.values()), summed(row.theoretical.values()), strict=True)
    return [given - own for given, own in pairs], order.product != "rr" and row.objections == []
