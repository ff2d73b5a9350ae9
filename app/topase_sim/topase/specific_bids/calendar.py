"""A day's gates, price segments and half-hours (Rules §4.3.3.1, TOPASE guide §5.1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise

from topase_sim.market_time import HOUR, PARIS
from topase_sim.topase.schedules.calendar import FIRST_INTRADAY, NEUTRALISATION, SchedulingDay
from topase_sim.topase.schedules.curves import STEP

SEGMENTS = tuple(pairwise(hour * 60 for hour in (0, 6, 11, 14, 17, 20, 24)))
"""In the minutes that a clock in Paris shows."""
WHOLE_DAY = (0, 24 * 60)

EARLY, DEADLINE = 0, FIRST_INTRADAY - 1
"""The numbers of the 12:30 gate and of the system access deadline."""


@dataclass(frozen=True)
class BiddingDay:
    """A day of specific bids. Its gates are the schedules' gates, and move with them."""

    schedules: SchedulingDay

    @property
    def day(self) -> date:
        return self.schedules.day

    @cached_property
    def labels(self) -> dict[int, str]:
        """Each gate as a file's name writes it. A day whose clock changes has no 02:00 gate."""
        start, end = self.schedules.interval
        labels = {EARLY: "1230", DEADLINE: "1630"}
        for number, instant in enumerate(self.schedules.gates[FIRST_INTRADAY:], FIRST_INTRADAY):
            hour = instant.astimezone(PARIS).hour
            if hour != 2 or end - start == 24 * HOUR:
                labels[number] = f"{hour or 24:02}00"
        return labels

    def gate_called(self, label: str) -> int | None:
        return next((number for number, own in self.labels.items() if own == label), None)

    def at(self, gate: int) -> datetime:
        return self.schedules.gates[gate]

    def gate_for(self, now: datetime) -> int:
        """The gate of a bid received now. After the last one, that one."""
        gates = [number for number in self.labels if number != EARLY]
        return next((number for number in gates if self.at(number) > now), gates[-1])

    def first_step_after(self, gate: int) -> int:
        """The first 5 minutes of the day that this gate can still change."""
        return max(self.step_of(self.at(gate) + NEUTRALISATION), 0)

    @cached_property
    def clock(self) -> list[int]:
        """For each 5 minutes of the day, the minutes that a clock in Paris shows."""
        start, end = self.schedules.interval
        shown = ((start + n * STEP).astimezone(PARIS) for n in range((end - start) // STEP))
        return [each.hour * 60 + each.minute for each in shown]

    def steps_in(self, start: int, end: int) -> Iterator[int]:
        """Yield the steps in which the clock shows from `start` to `end`, excluded."""
        first = max(start - 60, 0) // 5  # the clock is an hour ahead at most
        return (n for n in range(first, len(self.clock)) if start <= self.clock[n] < end)

    def step_of(self, instant: datetime) -> int:
        """Rounded up."""
        return -((self.schedules.interval.start - instant) // STEP)

    def steps_between(self, start: datetime, end: datetime) -> range:
        return range(self.step_of(start), self.step_of(end))

    @cached_property
    def segment_starts(self) -> list[int]:
        """The first step of each price segment."""
        return [self.step_of(self.when_it_shows(start)) for start, _ in SEGMENTS]

    def start_of(self, step: int) -> datetime:
        return self.schedules.interval.start + step * STEP

    def when_it_shows(self, minutes: int) -> datetime:
        midnight = datetime.combine(self.day, time(), PARIS)
        return (midnight + timedelta(minutes=minutes)).astimezone(UTC)
