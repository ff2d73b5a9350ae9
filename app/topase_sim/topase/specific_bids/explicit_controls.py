"""What a gate requires of a block of CT_CE (Rules §4.3.1.3.3, §4.3.1.3.4 and §4.3.3.3.2.2)."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from topase_sim.findings import Finding
from topase_sim.market_time import hh_mm
from topase_sim.orders.model import Order
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.model import Values
from topase_sim.topase.specific_bids.terms import Terms

_MINUTE = timedelta(minutes=1)


def by_itself(terms: Terms, *, is_exchange_point: bool) -> Iterator[Finding]:
    mark = "H" if terms.direction == "up" else "B"
    offering = [n for n, power in enumerate(terms.power) if power]
    if offering and terms.max_minutes is not None and terms.min_minutes >= terms.max_minutes:
        yield rules.DURATIONS.broken(
            f"DOmin{mark} is {terms.min_minutes}. "
            f"Expected less than DOmax{mark}, {terms.max_minutes}."
        )
    for n in offering:
        if terms.least[n] > terms.power[n]:
            yield rules.POWER_RANGE.broken(
                f"Pmin{mark} is {terms.least[n]} MW at {hh_mm(n * 30)}. "
                f"Expected no more than Pmax{mark}, {terms.power[n]} MW."
            )
        if is_exchange_point and terms.lead_times[n] < 30:
            yield rules.EXCHANGE_POINT.broken(
                f"DMO{mark} is {terms.lead_times[n] or 'empty or 0'} at {hh_mm(n * 30)}. "
                "Expected 30 or more for an exchange point."
            )


def against_orders(
    terms: Terms, orders: Sequence[Order], calendar: BiddingDay, first: int
) -> Iterator[Finding]:
    """`first` is the step from which the terms apply."""
    own = [each for each in orders if each.direction == terms.direction]
    energy = sum(order.mw[0] * ((order.until - order.start) // _MINUTE) for order in own) / 60
    for order in own:
        steps = range(max(calendar.step_of(order.start), first), calendar.step_of(order.until))
        minutes, cause = (order.until - order.start) // _MINUTE, None
        for step in steps:
            n, at = calendar.clock[step] // 30, calendar.start_of(step)
            power = sum(each.power_at(at) for each in own)
            if not terms.least[n] <= power <= terms.power[n]:
                cause = f"{power} MW at {hh_mm(n * 30)}"
                break
        if not terms.min_minutes <= minutes <= (terms.max_minutes or minutes):
            cause = f"{minutes} minutes"
        elif terms.energy is not None and energy > terms.energy:
            cause = f"{energy:.1f} MWh in the day"
        elif terms.activations is not None and len(own) > terms.activations:
            cause = f"{len(own)} activations in the day"
        if steps and cause:
            yield rules.ORDER_CONFLICT.broken(
                f"Order {order.id} takes {cause}. Expected conditions that still allow that."
            )


def redeclared(given: Values, values: Values, earlier: Values) -> Iterator[Finding]:
    """`values` are those of `given` that the gate can take."""
    if name := next((name for name in given if given[name] != values[name]), None):
        yield rules.REDECLARED.broken(
            f"{name} changes before the gate's hour of neutralisation ends. That part is ignored."
        )
    for name in ("lead_times_up", "lead_times_down"):
        if values[name] != earlier[name]:
            yield rules.NEW_LEAD_TIME.broken(
                f"{name} changes. RTE rejects that unless a technical justification comes with it."
            )
