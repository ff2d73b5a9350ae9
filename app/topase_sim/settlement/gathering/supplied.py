"""The deliveries that a user supplies in place of one EDA's meter curves."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from topase_sim.market_time import DAY, paris_day
from topase_sim.orders.model import Order
from topase_sim.settlement.facts import Facts
from topase_sim.settlement.gathering.activations import (
    active_steps,
    change_by,
    steps_of,
    window_of,
)
from topase_sim.settlement.gathering.meters import Load
from topase_sim.settlement.inputs import Delivery
from topase_sim.settlement.ticks import PER_POINT, step_of, whole

_ALWAYS = range(2**40)
_AS_ORDERED = Decimal(100)


class DeliveredPower(NamedTuple):
    """What the deliveries in percent make of one 10-minute point."""

    change_kw: Decimal
    """The mean change from the reference, upward positive."""
    percents: Mapping[int, Decimal | None]
    """The percentage of each order that runs. An order without one counts as ordered."""


class _Scope(NamedTuple):
    delivery: Delivery
    period: range
    """The steps from the delivery's start to its end."""
    replaces: Container[int]
    """The points in which the delivery replaces the meters."""


class Supplied:
    """Of two deliveries for the same order and time, the later counts."""

    def __init__(
        self, deliveries: Iterable[Delivery], entity: str, orders: Sequence[Order]
    ) -> None:
        by_id = {order.id: order for order in orders}
        self._latest_first = [
            _scope(each, None if each.order is None else _own_points(by_id[each.order], orders))
            for each in deliveries
            if each.entity in (None, entity) and (each.order is None or each.order in by_id)
        ][::-1]
        self._curves = [each for each in self._latest_first if each.delivery.kw]
        self._starting_on: dict[date, list[Order]] = defaultdict(list)
        for order in orders:
            self._starting_on[paris_day(order.start)].append(order)

    def at(self, step: int) -> Delivery | None:
        """Return the delivery that replaces the meters in the point that starts at `step`."""
        return next((each.delivery for each in self._latest_first if step in each.replaces), None)

    def curve_at(self, step: int) -> Delivery | None:
        """Return the latest supplied curve for a point. A percentage leaves it as a reference."""
        return next((each.delivery for each in self._curves if step in each.period), None)

    def over(self, metered: Load, share: Decimal) -> Load:
        """Lay the supplied curves over a load. They are the EDA's, so a site has only a share."""

        def load(step: int) -> Decimal | None:
            delivery = self.curve_at(step)
            if not (delivery and delivery.kw and delivery.start):
                return metered(step)
            kw = delivery.kw[(step - step_of(delivery.start)) // PER_POINT]
            return None if kw is None else kw * share

        return load if self._curves else metered

    def in_percent(self, facts: Facts) -> dict[int, DeliveredPower]:
        """Return the day's controlled points that a delivery in percent decides."""
        points = [step for step in facts.controlled if (own := self.at(step)) and not own.kw]
        expected = self._expected_of_each_order(facts) if points else {}
        return {step: self._delivered(facts, step, expected.get(step, {})) for step in points}

    def _expected_of_each_order(self, facts: Facts) -> dict[int, Counter[int]]:
        """Return, by point and then by order, the kW that its two steps expect together."""
        expected: dict[int, Counter[int]] = defaultdict(Counter)
        for order in self._orders_around(facts):
            for change in (change_by(order), facts.departures_kw.get(order.id, {})):
                for step, kw in change.items():
                    expected[step - step % PER_POINT][order.id] += kw
        return expected

    def _orders_around(self, facts: Facts) -> Iterator[Order]:
        for day in (facts.day - DAY, facts.day, facts.day + DAY):
            for order in self._starting_on.get(day, ()):
                if order.participant == facts.participant:
                    yield order

    def _delivered(self, facts: Facts, step: int, expected: Mapping[int, int]) -> DeliveredPower:
        percents = {order: self._percent(order, step) for order in sorted(expected)}
        # A transmitted schedule can expect power for no order, such as after a cancellation.
        total = sum(facts.actual_kw.get(each, 0) for each in whole(step, PER_POINT))
        parts = [(expected[order], percent) for order, percent in percents.items()]
        parts.append((total - sum(expected.values()), self._percent(None, step)))
        change = sum(kw * (_AS_ORDERED if percent is None else percent) for kw, percent in parts)
        return DeliveredPower(change / _AS_ORDERED / PER_POINT, percents)

    def _percent(self, order: int | None, step: int) -> Decimal | None:
        for delivery, period, _ in self._latest_first:
            if delivery.order in (None, order) and step in period:
                if delivery.kw:
                    return None  # a curve is the whole EDA's, and gives no one order's part
                return _AS_ORDERED if delivery.percent is None else delivery.percent
        return None


def _scope(delivery: Delivery, points_of_its_order: set[int] | None) -> _Scope:
    first = step_of(delivery.start) if delivery.start else _ALWAYS.start
    stop = step_of(delivery.end) if delivery.end else _ALWAYS.stop
    period = range(first, first + PER_POINT * len(delivery.kw) if delivery.kw else stop)
    if points_of_its_order is None:
        return _Scope(delivery, period, period)
    return _Scope(delivery, period, {step for step in points_of_its_order if step in period})


def _own_points(order: Order, every: Iterable[Order]) -> set[int]:
    """Return the points around an order, except those in which only other orders are active."""
    window = window_of(order)
    near = (each for each in every if each.start < window.end and window.start < each.until)
    others = {point for each in near for point in _points(active_steps(each))}
    return _points(steps_of(window)) - (others - _points(active_steps(order)))


def _points(steps: range) -> set[int]:
    return {step - step % PER_POINT for step in steps}
