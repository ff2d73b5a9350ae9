"""From bytes to a `BidDocument`. The schema has already vouched for each element's form."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import TypeVar, cast

from topase_sim.errors import TooLargeError
from topase_sim.formats.esmp import read_coded, read_interval, read_position
from topase_sim.formats.xml_reading import SCHEMAS, Element, Place, Schema, parse
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.model import NAMESPACE, ROOT, YES, Bid, BidDocument, Period, Point
from topase_sim.topase.submissions.read import Reading, read_body

Value = TypeVar("Value")

SCHEMA = Schema(SCHEMAS / "reserve-bid-7.1.xsd", NAMESPACE, ROOT, depth=5)

_PREFIX = f"{{{NAMESPACE}}}"
_NAME = slice(len(_PREFIX), None)
_BID, _PERIOD = _PREFIX + "Bid_TimeSeries", _PREFIX + "Period"
_MINIMUM, _PRICE = _PREFIX + "minimum_Quantity.quantity", _PREFIX + "price.amount"


def read(body: bytes, *, max_bids: int, max_depth: int) -> Reading[BidDocument]:
    return read_body(body, rules.SYNTAX, partial(_document, max_bids=max_bids, max_depth=max_depth))


def _document(utf8: bytes, *, max_bids: int, max_depth: int) -> BidDocument:
    root = parse(utf8, SCHEMA, max_depth)
    series = list(root.iterchildren(_BID))
    if len(series) > max_bids:
        raise TooLargeError(
            f"The document has {len(series)} bids, over the limit of {max_bids} (--max-bids)."
        )
    header = _children(root)
    return BidDocument(
        mrid=_text(header["mRID"]),
        revision=int(_code(header["revisionNumber"])),
        type=_code(header["type"]),
        process=_optional(_code, header.get("process.processType")),
        sender=read_coded(header["sender_MarketParticipant.mRID"]),
        sender_role=_code(header["sender_MarketParticipant.marketRole.type"]),
        receiver=read_coded(header["receiver_MarketParticipant.mRID"]),
        receiver_role=_code(header["receiver_MarketParticipant.marketRole.type"]),
        created=_code(header["createdDateTime"]),
        interval=read_interval(header["reserveBid_Period.timeInterval"]),
        domain=read_coded(header["domain.mRID"]),
        subject=read_coded(header["subject_MarketParticipant.mRID"]),
        subject_role=_code(header["subject_MarketParticipant.marketRole.type"]),
        bids=[_bid(element) for element in series],
        place=Place(root),
    )


def _bid(element: Element) -> Bid:
    fields = _children(element)
    return Bid(
        mrid=_text(fields["mRID"]),
        auction=_text(fields["auction.mRID"]),
        business_type=_code(fields["businessType"]),
        acquiring_domain=read_coded(fields["acquiring_Domain.mRID"]),
        connecting_domain=read_coded(fields["connecting_Domain.mRID"]),
        provider=_optional(read_coded, fields.get("provider_MarketParticipant.mRID")),
        quantity_unit=_code(fields["quantity_Measure_Unit.name"]),
        currency=_optional(_code, fields.get("currency_Unit.name")),
        price_unit=_optional(_code, fields.get("price_Measure_Unit.name")),
        divisible=_indicator(fields["divisible"]),
        linked=_optional(_text, fields.get("linkedBidsIdentification")),
        exclusive=_optional(_text, fields.get("exclusiveBidsIdentification")),
        block=_optional(_indicator, fields.get("blockBid")),
        resource=_optional(read_coded, fields.get("registeredResource.mRID")),
        direction=_code(fields["flowDirection.direction"]),
        step=_optional(_decimal, fields.get("stepIncrementQuantity")),
        periods=[_period(period) for period in element.iterchildren(_PERIOD)],
        place=Place(element),
    )


def _period(element: Element) -> Period:
    interval, resolution, *points = element[:]  # a slice is several times quicker than iterating
    return Period(read_interval(interval), _code(resolution), [_point(each) for each in points])


def _point(element: Element) -> Point:
    position, quantity, *optional = element[:]
    minimum = price = None
    for child in optional:
        tag = child.tag
        if tag == _MINIMUM:
            minimum = Decimal(child.text or "")
        elif tag == _PRICE:
            price = Decimal(child.text or "")
    return Point(read_position(position.text or ""), Decimal(quantity.text or ""), minimum, price)


def _children(element: Element) -> dict[str, Element]:
    return {cast(str, child.tag)[_NAME]: child for child in element[:]}


def _optional(reader: Callable[[Element], Value], element: Element | None) -> Value | None:
    return None if element is None else reader(element)


def _text(element: Element) -> str:
    return element.text or ""


def _code(element: Element) -> str:
    """The schema ignores the space around a code, though not around an identifier."""
    return (element.text or "").strip()


def _indicator(element: Element) -> bool:
    return _code(element) == YES


def _decimal(element: Element) -> Decimal:
    return Decimal(_text(element))
