"""Between breakpoints and one value for each 5 minutes (TOPASE guide §6.1.5, Rules §3.2.2.6)."""

from collections.abc import Iterable
from datetime import timedelta
from itertools import pairwise

from topase_sim.formats.esmp import Interval, duration_in_minutes
from topase_sim.topase.schedules.model import Curve, DayValues, SchedulePeriod, Series

STEP = timedelta(minutes=5)

_MINUTE = timedelta(minutes=1)


def minutes_of(period: SchedulePeriod) -> int | None:
    """Return a period's resolution, if that is a positive number of whole minutes."""
    minutes = duration_in_minutes(period.resolution)
    return int(minutes) if minutes and minutes.denominator == 1 else None


def steps_in(interval: Interval, minutes: int) -> int:
    return -((interval.start - interval.end) // _MINUTE // minutes)


def zeros(day: Interval) -> DayValues:
    return {curve: [0] * steps_in(day, 5) for curve in Curve}


def redeclared(before: DayValues, series: Iterable[Series], day: Interval) -> DayValues:
    """`before`, changed from the start of each series to its end. `before` itself is untouched."""
    after = dict(before)
    for each in series:
        if each.curve and each.period:
            after[each.curve] = _overlaid(before[each.curve], each.period, day)
    return after


def _overlaid(before: list[int], period: SchedulePeriod, day: Interval) -> list[int]:
    """A missing position repeats the one before it, up to the end of the period."""
    values, minutes = before.copy(), minutes_of(period)
    if minutes is None:
        return values
    start, end = ((instant - day.start) // _MINUTE for instant in period.interval)
    points = sorted(zip(period.positions, period.kilowatts, strict=True))
    edges = [min(start + (position - 1) * minutes, end) for position, _ in points]
    slots = [min(max(edge // 5, 0), len(values)) for edge in (*edges, end)]
    for (first, last), (_, kilowatts) in zip(pairwise(slots), points, strict=True):
        values[first:last] = [kilowatts] * (last - first)
    return values


def breakpoints(values: list[int], interval: Interval, minutes: int = 5) -> SchedulePeriod:
    """Position 1, and each position whose value differs from the one before."""
    changes = [n for n, value in enumerate(values) if not n or value != values[n - 1]]
    return SchedulePeriod(
        interval, f"PT{minutes}M", [n + 1 for n in changes], [values[n] for n in changes]
    )
