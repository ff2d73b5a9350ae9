"""The controls on a header that bids and schedules have in common."""

from collections.abc import Iterator
from datetime import date, datetime

from topase_sim.findings import Finding, Rule, shown
from topase_sim.formats.esmp import EIC_SCHEME, Coded
from topase_sim.formats.xml_reading import Place
from topase_sim.gipse.model import Participant
from topase_sim.market_time import paris_day

SENDER = "sender_MarketParticipant.mRID"
SENDER_ROLE = "sender_MarketParticipant.marketRole.type"
RECEIVER = "receiver_MarketParticipant.mRID"
RECEIVER_ROLE = "receiver_MarketParticipant.marketRole.type"


def expect(
    rule: Rule, place: Place, field: str, found: str | None, expected: str
) -> Iterator[Finding]:
    if found != expected:
        message = f"{field} is {shown(found)}. Expected {expected}."
        # Only the process can be missing. Its place is the line of the sender, which follows it.
        line = place.line(SENDER if found is None else field)
        yield rule.broken(message, line=line, expected=expected)


def expect_eic_scheme(rule: Rule, place: Place, field: str, found: Coded) -> Iterator[Finding]:
    if found.scheme != EIC_SCHEME:
        message = f"The codingScheme of {field} is {shown(found.scheme)}. Expected A01, an EIC."
        yield rule.broken(message, line=place.line(field), expected=EIC_SCHEME)


def expect_caller(
    rule: Rule, place: Place, sender: Coded, caller: Participant
) -> Iterator[Finding]:
    if sender.value != caller.eic:
        yield rule.broken(
            f"{SENDER} is {shown(sender.value)}. Expected {caller.eic}, "
            f"the EIC of {caller.name}, whose certificate was presented.",
            line=place.line(SENDER),
        )


def expect_agreement(
    rule: Rule, place: Place, caller: Participant, now: datetime, delivery: date
) -> Iterator[Finding]:
    for event, day in (("receipt", paris_day(now)), ("delivery", delivery)):
        if not caller.has_agreement(day):
            held = f"an agreement {caller.agreement}" if caller.agreement else "no agreement"
            yield rule.broken(
                f"{caller.name} has {held}. Expected one in force on {day}, the day of {event}.",
                line=place.line(SENDER),
                eic=caller.eic,
            )
            return
