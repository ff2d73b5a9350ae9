"""Step 3.2, the controls on each schedule (TOPASE guide §6.2.4.1)."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date

from topase_sim.findings import Finding, Policy, Rule, errors, shown
from topase_sim.gipse.model import SchedulingEntity
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.capacity import check_capacity
from topase_sim.topase.schedules.curves import minutes_of
from topase_sim.topase.schedules.layout import GATE_TIME, RESOURCE, STATUS, UNIT
from topase_sim.topase.schedules.model import (
    BREAKPOINTS,
    DECLARED,
    MEGAWATT,
    REDECLARATION_TYPES,
    RESERVES,
    Curve,
    Schedule,
    ScheduleDocument,
    ScheduleSituation,
    megawatts,
    mrid_for,
)
from topase_sim.topase.schedules.reserves import ReserveSums

_ORDER = {rule.id: rank for rank, rule in enumerate(rules.BOOK.rules)}


def check_schedules(
    document: ScheduleDocument, situation: ScheduleSituation, policy: Policy
) -> list[list[Finding]]:
    """The findings of each schedule, in the order of the table in §6.2.4.2."""
    schedules = document.schedules
    counts = Counter(schedule.resource.value for schedule in schedules)
    found = [policy.apply(_own(each, document, situation, counts)) for each in schedules]
    if situation.outage is None:
        _together(schedules, found, situation, policy)
    return [sorted(each, key=lambda finding: _ORDER[finding.rule.id]) for each in found]


def _together(
    schedules: Sequence[Schedule],
    found: list[list[Finding]],
    situation: ScheduleSituation,
    policy: Policy,
) -> None:
    """Controls 5 and 6 across schedules. These are added to `found`.

    A schedule that falls leaves its EDP's earlier values in place, which can take another sum over
    its maximum. So they are repeated until no more fall.
    """
    sums = ReserveSums(schedules, situation)
    valid = {index for index, findings in enumerate(found) if not errors(findings)}
    # One that is invalid already is told whether its values would have fitted.
    for index, finding in sums.excesses(range(len(schedules))):
        if index not in valid:
            found[index] += policy.apply([finding])
    while True:
        falling = [(i, f) for i, f in _influenced(schedules, valid, situation) if policy.apply([f])]
        falling = falling or [(i, f) for i, f in sums.excesses(valid) if policy.apply([f])]
        if not falling:
            return
        for index, finding in falling:
            found[index].append(finding)
            valid.discard(index)


def _influenced(
    schedules: Sequence[Schedule], valid: Collection[int], situation: ScheduleSituation
) -> Iterator[tuple[int, Finding]]:
    """Control 6."""
    edps = (situation.registry.scheduling_entity(each.resource.value) for each in schedules)
    groups = [edp and edp.influence_group for edp in edps]
    fallen = {group: schedules[i] for i, group in enumerate(groups) if group and i not in valid}
    for index in sorted(valid):
        if (group := groups[index]) in fallen:
            message = (
                f"{shown(fallen[group].mrid)}, of the same influence group {group}, is invalid. "
                "Expected all of the group's schedules to be valid."
            )
            yield index, _at(schedules[index], rules.INFLUENCE, message, RESOURCE)


def _own(
    schedule: Schedule,
    document: ScheduleDocument,
    situation: ScheduleSituation,
    counts: Counter[str],
) -> Iterator[Finding]:
    code, day, sender = schedule.resource.value, situation.calendar.day, situation.sender
    edp = situation.registry.scheduling_entity(code)
    yield from _control_1_five_series(schedule)
    if situation.outage:
        message = f"A registry_outage fault of the sandbox kept {shown(code)} from being looked up."
        yield _at(schedule, situation.outage, message, RESOURCE)
    elif edp is None:
        message = f"The registry has no EDP {shown(code)}. Expected one of {sender.name}'s."
        yield _at(schedule, rules.RESOURCE_UNKNOWN, message, RESOURCE)
    elif not sender.is_named(edp.agent):
        message = f"The EDP {code} belongs to another agent. Expected one of {sender.name}'s."
        yield _at(schedule, rules.PERIMETER, message, RESOURCE)
    elif day not in edp.valid:
        message = f"The EDP {code} is valid {edp.valid}. Expected it to be valid on {day}."
        yield _at(schedule, rules.PERIMETER, message, RESOURCE)
    else:
        yield from _controls_3_to_5_against_the_registry(schedule, edp, day)
        eda = situation.registry.entity_made_of(code)
        yield from check_capacity(schedule, eda, situation.capacities)
    small = "Expected 0, or 1 MW at least."
    yield from _value(schedule, rules.SMALL_RESERVE, RESERVES, lambda kw: 0 < kw < 1000, small)
    if counts[code] > 1:
        message = f"The EDP {shown(code)} has {counts[code]} schedules here. Expected one."
        yield _at(schedule, rules.DUPLICATE, message, RESOURCE)
    if schedule.mrid != (expected := mrid_for("PA", code, day)):
        message = f"mRID is {shown(schedule.mrid)}. Expected {shown(expected)}."
        yield _at(schedule, rules.SCHEDULE_MRID, message, "mRID")
    if schedule.version != document.revision:
        message = f"version is {schedule.version}. Expected {document.revision}, the revision."
        yield _at(schedule, rules.VERSION, message, "version")
    if schedule.status not in REDECLARATION_TYPES:
        message = f"{STATUS} is {shown(schedule.status)}. Expected Z08, Z09 or Z10."
        yield _at(schedule, rules.REDECLARATION_TYPE, message, STATUS)
    positive = "Expected no negative reserve, downward ones included."
    yield from _value(schedule, rules.NEGATIVE_RESERVE, RESERVES, lambda kw: kw < 0, positive)
    yield from _control_12_series_mrids(schedule, day)
    yield from _fixed_fields(schedule)


def _control_1_five_series(schedule: Schedule) -> Iterator[Finding]:
    curves = [series.curve for series in schedule.series]
    if len(curves) != len(Curve) or set(curves) != set(Curve):
        names = [
            series.curve.name if series.curve else "/".join(filter(None, series.signature))
            for series in schedule.series[:10]
        ]
        message = (
            f"Its series are {', '.join(names) or 'missing'}. Expected P0 (A07, with no "
            "direction), RPH and RPB (A95), RSH and RSB (A96)."
        )
        yield _at(schedule, rules.FIVE_SERIES, message)


def _controls_3_to_5_against_the_registry(
    schedule: Schedule, edp: SchedulingEntity, day: date
) -> Iterator[Finding]:
    for curve, reserve in RESERVES.items():
        if reserve not in edp.reserves:
            expected = f"Expected 0, since {edp.code} cannot hold {reserve}."
            yield from _value(schedule, rules.ABILITY, [curve], bool, expected)
    minutes = edp.resolution_on(day)
    for series in schedule.series:
        if series.period and series.period.resolution != f"PT{minutes}M":
            equal = minutes_of(series.period) == minutes
            yield (rules.RESOLUTION_FORM if equal else rules.RESOLUTION).broken(
                f"The resolution of {shown(series.mrid)} is {shown(series.period.resolution)}. "
                f"Expected PT{minutes}M, as the registry has it for {edp.code} on {day}.",
                line=series.period.place.line("resolution"),
                item=schedule.mrid,
            )
    if not edp.may_draw_power:
        expected = f"Expected no negative power from {edp.code}, whose kind is {edp.kind}."
        yield from _value(schedule, rules.NEGATIVE_POWER, [Curve.P0], lambda kw: kw < 0, expected)


def _control_12_series_mrids(schedule: Schedule, day: date) -> Iterator[Finding]:
    for series in schedule.series:
        expected = series.curve and mrid_for(series.curve.name, schedule.resource.value, day)
        if expected and series.mrid != expected:
            yield rules.SERIES_MRID.broken(
                f"A series' mRID is {shown(series.mrid)}. Expected {shown(expected)}.",
                line=series.place.line("mRID"),
                item=schedule.mrid,
            )


def _fixed_fields(schedule: Schedule) -> Iterator[Finding]:
    """What §6.1.2 fixes, and no numbered control names."""
    fields = [(schedule.place, "businessType", schedule.business_type, DECLARED)]
    for series in schedule.series:
        fields.append((series.place, UNIT, series.unit, MEGAWATT))
        fields.append((series.place, "curveType", series.curve_type, BREAKPOINTS))
    for place, field, found, expected in fields:
        if found != expected:
            yield rules.FIELD_VALUE.broken(
                f"{field} is {shown(found)}. Expected {expected}.",
                line=place.line(field),
                item=schedule.mrid,
                field=field,
                expected=expected,
            )
    if schedule.gate is not None:
        message = f"{GATE_TIME} is ignored: RTE works out the gate from the time of receipt."
        line = schedule.place.line(GATE_TIME)
        yield rules.GATE_TIME.broken(message, line=line, item=schedule.mrid, field=GATE_TIME)


def _value(
    schedule: Schedule,
    rule: Rule,
    curves: Collection[Curve],
    wrong: Callable[[int], bool],
    expected: str,
) -> Iterator[Finding]:
    """The first wrong value of each of those curves."""
    for series in schedule.series:
        period = series.period
        if period and series.curve in curves and any(map(wrong, set(period.kilowatts))):
            index = next(n for n, kilowatts in enumerate(period.kilowatts) if wrong(kilowatts))
            yield rule.broken(
                f"{shown(series.mrid)} is {megawatts(period.kilowatts[index])} MW at position "
                f"{period.positions[index]}. {expected}",
                line=period.place.child("Point", index).line("quantity"),
                item=schedule.mrid,
            )


def _at(schedule: Schedule, rule: Rule, message: str, *path: str) -> Finding:
    return rule.broken(message, line=schedule.place.line(*path), item=schedule.mrid)
