import statistics
import time
from collections.abc import Callable
from typing import NamedTuple

Trial = Callable[[], Callable[[], object]]
"""It prepares, then returns what is timed."""


class Row(NamedTuple):
    work: str
    measured: str
    yardstick: str
    result: float
    target: float | None
    unit: str
    at_least: bool = False
    """The target is a floor, and not a ceiling."""

    @classmethod
    def ratio(
        cls, work: str, times: list[float], yardstick: str, base: list[float], target: float | None
    ) -> "Row":
        """Round by round, since a machine's speed drifts more within a run than within a round."""
        result = statistics.median(each / other for each, other in zip(times, base, strict=True))
        against = f"{yardstick}: {milliseconds(base):.0f} ms"
        return cls(work, f"{milliseconds(times):.0f} ms", against, result, target, "x")

    def __str__(self) -> str:
        target = ""
        if self.target is not None:
            held = self.result >= self.target if self.at_least else self.result <= self.target
            target = f"{'≥ ' * self.at_least}{self.target:g} {self.unit}{'' if held else ' MISSED'}"
        decimals = 0 if self.result >= 100 else 1 if self.result >= 10 else 2
        result = f"{self.result:.{decimals}f} {self.unit}"
        return f"| {' | '.join((self.work, self.measured, self.yardstick, result, target))} |"


def timed(rounds: int, *trials: Trial) -> list[list[float]]:
    """The trials take turns, after a warm-up round."""
    times: list[list[float]] = [[] for _ in trials]
    for _ in range(rounds + 1):
        for samples, prepare in zip(times, trials, strict=True):
            work = prepare()
            start = time.perf_counter()
            work()
            samples.append(time.perf_counter() - start)
    return [samples[1:] for samples in times]


def milliseconds(times: list[float]) -> float:
    return statistics.median(times) * 1000
