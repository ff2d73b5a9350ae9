"""How far transmitted final dispatch schedules depart from RTE's own (Rules §3.2.4.3)."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import select

from topase_sim.dispatch import curves
from topase_sim.dispatch.specific import approval
from topase_sim.dispatch.specific.tables import order_schedules
from topase_sim.dispatch.tables import final_schedules
from topase_sim.orders.model import FollowUp, Order
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.gathering.activations import steps_of
from topase_sim.topase.specific_bids.holdings import summed


class Departures(NamedTuple):
    """In kW, by step."""

    theoretical: dict[int, int]
    actual: dict[int, int]


def departures(sandbox: Sandbox, orders: Sequence[Order]) -> Departures:
    """Of one EDA's accepted orders. Where two schedules overlap, the later one counts."""
    found = Departures({}, {})
    if any(order.dispatch_schedule is FollowUp.RECEIVED for order in orders):
        for order in sorted(orders, key=lambda each: (each.answered_at or each.sent_at, each.id)):
            is_rr = order.product == "rr"
            steps = steps_of(curves.window(order.start) if is_rr else approval.window(order))
            gaps, is_approved = _transmitted(sandbox, order)
            for own, values in zip(found, (gaps if is_approved else (), gaps), strict=True):
                own.update(zip(steps, values or [0] * len(steps), strict=True))
    return found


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
