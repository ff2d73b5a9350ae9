"""The standard replacement reserve (RR): an hour of four quarters, ordered at H-30."""

from collections.abc import Hashable, Iterable
from datetime import date, datetime, timedelta

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import HOUR
from topase_sim.orders.model import Order, Power
from topase_sim.orders.products.base import STEP, Product, steps_in

WINDOW_STEPS = 19

_QUARTER = HOUR / 4


class ReplacementReserve(Product):
    name, label = "rr", "RR"
    is_standard = True
    has_a_qualification = True

    def active_period(self, order: Order) -> Interval:
        """The hour's first and last quarters may have no power."""
        used = [quarter for quarter, mw in enumerate(order.mw) if mw] or [0]
        return Interval(order.start + used[0] * _QUARTER, order.start + (used[-1] + 1) * _QUARTER)

    def lead_minutes(self, order: Order) -> int:
        return 30

    def return_minutes(self, order: Order) -> int:
        return 5

    def change_kw(self, order: Order, span: Interval) -> list[int]:
        power = Power(order.participant, order.entity, order.start, order.direction, order.mw)
        return ramped_power([power], span)

    def schedule_window(self, order: Order) -> Interval:
        return window(order.start)

    def schedule_key(self, order: Order) -> Hashable:
        return self.name, order.start

    def expects_a_schedule(self, eda: BalancingEntity, day: date) -> bool:
        return eda.returns_schedule(day)

    def fixed_control_period(self, order: Order) -> Interval:
        return Interval(order.start - HOUR / 2, order.start + HOUR)


def window(hour: datetime) -> Interval:
    """Return the period of an hour's final dispatch schedule: from H-30 to H+65."""
    start = hour - timedelta(minutes=30)
    return Interval(start, start + WINDOW_STEPS * STEP)


def ramped_power(accepted: Iterable[Power], span: Interval) -> list[int]:
    """Return what these orders add to the forecast in each step, in kW.

    The power ramps over the ten minutes centred on each quarter's edge. So the step before an edge
    has on average a quarter of the change, and the step after it three quarters.
    """
    total, start = [0] * steps_in(span), span.start
    for order in accepted:
        sign, first = (1 if order.direction == "up" else -1), (order.start - start) // STEP
        for quarter, mw in enumerate(order.mw):
            fourth = sign * int(mw * 250)
            for step, share in enumerate((1, 3, 4, 3, 1), first + 3 * quarter - 1):
                if 0 <= step < len(total):
                    total[step] += share * fourth
    return total
