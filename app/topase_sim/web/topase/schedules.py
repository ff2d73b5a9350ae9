"""The PA log (TOPASE guide §6.3.3), and one schedule's curves beside the selected ones."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta
from functools import partial
from typing import NamedTuple

from fastapi import Response
from sqlalchemy import case, cast, extract, or_, select

from topase_sim.errors import NotFoundError
from topase_sim.exchanges.routes import ExchangeId
from topase_sim.formats.esmp import Interval
from topase_sim.market_time import DAY, HOUR, PARIS, paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Code
from topase_sim.topase.schedules.book import WITH_TERMS
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.schedules.curves import STEP, redeclared, zeros
from topase_sim.topase.schedules.gates import calendar_of
from topase_sim.topase.schedules.lifecycle import REASONS, State
from topase_sim.topase.schedules.model import Curve, Schedule, megawatts
from topase_sim.topase.schedules.selection import Selection
from topase_sim.topase.schedules.tables import schedule_from, schedule_terms, schedules
from topase_sim.web.charts import Axis, Chart, ChartStep
from topase_sim.web.log_filters import (
    Condition,
    containing,
    equal_to,
    on_days,
    one_of,
    reaching,
    spelled_out,
)
from topase_sim.web.logs import Column, Log
from topase_sim.web.topase.site import Agent, router

participant = router()

_TITLES = {
    Curve.P0: "Active power",
    Curve.RPH: "Frequency containment reserve, upward",
    Curve.RPB: "Frequency containment reserve, downward",
    Curve.RSH: "Automatic restoration reserve, upward",
    Curve.RSB: "Automatic restoration reserve, downward",
}
_S = schedules.c
_ROWS = select(*(each for each in _S if each.name != "sandbox_key"))
_ORDINARY = SchedulingDay(date(2027, 1, 15))
# A gate is stored by its number. To sort by its instant, that of an ordinary day will do.
_GATE = extract("epoch", _S.day) + case(
    {
        n: (at - _ORDINARY.interval.start) // timedelta(seconds=1)
        for n, at in enumerate(_ORDINARY.gates)
    },
    value=_S.gate,
    else_=23 * 3600,
)

Values = list[int | None]
"""In kW for each 5 minutes of the day. None where nothing is said."""


class _Drawing(NamedTuple):
    name: str
    title: str
    chart: Chart
    declared: list[ChartStep]
    selected: list[ChartStep]


def _log(sandbox: Sandbox) -> Log:
    return Log(
        noun="schedule",
        rows=_ROWS,
        columns=(
            Column("day", "Day", _S.day, on_days(_S.day)),
            Column("edp", "EDP", _S.resource, containing(_S.resource)),
            Column("mrid", "mRID", _S.mrid, containing(_S.mrid)),
            Column("version", "Version", _S.version, equal_to(_S.version), numeric=True),
            Column("gate", "Gate", _GATE, reaching(partial(_gate_from, sandbox))),
            Column("state", "State", _S.state, one_of(_S.state, {each: each for each in State})),
            Column("error", "Error", cast(_S.reasons, Code), containing(spelled_out(_S.reasons))),
        ),
        key=[_S.number],
        sort="-day",
    )


def _gate_from(sandbox: Sandbox, instant: datetime) -> Condition:
    """A day's gates all fall on that day or the one before."""
    today = paris_day(instant)
    partly = (
        (_S.day == day) & (_S.gate >= sum(at < instant for at in calendar_of(sandbox, day).gates))
        for day in (today, today + DAY)
    )
    return or_(_S.day > today + DAY, *partly)


@participant.get("/schedules")
def show_schedule_log(screen: Agent) -> Response:
    with screen.reading() as sandbox:
        own = (sandbox.owns(schedules), _S.participant == screen.who.key)
        log = _log(sandbox).page(sandbox, screen.query, *own)
        gates = {day: calendar_of(sandbox, day).gates for day in {row.day for row in log.rows}}
        return screen.render(
            "topase/schedules.html", sandbox, log=log, gates=gates, reasons=REASONS
        )


@participant.get("/schedules/{number}")
def show_schedule(screen: Agent, number: ExchangeId) -> Response:
    who = screen.who
    with screen.reading() as sandbox:
        query = _ROWS.add_columns(schedule_terms.c.terms).select_from(WITH_TERMS)
        own = (sandbox.owns(schedules), _S.participant == who.key, _S.number == number)
        row = sandbox.connection.execute(query.where(*own)).first()
        if row is None:
            raise NotFoundError(f"{who.name} has no schedule {number}.")
        calendar, schedule = calendar_of(sandbox, row.day), schedule_from(row.terms)
        day, passed = calendar.interval, calendar.passed(sandbox.now)
        declared = _declared(schedule, day)
        taken = Selection(sandbox, calendar, who.key, [row.resource]).values(
            row.resource, passed - 1
        )
        selected: dict[Curve, Values] = {
            curve: [each if passed else None for each in values] for curve, values in taken.items()
        }
        return screen.render(
            "topase/schedule.html",
            sandbox,
            row=row,
            schedule=schedule,
            reasons=REASONS,
            gate=calendar.gates[row.gate],
            selected_at=calendar.gates[passed - 1] if passed else None,
            drawings=[_drawing(curve, day, declared[curve], selected[curve]) for curve in Curve],
            changes=list(
                _changes(day, [each[curve] for curve in Curve for each in (declared, selected)])
            ),
        )


def _declared(schedule: Schedule, day: Interval) -> dict[Curve, Values]:
    """What differs over two backgrounds is the background showing through."""
    over_zeros = redeclared(zeros(day), schedule.series, day)
    over_ones = redeclared({c: [1] * len(v) for c, v in over_zeros.items()}, schedule.series, day)
    return {
        curve: [a if a == b else None for a, b in zip(values, over_ones[curve], strict=True)]
        for curve, values in over_zeros.items()
    }


def _drawing(curve: Curve, day: Interval, declared: Values, selected: Values) -> _Drawing:
    hours = (day.start + n * HOUR for n in range((day.end - day.start) // HOUR + 1))
    shown = (((at - day.start) // STEP, at.astimezone(PARIS).hour) for at in hours)
    ticks = [(step, f"{hour or 24 * bool(step):02}:00") for step, hour in shown if hour % 6 == 0]
    lines = [
        [ChartStep(n, n + 1, kw / 1000) for n, kw in enumerate(values) if kw is not None]
        for values in (declared, selected)
    ]
    power = Axis.spanning(step.value for line in lines for step in line)
    return _Drawing(curve.name, _TITLES[curve], Chart(Axis(0, len(declared), ticks), power), *lines)


def _changes(day: Interval, columns: Iterable[Values]) -> Iterator[tuple[datetime, list[str]]]:
    """A row for each instant at which any column changes."""
    before = None
    for n, row in enumerate(zip(*columns, strict=True)):
        if row != before:
            yield day.start + n * STEP, ["" if kw is None else megawatts(kw) for kw in row]
        before = row
