"""Step 3.1, the controls on the document as a whole (TOPASE guide §4.1.6.3)."""

from collections.abc import Iterator

from topase_sim.findings import Finding, shown
from topase_sim.formats.esmp import FRANCE_EIC, RESOURCE_PROVIDER, RTE_EIC, SYSTEM_OPERATOR
from topase_sim.market_time import HOUR, opening, paris_day, to_minute, to_text
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.model import (
    REPLACEMENT_RESERVE,
    RESERVE_BID_DOCUMENT,
    BidDocument,
    BidSituation,
    Stamp,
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

_SUBJECT = "subject_MarketParticipant.mRID"
_SUBJECT_ROLE = "subject_MarketParticipant.marketRole.type"
_INTERVAL = "reserveBid_Period.timeInterval"


def check_document(document: BidDocument, situation: BidSituation) -> Iterator[Finding]:
    """In the order of the table in §4.1.6.7."""
    yield from _header(document)
    yield from _subject(document, situation)
    yield from _revision(document, situation)
    at, caller, day = document.place, situation.sender, paris_day(document.interval.start)
    yield from expect_caller(rules.SENDER, at, document.sender, caller)
    yield from expect_agreement(rules.AGREEMENT, at, caller, situation.now, day)
    yield from _deadline(document, situation)
    yield from _one_hour(document)
    yield from _mrid(document, situation)
    yield from _distinct_bids(document)
    yield from _one_period_each(document)


def _header(document: BidDocument) -> Iterator[Finding]:
    at = document.place
    yield from expect(rules.TYPE, at, "type", document.type, RESERVE_BID_DOCUMENT)
    yield from expect(
        rules.PROCESS, at, "process.processType", document.process, REPLACEMENT_RESERVE
    )
    yield from expect(rules.SENDER_ROLE, at, SENDER_ROLE, document.sender_role, RESOURCE_PROVIDER)
    yield from expect_eic_scheme(rules.SENDER_SCHEME, at, SENDER, document.sender)
    yield from expect(rules.RECEIVER, at, RECEIVER, document.receiver.value, RTE_EIC)
    yield from expect(
        rules.RECEIVER_ROLE, at, RECEIVER_ROLE, document.receiver_role, SYSTEM_OPERATOR
    )
    yield from expect_eic_scheme(rules.RECEIVER_SCHEME, at, RECEIVER, document.receiver)
    yield from expect(rules.DOMAIN, at, "domain.mRID", document.domain.value, FRANCE_EIC)
    yield from expect_eic_scheme(rules.DOMAIN_SCHEME, at, "domain.mRID", document.domain)


def _subject(document: BidDocument, situation: BidSituation) -> Iterator[Finding]:
    """§4.1.1 wants the sender with A27, and §4.1.6.3 wants RTE with A04."""
    subject, role, at = document.subject.value, document.subject_role, document.place
    if subject == RTE_EIC:
        party, party_role = subject, SYSTEM_OPERATOR
    elif subject in (document.sender.value, situation.sender.eic):
        party, party_role = subject, RESOURCE_PROVIDER
    elif role == RESOURCE_PROVIDER:
        party, party_role = situation.sender.eic, role
    else:
        party, party_role = RTE_EIC, SYSTEM_OPERATOR
    yield from expect(rules.SUBJECT, at, _SUBJECT, subject, party)
    yield from expect(rules.SUBJECT, at, _SUBJECT_ROLE, role, party_role)
    yield from expect_eic_scheme(rules.SUBJECT_SCHEME, at, _SUBJECT, document.subject)


def _revision(document: BidDocument, situation: BidSituation) -> Iterator[Finding]:
    last = situation.last_revision or 0
    if document.revision == last + 1:
        return
    if document.revision == last:
        rule = rules.REVISION_REPEATED
    elif document.revision < last:
        rule = rules.REVISION_LOWER
    else:
        rule = rules.REVISION_SKIPPED
    before = f"the last one taken for this hour is {last}" if last else "it is this hour's first"
    yield rule.broken(
        f"revisionNumber is {document.revision}, and {before}. Expected {last + 1}.",
        line=document.place.line("revisionNumber"),
    )


def _deadline(document: BidDocument, situation: BidSituation) -> Iterator[Finding]:
    start, now = document.interval.start, situation.now
    opens = opening(paris_day(start))
    line = document.place.line(_INTERVAL, "start")
    if not opens <= now < situation.gate:
        yield rules.DEADLINE.broken(
            f"Too {'early' if now < opens else 'late'}: bids for {to_minute(start)} are taken from "
            f"{to_text(opens)} until {to_text(situation.gate)}, excluded. "
            f"The sandbox's time is {to_text(now)}.",
            line=line,
        )
    if situation.firm_bids:
        yield rules.FIRM_BIDS.broken(
            f"The gate has closed {situation.firm_bids} earlier bids of this hour. "
            "They stay as they are.",
            line=line,
        )


def _one_hour(document: BidDocument) -> Iterator[Finding]:
    start, end = document.interval
    if end - start != HOUR:
        yield rules.DURATION.broken(
            f"{_INTERVAL} is {document.interval}. Expected it to last one hour.",
            line=document.place.line(_INTERVAL, "end"),
        )
    if start.minute:
        yield rules.ON_THE_HOUR.broken(
            f"{_INTERVAL} starts at {to_minute(start)}. Expected it to start on the hour.",
            line=document.place.line(_INTERVAL, "start"),
        )


def _mrid(document: BidDocument, situation: BidSituation) -> Iterator[Finding]:
    prefix = Stamp.of(document.interval).document_mrid("")
    mrid = document.mrid
    if not (mrid.startswith(prefix) and situation.sender.is_named(mrid[len(prefix) :])):
        yield rules.DOCUMENT_MRID.broken(
            f"mRID is {shown(mrid)}. Expected {prefix}{situation.sender.name}: "
            "the interval's day and times in UTC, then the sender's short name.",
            line=document.place.line("mRID"),
        )
    elif mrid != (expected := prefix + situation.sender.name):
        yield rules.NAME_CASE.broken(
            f"mRID is {shown(mrid)}. Expected {expected}, with the short name in its letter case.",
            line=document.place.line("mRID"),
        )


def _distinct_bids(document: BidDocument) -> Iterator[Finding]:
    first = {}
    for bid in document.bids:
        if bid.mrid not in first:
            first[bid.mrid] = bid.place
            continue
        yield rules.DUPLICATE_BID.broken(
            f"The bid on line {first[bid.mrid].line('mRID')} has the mRID {shown(bid.mrid)} too. "
            "Expected each bid to have its own.",
            line=bid.place.line("mRID"),
            item=bid.mrid,
        )


def _one_period_each(document: BidDocument) -> Iterator[Finding]:
    for bid in document.bids:
        if len(bid.periods) > 1:
            yield rules.ONE_PERIOD.broken(
                f"The bid has {len(bid.periods)} Period elements. Expected one.",
                line=bid.place.child("Period", 1).line(),
                item=bid.mrid,
            )
