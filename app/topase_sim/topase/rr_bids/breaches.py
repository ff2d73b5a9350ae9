"""For each rule that a document can break, the change that makes a sample break it."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from topase_sim.errors import ConflictError
from topase_sim.findings import Rule
from topase_sim.formats.esmp import FRANCE, RTE, Coded, Interval
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import HOUR, floor_hour, paris_day
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.model import Bid, BidDocument, BidSituation, Stamp
from topase_sim.topase.rr_bids.write import write_document
from topase_sim.topase.submissions.samples import (
    ELSEWHERE,
    LOCAL_SCHEME,
    SOMEONE_ELSE,
    assign,
    earlier_revision,
)

_Change = Callable[[BidDocument, BidSituation], object]


def breaking(rule: Rule, document: BidDocument, situation: BidSituation) -> bytes:
    """`document` is a sample: its first bid is divisible and its third and fourth are linked."""
    if rule in _ON_THE_BYTES:
        return _ON_THE_BYTES[rule](write_document(document))
    if rule not in _ON_THE_DOCUMENT:
        raise ConflictError(f"No document can break {rule.id} by itself. {rule.requires}")
    _ON_THE_DOCUMENT[rule](document, situation)
    return write_document(document)


def _header(**fields: Any) -> _Change:
    return lambda document, _: assign(document, **fields)


def _bid(index: int = 0, **fields: Any) -> _Change:
    return lambda document, _: assign(document.bids[index], **fields)


def _period(bid: Bid, **fields: Any) -> None:
    bid.periods = [bid.period._replace(**fields)]


def _points(index: int = 0, **fields: Any) -> _Change:
    def change(document: BidDocument, _: BidSituation) -> None:
        bid = document.bids[index]
        _period(bid, points=[point._replace(**fields) for point in bid.period.points])

    return change


def _rename(bid: Bid) -> None:
    """Keep the mRID in step with the period and the EDA."""
    bid.mrid = Stamp.of(bid.period.interval).bid_prefix(bid.resource_code) + bid.mrid[-6:]


def _move(document: BidDocument, situation: BidSituation, interval: Interval) -> None:
    document.mrid = Stamp.of(interval).document_mrid(situation.sender.name)
    document.interval = interval
    document.bids = document.bids[:2]
    for bid in document.bids:
        _period(bid, interval=interval)
        _rename(bid)


def _shifted(start: timedelta, end: timedelta) -> _Change:
    def change(document: BidDocument, situation: BidSituation) -> None:
        interval = Interval(document.interval.start + start, document.interval.end + end)
        document.revision = 1 if start else document.revision
        _move(document, situation, interval)

    return change


def _too_early(document: BidDocument, situation: BidSituation) -> None:
    """Not too late, because an hour in the past may have revisions of its own."""
    start = floor_hour(situation.now) + timedelta(days=9)
    document.revision = 1
    _move(document, situation, Interval(start, start + HOUR))


def _revision(step: int) -> _Change:
    return lambda document, _: assign(document, revision=earlier_revision(document.revision, step))


def _another_hour(document: BidDocument, _: BidSituation) -> None:
    bid, (start, end) = document.bids[0], document.interval
    _period(bid, interval=Interval(start + HOUR, end + HOUR))
    _rename(bid)


def _bid_on(document: BidDocument, code: str) -> None:
    document.bids[0].resource = Coded(code, LOCAL_SCHEME)
    _rename(document.bids[0])


def _unknown_entity(document: BidDocument, situation: BidSituation) -> None:
    codes = (f"NONE{n}" for n in range(10_000))
    _bid_on(document, next(c for c in codes if not situation.registry.balancing_entity(c)))


def _entity(
    needed: str, fits: Callable[[BalancingEntity, bool, BidSituation, date], bool]
) -> _Change:
    """`fits` is told whether the entity is the sender's, valid and declared for RR."""

    def change(document: BidDocument, situation: BidSituation) -> None:
        day = paris_day(document.interval.start)
        for entity in situation.registry.balancing_entities:
            valid = entity.belongs_to(situation.sender.key, day) and entity.may_bid_rr(day)
            if fits(entity, valid, situation, day):
                return _bid_on(document, entity.code)
        raise ConflictError(f"To break this rule the registry needs {needed}.")

    return change


def _is_coarse(entity: BalancingEntity, valid: bool, situation: BidSituation, day: date) -> bool:
    coarse = situation.registry.coarse_part_of(entity.code, day) is not None
    return valid and entity.order_recipient != "none" and coarse


def _has_sites(entity: BalancingEntity, valid: bool, situation: BidSituation, _: date) -> bool:
    has_sites = entity.code in situation.registry.site_capacities
    return valid and entity.order_recipient != "none" and has_sites


def _beyond_capacity(document: BidDocument, situation: BidSituation) -> None:
    document.bids = document.bids[:1]
    _entity("an EDA of the sender's with `sites`", _has_sites)(document, situation)
    _points(quantity=Decimal(9999))(document, situation)


def _linked_and_exclusive(document: BidDocument, _: BidSituation) -> None:
    for bid in document.bids[2:4]:
        bid.exclusive = document.bids[4].exclusive


def _all_refused(document: BidDocument, situation: BidSituation) -> None:
    document.bids = document.bids[:1]
    _points(price=Decimal(15_001))(document, situation)


_ON_THE_BYTES: dict[Rule, Callable[[bytes], bytes]] = {
    rules.EMPTY: lambda _: b"",
    rules.WELL_FORMED: lambda xml: xml.replace(b"<type>A37<", b"<type>bids<"),
    rules.FIELD_UNLISTED: lambda xml: xml.replace(
        b"<registeredResource", b"<priority>1</priority><registeredResource", 1
    ),
    rules.ENCODING: lambda xml: xml.decode().encode("utf-16"),
}

_ON_THE_DOCUMENT: dict[Rule, _Change] = {
    rules.TYPE: _header(type="A24"),
    rules.PROCESS: _header(process="A47"),
    rules.SENDER_ROLE: _header(sender_role="A46"),
    rules.SENDER_SCHEME: lambda d, _: assign(d, sender=d.sender._replace(scheme="A10")),
    rules.RECEIVER: _header(receiver=Coded(SOMEONE_ELSE)),
    rules.RECEIVER_ROLE: _header(receiver_role="A34"),
    rules.RECEIVER_SCHEME: _header(receiver=RTE._replace(scheme="A10")),
    rules.DOMAIN: _header(domain=Coded(ELSEWHERE)),
    rules.DOMAIN_SCHEME: _header(domain=FRANCE._replace(scheme="A10")),
    rules.SUBJECT: _header(subject=Coded(SOMEONE_ELSE)),
    rules.SUBJECT_SCHEME: lambda d, _: assign(d, subject=d.subject._replace(scheme="A10")),
    rules.REVISION_REPEATED: _revision(1),
    rules.REVISION_LOWER: _revision(2),
    rules.REVISION_SKIPPED: lambda d, _: assign(d, revision=d.revision + 1),
    rules.SENDER: _header(sender=Coded(SOMEONE_ELSE)),
    rules.DEADLINE: _too_early,
    rules.DURATION: _shifted(timedelta(0), HOUR),
    rules.ON_THE_HOUR: _shifted(HOUR / 2, HOUR / 2),
    rules.DOCUMENT_MRID: _header(mrid="MY-BIDS-0001"),
    rules.NAME_CASE: lambda d, s: assign(
        d, mrid=Stamp.of(d.interval).document_mrid(s.sender.name.swapcase())
    ),
    rules.DUPLICATE_BID: lambda d, _: assign(d, bids=[*d.bids, replace(d.bids[0])]),
    rules.ONE_PERIOD: lambda d, _: assign(d.bids[0], periods=[d.bids[0].period] * 2),
    rules.ALL_REFUSED: _all_refused,
    rules.INTERVAL: _another_hour,
    rules.RESOURCE_INVALID: _entity(
        "an EDA that is someone else's, out of its dates or not declared for RR",
        lambda _entity, valid, *_: not valid,
    ),
    rules.RESOURCE_UNKNOWN: _unknown_entity,
    rules.RESOURCE_MISSING: _bid(resource=None),
    rules.ORDER_RECIPIENT: _entity(
        "an EDA of the sender's with `order_recipient: none`",
        lambda entity, valid, *_: valid and entity.order_recipient == "none",
    ),
    rules.SCHEDULE_RESOLUTION: _entity(
        "an EDA of the sender's with an EDP scheduled at 15 or 30 minutes", _is_coarse
    ),
    rules.POINTS: lambda d, _: _period(d.bids[0], points=d.bids[0].period.points[:3]),
    rules.RESOLUTION: lambda d, _: _period(d.bids[0], resolution="PT30M"),
    rules.RESOLUTION_FORM: lambda d, _: _period(d.bids[0], resolution="PT900S"),
    rules.BEYOND_CAPACITY: _beyond_capacity,
    rules.QUANTITY_RANGE: _points(quantity=Decimal("10.5")),
    rules.ALL_ZERO: _points(quantity=Decimal(0)),
    rules.DIVISIBILITY: _points(minimum=None),
    rules.STEP: _bid(step=Decimal(5)),
    rules.LINKED_AND_EXCLUSIVE: _linked_and_exclusive,
    rules.TWO_LINKS: lambda d, _: assign(d.bids[4], linked=f"{str(d.bids[2].linked)[:-1]}2"),
    rules.LINK_FORMAT: _bid(linked="MY-LINK"),
    rules.LINK_EMPTY: _bid(linked=""),
    rules.LONE_EXCLUSIVE: _bid(5, exclusive=None),
    rules.BID_MRID: _bid(mrid="MY-BID-0001"),
    rules.PRICE_RANGE: _points(price=Decimal("15000.01")),
    rules.FIELD_MISSING: _bid(currency=None),
    rules.FIELD_VALUE: _bid(auction="AUCTION_MFRR"),
    rules.PROVIDER_BY_NAME: lambda d, s: assign(d.bids[0], provider=Coded(s.sender.name, "NFR")),
    rules.PROVIDER_CASE: lambda d, s: assign(
        d.bids[0], provider=Coded(s.sender.name.swapcase(), "NFR")
    ),
    rules.LINKED_REFUSED: _points(2, price=Decimal("15000.01")),
}
