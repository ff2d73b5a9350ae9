"""Schedules as the catalogue lists them, with samples for the rules of the gate too."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from topase_sim.catalogue.model import SampleOrder
from topase_sim.dispatch.schedule_gate import orders_by_edp
from topase_sim.errors import PrerequisiteError
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules import kind, rules
from topase_sim.topase.schedules.selection import selected_power
from topase_sim.topase.specific_bids.book import SpecificBook, bidding_day
from topase_sim.topase.specific_bids.holdings import constraints_in

_FIRST = {
    rules.CONSTRAINTS: "have technical constraints (ct-prod-5) in force at the next gate",
    rules.AGAINST_ORDER: "have RTE call a scheduled EDA until over an hour after the next gate",
}


def _sample(sandbox: Sandbox, order: SampleOrder) -> bytes:
    if order.breaking not in _FIRST:
        return kind.SCHEDULES.sample(sandbox, order)
    today = paris_day(sandbox.now)
    for day in [paris_day(order.delivery)] if order.delivery else [today + DAY, today]:
        for code, kilowatts in _breaking_powers(sandbox, order, day):
            return kind.flat_sample(sandbox, order, day, code, kilowatts)
    raise PrerequisiteError(_FIRST[order.breaking], None)


def _breaking_powers(sandbox: Sandbox, order: SampleOrder, day: date) -> Iterator[tuple[str, int]]:
    registry, calendar = registry_of(sandbox), bidding_day(sandbox, day)
    gate = calendar.schedules.passed(sandbox.now)
    if gate == len(calendar.schedules.gates):
        return
    period = calendar.schedules.period_for(gate)
    constraints = constraints_in(SpecificBook(sandbox, day), gate)
    ordered = orders_by_edp(sandbox, registry, period)
    for edp in registry.perimeter(order.participant, day):
        if order.breaking is rules.CONSTRAINTS and edp.code in constraints:
            yield edp.code, (max(map(constraints[edp.code].ceiling, calendar.clock)) + 1) * 1000
        for each in ordered.get(edp.code, ()) if order.breaking is rules.AGAINST_ORDER else ():
            selected = selected_power(sandbox, registry, [edp.code], calendar.schedules.interval)
            last = selected[edp.code][calendar.step_of(each.until) - 1]
            kilowatts = last - 1000 if each.direction == "up" else last + 1000
            if kilowatts >= 0 or edp.may_draw_power:
                yield edp.code, kilowatts


SCHEDULES = replace(kind.SCHEDULES, sample=_sample)
