"""A file's verdict at receipt."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime

from topase_sim.findings import Finding, Policy, errors, shown
from topase_sim.gipse.model import Participant
from topase_sim.market_time import DAY, in_paris, paris_day
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.bid_controls import check_bids
from topase_sim.topase.specific_bids.calendar import DEADLINE, BiddingDay
from topase_sim.topase.specific_bids.condition_controls import check_conditions
from topase_sim.topase.specific_bids.model import (
    FileName,
    Kind,
    ParsedSpecificFile,
    SpecificSituation,
    SpecificVerdict,
)


def addressed(
    name: FileName, now: datetime, calendar_of: Callable[[date], BiddingDay]
) -> tuple[FileName, BiddingDay]:
    """With its day of delivery. On the evening of its date, a 2300 file is for the morrow."""
    if name.gate == "2300":
        morrow = calendar_of(name.day + DAY)
        if morrow.at(DEADLINE) <= now < morrow.at(DEADLINE + 1):
            return name._replace(day=morrow.day), morrow
    return name, calendar_of(name.day)


def window(name: FileName, calendar: BiddingDay, gate: int) -> tuple[datetime, datetime]:
    """When a file of that name is on time."""
    if name.gate is None:
        return calendar.schedules.opens, calendar.at(max(calendar.labels))
    return calendar.at(DEADLINE) if gate > DEADLINE else calendar.schedules.opens, calendar.at(gate)


def foreign(name: FileName, sender: Participant) -> Iterator[Finding]:
    if not sender.is_named(name.provider):
        yield rules.PROVIDER.broken(
            f"The name is for the provider {shown(name.provider)}. Expected {sender.name}."
        )


def judge(
    reading: ParsedSpecificFile, situation: SpecificSituation, policy: Policy
) -> SpecificVerdict:
    """The lines of a file that is refused whole are judged too, so one round shows every error."""
    whole = policy.apply(_on_time(situation))
    if situation.name.cancels and not situation.stacked and not errors(whole):
        whole += policy.apply(
            [rules.NOTHING_TO_CANCEL.broken("No file of that name waits for its gate.")]
        )
    whole += policy.apply([*reading.findings, *_whole(reading, situation)])
    check = check_bids if situation.name.kind is Kind.BIDS else check_conditions
    findings, kept = list(whole), []
    for entry, own in zip(reading.entries, check(reading.entries, situation, policy), strict=True):
        findings += own
        if entry.content is not None and not (own and errors(own)):
            kept.append(entry)
    verdict = SpecificVerdict(findings, kept, len(reading.entries) - len(kept), taken=True)
    if errors(whole) or (situation.name.cancels and verdict.refused):
        return replace(verdict, kept=(), refused=len(reading.entries), taken=False)
    return verdict


def _on_time(situation: SpecificSituation) -> Iterator[Finding]:
    now, sender, day, gate = situation.now, situation.sender, situation.name.day, situation.gate
    for each in dict.fromkeys((paris_day(now), day)):
        if not sender.has_agreement(each):
            yield rules.AGREEMENT.broken(f"{sender.name} has no agreement in force on {each}.")
            break
    if gate is None:
        yield rules.NO_GATE.broken(f"The clock changes on {day}, so it has no 0200 gate.")
        return
    opens, closes = window(situation.name, situation.calendar, gate)
    present = f"It is {in_paris(now)}."
    if now < opens:
        yield rules.TOO_EARLY.broken(
            f"Too early: this file for {day} is taken from {in_paris(opens)}. {present}"
        )
    elif now >= closes:
        yield rules.TOO_LATE.broken(
            f"Too late: this file for {day} was due before {in_paris(closes)}. {present}"
        )
    if situation.bears_the_gates_date and not situation.name.cancels:
        yield rules.GATES_DATE.broken(
            f"The name bears the gate's date, and was taken for {day}. Expected that date."
        )


def _whole(reading: ParsedSpecificFile, situation: SpecificSituation) -> Iterator[Finding]:
    name, header = situation.name, reading.header
    expected = {"provider": situation.sender.key, "day": name.day, "gate_day": name.day - DAY}
    for field, value in (header.content or {}).items():
        if field in expected and str(value).upper() != str(expected[field]):
            yield rules.HEADER_MISMATCH.broken(
                f"{field} is {shown(value)}. Expected {expected[field]}, by the file's name.",
                line=header.line,
            )
    yield from _provider_case(reading, situation)
    if name.cancels and len(reading.entries) != 1 and not errors(reading.findings):
        yield rules.ONE_LINE.broken(
            f"The file has {len(reading.entries)} lines before its end. Expected one.", line=1
        )


def _provider_case(reading: ParsedSpecificFile, situation: SpecificSituation) -> Iterator[Finding]:
    sender, header = situation.sender, reading.header
    places = (
        ("The file's name", situation.name.provider, None),
        ("The header", (header.content or {}).get("provider", sender.name), header.line),
    )
    for place, given, line in places:
        if given != sender.name and sender.is_named(given):
            yield rules.PROVIDER_CASE.broken(
                f"{place} has {shown(given)}. Expected {sender.name}, in that letter case.",
                line=line,
            )
