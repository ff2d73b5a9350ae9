"""When RTE reports and controls."""

from datetime import date, datetime, timedelta

from topase_sim.market_time import DAY, at_paris_time, next_month
from topase_sim.settlement.ticks import PER_HALF_HOUR, step_of

_REPORTED_AFTER = timedelta(minutes=15)
_SATURDAY, _LATEST_DAY, _NOON = 5, 20, 12


def reported_until(now: datetime) -> int:
    """§4.6.2.10. The first step whose half-hour has not been over for 15 minutes."""
    step = step_of(now - _REPORTED_AFTER)
    return step - step % PER_HALF_HOUR


def control_time(month: date) -> datetime:
    """The Monday after the next month's third Saturday (§4.6.2.11.1), or its 20th (§4.7.3.1.6)."""
    first = next_month(month)
    monday = first + ((_SATURDAY - first.weekday()) % 7 + 16) * DAY
    return at_paris_time(min(monday, first.replace(day=_LATEST_DAY)), _NOON)


def months_later(month: date, count: int) -> date:
    """Return the first day of the month that is `count` months later."""
    year, number = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, number + 1, 1)


def same_day_later(day: date, months: int) -> date:
    """Or that month's last."""
    last = months_later(day, months + 1) - DAY
    return last.replace(day=min(day.day, last.day))
