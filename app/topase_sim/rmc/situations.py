"""What a sandbox knows that bears on one file."""

from dataclasses import replace

from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import paris_day
from topase_sim.rmc.books import applications, curves, forecasts, months, outages
from topase_sim.rmc.calendar import week_of
from topase_sim.rmc.controls.judge import holder_of
from topase_sim.rmc.controls.outages import days_in_question
from topase_sim.rmc.kinds import (
    CURVES,
    FORECASTS,
    OF_CONSUMERS,
    OUTAGES,
    PERIMETER_OF,
    TEST_CURVES,
    Kind,
)
from topase_sim.rmc.model import MeteringSituation, Sites
from topase_sim.rmc.names import FileName
from topase_sim.sandboxes.model import Sandbox


def situation_for(sandbox: Sandbox, sender: Participant, name: FileName) -> MeteringSituation:
    registry, kind = registry_of(sandbox), name.kind
    situation = MeteringSituation(
        now=sandbox.now,
        sender=sender,
        holder=holder_of(name, sender, registry),
        registry=registry,
        name=name,
        policy=sandbox.settings.policy,
    )
    if kind in (Kind.DSO_CURVES, Kind.BSP_CURVES, *FORECASTS, *OUTAGES, *OF_CONSUMERS):
        situation = replace(situation, sites=sites_for(sandbox, situation, kind))
    if kind in (*TEST_CURVES, *FORECASTS, *OUTAGES):
        whose = None if kind is Kind.DSO_TEST_CURVES else sender.key
        situation = replace(situation, applications=applications.search(sandbox, whose))
    if kind is Kind.DSO_CURVES:
        return replace(situation, corrects=curves.has_an_earlier(sandbox, situation))
    if kind is Kind.REFORECASTS:
        return replace(
            situation, forecasts=forecasts.with_an_initial(sandbox, sender.key, name.period)
        )
    if kind in OUTAGES:
        return replace(situation, outages=outages.years(sandbox, sender.key, name))
    if kind is Kind.SUPPLY_ACTIVATIONS:
        notified = {
            (line["CODE_EIF"], line["DATE_HEURE_DEBUT_EIF"])
            for dso, line in months.lines_of(sandbox, kind, name.period)
            if dso == situation.holder.key
        }
        return replace(situation, notified=notified)
    return situation


def sites_for(
    sandbox: Sandbox, situation: MeteringSituation, replaced: Kind | None = None
) -> Sites:
    """`replaced` leaves out the sites that a perimeter of that kind is about to replace."""
    name, sender = situation.name, situation.sender
    if name.kind in OUTAGES:
        days = days_in_question(name, paris_day(situation.now))
    else:
        days = week_of(name.period) if name.kind in CURVES else [name.period]
    edas = situation.registry.balancing_entities
    if name.kind.sender == "bsp":
        entities = {eda.code for eda in edas if sender.is_named(eda.provider)}
        return months.sites_on(sandbox, situation.registry, days, entities)
    entities = {e.code for e in edas if not replaced or PERIMETER_OF.get(e.kind) is not replaced}
    return months.sites_on(sandbox, situation.registry, days, entities, situation.holder.key)
