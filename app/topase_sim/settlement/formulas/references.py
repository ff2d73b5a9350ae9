"""Reference curves (Rules §4.5.2.2). Time is counted in minutes from any whole hour."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import islice
from statistics import median
from typing import NamedTuple

from topase_sim.settlement.formulas.articles import KW, ZERO, article, rounded

_HALF_HOUR, _SEARCHED, _LONG_OUTAGE = 30, 90, 28


class Variant(NamedTuple):
    days: int
    step: int
    """In days."""
    is_a_median: bool
    reconstitution: int
    """In days."""


VARIANTS = {
    "MOY10J": Variant(10, 1, is_a_median=False, reconstitution=5),
    "MED10J": Variant(10, 1, is_a_median=True, reconstitution=5),
    "MOY4S": Variant(4, 7, is_a_median=False, reconstitution=14),
    "MED4S": Variant(4, 7, is_a_median=True, reconstitution=14),
}


class Segment(NamedTuple):
    """From an activation less its lead time, until the power is back where it was."""

    start: int
    end: int


@article("4.5.2.2.1", "sum(parts_kw), each EDP's forecast schedule over the 10 minutes")
def by_schedules(parts_kw: Sequence[Decimal]) -> Decimal:
    return rounded(sum(parts_kw, ZERO), KW)


@article("4.5.2.2.2.2", "mean(parts_kw), the load in the half-hour before the first lead time")
def by_rectangle(parts_kw: Sequence[Decimal]) -> Decimal:
    return rounded(sum(parts_kw, ZERO) / len(parts_kw), KW)


@article("4.5.2.2.2.3.6", "sum(parts_kw), each site's forecast, or its load where it has none")
def by_forecasts(parts_kw: Sequence[Decimal]) -> Decimal:
    return rounded(sum(parts_kw, ZERO), KW)


@article("4.5.2.2.2.4.7", "sum(parts_kw), each site's consumption history")
def by_history(parts_kw: Sequence[Decimal]) -> Decimal:
    return rounded(sum(parts_kw, ZERO), KW)


def half_hours_before(segments: Iterable[Segment]) -> Iterator[tuple[Segment, int]]:
    """§4.5.2.2.2.2.2. Without a whole half-hour between two, the second has the first one's."""
    before, busy_until = 0, None
    for segment in sorted(segments):
        own = (segment.start // _HALF_HOUR - 1) * _HALF_HOUR
        if busy_until is None or own >= busy_until:
            before = own
        busy_until = segment.end if busy_until is None else max(busy_until, segment.end)
        yield segment, before


def has_a_history(day: date, variant: Variant, is_out: Callable[[date], bool]) -> bool:
    """§4.5.2.2.2.4.6. Not while it is unavailable, nor just after 28 such days in a row."""
    return not is_out(day) and not any(
        all(is_out(day - timedelta(last + n)) for n in range(_LONG_OUTAGE))
        for last in range(1, variant.reconstitution + 1)
    )


def days_before(day: date, variant: Variant, is_out: Callable[[date], bool]) -> list[date]:
    """Return the days that a day's history may come from, the latest first."""
    days = (day - timedelta(n) for n in range(variant.step, _SEARCHED + 1, variant.step))
    return [each for each in days if not is_out(each)]


@article("4.5.2.2.2.4.6", "the mean or the median of the last 10 days or 4 weeks that count")
def history(earlier_kw: Iterable[Decimal | None], variant: Variant) -> Decimal | None:
    """`earlier_kw` has None for an activation. With too few values, the load itself stands."""
    values = list(islice((each for each in earlier_kw if each is not None), variant.days))
    if len(values) < variant.days:
        return None
    return median(values) if variant.is_a_median else sum(values, ZERO) / variant.days
