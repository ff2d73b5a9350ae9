"""A delivery day as the control API shows it."""

from typing import Self

from topase_sim.formats.values import Day, Shape, UtcTime
from topase_sim.topase.schedules.calendar import SchedulingDay


class Gate(Shape):
    at: UtcTime
    closed: bool
    covers_from: UtcTime
    """Where the interval of a document for this gate must start."""


class SchedulingDayView(Shape):
    day: Day
    opens: UtcTime
    start: UtcTime
    end: UtcTime
    market_results_at: str | None
    gates: list[Gate]

    @classmethod
    def of(cls, calendar: SchedulingDay) -> Self:
        results = calendar.market_results
        return cls(
            day=calendar.day,
            opens=calendar.opens,
            start=calendar.interval.start,
            end=calendar.interval.end,
            market_results_at=None if results is None else f"{results:%H:%M}",
            gates=[
                Gate(at=at, closed=n in calendar.closed, covers_from=calendar.period_for(n).start)
                for n, at in enumerate(calendar.gates)
            ],
        )
