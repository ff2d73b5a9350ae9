"""From bytes to a `BidDocument`. The schema has already vouched for each element's form."""

import sys
from dataclasses import replace
from decimal import Decimal
from functools import partial

from topase_sim.errors import TooLargeError
from topase_sim.formats.esmp import (
    read_code,
    read_coded,
    read_interval,
    read_optional,
    read_text,
)
from topase_sim.formats.xml_guards import count_past
from topase_sim.formats.xml_reading import Element, Place, parse
from topase_sim.formats.xml_schema import SCHEMAS, Schema, SchemaFolder
from topase_sim.limits import Limits
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.model import (
    NAMESPACE,
    ROOT,
    YES,
    Bid,
    BidDocument,
    BidPeriod,
    BidPoint,
)
from topase_sim.topase.submissions.read import ParsedDocument, read_body

SCHEMA = Schema(SCHEMAS / "reserve-bid-7.1.xsd", NAMESPACE, ROOT, depth=5)
_STRUCTURE = replace(SCHEMA, any_code=True)

_PREFIX = f"{{{NAMESPACE}}}"
_BID, _PERIOD = _PREFIX + "Bid_TimeSeries", _PREFIX + "Period"
_MINIMUM, _PRICE = _PREFIX + "minimum_Quantity.quantity", _PREFIX + "price.amount"
_ENERGY_PRICE = "energy_Price.amount"
_LISTED = {
    *("mRID", "auction.mRID", "businessType", "acquiring_Domain.mRID", "connecting_Domain.mRID"),
    *("provider_MarketParticipant.mRID", "quantity_Measure_Unit.name", "currency_Unit.name"),
    *("price_Measure_Unit.name", "divisible", "linkedBidsIdentification", "blockBid"),
    *("exclusiveBidsIdentification", "registeredResource.mRID", "flowDirection.direction"),
    *("stepIncrementQuantity", "Period", "AvailableMBA_Domain"),
}
_point = partial(tuple.__new__, BidPoint)  # skips NamedTuple's constructor, which is in Python


class _Numbers(dict[str | None, Decimal]):
    """A document repeats a few values many times. Each is read once."""

    def __missing__(self, text: str | None) -> Decimal:
        number = self[text] = Decimal(text or "")
        return number


class _Names(dict[object, str]):
    """Each tag without its namespace. The schema bounds how many there are."""

    def __missing__(self, tag: object) -> str:
        name = self[tag] = sys.intern(str(tag).removeprefix(_PREFIX))
        return name


_NAMES = _Names()


def read(body: bytes, limits: Limits, schemas: SchemaFolder) -> ParsedDocument[BidDocument]:
    theirs = schemas.by_namespace.get(NAMESPACE)
    return read_body(body, rules.SYNTAX, partial(_document, limits=limits, theirs=theirs))


def _document(utf8: bytes, *, limits: Limits, theirs: Schema | None) -> BidDocument:
    _refuse_too_many(count_past(utf8, "Bid_TimeSeries", limits.bids), limits)
    if theirs:
        parse(utf8, theirs, limits.xml_depth)
    root = parse(utf8, _STRUCTURE if theirs else SCHEMA, limits.xml_depth)
    series = list(root.iterchildren(_BID))
    _refuse_too_many(len(series), limits)
    header, numbers = _children(root), _Numbers()
    return BidDocument(
        mrid=read_text(header["mRID"]),
        revision=int(read_code(header["revisionNumber"])),
        type=read_code(header["type"]),
        process=read_optional(read_code, header.get("process.processType")),
        sender=read_coded(header["sender_MarketParticipant.mRID"]),
        sender_role=read_code(header["sender_MarketParticipant.marketRole.type"]),
        receiver=read_coded(header["receiver_MarketParticipant.mRID"]),
        receiver_role=read_code(header["receiver_MarketParticipant.marketRole.type"]),
        created=read_code(header["createdDateTime"]),
        interval=read_interval(*header["reserveBid_Period.timeInterval"]),
        domain=read_coded(header["domain.mRID"]),
        subject=read_coded(header["subject_MarketParticipant.mRID"]),
        subject_role=read_code(header["subject_MarketParticipant.marketRole.type"]),
        bids=[_bid(element, numbers) for element in series],
        place=Place(root),
    )


def _refuse_too_many(bids: int, limits: Limits) -> None:
    if bids > limits.bids:
        raise TooLargeError(
            f"The document has {bids} bids, over the limit of {limits.bids} (--max-bids)."
        )


def _bid(element: Element, numbers: _Numbers) -> Bid:
    fields = _children(element)
    unlisted = (
        [] if _LISTED.issuperset(fields) else [name for name in fields if name not in _LISTED]
    )
    step = fields.get("stepIncrementQuantity")
    return Bid(
        mrid=read_text(fields["mRID"]),
        auction=read_text(fields["auction.mRID"]),
        business_type=read_code(fields["businessType"]),
        acquiring_domain=read_coded(fields["acquiring_Domain.mRID"]),
        connecting_domain=read_coded(fields["connecting_Domain.mRID"]),
        provider=read_optional(read_coded, fields.get("provider_MarketParticipant.mRID")),
        quantity_unit=read_code(fields["quantity_Measure_Unit.name"]),
        currency=read_optional(read_code, fields.get("currency_Unit.name")),
        price_unit=read_optional(read_code, fields.get("price_Measure_Unit.name")),
        divisible=_indicator(fields["divisible"]),
        linked=read_optional(read_text, fields.get("linkedBidsIdentification")),
        exclusive=read_optional(read_text, fields.get("exclusiveBidsIdentification")),
        block=read_optional(_indicator, fields.get("blockBid")),
        resource=read_optional(read_coded, fields.get("registeredResource.mRID")),
        direction=read_code(fields["flowDirection.direction"]),
        step=None if step is None else numbers[step.text],
        periods=[_period(period, numbers, unlisted) for period in element.iterchildren(_PERIOD)],
        unlisted=unlisted,
        place=Place(element),
    )


def _period(element: Element, numbers: _Numbers, unlisted: list[str]) -> BidPeriod:
    """Points are most of a document, so this is written for speed. A slice beats iterating."""
    interval, resolution, *elements = element[:]
    points = []
    for point in elements:
        position, quantity, *optional = point[:]
        minimum = price = None
        for child in optional:
            tag = child.tag
            if tag == _PRICE:
                price = numbers[child.text]
            elif tag == _MINIMUM:
                minimum = numbers[child.text]
            elif _ENERGY_PRICE not in unlisted:
                unlisted.append(_ENERGY_PRICE)
        points.append(_point((int(numbers[position.text]), numbers[quantity.text], minimum, price)))
    return BidPeriod(read_interval(*interval[:]), read_code(resolution), points)


def _children(element: Element) -> dict[str, Element]:
    return {_NAMES[child.tag]: child for child in element[:]}


def _indicator(element: Element) -> bool:
    return read_code(element) == YES
