"""Paris days, working days, and the ways in which RTE writes an instant."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

PARIS = ZoneInfo("Europe/Paris")
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
MILLISECOND = timedelta(milliseconds=1)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

# Documents carry years 1 and 9999 when a date was left unset. Calendar arithmetic would overflow
# there, so it works on an instant brought back within these bounds.
_FIRST = datetime(1, 2, 1, tzinfo=UTC)
_LAST = datetime(9999, 12, 1, tzinfo=UTC)


def bounded(instant: datetime) -> datetime:
    """The nearest instant to which a few days can be added or taken away."""
    return min(max(instant, _FIRST), _LAST)


def paris_day(instant: datetime) -> date:
    return bounded(instant).astimezone(PARIS).date()


def start_of(day: date) -> datetime:
    """00:00 in Paris, in UTC."""
    return datetime.combine(day, time(), PARIS).astimezone(UTC)


def at_paris_time(day: date, hour: int, minute: int = 0) -> datetime:
    return datetime.combine(day, time(hour, minute), PARIS).astimezone(UTC)


def in_paris(instant: datetime) -> str:
    """Files and price segments are in Paris time, so messages about them are too."""
    return f"{instant.astimezone(PARIS):%Y-%m-%d %H:%M} in Paris"


def opening(day: date) -> datetime:
    """When RTE starts to take documents for a day: 00:00 in Paris on D-7."""
    return start_of(day - 7 * DAY)


def next_month(day: date) -> date:
    """Return the first day of the next month."""
    return (day.replace(day=1) + 31 * DAY).replace(day=1)


def previous_month(day: date) -> date:
    """Return the first day of the month before."""
    return (day.replace(day=1) - DAY).replace(day=1)


def working_days_before(day: date, count: int) -> date:
    """Monday to Friday, without French public holidays. `day` itself is not counted."""
    while count:
        day -= DAY
        count -= _is_a_working_day(day)
    return day


def working_days_after(day: date, count: int) -> date:
    while count:
        day += DAY
        count -= _is_a_working_day(day)
    return day


def _is_a_working_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _public_holidays(day.year)


@cache
def _public_holidays(year: int) -> frozenset[date]:
    import holidays

    return frozenset(holidays.country_holidays("FR", years=year))


def floor_hour(instant: datetime) -> datetime:
    return instant.replace(minute=0, second=0, microsecond=0)


def epoch_ms(instant: datetime) -> int:
    return (instant - EPOCH) // MILLISECOND


def from_epoch_ms(milliseconds: int) -> datetime:
    return EPOCH + milliseconds * MILLISECOND


def hh_mm(minutes: int) -> str:
    """What a clock shows that many minutes after 00:00."""
    return f"{minutes // 60:02}:{minutes % 60:02}"


def to_minute(instant: datetime) -> str:
    """`2027-03-10T09:00Z`"""
    return _utc(instant, "minutes")


def to_second(instant: datetime) -> str:
    """`2027-03-10T09:00:00Z`"""
    return _utc(instant, "seconds")


def to_millisecond(instant: datetime) -> str:
    """`2027-03-10T09:00:00.000Z`"""
    return _utc(instant, "milliseconds")


def to_text(instant: datetime) -> str:
    """To the second, with milliseconds only where there are some."""
    return to_millisecond(instant) if instant.microsecond else to_second(instant)


def _utc(instant: datetime, precision: str) -> str:
    return instant.astimezone(UTC).replace(tzinfo=None).isoformat(timespec=precision) + "Z"
