"""The days that the history method leaves out (data guide §6.6)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from topase_sim.findings import Finding
from topase_sim.market_time import DAY, paris_day, working_days_after, working_days_before
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import last_day_of
from topase_sim.rmc.controls.lines import (
    Entities,
    Unlisted,
    applied_for,
    as_in_the_name,
    breach,
    controlled_by,
)
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.layouts import OUTAGE_EDA, OUTAGE_END, OUTAGE_SITE, OUTAGE_START
from topase_sim.rmc.model import (
    Entry,
    MeteredSubject,
    MeteringSituation,
    OutageYear,
    ParsedMeteringFile,
)
from topase_sim.rmc.names import FileName

NOTICE = 2 * DAY
MOST_DAYS, MOST_PERIODS = 49, 5

_WITH_AN_APPLICATION = 10
"""Working days. It is the time allowed for the application's load curves."""


def span_of(name: FileName) -> tuple[date, date]:
    """The days that the file replaces, both included."""
    is_yearly = name.kind is Kind.RECURRING_OUTAGES
    last = name.period.replace(month=12, day=31) if is_yearly else last_day_of(name.period)
    return name.start or name.period, last


def bits(first: date, last: date) -> int:
    return (2 << (last - first).days) - 1 << first.timetuple().tm_yday - 1


def periods(days: int, year: int) -> Iterator[tuple[date, date]]:
    starts, ends = days & ~(days << 1), days & ~(days >> 1)
    while starts:
        first, last = (
            date(year, 1, 1) + ((each & -each).bit_length() - 1) * DAY for each in (starts, ends)
        )
        yield first, last
        starts, ends = starts & starts - 1, ends & ends - 1


def subject_of(entry: Entry) -> MeteredSubject:
    return MeteredSubject(entry.values[OUTAGE_EDA] or "", entry.values[OUTAGE_SITE] or "")


def declared(
    entries: Iterable[Entry], situation: MeteringSituation
) -> dict[MeteredSubject, OutageYear]:
    """The year of each site and EDA that the file names, once the file has had its effect."""
    first, last = span_of(situation.name)
    free, is_late = _applying(situation), not _is_initial(situation)
    years: dict[MeteredSubject, OutageYear] = {}
    for entry in entries:
        subject, start, end = (
            subject_of(entry),
            entry.values[OUTAGE_START],
            entry.values[OUTAGE_END],
        )
        if subject not in years:
            days, changes = situation.outages.get(subject, OutageYear())
            is_a_change = is_late and subject not in free
            years[subject] = OutageYear(days & ~bits(first, last), changes + is_a_change)
        if entry.values["businessType"] != "none" and first <= start <= end <= last:
            years[subject] = years[subject]._replace(days=years[subject].days | bits(start, end))
    return years


def check_outages(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    lines: dict[MeteredSubject, list[Entry]] = defaultdict(list)
    for entry in reading.entries:
        yield from _line(entry, situation.name)
        if flaw := _flaw_in_the_subject(entry):
            yield breach(rules.SUBJECT, entry, flaw)
        else:
            lines[subject_of(entry)].append(entry)
    yield from _in_the_registry([own[0] for own in lines.values()], situation)
    yield from _on_time([own[0] for own in lines.values()], situation)
    years = declared(reading.entries, situation)
    for subject, own in lines.items():
        yield from _cancellation(own, situation.name)
        yield from _limits(own[0], years[subject], situation)


def _line(entry: Entry, name: FileName) -> Iterator[Finding]:
    first, last = span_of(name)
    start, end = entry.values[OUTAGE_START], entry.values[OUTAGE_END]
    yield from as_in_the_name(entry, "documentStartDate", first)
    yield from as_in_the_name(entry, "documentEndDate", last)
    yield from as_in_the_name(entry, "Sender", name.sender)
    if end < start:
        yield breach(rules.ORDER, entry, f"It ends on {end}, before its start on {start}.")
    elif start < first or end > last:
        yield breach(
            rules.PERIOD,
            entry,
            f"It runs from {start} to {end}. Expected it within {first} to {last}.",
        )


def _flaw_in_the_subject(entry: Entry) -> str | None:
    entity, site = subject_of(entry)
    if bool(entity) == bool(site):
        return f"Expected {OUTAGE_SITE} or {OUTAGE_EDA}, and not both."
    if entry.values["businessType"] == ("entity" if site else "site"):
        return f"businessType is {'an EDA' if site else 'a site'}'s, and it names {site or entity}."
    return None


def _cancellation(own: list[Entry], name: FileName) -> Iterator[Finding]:
    first, last = span_of(name)
    for entry in (each for each in own if each.values["businessType"] == "none"):
        if len(own) > 1 or (entry.values[OUTAGE_START], entry.values[OUTAGE_END]) != (first, last):
            message = (
                f"Expected it as the only line of {subject_of(entry)}, from {first} to {last}."
            )
            yield breach(rules.CANCELLATION, entry, message)


def days_in_question(name: FileName, today: date) -> list[date]:
    """A site or an EDA counts if it is the sender's today, or on the document's first day."""
    return [span_of(name)[0], today]


def _in_the_registry(firsts: Iterable[Entry], situation: MeteringSituation) -> Iterator[Finding]:
    days, sites = days_in_question(situation.name, paris_day(situation.now)), situation.sites
    profiled, remote = (Entities(situation, days, [kind]) for kind in ("profiled", "remotely_read"))
    is_known = all(
        any(sites.knows_all(eda, day) for day in days) for eda in remote.allowed.values()
    )
    applied, unlisted = applied_for(situation, "history"), Unlisted()
    for entry in firsts:
        entity, code = subject = subject_of(entry)
        if entity:
            yield from profiled.check(entry, entity)
        if subject in applied:
            continue
        holding = [
            profiled.allowed.get(entity),
            *(remote.allowed.get(s.entity) for s in sites.called(code)),
        ]
        if edas := [eda for eda in holding if eda]:
            fittest = min(edas, key=lambda eda: eda.control_method not in (None, "history"))
            yield from controlled_by(entry, fittest, "history")
        elif code:
            where = f"{situation.sender.name}'s remotely read EDAs"
            yield from unlisted.check(entry, code, where, is_known=is_known)


def _on_time(firsts: Iterable[Entry], situation: MeteringSituation) -> Iterator[Finding]:
    today, (first, last) = paris_day(situation.now), span_of(situation.name)
    free = _applying(situation)
    bound = [entry for entry in firsts if subject_of(entry) not in free]
    known = (situation.outages.get(subject_of(entry), OutageYear()) for entry in bound)
    if bound and today > first - NOTICE:
        message = f"A document that starts on {first} was due by {first - NOTICE}. It is {today}."
        yield breach(rules.NOTICE, bound[0], message)
    elif (
        situation.name.kind is Kind.EXCEPTIONAL_OUTAGES
        and first.day == 1
        and not _is_initial(situation)
        and not all(year.days & bits(first, last) for year in known)
    ):
        yield rules.LATE.broken(
            f"A month's first declaration was due by {_initial_deadline(situation.name)}. "
            "This one counts as a redeclaration."
        )


def _limits(entry: Entry, year: OutageYear, situation: MeteringSituation) -> Iterator[Finding]:
    subject, number = subject_of(entry), situation.name.period.year
    if situation.name.kind is Kind.RECURRING_OUTAGES:
        if year.changes > max(situation.outages.get(subject, OutageYear()).changes, 1):
            yield breach(
                rules.ONCE, entry, f"The year {number} of {subject} has been changed once already."
            )
        return
    if (count := year.days.bit_count()) > MOST_DAYS:
        yield breach(
            rules.DAYS,
            entry,
            f"{subject} would have {count} days in {number}. Expected {MOST_DAYS} at most.",
        )
    if (count := len(list(periods(year.days, number)))) > MOST_PERIODS:
        yield breach(
            rules.PERIODS,
            entry,
            f"{subject} would have {count} periods in {number}. Expected {MOST_PERIODS} at most.",
        )


def _initial_deadline(name: FileName) -> date:
    eve = name.period - DAY
    return (
        eve.replace(day=15) if name.kind is Kind.RECURRING_OUTAGES else working_days_before(eve, 5)
    )


def _is_initial(situation: MeteringSituation) -> bool:
    name = situation.name
    return span_of(name)[0] == name.period and paris_day(situation.now) <= _initial_deadline(name)


def _applying(situation: MeteringSituation) -> set[MeteredSubject]:
    """Return the subjects with an application, whose outages may go back to its test."""
    today, last = paris_day(situation.now), span_of(situation.name)[1]
    return {
        MeteredSubject(each.entity or "", each.site or "")
        for each in situation.applications
        if (each.participant, each.method) == (situation.sender.key, "history")
        and today <= working_days_after(paris_day(each.received), _WITH_AN_APPLICATION)
        and each.test_start <= last
    }
