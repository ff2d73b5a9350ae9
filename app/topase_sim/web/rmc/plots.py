"""A site's load curve and forecast over some days, point by point, and their chart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from topase_sim.market_time import DAY, at_paris_time, start_of
from topase_sim.rmc.calendar import STEP, points_in
from topase_sim.rmc.views import Forecast, LoadCurve
from topase_sim.web.charts import Axis, Chart, ChartStep

_TICK_HOURS = range(0, 24, 4)


class PlottedPoint(NamedTuple):
    at: datetime
    kw: Decimal | None
    is_filled: bool
    forecast_kw: int | None


@dataclass(frozen=True)
class Plot:
    """Along its x axis a point is one unit, so a day of 23 or 25 hours is shorter or longer."""

    entity: str
    dso: str | None
    kind: str | None
    """The kind of the curve's files. None for a forecast alone."""
    days: Sequence[date]
    points: Sequence[PlottedPoint]

    @cached_property
    def measured(self) -> list[ChartStep]:
        return _steps(point.kw for point in self.points)

    @cached_property
    def filled(self) -> list[ChartStep]:
        return _steps(point.kw if point.is_filled else None for point in self.points)

    @cached_property
    def forecast(self) -> list[ChartStep]:
        return _steps(point.forecast_kw for point in self.points)

    @cached_property
    def missing(self) -> list[ChartStep]:
        """As high as the chart."""
        top = self.chart.y.high if self.kind else None
        return _steps(top if point.kw is None else None for point in self.points)

    @cached_property
    def chart(self) -> Chart:
        y = Axis.spanning(step.value for step in (*self.measured, *self.forecast))
        start = self.points[0].at
        ticks = [((at - start) / STEP, label) for at, label in _ticks(self.days)]
        return Chart(Axis(0, len(self.points), ticks), y)


def plots(
    days: Sequence[date], curves: Iterable[LoadCurve], forecasts: Iterable[Forecast]
) -> list[Plot]:
    """A site's code may be in several EDAs, networks and kinds of file. Each has its own plot."""
    series: dict[tuple[str, str | None, str, int], dict[date, LoadCurve]] = defaultdict(dict)
    seen: Counter[object] = Counter()
    for curve in curves:
        key = (curve.entity, curve.dso, curve.kind)
        seen[key, curve.day] += 1
        series[*key, seen[key, curve.day]][curve.day] = curve
    expected: dict[str, dict[date, Forecast]] = defaultdict(dict)
    for forecast in forecasts:
        expected[forecast.entity][forecast.day] = forecast
    drawn = [
        Plot(entity, dso, kind, days, list(_points(days, by_day, expected.get(entity, {}))))
        for (entity, dso, kind, _), by_day in series.items()
    ]
    return drawn + [
        Plot(entity, None, None, days, list(_points(days, {}, by_day)))
        for entity, by_day in expected.items()
        if all(plot.entity != entity for plot in drawn)
    ]


def _points(
    days: Iterable[date], curves: Mapping[date, LoadCurve], forecasts: Mapping[date, Forecast]
) -> Iterator[PlottedPoint]:
    for day in days:
        curve, forecast, midnight = curves.get(day), forecasts.get(day), start_of(day)
        kw = dict(enumerate(curve.kw if curve else ()))
        expected = dict(enumerate(forecast.kw if forecast else ()))
        filled = set(curve.filled if curve else ())
        for n in range(points_in(day)):
            yield PlottedPoint(midnight + n * STEP, kw.get(n), n in filled, expected.get(n))


def _steps(values: Iterable[Decimal | float | None]) -> list[ChartStep]:
    return [
        ChartStep(n, n + 1, float(value)) for n, value in enumerate(values) if value is not None
    ]


def _ticks(days: Sequence[date]) -> list[tuple[datetime, str]]:
    if len(days) > 1:
        return [(at_paris_time(day, 12), f"{day:%a} {day.day}") for day in days]
    hours = [(at_paris_time(days[0], hour), f"{hour:02}:00") for hour in _TICK_HOURS]
    return [*hours, (start_of(days[0] + DAY), "24:00")]
