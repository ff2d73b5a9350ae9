import statistics
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    work: str
    measured: str
    yardstick: str
    result: float
    target: float
    unit: str

    @classmethod
    def ratio(cls, work: str, seconds: float, yardstick: str, base: float, target: float) -> "Row":
        against = f"{yardstick}: {base * 1000:.0f} ms"
        return cls(work, f"{seconds * 1000:.0f} ms", against, seconds / base, target, "x")

    def __str__(self) -> str:
        missed = "" if self.result <= self.target else " MISSED"
        figures = (f"{self.result:.1f} {self.unit}", f"{self.target:g} {self.unit}{missed}")
        return f"| {' | '.join((self.work, self.measured, self.yardstick, *figures))} |"


def medians(rounds: int, *trials: Callable[[], Callable[[], object]]) -> list[float]:
    """Each trial prepares, then returns what is timed. They take turns, after a warm-up round."""
    times: list[list[float]] = [[] for _ in trials]
    for _ in range(rounds + 1):
        for samples, prepare in zip(times, trials, strict=True):
            work = prepare()
            start = time.perf_counter()
            work()
            samples.append(time.perf_counter() - start)
    return [statistics.median(samples[1:]) for samples in times]
