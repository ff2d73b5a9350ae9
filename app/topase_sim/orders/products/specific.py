"""Specific bids, in RTE's own format: an order has any start and length, and its bid's terms."""

from collections.abc import Hashable, Iterable
from datetime import date, timedelta
from fractions import Fraction

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity
from topase_sim.orders.model import Order
from topase_sim.orders.products.base import STEP, Product, steps_in

_MINUTE = timedelta(minutes=1)


class SpecificProduct(Product):
    name, label = "specific", "Specific"
    is_standard = False
    has_a_qualification = False

    def active_period(self, order: Order) -> Interval:
        return Interval(order.start, order.until)

    def lead_minutes(self, order: Order) -> int:
        return order.terms.lead_minutes if order.terms else 0

    def return_minutes(self, order: Order) -> int:
        return (order.terms and order.terms.return_minutes) or 0

    def change_kw(self, order: Order, span: Interval) -> list[int]:
        return ramped_power([order], span)

    def schedule_window(self, order: Order) -> Interval:
        """The schedule covers ten minutes more than the lead time, on either side."""
        minutes = max(self.lead_minutes(order), self.return_minutes(order))
        margin = (-(-minutes // 5) + 2) * STEP
        end = max(order.end, (order.terms and order.terms.previous_end) or order.end)
        return Interval(order.start - margin, end + margin)

    def schedule_key(self, order: Order) -> Hashable:
        """An amendment's schedule replaces that of the activation."""
        return self.name, order.amends or order.id

    def expects_a_schedule(self, eda: BalancingEntity, day: date) -> bool:
        return eda.returns_schedule(day, specific=True)

    def fixed_control_period(self, order: Order) -> None:
        return None


def ramped_power(accepted: Iterable[Order], span: Interval) -> list[int]:
    """Return what these orders add to the forecast in each step, in kW.

    With a declared gradient, the power ramps before the start and after the end.
    """
    total = [0] * steps_in(span)
    for order in (each for each in accepted if each.until > each.start):
        kilowatts = int(order.mw[0] * 1000) * (1 if order.direction == "up" else -1)
        ramp = (order.terms and order.terms.ramp_minutes) or 0
        back = (order.terms and order.terms.return_minutes) or 0
        start, end = ((each - span.start) // _MINUTE for each in (order.start, order.until))
        for step in range(max((start - ramp) // 5, 0), min(-(-(end + back) // 5), len(total))):
            if start <= 5 * step <= end - 5:
                total[step] += kilowatts
                continue
            # For each of its minutes, how many half-minutes its middle is outside the activation.
            minutes = ramp if 5 * step < start else back
            outside = (
                max(2 * (start - n) - 1, 2 * (n - end) + 1, 0)
                for n in range(5 * step, 5 * step + 5)
            )
            shares = (1 - Fraction(min(each, 2 * minutes), 2 * minutes or 1) for each in outside)
            total[step] += round(kilowatts * sum(shares, Fraction(0)) / 5)
    return total
