"""One quarter of an hour's bids, in the order in which RTE prefers them."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from topase_sim.dispatch.offers import Offer
from topase_sim.orders.model import Direction
from topase_sim.topase.rr_bids.book import BidKey
from topase_sim.web.charts import Axis, Chart, ChartStep


class MeritOrder(NamedTuple):
    direction: Direction
    chart: Chart
    offered: list[ChartStep]
    taken: list[ChartStep]
    offered_mw: Decimal
    taken_mw: Decimal
    need_mw: Decimal


def merit_order(
    direction: Direction,
    offers: Iterable[Offer],
    accepted: Mapping[BidKey, Sequence[Decimal]],
    quarter: int,
    need: Decimal,
) -> MeritOrder:
    """`need` is upward positive. At one price, what was accepted comes first."""
    zero = Decimal(0)

    def share(offer: Offer) -> Decimal:
        taken = accepted.get((offer.participant, offer.mrid))
        return taken[quarter] if taken else zero

    own = [
        o
        for o in offers
        if o.direction == direction and not (o.malformed or o.restricted) and o.quantities[quarter]
    ]
    own.sort(key=lambda o: (o.sign * o.prices[quarter], -share(o) / o.quantities[quarter]))
    offered, taken, total = [], [], zero
    for offer in own:
        price = float(offer.prices[quarter])
        offered.append(ChartStep(float(total), float(total + offer.quantities[quarter]), price))
        if share(offer):
            taken.append(ChartStep(float(total), float(total + share(offer)), price))
        total += offer.quantities[quarter]
    wanted = max(need if direction == "up" else -need, zero)
    chart = Chart(
        Axis.spanning([float(total), float(wanted)]), Axis.spanning(s.value for s in offered)
    )
    return MeritOrder(direction, chart, offered, taken, total, sum(map(share, own), zero), wanted)
