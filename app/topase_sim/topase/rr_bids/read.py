"""From bytes to a `BidDocument`. The schema has already vouched for each element's form."""

from decimal import Decimal
from functools import partial

from topase_sim.errors import TooLargeError
from topase_sim.formats.esmp import read_coded, read_interval
from topase_sim.formats.xml_reading import SCHEMAS, Element, Place, Schema, parse
from topase_sim.topase.rr_bids import rules
from topase_sim.topase.rr_bids.model import NAMESPACE, ROOT, YES, Bid, BidDocument, Period, Point
from topase_sim.topase.submissions.read import Reading, read_body

SCHEMA = Schema(SCHEMAS / "reserve-bid-7.1.xsd", NAMESPACE, ROOT)

_PREFIX = f"{{{NAMESPACE}}}"
_NAME = slice(len(_PREFIX), None)
_BID, _PERIOD = _PREFIX + "Bid_TimeSeries", _PREFIX + "Period"
_MINIMUM, _PRICE = _PREFIX + "minimum_Quantity.quantity", _PREFIX + "price.amount"


def read(body: bytes, *, max_bids: int, max_depth: int) -> Reading[BidDocument]:
    return read_body(body, rules.SYNTAX, partial(_document, max_bids=max_bids, max_depth=max_depth))


class _Fields:
    """An element's children by name."""

    __slots__ = ("of",)

    def __init__(self, element: Element) -> None:
        self.of = {str(child.tag)[_NAME]: child for child in element}

    def text(self, name: str) -> str:
        return self.of[name].text or ""

    def code(self, name: str) -> str:
        """The schema ignores the space around a code, though not around an identifier."""
        return self.text(name).strip()

    def optional_text(self, name: str) -> str | None:
        return self.text(name) if name in self.of else None

    def optional_code(self, name: str) -> str | None:
        return self.code(name) if name in self.of else None


def _document(utf8: bytes, *, max_bids: int, max_depth: int) -> BidDocument:
    root = parse(utf8, SCHEMA, max_depth)
    series = list(root.iterchildren(_BID))
    if len(series) > max_bids:
        raise TooLargeError(
            f"The document has {len(series)} bids, over the limit of {max_bids} (--max-bids)."
        )
    fields = _Fields(root)
    return BidDocument(
        mrid=fields.text("mRID"),
        revision=int(fields.text("revisionNumber")),
        type=fields.code("type"),
        process=fields.optional_code("process.processType"),
        sender=read_coded(fields.of["sender_MarketParticipant.mRID"]),
        sender_role=fields.code("sender_MarketParticipant.marketRole.type"),
        receiver=read_coded(fields.of["receiver_MarketParticipant.mRID"]),
        receiver_role=fields.code("receiver_MarketParticipant.marketRole.type"),
        created=fields.code("createdDateTime"),
        interval=read_interval(fields.of["reserveBid_Period.timeInterval"]),
        domain=read_coded(fields.of["domain.mRID"]),
        subject=read_coded(fields.of["subject_MarketParticipant.mRID"]),
        subject_role=fields.code("subject_MarketParticipant.marketRole.type"),
        bids=[_bid(element) for element in series],
        place=Place(root),
    )


def _bid(element: Element) -> Bid:
    fields = _Fields(element)
    provider = fields.of.get("provider_MarketParticipant.mRID")
    resource = fields.of.get("registeredResource.mRID")
    block = fields.optional_code("blockBid")
    step = fields.optional_code("stepIncrementQuantity")
    return Bid(
        mrid=fields.text("mRID"),
        auction=fields.text("auction.mRID"),
        business_type=fields.code("businessType"),
        acquiring_domain=read_coded(fields.of["acquiring_Domain.mRID"]),
        connecting_domain=read_coded(fields.of["connecting_Domain.mRID"]),
        provider=None if provider is None else read_coded(provider),
        quantity_unit=fields.code("quantity_Measure_Unit.name"),
        currency=fields.optional_code("currency_Unit.name"),
        price_unit=fields.optional_code("price_Measure_Unit.name"),
        divisible=fields.code("divisible") == YES,
        linked=fields.optional_text("linkedBidsIdentification"),
        exclusive=fields.optional_text("exclusiveBidsIdentification"),
        block=None if block is None else block == YES,
        resource=None if resource is None else read_coded(resource),
        direction=fields.code("flowDirection.direction"),
        step=None if step is None else Decimal(step),
        periods=[_period(period) for period in element.iterchildren(_PERIOD)],
        place=Place(element),
    )


def _period(element: Element) -> Period:
    interval, resolution, *points = element
    return Period(
        read_interval(interval), (resolution.text or "").strip(), [_point(each) for each in points]
    )


def _point(element: Element) -> Point:
    position, quantity, *optional = element
    minimum = price = None
    for child in optional:
        if child.tag == _MINIMUM:
            minimum = Decimal(child.text or "")
        elif child.tag == _PRICE:
            price = Decimal(child.text or "")
    # Through Decimal, because int() refuses thousands of leading zeros and the schema does not.
    return Point(int(Decimal(position.text or "")), Decimal(quantity.text or ""), minimum, price)
