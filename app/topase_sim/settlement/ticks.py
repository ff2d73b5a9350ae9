"""Time as whole numbers. Paris is whole hours from UTC, so they align with its clock."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache

from topase_sim.market_time import DAY, EPOCH, PARIS, paris_day, start_of, to_text

STEP = timedelta(minutes=5)
PER_POINT, PER_HALF_HOUR, PER_HOUR = 2, 6, 12
"""Steps. A point is the 10 minutes of a load curve."""


def step_of(instant: datetime) -> int:
    return (instant - EPOCH) // STEP


def instant_of(step: int) -> datetime:
    return EPOCH + step * STEP


def whole(step: int, size: int) -> range:
    """The steps of the point, half-hour or hour that it is in."""
    first = step - step % size
    return range(first, first + size)


def extent(steps: Sequence[int]) -> str:
    """Say for how long some steps last together, and when the first begins."""
    return f"for {5 * len(steps)} minutes, from {to_text(instant_of(steps[0]))}"


@lru_cache(maxsize=1024)
def steps_in(day: date) -> range:
    return range(step_of(start_of(day)), step_of(start_of(day + DAY)))


def day_of(step: int) -> date:
    return _day_of_hour(step // PER_HOUR)


@lru_cache(maxsize=16_384)
def _day_of_hour(hour: int) -> date:
    return paris_day(instant_of(hour * PER_HOUR))


def shown_at(step: int) -> time:
    return instant_of(step).astimezone(PARIS).time().replace(fold=0)


@lru_cache(maxsize=512)
def points_by_the_clock(day: date) -> dict[time, int]:
    """Each point's first step. Of a time that the clock shows twice, the first."""
    return {shown_at(step): step for step in reversed(steps_in(day)[::PER_POINT])}
