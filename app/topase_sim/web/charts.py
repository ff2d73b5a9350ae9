"""Step charts as coordinates, in percent of the plot, for the template that draws them in SVG."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from math import ceil, floor, log10
from typing import NamedTuple, Self

from topase_sim.web.display import number


class ChartStep(NamedTuple):
    start: float
    end: float
    value: float


@dataclass(frozen=True, slots=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    @classmethod
    def spanning(cls, values: Iterable[float]) -> Self:
        """From or through zero, between round numbers."""
        given = [0, *values]
        low, high = min(given), max(given)
        rough = (high - low or 1) / 5
        power = Decimal(10) ** floor(log10(rough))
        step = next(each * power for each in (1, 2, 5, 10) if float(each * power) >= rough)
        first = floor(low / float(step))
        last = max(ceil(high / float(step)), first + 1)
        ticks = [(float(n * step), number(n * step)) for n in range(first, last + 1)]
        return cls(ticks[0][0], ticks[-1][0], ticks)

    def at(self, value: float) -> float:
        return round((value - self.low) / (self.high - self.low) * 100, 2)


@dataclass(frozen=True, slots=True)
class Chart:
    x: Axis
    y: Axis

    def height(self, value: float) -> float:
        """From the top, as SVG counts."""
        return round(100 - self.y.at(value), 2)

    def line(self, steps: Iterable[ChartStep]) -> str:
        """A path. Steps that touch are joined."""
        path, end = [], None
        for step in _merged(steps):
            height = self.height(step.value)
            path.append(f"V{height}" if step.start == end else f"M{self.x.at(step.start)} {height}")
            path.append(f"H{self.x.at(step.end)}")
            end = step.end
        return "".join(path)

    def bars(self, steps: Iterable[ChartStep]) -> str:
        """A path, to be filled from the bottom of the plot."""
        return "".join(
            f"M{self.x.at(start)} 100V{self.height(value)}H{self.x.at(end)}V100Z"
            for start, end, value in _merged(steps)
        )


def _merged(steps: Iterable[ChartStep]) -> list[ChartStep]:
    merged: list[ChartStep] = []
    for step in steps:
        if merged and (merged[-1].end, merged[-1].value) == (step.start, step.value):
            merged[-1] = merged[-1]._replace(end=step.end)
        else:
            merged.append(step)
    return merged
