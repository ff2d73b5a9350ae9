"""The days, weeks, gates and deadlines of the data guide. A deadline is the first late instant."""

from datetime import date, datetime, timedelta
from functools import lru_cache

from topase_sim.market_time import (
    DAY,
    PARIS,
    at_paris_time,
    next_month,
    start_of,
    working_days_before,
)
from topase_sim.topase.schedules.calendar import FIRST_INTRADAY, NEUTRALISATION, SchedulingDay

STEP = timedelta(minutes=10)
WEEK = 7 * DAY
_SATURDAY = 5


@lru_cache(maxsize=64)
def points_in(day: date) -> int:
    return (start_of(day + DAY) - start_of(day)) // STEP


def week_of(day: date) -> list[date]:
    """From Saturday to Friday."""
    saturday = day - (day.weekday() - _SATURDAY) % 7 * DAY
    return [saturday + n * DAY for n in range(7)]


def last_day_of(month: date) -> date:
    return next_month(month) - DAY


def perimeter_deadline(month: date) -> datetime:
    """§5.1.8. The fifth working day before the month is still on time."""
    return start_of(working_days_before(month, 5) + DAY)


def curve_deadline(day: date) -> datetime:
    """§5.5.6 and §6.1.9: noon on the Friday of the following week."""
    return at_paris_time(week_of(day)[-1] + WEEK, 12)


def forecast_gate(day: date) -> datetime:
    """§6.4.8"""
    return at_paris_time(day - DAY, 18, 30)


def reforecast_gates(day: date) -> list[datetime]:
    """The schedules' intraday gates: every hour from D-1 23:00 to D 22:00."""
    return SchedulingDay(day).gates[FIRST_INTRADAY:]


def gates_called(day: date, gate_day: date, gate_time: str) -> list[datetime]:
    """Two of them when the clock shows 02:00 twice."""
    if gate_time == "2400":
        gate_day, gate_time = gate_day + DAY, "0000"
    return [each for each in reforecast_gates(day) if label_of(each) == (gate_day, gate_time)]


def label_of(gate: datetime) -> tuple[date, str]:
    shown = gate.astimezone(PARIS)
    return shown.date(), f"{shown:%H%M}"


def first_point_after(gate: datetime, day: date) -> int:
    """The first that a forecast for this gate can change, from 0."""
    return max((gate + NEUTRALISATION - start_of(day)) // STEP, 0)
