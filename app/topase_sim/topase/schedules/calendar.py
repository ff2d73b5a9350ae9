"""The gates of a delivery day (TOPASE guide §6.1.9, Rules §3.2.2.3)."""

from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property

from topase_sim.formats.esmp import Interval
from topase_sim.market_time import DAY, HOUR, PARIS, opening, start_of

NEUTRALISATION = HOUR
LATEST_RESULTS = time(14, 30)
FIRST_INTRADAY = 3
"""The number of the D-1 23:00 gate, after the three day-ahead ones."""


@dataclass(frozen=True)
class SchedulingDay:
    """A gate is known by its number, from 0, because late market results move its instant."""

    day: date
    market_results: time | None = None
    """When they were published on D-1, in Paris, if that has been set."""
    closed: Collection[int] = ()

    @cached_property
    def interval(self) -> Interval:
        return Interval(start_of(self.day), start_of(self.day + DAY))

    @property
    def opens(self) -> datetime:
        return opening(self.day)

    @cached_property
    def gates(self) -> list[datetime]:
        start, end = self.interval
        day_ahead = (
            datetime.combine(self.day - DAY, at, PARIS).astimezone(UTC)
            for at in _day_ahead(self.market_results)
        )
        hourly = (start - NEUTRALISATION + n * HOUR for n in range((end - start) // HOUR))
        return [*day_ahead, *hourly]

    def passed(self, now: datetime) -> int:
        """How many gates have passed, which is also the number of the next."""
        return bisect_right(self.gates, now)

    def gate_for(self, now: datetime) -> int:
        """The gate of a document received now. After the last one, that one."""
        return min(self.passed(now), len(self.gates) - 1)

    def period_for(self, gate: int) -> Interval:
        """What a document for this gate covers."""
        start, end = self.interval
        return Interval(max(start, self.gates[gate] + NEUTRALISATION), end)


def _day_ahead(results: time | None) -> tuple[time, time, time]:
    """Rules §3.2.2.3.3."""
    first = time(12, 30)
    if results is None or results <= time(13, 5):
        return first, time(15), time(16, 30)
    if results <= time(13, 45):
        return first, _after(results, 2, 0), _after(results, 3, 30)
    if results <= time(14):
        return first, time(15, 45), time(17, 15)
    return first, min(_after(results, 1, 45), time(16)), time(17, 15)


def _after(start: time, hours: int, minutes: int) -> time:
    """Rounded up to 5 minutes."""
    delay = timedelta(hours=hours, minutes=minutes + -start.minute % 5)
    return (datetime.combine(date.min, start) + delay).time()
