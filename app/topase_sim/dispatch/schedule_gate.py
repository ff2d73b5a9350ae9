"""A gate's own controls on the schedules filed for it (Rules §3.2.2.2, TOPASE guide §6.2.6)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from topase_sim.findings import Finding
from topase_sim.formats.esmp import Interval, Reason
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import hh_mm
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.book import ScheduleBook
from topase_sim.topase.schedules.jobs import ScheduleGateReached
from topase_sim.topase.schedules.model import Curve, megawatts
from topase_sim.topase.schedules.selection import Selection
from topase_sim.topase.specific_bids import book as specific
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.holdings import constraints_in


def refuse_breaching_schedules(sandbox: Sandbox, reached: ScheduleGateReached) -> None:
    day, gate = reached.day.isoformat(), reached.gate
    calendar = specific.bidding_day(sandbox, reached.day)
    book = ScheduleBook(sandbox, calendar.day)
    for agent, code, finding in list(_refusals(book, calendar, gate)):
        book.refuse(gate, agent, code, Reason(finding.rule.code or "", finding.text or ""))
        why = {"rule": finding.rule.id, "message": finding.message}
        emit(sandbox, EventType.SCHEDULE_REFUSED, agent, day=day, entity=code, **why)


def orders_by_edp(sandbox: Sandbox, registry: Registry, period: Interval) -> dict[str, list[Order]]:
    found = defaultdict(list)
    for order in orders.activations(sandbox, period):
        eda = registry.balancing_entity(order.entity)
        for code in eda.scheduling_entities if eda else ():
            found[code].append(order)
    return found


def _refusals(
    book: ScheduleBook, calendar: BiddingDay, gate: int
) -> Iterator[tuple[str, str, Finding]]:
    sandbox, first = book.sandbox, calendar.first_step_after(gate)
    registry, policy = registry_of(sandbox), sandbox.settings.policy
    constraints = constraints_in(specific.SpecificBook(sandbox, calendar.day), gate)
    ordered = orders_by_edp(sandbox, registry, calendar.schedules.period_for(gate))
    for agent, codes in book.waiting(gate).items() if constraints or ordered else ():
        concerned = [code for code in codes if code in constraints or code in ordered]
        selection = Selection(sandbox, calendar.schedules, agent, concerned)
        refused: dict[str, Finding] = {}
        for code in concerned:
            edp, after = registry.scheduling_entity(code), selection.values(code, gate)
            before = selection.values(code, gate - 1)[Curve.P0]
            causes = {
                rules.AGAINST_ORDER: _against(
                    ordered.get(code, ()), before, after[Curve.P0], calendar
                )
            }
            if code in constraints:
                resolution = edp.resolution_on(calendar.day) if edp else 5
                breaches = constraints[code].breaches(after, calendar, first, resolution)
                causes = {rules.CONSTRAINTS: breaches, **causes}
            for rule, found in causes.items():
                if rule.id not in policy.disabled and (cause := next(found, None)):
                    refused.setdefault(code, rule.broken(f"{cause}.", cause=cause))
        if rules.INFLUENCE.id not in policy.disabled:
            refused = _with_their_groups(registry, codes, refused)
        yield from ((agent, code, finding) for code, finding in refused.items())


def _against(
    own: Sequence[Order], before: Sequence[int], after: Sequence[int], calendar: BiddingDay
) -> Iterator[str]:
    for order in own:
        sign = 1 if order.direction == "up" else -1
        for step in calendar.steps_between(order.start, order.until):
            if sign * (after[step] - before[step]) < 0 and order.power_at(calendar.start_of(step)):
                yield (
                    f"P0 goes from {megawatts(before[step])} to {megawatts(after[step])} MW at "
                    f"{hh_mm(calendar.clock[step])} in Paris, while RTE orders it {order.direction}"
                )


def _with_their_groups(
    registry: Registry, codes: Sequence[str], refused: dict[str, Finding]
) -> dict[str, Finding]:
    edps = filter(None, map(registry.scheduling_entity, codes))
    groups = {edp.code: edp.influence_group for edp in edps if edp.influence_group}
    fallen = {groups[code]: code for code in refused if code in groups}
    dragged = {
        code: rules.INFLUENCE.broken(f"The gate refused {fallen[group]}, of the same group.")
        for code, group in groups.items()
        if group in fallen
    }
    return dragged | refused
