"""Whether a transmitted final dispatch schedule may replace RTE's own (Rules §3.2.4.4)."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from topase_sim.market_time import to_minute
from topase_sim.orders.model import Order
from topase_sim.orders.products import SPECIFIC
from topase_sim.topase.schedules.curves import STEP
from topase_sim.topase.schedules.model import megawatts


def objections(order: Order, total: Sequence[int], without: Sequence[int]) -> list[str]:
    """The first breach of each condition. Powers are the EDA's, in kW over the window."""
    found: dict[str, str] = {}
    start = SPECIFIC.schedule_window(order).start
    for step, (kilowatts, base) in enumerate(zip(total, without, strict=True)):
        for expected in _unmet(order, start + step * STEP - order.start, kilowatts, base):
            found.setdefault(
                expected,
                f"The total is {megawatts(kilowatts)} MW at {to_minute(start + step * STEP)}, and "
                f"{megawatts(base)} MW without the order. Expected {expected}.",
            )
    return list(found.values())


def _unmet(order: Order, since: timedelta, kilowatts: int, base: int) -> Iterator[str]:
    """`since` is from the activation time to the start of the step."""
    terms, sign = order.terms, 1 if order.direction == "up" else -1
    change, length = sign * (kilowatts - base), order.end - order.start
    if terms is None or not order.mw:
        if change:
            yield "no change after a cancellation"
        return
    asked = int(order.mw[0] * 1000)
    lead = timedelta(minutes=terms.ramp_minutes or terms.lead_minutes)
    if change and since + STEP <= -(lead if terms.ramp_minutes else lead + STEP):
        yield "no change so long before the activation"
    if (
        change
        and since >= length + timedelta(minutes=terms.return_minutes or terms.lead_minutes) + STEP
    ):
        yield "no change so long after the deactivation"
    if change >= asked and since + STEP <= -STEP:
        yield "the set point to be reached no sooner than 5 minutes before the activation"
    setpoint = asked if terms.setpoint_mw is None else base + sign * asked
    if change >= asked + max(10_000, abs(setpoint) // 10):
        yield "it to pass the set point by less than 10 MW or 10%"
    if change < 0 or (not change and timedelta(0) <= since < length):
        yield f"a change {order.direction}ward"
