"""A bid document as it was written (TOPASE guide §4.1.1). The defaults are the guide's values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from topase_sim.formats.esmp import (
    FRANCE,
    RESOURCE_PROVIDER,
    RTE,
    SYSTEM_OPERATOR,
    Coded,
    Interval,
)
from topase_sim.formats.xml_reading import NOWHERE, Place
from topase_sim.gipse.capacity import Capacity
from topase_sim.gipse.model import Participant, Registry
from topase_sim.market_time import to_minute

KIND = "rr-bids"
NAMESPACE = "urn:iec62325.351:tc57wg16:451-7:reservebiddocument:7:1"
ROOT = "ReserveBid_MarketDocument"

RESERVE_BID_DOCUMENT = "A37"
REPLACEMENT_RESERVE = "A46"
AUCTION = "AUCTION_RR"
OFFER = "B74"
UP, DOWN = "A01", "A02"
YES, NO = "A01", "A02"


class BidPoint(NamedTuple):
    position: int
    quantity: Decimal
    minimum: Decimal | None
    price: Decimal | None


class BidPeriod(NamedTuple):
    interval: Interval
    resolution: str
    points: Sequence[BidPoint]


@dataclass(slots=True, kw_only=True)
class Bid:
    mrid: str
    auction: str = AUCTION
    business_type: str = OFFER
    acquiring_domain: Coded = FRANCE
    connecting_domain: Coded = FRANCE
    provider: Coded | None
    quantity_unit: str = "MAW"
    currency: str | None = "EUR"
    price_unit: str | None = "MWH"
    divisible: bool
    linked: str | None = None
    exclusive: str | None = None
    block: bool | None = None
    resource: Coded | None
    direction: str
    step: Decimal | None = None
    periods: Sequence[BidPeriod]
    unlisted: Sequence[str] = ()
    """The fields that it has, that the schema allows and that the guide does not list."""
    place: Place = field(default=NOWHERE, compare=False)

    @property
    def period(self) -> BidPeriod:
        return self.periods[0]

    @property
    def resource_code(self) -> str:
        return self.resource.value if self.resource else ""


@dataclass(slots=True, kw_only=True)
class BidDocument:
    mrid: str
    revision: int
    type: str = RESERVE_BID_DOCUMENT
    process: str | None = REPLACEMENT_RESERVE
    sender: Coded
    sender_role: str = RESOURCE_PROVIDER
    receiver: Coded = RTE
    receiver_role: str = SYSTEM_OPERATOR
    created: str
    interval: Interval
    domain: Coded = FRANCE
    subject: Coded
    subject_role: str = RESOURCE_PROVIDER
    bids: Sequence[Bid] = ()
    place: Place = field(default=NOWHERE, compare=False)

    @property
    def resource_codes(self) -> set[str]:
        return {bid.resource_code for bid in self.bids}


@dataclass(frozen=True, slots=True, kw_only=True)
class BidSituation:
    """All that the controls know besides the document."""

    now: datetime
    sender: Participant
    registry: Registry
    gate: datetime
    """When the gate of the document's hour closes."""
    last_revision: int | None = None
    """Of the sender's last document taken for that hour."""
    firm_bids: int = 0
    """How many of the sender's bids for that hour have passed their gate."""
    registry_is_out: bool = False
    capacities: Mapping[str, Capacity] = field(default_factory=dict)
    """The capacity of each EDA of the document whose sites GIPSE has."""


class Stamp(NamedTuple):
    """An interval as identifiers write it, in UTC (§4.1.2)."""

    day: str
    start: str
    end: str

    @classmethod
    def of(cls, interval: Interval) -> "Stamp":
        start, end = (to_minute(at).replace("-", "").replace(":", "") for at in interval)
        return cls(start[:8], start[9:13], end[9:13])

    def document_mrid(self, name: str) -> str:
        return f"RR_{self.day}_{self.start}_{self.end}_{name}"

    def bid_prefix(self, resource: str, between: str = "-") -> str:
        return f"RR_{self.day[2:]}_{self.start}{between}{self.end}_{resource}_"

    def link_prefix(self, name: str, midnight: str = "0000") -> str:
        end = midnight if self.end == "0000" else self.end
        return f"{name.upper()[:10]}_{self.day[2:]}_{self.start}-{end}_"
