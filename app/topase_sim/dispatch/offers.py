"""Bids as the clearing sees them, and the lots in which they are taken."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from topase_sim.dispatch.model import QUARTERS
from topase_sim.orders.model import Direction
from topase_sim.topase.rr_bids.model import DOWN, UP, Bid

_ZERO = Decimal(0)
_NOTHING, _WHOLE = Fraction(0), Fraction(1)
_LARGEST = Decimal(1_000_000)

Family = tuple[str, str]
Side = tuple[str, int, Direction]
"""An EDA, a quarter and a direction."""


class Offer(NamedTuple):
    participant: str
    mrid: str
    entity: str
    direction: Direction
    quantities: Sequence[Decimal]
    prices: Sequence[Decimal]
    least: Fraction
    """The lowest ratio at which it can be taken."""
    linked: str | None = None
    exclusive: str | None = None
    restricted: bool = False
    malformed: bool = False
    """Only a rule that was switched off lets such a bid this far."""

    @property
    def sign(self) -> int:
        return 1 if self.direction == "up" else -1

    @property
    def quarters(self) -> list[int]:
        """Return the quarters in which the bid has power."""
        return [quarter for quarter in QUARTERS if self.quantities[quarter]]

    @property
    def cost(self) -> Decimal:
        """To RTE, which is paid for a downward bid. In €/MWh times MW, summed over the quarters."""
        return self.sign * sum(map(Decimal.__mul__, self.quantities, self.prices), _ZERO)


def offer_of(participant: str, bid: Bid, *, restricted: bool) -> Offer:
    points = sorted(bid.period.points, key=itemgetter(0))
    distinct = {point[1:] for point in points}  # most bids are flat
    usable = (
        [point.position for point in points] == [1, 2, 3, 4]
        and bid.direction in (UP, DOWN)
        and any(quantity for quantity, _, _ in distinct)
        and all(_is_usable(*each) for each in distinct)
    )
    least = _WHOLE
    if usable and bid.divisible:
        minimums = (Fraction(low) / Fraction(quantity) for quantity, low, _ in distinct if low)
        least = max(minimums, default=_NOTHING)
    return Offer(
        participant,
        bid.mrid,
        bid.resource_code,
        "up" if bid.direction == UP else "down",
        [point.quantity for point in points] if usable else [_ZERO] * 4,
        [point.price or _ZERO for point in points] if usable else [_ZERO] * 4,
        least,
        bid.linked or None,
        bid.exclusive or None,
        restricted,
        malformed=not usable,
    )


def _is_usable(quantity: Decimal, minimum: Decimal | None, price: Decimal | None) -> bool:
    if price is None or not 0 <= (minimum or 0) <= quantity <= _LARGEST:
        return False
    return -_LARGEST <= price <= _LARGEST and quantity == round(quantity, 1)


@dataclass(frozen=True, eq=False)
class Lot:
    """A bid, or linked bids: they are taken at one ratio, the same in all four quarters."""

    offers: Sequence[Offer]

    @cached_property
    def least(self) -> Fraction:
        return max(offer.least for offer in self.offers)

    @cached_property
    def quantities(self) -> list[Decimal]:
        return [sum(each, _ZERO) for each in zip(*(o.quantities for o in self.offers), strict=True)]

    @cached_property
    def cost(self) -> Decimal:
        return sum((offer.cost for offer in self.offers), _ZERO)

    def families(self) -> Iterator[Family]:
        return ((o.participant, o.exclusive) for o in self.offers if o.exclusive)

    def sides(self) -> Iterator[Side]:
        return ((o.entity, quarter, o.direction) for o in self.offers for quarter in o.quarters)


def opposite(side: Side) -> Side:
    entity, quarter, direction = side
    return entity, quarter, "down" if direction == "up" else "up"


def lots_of(offers: Iterable[Offer]) -> list[Lot]:
    """In the order of each lot's first offer. A link joins the bids of one participant alone."""
    grouped = defaultdict(list)
    for offer in offers:
        grouped[offer.participant, offer.linked, offer.linked or offer.mrid].append(offer)
    return [Lot(each) for each in grouped.values()]
