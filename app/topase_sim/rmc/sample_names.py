"""The name of a sample: on time by default, or as a rule on names or on time calls for."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import count

from topase_sim.catalogue.model import FilingPeriod
from topase_sim.findings import Rule
from topase_sim.market_time import (
    DAY,
    PARIS,
    at_paris_time,
    next_month,
    paris_day,
    start_of,
    working_days_before,
)
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import (
    WEEK,
    forecast_gate,
    label_of,
    perimeter_deadline,
    reforecast_gates,
    week_of,
)
from topase_sim.rmc.controls.monthly import days_of
from topase_sim.rmc.controls.outages import NOTICE
from topase_sim.rmc.kinds import DAILY_CURVES, FORECASTS, MONTHLY, OUTAGES, WEEKLY_CURVES, Kind
from topase_sim.rmc.names import FileName

_NOBODYS_EIC, _NOBODYS_COVADIS = "17XSIM-NOBODY--9", "0000"
_MORNING = 10


def names_for(
    kind: Kind,
    sender: str,
    now: datetime,
    filed_by: datetime,
    wanted: date | None,
    rule: Rule | None,
) -> Iterator[FileName]:
    """The likeliest first. `wanted` is a day in its period."""
    created = now.astimezone(PARIS).replace(tzinfo=None, microsecond=0)
    stranger = _NOBODYS_COVADIS if kind in WEEKLY_CURVES else _NOBODYS_EIC
    code = stranger if rule is rules.SENDER else sender
    name = FileName(kind, code, created.date(), created)
    if kind in FORECASTS:
        yield from _of_forecasts(name._replace(created=None), filed_by, wanted, rule)
    elif kind in OUTAGES:
        yield _of_outages(name, paris_day(filed_by), wanted, rule)
    elif kind is Kind.APPLICATIONS:
        yield name
    else:
        yield name._replace(period=_period(kind, _day(kind, now, filed_by, wanted, rule), rule))


def periods_in(kind: Kind, month: date) -> list[FilingPeriod]:
    """The weeks or days of a month's curves, each filed on the morning after."""
    days, length = days_of(month), WEEK if kind in WEEKLY_CURVES else DAY
    firsts = dict.fromkeys(_period(kind, day, None) for day in days)
    return [FilingPeriod(start_of(day), at_paris_time(day + length, _MORNING)) for day in firsts]


def _day(
    kind: Kind, now: datetime, filed_by: datetime, wanted: date | None, rule: Rule | None
) -> date:
    today = paris_day(now)
    if rule is rules.TOO_EARLY:
        return paris_day(filed_by)
    if rule in (rules.LATE, rules.TOO_LATE):
        return today if kind in MONTHLY else today - 7 * WEEK
    if kind in MONTHLY:
        return wanted or next(m for m in _months(today) if perimeter_deadline(m) > filed_by)
    return wanted or today - (WEEK if kind in WEEKLY_CURVES else DAY)


def _period(kind: Kind, day: date, rule: Rule | None) -> date:
    if kind in WEEKLY_CURVES:
        return week_of(day)[0] + (rule is rules.SATURDAY) * DAY
    return day if kind in DAILY_CURVES else day.replace(day=1)


def _months(today: date) -> Iterator[date]:
    while True:
        yield (today := next_month(today))


def _of_forecasts(
    name: FileName, filed_by: datetime, wanted: date | None, rule: Rule | None
) -> Iterator[FileName]:
    """A reforecast needs a day with an initial forecast, so it has several candidates."""
    today = name.period
    initial = next(day for n in count(1) if forecast_gate(day := today + n * DAY) > filed_by)
    days = [initial] if name.kind is Kind.FORECASTS else [initial, today, today + DAY]
    if rule is rules.NO_INITIAL:
        days = [initial + WEEK]
    elif rule is rules.TOO_LATE:
        days = [today] if name.kind is Kind.FORECASTS else [today, today + DAY]
    for day in [wanted] if wanted else dict.fromkeys(days):
        gates = [forecast_gate(day)] if name.kind is Kind.FORECASTS else reforecast_gates(day)
        still_open = (gate for gate in gates if gate > filed_by and rule is not rules.TOO_LATE)
        gate_day, gate_time = label_of(next(still_open, gates[0]))
        yield name._replace(
            period=day, gate_day=gate_day, gate_time="1615" if rule is rules.GATE else gate_time
        )


def _of_outages(name: FileName, today: date, wanted: date | None, rule: Rule | None) -> FileName:
    """By default a first declaration, which can be filed again and again."""
    is_yearly = name.kind is Kind.RECURRING_OUTAGES
    if rule is rules.NOTICE:
        start = today
    elif rule is rules.ONCE:
        start = today + NOTICE
    elif rule is rules.LATE:
        start = next_month(today)
    elif wanted:
        start = max(_first_day(wanted, is_yearly=is_yearly), min(today + NOTICE, wanted))
    elif is_yearly:
        start = date(today.year + (1 if today <= date(today.year, 12, 15) else 2), 1, 1)
    else:
        start = next(m for m in _months(today) if today <= working_days_before(m - DAY, 5))
    period = _first_day(start, is_yearly=is_yearly)
    return name._replace(period=period, start=period - DAY if rule is rules.START else start)


def _first_day(day: date, *, is_yearly: bool) -> date:
    return day.replace(month=1 if is_yearly else day.month, day=1)
