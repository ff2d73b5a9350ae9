"""Notes on values that the data guide allows, but that are probably mistakes."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from topase_sim.findings import Finding, Rule
from topase_sim.gipse.capacity import Capacity, kilowatts
from topase_sim.gipse.identifiers import eic_flaw, site_code_flaw
from topase_sim.rmc import rules
from topase_sim.rmc.controls.lines import breach
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.layouts import OUTAGE_SITE, POINTS
from topase_sim.rmc.model import Entry, MeteringSituation, ParsedMeteringFile, PerimeterSite

_SITE_FIELDS = ("CODE_SITE", "CODE_SITE_TLRV", OUTAGE_SITE)
_EIC_FIELDS = ("CODE_EIC_RE", "CODE_EIC_FOURNISSEUR", "CODE_EIC_GRD")


def check_identifiers(entries: Sequence[Entry], rule: Rule) -> Iterator[Finding]:
    """Report each identifier of an unusual length once, at its first line."""
    present = entries[0].values if entries else {}
    for field in present.keys() & _SITE_FIELDS:
        yield from _flawed(entries, (e.values[field] for e in entries), site_code_flaw, rule)
    if "ID_SITE" in present:
        codes = (each.values["TYPE_SITE"] + each.values["ID_SITE"] for each in entries)
        yield from _flawed(entries, codes, site_code_flaw, rule)
    for field in filter(present.__contains__, _EIC_FIELDS):
        yield from _flawed(entries, (e.values[field] for e in entries), eic_flaw, rule)


def _flawed(
    entries: Sequence[Entry],
    codes: Iterable[str | None],
    flaw_in: Callable[[str], str | None],
    rule: Rule,
) -> Iterator[Finding]:
    seen = set()
    for entry, code in zip(entries, codes, strict=True):
        if code and code not in seen:
            seen.add(code)
            if flaw := flaw_in(code):
                yield breach(rule, entry, flaw)


def capacity_of(sites: Iterable[PerimeterSite]) -> Capacity:
    total = Capacity()
    for site in sites:
        total = total.plus(site.up_kw, site.down_kw)
    return total


def check_powers(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    """Report once each site, or profiled EDA, whose curve is far beyond its capacity."""
    unit, per_kw = ("W", 1000) if reading.kind is Kind.BSP_CURVES else ("kW", 1)
    curves: dict[tuple[str, str | None], list[Entry]] = {}
    for entry in reading.entries:
        curves.setdefault((entry.values["CODE_EDA"], entry.values["CODE_SITE"]), []).append(entry)
    for (code, site), entries in curves.items():
        eda = situation.registry.balancing_entity(code)
        named = situation.sites.called(site) if site else situation.sites.of(code)
        if eda is None or not (own := [each for each in named if each.entity == code]):
            continue
        capacity = capacity_of(own)
        bound = capacity.plausible_kw(consumes=eda.is_consumption) * per_kw
        for entry in entries:
            if excess := _first_above(entry.values[POINTS], bound):
                number, value = excess
                message = (
                    f"{POINTS}{number} is {kilowatts(value / per_kw)}, "
                    f"{capacity.describe_bound(consumes=eda.is_consumption)} that GIPSE has for "
                    f"{site or code}. This file's values are in {unit}."
                )
                yield breach(rules.BEYOND_CAPACITY, entry, message)
                break


def _first_above(points: str, bound: Decimal) -> tuple[int, Decimal] | None:
    """Parse a line only if a value has as many digits as the bound, which few lines do."""
    if re.search(";" + "[0-9]" * (bound.adjusted() + 1), f";{points}"):
        for number, text in enumerate(points.split(";"), 1):
            if text and (value := Decimal(text.replace(",", "."))) > bound:
                return number, value
    return None
