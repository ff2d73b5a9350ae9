"""A file's verdict."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime

from topase_sim.findings import Finding, Policy, errors, shown
from topase_sim.gipse.model import Participant, Registry
from topase_sim.market_time import DAY, paris_day
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import week_of
from topase_sim.rmc.controls import applications, curves, forecasts, gaps, monthly, outages
from topase_sim.rmc.controls.plausibility import check_identifiers, check_powers
from topase_sim.rmc.kinds import DAILY_CURVES, FORECASTS, OUTAGES, PERIMETERS, WEEKLY_CURVES, Kind
from topase_sim.rmc.model import (
    MAX_FINDINGS,
    Entry,
    Findings,
    MeteringSituation,
    MeteringVerdict,
    ParsedMeteringFile,
)
from topase_sim.rmc.names import FileName

_CONTROLS: Mapping[Kind, Callable[[ParsedMeteringFile, MeteringSituation], Iterator[Finding]]] = {
    **dict.fromkeys(PERIMETERS, monthly.check_sites),
    Kind.IMPACT_FACTORS: monthly.check_impact_factors,
    Kind.SUPPLY_ACTIVATIONS: monthly.check_supply_activations,
    **dict.fromkeys(WEEKLY_CURVES, curves.check_weekly),
    **dict.fromkeys(DAILY_CURVES, curves.check_daily),
    Kind.APPLICATIONS: applications.check_applications,
    **dict.fromkeys(FORECASTS, forecasts.check_forecasts),
    **dict.fromkeys(OUTAGES, outages.check_outages),
}
_OF_ONE_CURVE = (rules.GAPS, rules.LONG_GAP)


def code_of(who: Participant, kind: Kind) -> str:
    """What stands for it in a name."""
    return who.covadis_code if kind in WEEKLY_CURVES else who.eic


def holder_of(name: FileName, sender: Participant, registry: Registry) -> Participant:
    """The sender, unless the name is that of a DSO that has mandated it."""
    mandates = sender.mandated_by if name.kind.sender == "dso" else ()
    possible = [sender, *filter(None, map(registry.participant, mandates))]
    return next((who for who in possible if code_of(who, name.kind) == name.sender), sender)


def refusal(findings: Findings, policy: Policy) -> MeteringVerdict:
    return MeteringVerdict(*_capped(*findings.under(policy)))


def judge(reading: ParsedMeteringFile, situation: MeteringSituation) -> MeteringVerdict:
    """Every line is judged, so that one round shows every error."""
    policy, own = situation.policy, Findings()
    of_the_name = policy.apply(_name(situation))
    own.add([*of_the_name, *_header(reading, situation.name), *_agreement(situation)])
    if not of_the_name and (reading.entries or reading.is_whole):
        own.add(_CONTROLS[situation.name.kind](reading, situation))
        own.add(_implausible(reading, situation))
    kept, rejected = _mended(reading, policy, own)
    (read, count), (judged, more) = reading.findings.under(policy), own.under(policy)
    found = [*read, *judged]
    is_refused = any(each.rule not in _OF_ONE_CURVE for each in errors(found))
    listed, omitted = _capped(found, count + more)
    if is_refused or (rejected and not kept):
        return MeteringVerdict(listed, omitted)
    return MeteringVerdict(listed, omitted, taken=True, kept=kept, rejected=rejected)


def _implausible(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    own = rules.BOOKS[situation.name.kind].rules
    if rules.LENGTH in own:
        yield from check_identifiers(reading.entries, rules.LENGTH)
    if rules.BEYOND_CAPACITY in own:
        yield from check_powers(reading, situation)


def _capped(found: list[Finding], total: int) -> tuple[list[Finding], int]:
    """In the order of the file. Notes give way first, then rejected curves."""
    found.sort(key=lambda f: (f.severity != "error", f.rule in _OF_ONE_CURVE, f.line or 0))
    listed = sorted(found[:MAX_FINDINGS], key=lambda finding: finding.line or 0)
    return listed, total - len(listed)


def _mended(
    reading: ParsedMeteringFile, policy: Policy, findings: Findings
) -> tuple[Sequence[Entry], list[Entry]]:
    if reading.kind not in DAILY_CURVES:
        return reading.entries, []
    kept: list[Entry] = []
    rejected: list[Entry] = []
    for given in reading.entries:
        entry, own = gaps.mended(given) if gaps.has_gaps(given) else (given, [])
        findings.add(own)
        (rejected if own and errors(policy.apply(own)) else kept).append(entry)
    return kept, rejected


def _name(situation: MeteringSituation) -> Iterator[Finding]:
    name = situation.name
    if name.sender != (own := code_of(situation.holder, name.kind)):
        yield rules.SENDER.broken(
            f"The name has the code {name.sender}. Expected {situation.sender.name}'s, {own}."
        )
    if name.kind in WEEKLY_CURVES and name.period != (saturday := week_of(name.period)[0]):
        yield rules.SATURDAY.broken(f"{name.period} is a {name.period:%A}. Expected {saturday}.")
    if name.kind in FORECASTS and forecasts.gate_of(name, situation.now) is None:
        expected = (
            f"1830 on {name.period - DAY}"
            if name.kind is Kind.FORECASTS
            else f"an hour from 2300 on {name.period - DAY} to 2200 on {name.period}"
        )
        yield rules.GATE.broken(
            f"The gate is {name.gate_time} on {name.gate_day}. Expected {expected}."
        )
    if name.kind in OUTAGES:
        first, last = outages.span_of(name)
        if not name.period <= first <= last:
            yield rules.START.broken(f"It starts on {first}. Expected {name.period} to {last}.")


def _header(reading: ParsedMeteringFile, name: FileName) -> Iterator[Finding]:
    header = reading.header
    named = {
        "CODE_EIC_GRD": name.sender,
        "CODE_EIC_ACTEUR": name.sender,
        "MOIS": name.period,
        "JOUR": name.period,
        "DATE_GUICHET": name.gate_day,
        "HEURE_GUICHET": name.gate_time,
    }
    for field, expected in named.items():
        if field in header and header[field] != expected:
            found, wanted = (
                str(each)[: 7 if field == "MOIS" else None] for each in (header[field], expected)
            )
            yield rules.MISMATCH.broken(
                f"{field} is {shown(found)}. Expected {wanted}, by the file's name.",
                line=reading.header_lines[1],
            )
    if "HEURE" in header and name.created:
        created = datetime.combine(header["DATE"], header["HEURE"])
        if created != name.created:
            message = f"It says {created}, and the name {name.created}."
            yield rules.CREATED.broken(message, line=reading.header_lines[0])


def _agreement(situation: MeteringSituation) -> Iterator[Finding]:
    sender, today = situation.sender, paris_day(situation.now)
    if not sender.has_agreement(today):
        yield rules.AGREEMENT.broken(f"{sender.name} has no agreement in force on {today}.")
