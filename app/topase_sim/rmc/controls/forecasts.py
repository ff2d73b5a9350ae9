"""Consumption forecasts (data guide §6.4 and §6.5)."""

from collections.abc import Iterator
from datetime import datetime

from topase_sim.findings import Finding, errors
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import in_paris
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import forecast_gate, gates_called, label_of
from topase_sim.rmc.controls.lines import (
    CONSUMPTION,
    Entities,
    Unlisted,
    absent,
    applied_for,
    as_in_the_name,
    breach,
    controlled_by,
    duplicates,
    point_count,
)
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.model import Entry, MeteredSubject, MeteringSituation, ParsedMeteringFile, Sites
from topase_sim.rmc.names import FileName


def gate_of(name: FileName, now: datetime) -> datetime | None:
    """None if the name's is not one of the day's. Of two, the first that is still open."""
    if name.kind is Kind.FORECASTS:
        gate = forecast_gate(name.period)
        return gate if label_of(gate) == (name.gate_day, name.gate_time) else None
    gates = gates_called(name.period, name.gate_day or name.period, name.gate_time)
    return next((gate for gate in gates if gate > now), gates[-1] if gates else None)


def subject_of(entry: Entry) -> MeteredSubject:
    return MeteredSubject(entry.values["CODE_EDA"], entry.values["CODE_SITE"] or "")


def check_forecasts(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    day, gate = situation.name.period, gate_of(situation.name, situation.now)
    if gate and situation.now >= gate:
        yield rules.TOO_LATE.broken(
            f"The file was due before {in_paris(gate)}. It is {in_paris(situation.now)}."
        )
    yield from duplicates(reading.entries, subject_of, "EDA and site")
    entities, unlisted = Entities(situation, [day], CONSUMPTION), Unlisted()
    applied = applied_for(situation, "forecast")
    for entry in reading.entries:
        subject = subject_of(entry)
        yield from as_in_the_name(entry, "DATE", day)
        yield from point_count(entry, day)
        flaws = situation.policy.apply(_subject(entry, situation, entities, applied, unlisted))
        yield from flaws
        is_new = reading.kind is Kind.REFORECASTS and subject not in situation.forecasts
        if is_new and not errors(flaws):
            yield breach(rules.NO_INITIAL, entry, f"{subject} has no initial forecast for {day}.")
    if reading.kind is Kind.FORECASTS and reading.is_whole:
        given = set(map(subject_of, reading.entries))
        controlled = (eda for eda in entities.allowed.values() if eda.control_method == "forecast")
        yield from absent(
            {
                str(s)
                for eda in controlled
                for s in subjects_in(eda, situation.sites)
                if s not in given
            }
        )


def subjects_in(eda: BalancingEntity, sites: Sites) -> list[MeteredSubject]:
    if eda.kind == "profiled":
        return [MeteredSubject(eda.code, "")]
    return [MeteredSubject(eda.code, site.code) for site in sites.of(eda.code)]


def _subject(
    entry: Entry,
    situation: MeteringSituation,
    entities: Entities,
    applied: set[MeteredSubject],
    unlisted: Unlisted,
) -> Iterator[Finding]:
    """A site that has applied for certification need not be in its EDA yet."""
    (entity, code), sites = subject_of(entry), situation.sites
    yield from entities.check(entry, entity)
    eda = entities.allowed.get(entity)
    if eda and (eda.kind == "profiled") == bool(code):
        expected = "none, for a profiled EDA" if code else "one, for a remotely read EDA"
        yield breach(rules.SUBJECT, entry, f"CODE_SITE is {code or 'empty'}. Expected {expected}.")
    elif eda and MeteredSubject("" if code else entity, code) not in applied:
        yield from controlled_by(entry, eda, "forecast")
        if code and not any(site.entity == entity for site in sites.called(code)):
            is_known = sites.knows_all(eda, situation.name.period)
            yield from unlisted.check(entry, code, entity, is_known=is_known)
