"""For each rule that a document can break, the change that makes a sample break it."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import replace
from datetime import timedelta
from typing import Any

from topase_sim.errors import ConflictError
from topase_sim.findings import Rule
from topase_sim.formats.esmp import RTE, Coded, Interval
from topase_sim.market_time import HOUR, to_second
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.dialect import Dialect
from topase_sim.topase.schedules.model import (
    RESERVES,
    Curve,
    Schedule,
    ScheduleDocument,
    ScheduleSituation,
    Series,
    mrid_for,
)
from topase_sim.topase.schedules.write import write_document
from topase_sim.topase.submissions.samples import (
    ELSEWHERE,
    LOCAL_SCHEME,
    SOMEONE_ELSE,
    assign,
    earlier_revision,
)

_Change = Callable[[ScheduleDocument, ScheduleSituation], object]


def breaking(
    rule: Rule, document: ScheduleDocument, situation: ScheduleSituation, dialect: Dialect
) -> bytes:
    """`document` is a sample. Where one schedule is at fault, it is the only one left in it."""
    if rule is rules.CONTAINER_NAME and not dialect.children:
        return write_document(document, replace(dialect, period="Series_Period"))
    if rule in _ON_THE_BYTES:
        return _ON_THE_BYTES[rule](write_document(document, dialect))
    if rule not in _ON_THE_DOCUMENT:
        raise ConflictError(f"No document can break {rule.id} by itself. {rule.requires}")
    _ON_THE_DOCUMENT[rule](document, situation)
    return write_document(document, dialect)


def _header(**fields: Any) -> _Change:
    return lambda document, _: assign(document, **fields)


def _revision(steps: int) -> _Change:
    def change(document: ScheduleDocument, _: ScheduleSituation) -> None:
        document.revision = earlier_revision(document.revision, steps)
        for schedule in document.schedules:
            schedule.version = document.revision

    return change


def _shifted(start: timedelta, end: timedelta) -> _Change:
    def change(document: ScheduleDocument, _: ScheduleSituation) -> None:
        document.interval = Interval(document.interval.start + start, document.interval.end + end)
        for series in (each for schedule in document.schedules for each in schedule.series):
            _points(series, [1], [0], interval=document.interval)

    return change


def _alone(document: ScheduleDocument, codes: Iterable[str], needed: str) -> Schedule:
    """Keep only the schedule of the first of these EDPs that has one."""
    by_code = {schedule.resource.value: schedule for schedule in document.schedules}
    schedule = next((by_code[code] for code in codes if code in by_code), None)
    if schedule is None:
        raise ConflictError(f"To break this rule the registry needs {needed}.")
    document.schedules = [schedule]
    return schedule


def _first(document: ScheduleDocument) -> Schedule:
    document.schedules = document.schedules[:1]
    return document.schedules[0]


def _schedule(**fields: Any) -> _Change:
    return lambda document, _: assign(_first(document), **fields)


def _p0(**fields: Any) -> _Change:
    return lambda document, _: assign(_first(document).series[0], **fields)


def _points(series: Series, positions: list[int], kilowatts: list[int], **fields: Any) -> None:
    assign(series.period, positions=positions, kilowatts=kilowatts, **fields)


def _flat(schedule: Schedule, curve: Curve, kilowatts: int) -> None:
    _points(next(each for each in schedule.series if each.curve is curve), [1], [kilowatts])


def _another_period(document: ScheduleDocument, _: ScheduleSituation) -> None:
    start, end = document.interval
    _points(_first(document).series[0], [1], [0], interval=Interval(start, end + HOUR))


def _for_edp(document: ScheduleDocument, code: str) -> None:
    schedule = _first(document)
    schedule.resource, schedule.mrid = Coded(code, LOCAL_SCHEME), mrid_for("PA", code, document.day)
    for series, curve in zip(schedule.series, Curve, strict=True):
        series.mrid = mrid_for(curve.name, code, document.day)


def _outside_the_perimeter(document: ScheduleDocument, situation: ScheduleSituation) -> None:
    own = {schedule.resource.value for schedule in document.schedules}
    for edp in situation.registry.scheduling_entities:
        if edp.code not in own:
            return _for_edp(document, edp.code)
    raise ConflictError("To break this rule the registry needs an EDP outside the perimeter.")


def _unknown_edp(document: ScheduleDocument, situation: ScheduleSituation) -> None:
    codes = (f"NONE{n}" for n in range(10_000))
    _for_edp(document, next(c for c in codes if not situation.registry.scheduling_entity(c)))


def _reserve(kilowatts: int, *, able: bool, capped: bool = False) -> _Change:
    """On an EDP that can or cannot hold the reserve, and that is or is not in a reserve entity."""

    def change(document: ScheduleDocument, situation: ScheduleSituation) -> None:
        registry = situation.registry
        limited = {
            code
            for edr in registry.reserve_entities
            for code in edr.scheduling_entities
            if any(edr.maxima.model_dump(exclude_none=True))
        }
        choices = {
            edp.code: [curve for curve, name in RESERVES.items() if (name in edp.reserves) == able]
            for edp in registry.scheduling_entities
            if (edp.code in limited) == capped
        }
        needed = (
            f"an EDP of the sender's that {'can' if able else 'cannot'} hold a reserve, "
            f"{'in' if capped else 'outside'} a reserve entity with maxima"
        )
        schedule = _alone(document, (code for code, curves in choices.items() if curves), needed)
        for curve in choices[schedule.resource.value]:
            _flat(schedule, curve, kilowatts)

    return change


def _negative_power(document: ScheduleDocument, situation: ScheduleSituation) -> None:
    codes = (edp.code for edp in situation.registry.scheduling_entities if not edp.may_draw_power)
    _flat(_alone(document, codes, "a generation or consumption EDP"), Curve.P0, -1000)


def _another_resolution(document: ScheduleDocument, _: ScheduleSituation) -> None:
    _points(_first(document).series[0], [1], [0], resolution="PT60M")


def _influence(document: ScheduleDocument, situation: ScheduleSituation) -> None:
    first: dict[str, Schedule] = {}
    for schedule in document.schedules:
        edp = situation.registry.scheduling_entity(schedule.resource.value)
        if edp and edp.influence_group:
            if edp.influence_group in first:
                schedule.status = None
                document.schedules = [first[edp.influence_group], schedule]
                return
            first[edp.influence_group] = schedule
    raise ConflictError("To break this rule the registry needs two EDPs in one influence group.")


_ON_THE_BYTES: dict[Rule, Callable[[bytes], bytes]] = {
    rules.EMPTY: lambda _: b"",
    rules.WELL_FORMED: lambda xml: xml.replace(b"<quantity>", b"<quantity>1,", 1),
    rules.RESOLUTION_FORM: lambda xml: xml.replace(b"<resolution>PT", b"<resolution>PT0H", 1),
    rules.ENCODING: lambda xml: xml.decode().encode("utf-16"),
}

_ON_THE_DOCUMENT: dict[Rule, _Change] = {
    rules.TYPE: _header(type="A14"),
    rules.PROCESS: _header(process="A01"),
    rules.SENDER_SCHEME: lambda d, _: assign(d, sender=d.sender._replace(scheme="A10")),
    rules.SENDER_ROLE: _header(sender_role="A27"),
    rules.RECEIVER: _header(receiver=Coded(SOMEONE_ELSE)),
    rules.RECEIVER_SCHEME: _header(receiver=RTE._replace(scheme="A10")),
    rules.RECEIVER_ROLE: _header(receiver_role="A34"),
    rules.DOMAIN: _header(domain=Coded(ELSEWHERE)),
    rules.SENDER: _header(sender=Coded(SOMEONE_ELSE)),
    rules.REVISION_REPEATED: _revision(1),
    rules.REVISION_LOWER: _revision(2),
    rules.DOCUMENT_MRID: lambda d, _: assign(d, mrid=f"MY{d.mrid}"),
    rules.NAME_CASE: lambda d, s: assign(d, mrid=mrid_for("PA", s.sender.name.swapcase(), d.day)),
    rules.SAME_PERIOD: _another_period,
    rules.FIRST_POSITION: lambda d, _: _points(_first(d).series[0], [2], [0]),
    rules.POSITIONS: lambda d, _: _points(_first(d).series[0], [1, 301], [0, 0]),
    rules.ONE_DAY: _shifted(timedelta(0), -HOUR / 2),
    rules.LATE_START: _shifted(HOUR / 2, timedelta(0)),
    rules.FIVE_SERIES: lambda d, _: assign(_first(d), series=d.schedules[0].series[:4]),
    rules.PERIMETER: _outside_the_perimeter,
    rules.RESOURCE_UNKNOWN: _unknown_edp,
    rules.ABILITY: _reserve(1000, able=False),
    rules.RESOLUTION: _another_resolution,
    rules.NEGATIVE_POWER: _negative_power,
    rules.SMALL_RESERVE: _reserve(500, able=True),
    rules.RESERVE_MAXIMA: _reserve(9_999_999_000, able=True, capped=True),
    rules.BEYOND_CAPACITY: lambda d, _: _flat(_first(d), Curve.P0, 9_999_999_000),
    rules.INFLUENCE: _influence,
    rules.DUPLICATE: lambda d, _: assign(d, schedules=[_first(d), deepcopy(_first(d))]),
    rules.SCHEDULE_MRID: _schedule(mrid="MY-SCHEDULE"),
    rules.VERSION: lambda d, _: assign(_first(d), version=d.revision % 999 + 1),
    rules.REDECLARATION_TYPE: _schedule(status="Z11"),
    rules.NEGATIVE_RESERVE: _reserve(-1000, able=True),
    rules.SERIES_MRID: _p0(mrid="MY-SERIES"),
    rules.FIELD_VALUE: _p0(unit="KWT"),
    rules.GATE_TIME: lambda d, s: assign(_first(d), gate=to_second(s.calendar.gates[s.gate])),
}
