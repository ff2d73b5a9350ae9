"""One of these files, away from any sandbox."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

from topase_sim.catalogue.drafts import Draft, Needs, Readable, Setting
from topase_sim.findings import Finding, errors
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.capacity import in_the_registry
from topase_sim.limits import Limits
from topase_sim.sandboxes.settings import Settings
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.specific_bids import names, rules
from topase_sim.topase.specific_bids.bid_controls import Standing
from topase_sim.topase.specific_bids.calendar import DEADLINE, BiddingDay
from topase_sim.topase.specific_bids.gate_controls import GateControls
from topase_sim.topase.specific_bids.judge import addressed, foreign, judge, window
from topase_sim.topase.specific_bids.model import (
    FileName,
    Kind,
    ParsedSpecificFile,
    SpecificSituation,
)
from topase_sim.topase.specific_bids.power_controls import entities_behind
from topase_sim.topase.specific_bids.read import read
from topase_sim.topase.specific_bids.terms import Conditions


def _calendar(day: date) -> BiddingDay:
    return BiddingDay(SchedulingDay(day))


def draft(kind: Kind, file: NamedFile, limits: Limits, _: SchemaFolder, __: Settings) -> Draft:
    given, reading = names.parse(file.name), read(kind, file, limits)
    if given is None or given.own_kind is not kind:
        unknown = rules.NAME.broken(names.why_unknown(file.name, kind))
        own = (finding for entry in reading.entries for finding in entry.findings)
        return Draft([unknown, *reading.findings, *own])

    def judged(setting: Setting) -> Sequence[Finding]:
        name, calendar = addressed(given, setting.now, _calendar)
        named = {entry.entity for entry in reading.entries if entry.entity}
        edas = entities_behind(kind, named, setting.registry)
        situation = SpecificSituation(
            now=setting.now,
            sender=setting.sender,
            registry=setting.registry,
            name=name,
            calendar=calendar,
            bears_the_gates_date=name != given,
            capacities=in_the_registry(setting.registry, edas),
        )
        verdict = judge(reading, situation, setting.policy)
        gate = GateControls(
            calendar=calendar,
            number=situation.gate or DEADLINE,
            sender=setting.sender,
            registry=setting.registry,
            policy=setting.policy,
            conditions=Conditions(calendar),
            standing=Standing(),
        )
        at_the_gate = gate.foresee(situation, verdict.kept)
        return [*foreign(name, setting.sender), *verdict.findings, *at_the_gate]

    if errors(reading.findings) and not reading.entries:
        return Draft(reading.findings)
    return Draft((), Readable(_needs(given, reading), judged))


def _needs(name: FileName, reading: ParsedSpecificFile) -> Needs:
    calendar = _calendar(name.day)
    gate = calendar.gate_called(name.gate or "1630")
    opens, closes = window(name, calendar, DEADLINE if gate is None else gate)
    entities: dict[str, dict[str, Any]] = {
        entry.entity: {} for entry in reading.entries if entry.entity and entry.content
    }
    are_edps = name.kind is Kind.CONSTRAINTS
    return Needs(
        name=name.provider,
        eic=None,
        opens=opens,
        closes=closes,
        created=calendar.at(DEADLINE if gate is None else gate) - timedelta(minutes=30),
        balancing_entities={} if are_edps else entities,
        scheduling_entities=entities if are_edps else {},
    )
