"""An EDA's day as a chart, and the workings that each of its amounts opens."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from decimal import Decimal

from topase_sim.market_time import PARIS
from topase_sim.settlement.formulas.volumes import KW_PER_MWH
from topase_sim.settlement.ticks import PER_HALF_HOUR, instant_of, step_of
from topase_sim.settlement.views import Interval, Working
from topase_sim.web.charts import Axis, Chart, ChartStep

_HALF_HOURS_APART, _MOST_TICKS = (1, 2, 4, 8, 12), 5


class Plot:
    """In MW. Along its x axis 5 minutes are one unit."""

    def __init__(self, intervals: Sequence[Interval]) -> None:
        self._intervals = intervals
        self.reference = self._steps(lambda each: each.reference_kw)
        self.expected = self._steps(lambda each: each.expected_kw)
        self.measured = self._steps(lambda each: each.measured_kw)
        self.change = [] if self.reference or self.measured else self._steps(_change_kw)
        drawn = (*self.reference, *self.expected, *self.measured, *self.change)
        self.chart = Chart(_times(intervals), Axis.spanning(step.value for step in drawn))
        self.failing = self._bands(lambda each: bool(each.fails))
        self.missing = self._bands(_lacks_a_curve)

    def _steps(self, kw_of: Callable[[Interval], Decimal | None]) -> list[ChartStep]:
        given = ((step_of(each.start), kw_of(each)) for each in self._intervals)
        return [ChartStep(n, n + 1, float(kw / 1000)) for n, kw in given if kw is not None]

    def _bands(self, is_marked: Callable[[Interval], bool]) -> list[ChartStep]:
        """As high as the chart."""
        marked = (step_of(each.start) for each in self._intervals if is_marked(each))
        return [ChartStep(n, n + 1, self.chart.y.high) for n in marked]


def _change_kw(interval: Interval) -> Decimal:
    return (interval.actual_mwh.up - interval.actual_mwh.down) * KW_PER_MWH


def _lacks_a_curve(interval: Interval) -> bool:
    is_controlled = interval.excused is not None
    return is_controlled and interval.achieved_mwh is None


def _times(intervals: Sequence[Interval]) -> Axis:
    first = step_of(intervals[0].start) // PER_HALF_HOUR
    last = step_of(intervals[-1].start) // PER_HALF_HOUR + 1
    apart = next(each for each in _HALF_HOURS_APART if (last - first) / each < _MOST_TICKS)
    steps = range(first * PER_HALF_HOUR, last * PER_HALF_HOUR + 1, PER_HALF_HOUR)
    shown = ((step, instant_of(step).astimezone(PARIS)) for step in steps)
    ticks = [(n, f"{at:%H:%M}") for n, at in shown if (2 * at.hour + at.minute // 30) % apart == 0]
    return Axis(steps[0], steps[-1], ticks)


class Workings:
    """A template asks for those of each amount that it shows, and then lists what it `opened`."""

    def __init__(self, every: Iterable[Working]) -> None:
        self.opened: list[list[Working]] = []
        self._by_amount = defaultdict(list)
        for each in every:
            self._by_amount[each.amount, each.start, each.of].append(each)
            if each.of:
                self._by_amount[each.amount, each.start, "*"].append(each)

    def open(self, amount: str, start: datetime | None, of: Sequence[str | None] = ()) -> int:
        """Return the amount's place in `opened`, from 1, or 0. Without `of`, any working counts."""
        keys = ((amount, start, each) for each in of or (None, "*"))
        if found := [each for key in keys for each in self._by_amount.get(key, ())]:
            self.opened.append(found)
        return len(self.opened) if found else 0
