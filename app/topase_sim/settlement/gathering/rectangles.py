"""The half-hours from which the rectangle method takes its references (Rules §4.5.2.2.2.2)."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import accumulate

from topase_sim.orders.model import Order
from topase_sim.settlement.formulas import references
from topase_sim.settlement.gathering.activations import change_by, segment_of
from topase_sim.settlement.ticks import PER_POINT

_STEP_MINUTES = 5


class Rectangles:
    """One EDA's activations, grouped by the half-hour that they share as their reference."""

    def __init__(self, orders: Sequence[Order]) -> None:
        segments = list(map(segment_of, orders))
        self._rectangles = list(references.half_hours_before(segments))
        self._busy_until = list(accumulate((segment.end for segment, _ in self._rectangles), max))
        half_hours = dict(self._rectangles)
        self._sharing: dict[int, list[Order]] = defaultdict(list)
        for order, segment in zip(orders, segments, strict=True):
            self._sharing[half_hours[segment] // _STEP_MINUTES].append(order)
        self._nominal_kw: dict[int, int] = {}
        self.half_hour_before = cache(self._half_hour_before)

    def _half_hour_before(self, step: int) -> int:
        """Return the first step of the reference half-hour of the order nearest to a point."""
        rectangles = self._rectangles
        start, end = step * _STEP_MINUTES, (step + PER_POINT) * _STEP_MINUTES
        begun = bisect_left(rectangles, end, key=lambda each: each[0].start)
        busy_until = self._busy_until[begun - 1] if begun else None
        is_next = busy_until is None or (
            begun < len(rectangles) and rectangles[begun][0].start - end < start - busy_until
        )
        return rectangles[begun if is_next else begun - 1][1] // _STEP_MINUTES

    def nominal_kw(self, step: int) -> int:
        """Return the reference that a delivery in percent has when no curve gives one.

        The value is twice the most that the orders of one rectangle ask for at once. Like a real
        rectangle, it therefore stays the same across midnight.
        """
        half_hour = self.half_hour_before(step)
        if half_hour not in self._nominal_kw:
            asked: Counter[int] = Counter()
            for order in self._sharing[half_hour]:
                asked.update({each: abs(kw) for each, kw in change_by(order).items()})
            self._nominal_kw[half_hour] = 2 * max(asked.values(), default=0)
        return self._nominal_kw[half_hour]
