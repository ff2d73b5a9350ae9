"""What a BSP's reports of inability spare it (Rules §4.6.2.9.3)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from topase_sim.orders.model import Order
from topase_sim.settlement.gathering.activations import active_steps, change_by
from topase_sim.settlement.ticks import PER_HALF_HOUR, STEP, step_of, whole


class Excuses(NamedTuple):
    steps: set[int]
    """The steps that draw no penalty, since every order that is active in them is excused."""
    kw: Counter[int]
    """The power that the excused orders expect, from each order's report on."""


def excuses_for(
    activations: Sequence[Order], departures: Mapping[int, Mapping[int, int]]
) -> Excuses:
    """A report excuses its own order alone, from the first step that has not begun."""
    half_hours, owed, excused_kw = set[int](), set[int](), Counter[int]()
    for order in activations:
        liable = active_steps(order)
        if order.unable_since:
            reported = step_of(order.unable_since + STEP - STEP.resolution)
            liable, change = range(liable.start, min(liable.stop, reported)), change_by(order)
            half_hours.update(*(whole(step, PER_HALF_HOUR) for step in change))
            for expected in (change, departures.get(order.id, {})):
                excused_kw.update({step: kw for step, kw in expected.items() if step >= reported})
        owed.update(liable)
    return Excuses(half_hours - owed, excused_kw)
