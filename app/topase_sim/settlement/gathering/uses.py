"""What each accepted order takes of its bid, and at what prices."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import select

from topase_sim.dispatch import hours
from topase_sim.market_time import PARIS
from topase_sim.orders.model import Order, OrderTerms
from topase_sim.orders.products import product_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.facts import Use
from topase_sim.settlement.gathering.activations import active_steps, is_an_activation
from topase_sim.settlement.gathering.start_ups import start_ups_in
from topase_sim.settlement.ticks import PER_HOUR, instant_of, step_of, steps_in
from topase_sim.storage.bulk import batches
from topase_sim.topase.rr_bids.tables import bid_from, rr_bids
from topase_sim.topase.specific_bids.calendar import SEGMENTS

_PER_QUARTER = 3
_SEGMENT_STARTS = [start for start, _ in SEGMENTS]

Quarters = Sequence[Decimal | None]


class Prices:
    """The prices that orders do not carry: of RR bids, of their hours, and of start-ups."""

    def __init__(self, sandbox: Sandbox, orders: Sequence[Order]) -> None:
        self.start_ups = start_ups_in(sandbox, list(filter(is_an_activation, orders)))
        wanted = defaultdict(set)
        for order in (each for each in orders if product_of(each).is_standard):
            wanted[order.start].add(order.bid)
        self.marginal: dict[datetime, Quarters] = {}
        self.of_bids: dict[tuple[datetime, str, str], Quarters] = {}
        columns = rr_bids.c
        query = select(*columns["participant", "mrid", "terms"]).where(sandbox.owns(rr_bids))
        for hour, mrids in wanted.items():
            result = hours.result_of(sandbox, hour)
            self.marginal[hour] = result.marginal_price if result else [None] * 4
            for some in batches(sorted(mrids)):
                own = query.where(columns.delivery_hour == hour, columns.mrid.in_(some))
                for participant, mrid, terms in sandbox.connection.execute(own):
                    points = sorted(bid_from(mrid, terms).period.points, key=lambda p: p.position)
                    self.of_bids[hour, participant, mrid] = [point.price for point in points]


def use_of(order: Order, change: Mapping[int, int], prices: Prices) -> Use:
    """An order on a specific bid carries its bid's terms, and a standard one is priced by its hour.

    `change` has each step in which a specific bid counts as activated.
    """
    if order.terms:
        return _use_of_a_specific_bid(order, order.terms, change, prices)
    return _use_of_a_standard_bid(order, prices)


def _use_of_a_standard_bid(order: Order, prices: Prices) -> Use:
    active, first = active_steps(order), step_of(order.start)
    quarters = {step: (step - first) // _PER_QUARTER for step in active}
    quarters = {step: number for step, number in quarters.items() if order.mw[number]}
    own = prices.of_bids[order.start, order.participant, order.bid]
    return Use(
        order=order.id,
        bid=order.bid,
        product=order.product,
        direction=order.direction,
        is_for_the_balance=True,
        kw={step: int(order.mw[number] * 1000) for step, number in quarters.items()},
        prices={step: own[number] for step, number in quarters.items()},
        marginal_prices={step: prices.marginal[order.start][n] for step, n in quarters.items()},
        start=active.start,
        mwh=sum(order.mw, Decimal(0)) / 4,
    )


def _use_of_a_specific_bid(
    order: Order, terms: OrderTerms, change: Mapping[int, int], prices: Prices
) -> Use:
    active, start_up = active_steps(order), prices.start_ups.get(order.id)
    # A ramp has the price of the step that it leads into, or out of.
    nearest = {step: min(max(step, active.start), active[-1]) for step in change}
    return Use(
        order=order.id,
        bid=order.bid,
        product="exceptional" if terms.exceptional else order.product,
        direction=order.direction,
        is_for_the_balance=terms.reason == "balance",
        kw={step: abs(kw) for step, kw in change.items()},
        prices={step: _price_at(own, active.start, terms) for step, own in nearest.items()},
        start=active.start,
        start_up_price=start_up.fee if start_up and start_up.order == order.id else None,
        start_up=(start_up.fee, start_up.mwh) if start_up else None,
        mwh=order.mw[0] * len(active) / PER_HOUR,
    )


def _price_at(step: int, first: int, terms: OrderTerms) -> Decimal | None:
    """Return a specific bid's price in one step of an order that starts at the step `first`."""
    for former in terms.former_prices:
        if former.start <= instant_of(step) < former.end:
            return former.price
    known = terms.prices or [terms.price] * (len(SEGMENTS) if terms.exceptional else 1)
    reached = _segment(step) - _segment(first)
    return known[reached] if reached < len(known) else None


def within(use: Use, day: date) -> Iterator[Use]:
    """Yield the part of a use that lies in a day, if there is one."""
    steps = steps_in(day)
    if kw := {step: each for step, each in use.kw.items() if step in steps}:
        priced = {
            name: {step: each for step, each in getattr(use, name).items() if step in kw}
            for name in ("prices", "marginal_prices")
        }
        yield use.model_copy(update={"kw": kw, **priced})


def _segment(step: int) -> int:
    return bisect_right(_SEGMENT_STARTS, instant_of(step).astimezone(PARIS).hour * 60)
