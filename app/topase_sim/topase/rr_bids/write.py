"""Writing a ReserveBid document: a sample, or the offer report (TOPASE guide §4.3.6.2)."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from topase_sim.formats.esmp import (
    RESOURCE_PROVIDER,
    RTE,
    SYSTEM_OPERATOR,
    Coded,
    Interval,
    Reason,
    write_coded,
    write_reason,
)
from topase_sim.formats.xml_writing import XmlWriter
from topase_sim.market_time import epoch_ms, to_second
from topase_sim.topase.rr_bids.lifecycle import REASONS, State, Status
from topase_sim.topase.rr_bids.model import NAMESPACE, NO, ROOT, YES, Bid, BidDocument, BidPeriod


class ReportedBid(NamedTuple):
    bid: Bid
    state: State
    status: Status
    reasons: Sequence[Reason]


def write_document(document: BidDocument) -> bytes:
    xml = XmlWriter(indent=2)
    with xml.element(ROOT, NAMESPACE):
        _header(xml, document)
        for bid in document.bids:
            _bid(xml, bid)
    return xml.to_bytes()


def write_report(
    bids: Iterable[ReportedBid], interval: Interval, provider_eic: str, now: datetime
) -> bytes:
    header = BidDocument(
        mrid=f"RR_REPORT_{epoch_ms(now)}",
        revision=1,
        sender=RTE,
        sender_role=SYSTEM_OPERATOR,
        receiver=Coded(provider_eic),
        receiver_role=RESOURCE_PROVIDER,
        created=to_second(now),
        interval=interval,
        subject=Coded(provider_eic),
    )
    xml = XmlWriter(indent=2)
    with xml.element(ROOT, NAMESPACE):
        _header(xml, header)
        for bid, state, status, reasons in bids:
            _bid(xml, bid, status, [REASONS[state], *reasons])
    return xml.to_bytes()


def _header(xml: XmlWriter, document: BidDocument) -> None:
    xml.field("mRID", document.mrid)
    xml.field("revisionNumber", document.revision)
    xml.field("type", document.type)
    xml.field("process.processType", document.process)
    write_coded(xml, "sender_MarketParticipant.mRID", document.sender)
    xml.field("sender_MarketParticipant.marketRole.type", document.sender_role)
    write_coded(xml, "receiver_MarketParticipant.mRID", document.receiver)
    xml.field("receiver_MarketParticipant.marketRole.type", document.receiver_role)
    xml.field("createdDateTime", document.created)
    xml.interval("reserveBid_Period.timeInterval", *document.interval)
    write_coded(xml, "domain.mRID", document.domain)
    write_coded(xml, "subject_MarketParticipant.mRID", document.subject)
    xml.field("subject_MarketParticipant.marketRole.type", document.subject_role)


def _bid(
    xml: XmlWriter, bid: Bid, status: Status | None = None, reasons: Iterable[Reason] = ()
) -> None:
    with xml.element("Bid_TimeSeries"):
        xml.field("mRID", bid.mrid)
        xml.field("auction.mRID", bid.auction)
        xml.field("businessType", bid.business_type)
        write_coded(xml, "acquiring_Domain.mRID", bid.acquiring_domain)
        write_coded(xml, "connecting_Domain.mRID", bid.connecting_domain)
        write_coded(xml, "provider_MarketParticipant.mRID", bid.provider)
        xml.field("quantity_Measure_Unit.name", bid.quantity_unit)
        xml.field("currency_Unit.name", bid.currency)
        xml.field("price_Measure_Unit.name", bid.price_unit)
        xml.field("divisible", _indicator(bid.divisible))
        xml.field("linkedBidsIdentification", bid.linked)
        xml.field("exclusiveBidsIdentification", bid.exclusive)
        xml.field("blockBid", _indicator(bid.block))
        if status:
            with xml.element("status"):
                xml.field("value", status)
        write_coded(xml, "registeredResource.mRID", bid.resource)
        xml.field("flowDirection.direction", bid.direction)
        xml.field("stepIncrementQuantity", bid.step)
        for period in bid.periods:
            _period(xml, period)
        for reason in reasons:
            write_reason(xml, reason)


def _period(xml: XmlWriter, period: BidPeriod) -> None:
    with xml.element("Period"):
        xml.interval("timeInterval", *period.interval)
        xml.field("resolution", period.resolution)
        for point in period.points:
            with xml.element("Point"):
                xml.field("position", point.position)
                xml.field("quantity.quantity", point.quantity)
                xml.field("minimum_Quantity.quantity", point.minimum)
                xml.field("price.amount", point.price)


def _indicator(value: bool | None) -> str | None:
    return None if value is None else YES if value else NO
