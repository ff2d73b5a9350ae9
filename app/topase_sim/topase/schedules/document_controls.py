"""Step 3.1, the controls on the document as a whole (TOPASE guide §6.2.3.1)."""

from collections import Counter
from collections.abc import Iterator

from topase_sim.findings import Finding, shown
from topase_sim.formats.esmp import FRANCE_EIC, RTE_EIC, SYSTEM_OPERATOR
from topase_sim.market_time import to_minute, to_text
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.curves import minutes_of, steps_in
from topase_sim.topase.schedules.model import (
    GENERATION,
    SCHEDULE_DAY,
    SCHEDULING_AGENT,
    ScheduleDocument,
    SchedulePeriod,
    ScheduleSituation,
    mrid_for,
    stamp,
)
from topase_sim.topase.submissions.header import (
    RECEIVER,
    RECEIVER_ROLE,
    SENDER,
    SENDER_ROLE,
    expect,
    expect_agreement,
    expect_caller,
    expect_eic_scheme,
)


def check_document(document: ScheduleDocument, situation: ScheduleSituation) -> Iterator[Finding]:
    """A finding that has an `item` is reported on that schedule too."""
    at, caller = document.place, situation.sender
    yield from document.notes
    yield from _control_1_header(document)
    yield from expect_caller(rules.SENDER, at, document.sender, caller)
    yield from expect_agreement(rules.AGREEMENT, at, caller, situation.now, document.day)
    yield from _control_4_deadlines(document, situation)
    yield from _control_5_revision(document, situation)
    yield from _control_6_mrid(document, situation)
    yield from _control_7_same_period(document)
    yield from _control_8_positions(document)
    yield from _control_9_one_day(document, situation)


def _control_1_header(document: ScheduleDocument) -> Iterator[Finding]:
    at = document.place
    yield from expect(rules.TYPE, at, "type", document.type, GENERATION)
    yield from expect(rules.PROCESS, at, "process.processType", document.process, SCHEDULE_DAY)
    yield from expect_eic_scheme(rules.SENDER_SCHEME, at, SENDER, document.sender)
    yield from expect(rules.SENDER_ROLE, at, SENDER_ROLE, document.sender_role, SCHEDULING_AGENT)
    yield from expect(rules.RECEIVER, at, RECEIVER, document.receiver.value, RTE_EIC)
    yield from expect_eic_scheme(rules.RECEIVER_SCHEME, at, RECEIVER, document.receiver)
    yield from expect(
        rules.RECEIVER_ROLE, at, RECEIVER_ROLE, document.receiver_role, SYSTEM_OPERATOR
    )
    yield from expect(rules.DOMAIN, at, "domain.mRID", document.domain.value, FRANCE_EIC)
    yield from expect_eic_scheme(rules.DOMAIN, at, "domain.mRID", document.domain)


def _control_4_deadlines(
    document: ScheduleDocument, situation: ScheduleSituation
) -> Iterator[Finding]:
    calendar, now = situation.calendar, situation.now
    line = document.interval_place.line("start")
    # What lies before the day itself is control 9's to report.
    start = max(document.interval.start, calendar.interval.start)
    if not calendar.opens <= now < calendar.gates[-1]:
        yield rules.DEADLINE.broken(
            f"Too {'early' if now < calendar.opens else 'late'}: schedules for {calendar.day} are "
            f"taken from {to_text(calendar.opens)} until {to_text(calendar.gates[-1])}, excluded. "
            f"The sandbox's time is {to_text(now)}.",
            line=line,
        )
    elif start < calendar.period_for(situation.gate).start:
        yield rules.DEADLINE.broken(_wrong_start(document, situation), line=line)
    if situation.gate_is_closed:
        yield rules.GATE_CLOSED.broken(
            f"RTE has closed the gate of {to_minute(calendar.gates[situation.gate])}, which will "
            "select no schedule. File a higher revision once it has reopened or passed."
        )


def _wrong_start(document: ScheduleDocument, situation: ScheduleSituation) -> str:
    calendar, gate = situation.calendar, situation.gate
    return (
        f"The interval starts at {to_minute(document.interval.start)}. Expected "
        f"{to_minute(calendar.period_for(gate).start)}, since the sandbox's time is "
        f"{to_text(situation.now)} and the next gate is {to_minute(calendar.gates[gate])}."
    )


def _control_5_revision(
    document: ScheduleDocument, situation: ScheduleSituation
) -> Iterator[Finding]:
    last = situation.last_revision or 0
    if document.revision <= last:
        rule = rules.REVISION_REPEATED if document.revision == last else rules.REVISION_LOWER
        yield rule.broken(
            f"revisionNumber is {document.revision}, and {last} has been sent for this mRID. "
            f"Expected {last + 1} or more: a refused document uses up its number too.",
            line=document.place.line("revisionNumber"),
        )


def _control_6_mrid(document: ScheduleDocument, situation: ScheduleSituation) -> Iterator[Finding]:
    name = document.mrid.removeprefix("PA_").removesuffix(f"_{stamp(document.day)}")
    expected = mrid_for("PA", situation.sender.name, document.day)
    if not situation.sender.is_named(name) or document.mrid != mrid_for("PA", name, document.day):
        yield rules.DOCUMENT_MRID.broken(
            f"mRID is {shown(document.mrid)}. Expected {expected}: the sender's short name, then "
            "the Paris day of the interval.",
            line=document.place.line("mRID"),
        )
    elif document.mrid != expected:
        yield rules.NAME_CASE.broken(
            f"mRID is {shown(document.mrid)}. Expected {expected}, with the short name in its "
            "letter case.",
            line=document.place.line("mRID"),
        )


def _control_7_same_period(document: ScheduleDocument) -> Iterator[Finding]:
    for schedule in document.schedules:
        for series in schedule.series:
            if series.period and series.period.interval != document.interval:
                yield rules.SAME_PERIOD.broken(
                    f"The timeInterval of {shown(series.mrid)} is {series.period.interval}. "
                    f"Expected the document's, {document.interval}.",
                    line=series.period.place.line("timeInterval"),
                    item=schedule.mrid,
                )


def _control_8_positions(document: ScheduleDocument) -> Iterator[Finding]:
    for schedule in document.schedules:
        for series in schedule.series:
            period = series.period
            if period is None or 1 not in period.positions:
                yield rules.FIRST_POSITION.broken(
                    f"{shown(series.mrid)} has no point at position 1. Expected one.",
                    line=(period or series).place.line("Point", "position"),
                    item=schedule.mrid,
                )
            if period and (stray := _stray_position(period)):
                index, flaw = stray
                yield rules.POSITIONS.broken(
                    f"Position {period.positions[index]} of {shown(series.mrid)} {flaw}",
                    line=period.place.child("Point", index).line("position"),
                    item=schedule.mrid,
                )


def _stray_position(period: SchedulePeriod) -> tuple[int, str] | None:
    positions, minutes = period.positions, minutes_of(period)
    if len(set(positions)) < len(positions):
        repeated = next(position for position, count in Counter(positions).items() if count > 1)
        return positions.index(
            repeated, positions.index(repeated) + 1
        ), "repeats. Expected it once."
    steps = steps_in(period.interval, minutes) if minutes else 0
    if 0 < steps < max(positions, default=0):
        flaw = f"is past the period's end. Expected {steps} at most, at {minutes} minutes."
        return positions.index(max(positions)), flaw
    return None


def _control_9_one_day(
    document: ScheduleDocument, situation: ScheduleSituation
) -> Iterator[Finding]:
    (start, end), calendar = document.interval, situation.calendar
    day, expected = calendar.interval, calendar.period_for(situation.gate)
    if end != day.end or not day.start <= start < end:
        yield rules.ONE_DAY.broken(
            f"The interval is {document.interval}. Expected {expected}, which ends with "
            f"{calendar.day} in Paris.",
            line=document.interval_place.line("start" if end == day.end else "end"),
        )
    elif start > expected.start:
        line = document.interval_place.line("start")
        yield rules.LATE_START.broken(_wrong_start(document, situation), line=line)
