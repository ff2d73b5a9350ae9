from decimal import Decimal
from typing import Any

from sqlalchemy import JSON, Column, Index, Integer, Text

from topase_sim.formats.esmp import Coded, Interval
from topase_sim.market_time import epoch_ms, from_epoch_ms
from topase_sim.sandboxes.tables import sandbox_table
from topase_sim.storage.columns import Code, Moment
from topase_sim.topase.rr_bids.model import Bid, Period, Point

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
    Column("participant", Code, primary_key=True),
    Column("delivery_hour", Moment, primary_key=True),
    Column("mrid", Code, primary_key=True),
    Column("resource", Code, nullable=False),
    Column("direction", Code, nullable=False),
    Column("state", Code, nullable=False),
    Column("status", Code, nullable=False),
    Column("moves", Integer, nullable=False),  # how many rows of `rr_bid_moves` it has
    Column("reasons", JSON, nullable=False),
    Column("terms", JSON, nullable=False),
    Index(None, "sandbox_key", "delivery_hour"),
)

rr_bid_moves = sandbox_table(
    "rr_bid_moves",
    Column("participant", Code, primary_key=True),
    Column("delivery_hour", Moment, primary_key=True),
    Column("mrid", Code, primary_key=True),
    Column("number", Integer, primary_key=True),
    Column("at", Moment, nullable=False),
    Column("state", Code, nullable=False),
    Column("status", Code, nullable=False),
    Column("cause", Text, nullable=False),
)


def terms_of(bid: Bid) -> dict[str, Any]:
    """The `terms` column. This is a stored format: add keys, and change none."""
    (start, end), resolution, points = bid.period
    return {
        "auction": bid.auction,
        "business_type": bid.business_type,
        "acquiring_domain": bid.acquiring_domain,
        "connecting_domain": bid.connecting_domain,
        "provider": bid.provider,
        "units": (bid.quantity_unit, bid.currency, bid.price_unit),
        "divisible": bid.divisible,
        "linked": bid.linked,
        "exclusive": bid.exclusive,
        "block": bid.block,
        "resource": bid.resource,
        "direction": bid.direction,
        "step": bid.step,
        "interval": (epoch_ms(start), epoch_ms(end)),
        "resolution": resolution,
        "points": points,
    }


def bid_from(mrid: str, terms: dict[str, Any]) -> Bid:
    quantity_unit, currency, price_unit = terms["units"]
    points = [
        Point(position, Decimal(quantity), _decimal(minimum), _decimal(price))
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
        quantity_unit=quantity_unit,
        currency=currency,
        price_unit=price_unit,
        divisible=terms["divisible"],
        linked=terms["linked"],
        exclusive=terms["exclusive"],
        block=terms["block"],
        resource=terms["resource"] and Coded(*terms["resource"]),
        direction=terms["direction"],
        step=_decimal(terms["step"]),
        periods=[Period(interval, terms["resolution"], points)],
    )


def _decimal(text: str | None) -> Decimal | None:
    return None if text is None else Decimal(text)
