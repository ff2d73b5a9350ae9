"""The consumption history of a site or a profiled EDA (Rules §4.5.2.2.2.4.6)."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import islice

from topase_sim.market_time import DAY
from topase_sim.orders.model import Order
from topase_sim.rmc.books import outages
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.formulas import references
from topase_sim.settlement.gathering.activations import change_by
from topase_sim.settlement.gathering.meters import Load
from topase_sim.settlement.ticks import PER_POINT, day_of, points_by_the_clock, shown_at

LOOK_BACK = 120 * DAY
"""The 90 days of the search, and before them the 28 of a long outage."""


class History:
    def __init__(
        self, load: Load, variant: str, out: Collection[date], activated: Collection[int]
    ) -> None:
        self._load, self._variant, self._out, self._activated = (
            load,
            references.VARIANTS[variant],
            out,
            activated,
        )
        self._days: dict[date, list[date] | None] = {}

    def applies_on(self, day: date) -> bool:
        if day not in self._days:
            given = (day, self._variant, self._out.__contains__)
            self._days[day] = (
                references.days_before(*given) if references.has_a_history(*given) else None
            )
        return self._days[day] is not None

    def kw(self, step: int) -> Decimal | None:
        """Without a history, the load itself is the reference."""
        value = self.from_earlier_days(step)
        return self._load(step) if value is None else value

    def from_earlier_days(self, step: int) -> Decimal | None:
        """An earlier day without a reading is passed over, like one with an activation."""
        return references.history(map(self._load, self._unactivated(step)), self._variant)

    def earlier_points(self, step: int) -> list[int]:
        """Return the points that `from_earlier_days` takes its value from."""
        read = (each for each in self._unactivated(step) if self._load(each) is not None)
        return list(islice(read, self._variant.days))

    def _unactivated(self, step: int) -> Iterator[int]:
        day, shown = day_of(step), shown_at(step)
        days = self._days[day] if self.applies_on(day) else None
        steps = (points_by_the_clock(each).get(shown) for each in days or ())
        return (each for each in steps if each is not None and each not in self._activated)


def activated_points(orders: Iterable[Order]) -> set[int]:
    return {step - step % PER_POINT for order in orders for step in change_by(order)}


def days_out(sandbox: Sandbox, participant: str, first: date, last: date) -> dict[str, set[date]]:
    """By site or EDA, as far back as the history of `first` looks."""
    found: dict[str, set[date]] = defaultdict(set)
    for year in range((first - LOOK_BACK).year, last.year + 1):
        for outage in outages.search(sandbox, year, participant=participant):
            days = (outage.first + n * DAY for n in range((outage.last - outage.first).days + 1))
            found[outage.site or outage.entity or ""].update(days)
    return found
