from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import Any

from sqlalchemy import JSON, Column, Integer, Text

from topase_sim.formats.esmp import Coded, Interval
from topase_sim.market_time import epoch_ms, from_epoch_ms
from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment
from topase_sim.topase.rr_bids.model import Bid, BidPeriod, BidPoint

rr_hours = sandbox_table(
    "rr_hours",
    Column("delivery_hour", Moment, primary_key=True),
    Column("gate", Moment, nullable=False),
)

rr_revisions = sandbox_table(
    "rr_revisions",
    Column("participant", Code, primary_key=True),
    Column("delivery_hour", Moment, primary_key=True),
    Column("revision", Integer, nullable=False),
)

rr_bids = sandbox_table(
    "rr_bids",
    Column("delivery_hour", Moment, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("mrid", Code, primary_key=True),
    Column("resource", Code, nullable=False),
    Column("direction", Code, nullable=False),
    Column("state", Code, nullable=False),
    Column("status", Code, nullable=False),
    Column("moves", Integer, nullable=False),  # how many rows of `rr_bid_moves` it has
    Column("reasons", JSON, nullable=False),
    Column("terms", JSON, nullable=False),
    small_rows=True,
)

rr_bid_moves = sandbox_table(
    "rr_bid_moves",
    Column("delivery_hour", Moment, primary_key=True),
    Column("participant", Code, primary_key=True),
    Column("mrid", Code, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("state", Code, nullable=False),
    Column("status", Code, nullable=False),
    Column("cause", Text, nullable=False),
    small_rows=True,
)

# What `terms` leaves out when a bid has them all. These values are part of the stored format.
_USUAL: dict[str, Any] = {
    "auction": "AUCTION_RR",
    "business_type": "B74",
    "acquiring_domain": ("10YFR-RTE------C", "A01"),
    "connecting_domain": ("10YFR-RTE------C", "A01"),
    "quantity_unit": "MAW",
    "currency": "EUR",
    "price_unit": "MWH",
}
_usual_fields, _usual_values = attrgetter(*_USUAL), tuple(_USUAL.values())


def terms_of(bid: Bid) -> dict[str, Any]:
    """The `terms` column. This is a stored format: add keys, and change none.

    It is made of plain tuples, which the JSON encoder takes far more quickly than named ones.
    """
    interval, resolution, points = bid.period
    terms = {
        "provider": bid.provider and bid.provider[:],
        "resource": bid.resource and bid.resource[:],
        "direction": bid.direction,
        "divisible": bid.divisible,
        "linked": bid.linked,
        "exclusive": bid.exclusive,
        "block": bid.block,
        "step": bid.step,
        "interval": _milliseconds(interval),
        "resolution": resolution,
        "points": [point[:] for point in points],
    }
    values = _usual_fields(bid)
    return terms if values == _usual_values else terms | dict(zip(_USUAL, values, strict=True))


def bid_from(mrid: str, stored: dict[str, Any]) -> Bid:
    terms = _USUAL | stored
    points = [
        BidPoint(position, Decimal(quantity), _decimal(minimum), _decimal(price))
        for position, quantity, minimum, price in terms["points"]
    ]
    interval = Interval(*map(from_epoch_ms, terms["interval"]))
    return Bid(
        mrid=mrid,
        auction=terms["auction"],
        business_type=terms["business_type"],
        acquiring_domain=Coded(*terms["acquiring_domain"]),
        connecting_domain=Coded(*terms["connecting_domain"]),
        provider=terms["provider"] and Coded(*terms["provider"]),
        quantity_unit=terms["quantity_unit"],
        currency=terms["currency"],
        price_unit=terms["price_unit"],
        divisible=terms["divisible"],
        linked=terms["linked"],
        exclusive=terms["exclusive"],
        block=terms["block"],
        resource=terms["resource"] and Coded(*terms["resource"]),
        direction=terms["direction"],
        step=_decimal(terms["step"]),
        periods=[BidPeriod(interval, terms["resolution"], points)],
    )


@lru_cache(maxsize=64)
def _milliseconds(interval: Interval) -> tuple[int, int]:
    return epoch_ms(interval.start), epoch_ms(interval.end)


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
