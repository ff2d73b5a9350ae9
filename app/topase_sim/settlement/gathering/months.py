"""The facts of a month's days, with their control."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache, partial

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, start_of
from topase_sim.orders import service as orders
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import certificates, outside
from topase_sim.settlement.calculation.indicators import Indicators
from topase_sim.settlement.calendar import control_time
from topase_sim.settlement.facts import Control, Facts
from topase_sim.settlement.gathering.activations import is_an_activation
from topase_sim.settlement.gathering.controls import Controller, Measures
from topase_sim.settlement.gathering.days import gathered
from topase_sim.settlement.gathering.histories import LOOK_BACK, days_out
from topase_sim.settlement.gathering.sites import SettledSite, sites_in
from topase_sim.settlement.gathering.supplied import Supplied
from topase_sim.settlement.inputs import Market
from topase_sim.settlement.ticks import PER_HALF_HOUR, instant_of


def controlled(sandbox: Sandbox, first: date, last: date) -> Iterator[Facts]:
    """Of these days of one month, EDA by EDA, so that one EDA's curves are held at a time."""
    every = gathered(sandbox, first, last)
    if not every:
        return
    registry, deliveries = registry_of(sandbox), outside.deliveries_of(sandbox)
    market = outside.market_of(sandbox).during(start_of(first), start_of(last + DAY))
    indicators, by_holder, earlier = Indicators(every, market), defaultdict(list), defaultdict(list)
    for facts in every:
        by_holder[facts.participant, facts.entity].append(facts)
    # Orders up to the control may share a rectangle with the month's, and so a nominal reference.
    span = Interval(start_of(first - LOOK_BACK), control_time(first.replace(day=1)))
    for order in filter(is_an_activation, orders.accepted_in(sandbox, span)):
        earlier[order.entity].append(order)
    entities = {facts.entity for facts in every}
    sites = cache(lambda month: sites_in(sandbox, month, entities))

    def sites_of(entity: str, month: date) -> list[SettledSite]:
        return sites(month).get(entity, [])

    out = cache(lambda participant: days_out(sandbox, participant, first, last))
    variants = cache(lambda participant: certificates.variants_of(sandbox, participant))
    for (participant, entity), own in by_holder.items():
        controller = Controller(
            sandbox=sandbox,
            registry=registry,
            month=first.replace(day=1),
            eda=registry.balancing_entity(entity)
            or BalancingEntity(code=entity, provider=participant),
            sites_in=partial(sites_of, entity),
            orders=earlier[entity],
            supplied=Supplied(deliveries, entity, earlier[entity]),
            out=out(participant),
            variants=variants(participant),
        )
        for facts in own:
            control = _control(facts, controller.measured(facts), indicators, market)
            yield facts.model_copy(update={"control": control})


def _control(facts: Facts, measures: Measures, indicators: Indicators, market: Market) -> Control:
    half_hours = sorted({step - step % PER_HALF_HOUR for step in facts.controlled})
    return Control(
        **measures._asdict(),
        averages={first: indicators.average(first) for first in half_hours},
        scales={first: market.at(instant_of(first))[1] for first in half_hours if measures.groups},
    )
