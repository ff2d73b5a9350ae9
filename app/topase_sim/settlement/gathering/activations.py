"""What accepted orders ask of each EDA, and at what prices."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal

from sqlalchemy import select

from topase_sim.dispatch import curves, hours
from topase_sim.dispatch.specific import approval
from topase_sim.formats.esmp import Interval
from topase_sim.market_time import PARIS
from topase_sim.orders.model import Order, OrderTerms, Power
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.facts import Use
from topase_sim.settlement.formulas.references import Segment
from topase_sim.settlement.gathering.start_ups import start_ups_in
from topase_sim.settlement.ticks import PER_HOUR, instant_of, step_of, steps_in
from topase_sim.storage.bulk import batches
from topase_sim.topase.rr_bids.tables import bid_from, rr_bids
from topase_sim.topase.specific_bids.calendar import SEGMENTS

_RR_LEAD, _RR_RAMP = 30, 5
_PER_QUARTER = 3
_SEGMENT_STARTS = [start for start, _ in SEGMENTS]
_MINUTE = timedelta(minutes=1)

Quarters = Sequence[Decimal | None]


def is_an_activation(order: Order) -> bool:
    return order.kind == "activation" and order.until > order.start


def window_of(order: Order) -> Interval:
    """That of its final dispatch schedule, or a longer one if it has been extended."""
    if order.product == "rr":
        return curves.window(order.start)
    return approval.window(order.model_copy(update={"end": max(order.end, order.until)}))


def steps_of(interval: Interval) -> range:
    return range(step_of(interval.start), step_of(interval.end))


def active_steps(order: Order) -> range:
    """From its activation time to its deactivation time."""
    if order.product != "rr":
        return steps_of(Interval(order.start, order.until))
    first, quarters = step_of(order.start), [n for n, mw in enumerate(order.mw) if mw] or [0]
    return range(first + quarters[0] * _PER_QUARTER, first + (quarters[-1] + 1) * _PER_QUARTER)


def segment_of(order: Order) -> Segment:
    start, end = step_of(order.start) * 5, active_steps(order).stop * 5
    if order.terms is None:
        return Segment(start - _RR_LEAD, end + _RR_RAMP)
    return Segment(start - order.terms.lead_minutes, end + (order.terms.return_minutes or 0))


def change_by(order: Order) -> dict[int, int]:
    """In kW and upward positive, with its ramps."""
    window = window_of(order)
    if order.product == "rr":
        power = Power(order.participant, order.entity, order.start, order.direction, order.mw)
        values = curves.activation([power], window)
    else:
        values = curves.specific_activation([order], window)
    return {step: kw for step, kw in zip(steps_of(window), values, strict=True) if kw}


class Prices:
    """The prices that orders do not carry: of RR bids, of their hours, and of start-ups."""

    def __init__(self, sandbox: Sandbox, orders: Sequence[Order]) -> None:
        self.start_ups = start_ups_in(sandbox, list(filter(is_an_activation, orders)))
        wanted = defaultdict(set)
        for order in (each for each in orders if each.product == "rr"):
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
    """`change` has each step in which a specific bid counts as activated."""
    terms, active, first = order.terms, active_steps(order), step_of(order.start)
    common = {
        "order": order.id,
        "bid": order.bid,
        "direction": order.direction,
        "start": active.start,
    }
    if terms is None:
        quarters = {step: (step - first) // _PER_QUARTER for step in active}
        kw = {step: int(order.mw[n] * 1000) for step, n in quarters.items() if order.mw[n]}
        own = prices.of_bids[order.start, order.participant, order.bid]
        return Use.model_validate(
            common
            | {"product": "rr", "is_for_the_balance": True, "kw": kw, "mwh": sum(order.mw) / 4}
            | {"prices": {step: own[quarters[step]] for step in kw}}
            | {
                "marginal_prices": {
                    step: prices.marginal[order.start][quarters[step]] for step in kw
                }
            }
        )
    # A ramp has the price of the step that it leads into, or out of.
    nearest = {step: min(max(step, active.start), active[-1]) for step in change}
    start_up = prices.start_ups.get(order.id)
    fee = start_up.fee if start_up and start_up.order == order.id else None
    return Use.model_validate(
        common
        | {"product": "exceptional" if terms.exceptional else "specific"}
        | {"is_for_the_balance": terms.reason == "balance", "start_up_price": fee}
        | {"start_up": start_up and (start_up.fee, start_up.mwh)}
        | {
            "kw": {step: abs(kw) for step, kw in change.items()},
            "mwh": order.mw[0] * len(active) / PER_HOUR,
        }
        | {"prices": {step: _price_at(own, first, terms) for step, own in nearest.items()}}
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
    """Its part in that day, if it has one."""
    steps = steps_in(day)
    if kw := {step: each for step, each in use.kw.items() if step in steps}:
        priced = {
            name: {step: each for step, each in getattr(use, name).items() if step in kw}
            for name in ("prices", "marginal_prices")
        }
        yield use.model_copy(update={"kw": kw, **priced})


def _segment(step: int) -> int:
    return bisect_right(_SEGMENT_STARTS, instant_of(step).astimezone(PARIS).hour * 60)
