"""PROG_PREVISIONNEL (Brittany guide §II)."""

import re
from collections.abc import Iterator, Sequence

from topase_sim.brittany import rules
from topase_sim.brittany.controls.files import as_in_the_name, eligible, in_time, verdict_on
from topase_sim.brittany.names import ProgrammeName
from topase_sim.brittany.read import ParsedBrittanyFile
from topase_sim.catalogue.drafts import Setting
from topase_sim.findings import Finding, shown
from topase_sim.formats.semicolon.layout import TAIL
from topase_sim.market_time import hh_mm, in_paris
from topase_sim.rmc.controls.lines import breach, duplicates, some_of
from topase_sim.rmc.controls.plausibility import capacity_of
from topase_sim.rmc.model import Entry, MeteringVerdict, Sites

_FORBIDDEN = re.compile(r"""[<>'",.&;]|[^\x00-\x7f]""")


def judge(
    reading: ParsedBrittanyFile[ProgrammeName], setting: Setting, sites: Sites
) -> MeteringVerdict:
    found = _findings(reading, reading.name, setting, sites) if reading.name else ()
    return verdict_on(reading, found, setting)


def _findings(
    reading: ParsedBrittanyFile[ProgrammeName], name: ProgrammeName, setting: Setting, sites: Sites
) -> Iterator[Finding]:
    sender, entries = setting.sender, reading.entries
    if not sender.is_named(name.actor):
        yield rules.SENDER.broken(f"The name has {name.actor}. Expected {sender.name}.")
    elif name.actor != sender.name:
        yield rules.NAME_CASE.broken(f"The name has {name.actor}. Expected {sender.name}.")
    if setting.now < name.opens:
        yield rules.TOO_EARLY.broken(
            f"{name.day} opens at {in_paris(name.opens)}. It is {in_paris(setting.now)}."
        )
    yield from in_time(name.closes, setting)
    named = {"NOM_ACTEUR": name.actor, "JOUR": name.day, "DATE_GUICHET": name.gate_day}
    yield from as_in_the_name(reading.header, reading.header_lines[-1], named)
    yield from duplicates(entries, lambda entry: entry.values["CODE_EDA"], "EDA", rules.DUPLICATE)
    every_site = (site for entry in entries for site in entry.values[TAIL])
    yield from duplicates(
        every_site, lambda site: site.values["CODE_PADT"], "site", rules.DUPLICATE
    )
    for entry in entries:
        consumes = entry.values["TYPE_CHRONIQUE"] == "PS"
        yield from (flaws := list(eligible(entry, [name.day], setting, consumes=consumes)))
        yield from _comment(entry)
        yield from () if flaws else _within_capacity(entry, sites, consumes=consumes)
        if consumes != bool(own := entry.values[TAIL]):
            expected = "one or more, after PS" if consumes else "none, after PI"
            yield breach(
                rules.SITES, entry, f"It has {len(own)} lines of sites. Expected {expected}."
            )
        elif own:
            yield from _sum(entry, own)
            yield from () if flaws else _as_in_gipse(entry, own, sites)
    owed = {eda.code for eda in setting.registry.in_brittany(sender) if name.day in eda.valid}
    if reading.is_whole and (lacking := owed - {entry.values["CODE_EDA"] for entry in entries}):
        yield rules.ABSENT.broken(f"The file lacks {some_of(lacking)}. Expected a block for each.")


def _comment(entry: Entry) -> Iterator[Finding]:
    comment = entry.values["COMMENTAIRE"]
    for rule, found in (
        (rules.COMMENT, _FORBIDDEN.search(comment)),
        (rules.COMMENT_SIGNS, re.search("[^A-Za-z0-9]", comment)),
    ):
        if found:
            message = f"COMMENTAIRE (field 3) has {shown(found[0])}. Expected letters and digits."
            yield breach(rule, entry, message)
            return


def _within_capacity(entry: Entry, sites: Sites, *, consumes: bool) -> Iterator[Finding]:
    code, values = entry.values["CODE_EDA"], entry.values["PP"]
    capacity, peak = capacity_of(sites.of(code)), max(values)
    if sites.of(code) and peak > capacity.plausible_kw(consumes=consumes):
        message = (
            f"PP{values.index(peak) + 1} is {peak} kW, "
            f"{capacity.describe_bound(consumes=consumes)} that GIPSE has for {code}. "
            "This file's values are in kW."
        )
        yield breach(rules.BEYOND_CAPACITY, entry, message)


def _sum(entry: Entry, sites: Sequence[Entry]) -> Iterator[Finding]:
    sums = map(sum, zip(*(site.values["PP"] for site in sites), strict=True))
    pairs = enumerate(zip(entry.values["PP"], sums, strict=True))
    if wrong := [(number, own, total) for number, (own, total) in pairs if own != total]:
        number, own, total = wrong[0]
        more = f" {len(wrong) - 1} more half-hours differ." if wrong[1:] else ""
        message = f"PP{number + 1}, at {hh_mm(number * 30)}, is {own}. Its sites add up to {total}."
        yield breach(rules.SUM, entry, message + more)


def _as_in_gipse(entry: Entry, own: Sequence[Entry], sites: Sites) -> Iterator[Finding]:
    known = {site.code for site in sites.of(entry.values["CODE_EDA"])}
    given = {site.values["CODE_PADT"] for site in own}
    if known and given - known:
        yield breach(
            rules.OTHER_SITES, entry, f"GIPSE does not have {some_of(given - known)} in it."
        )
    elif known - given:
        yield breach(
            rules.OTHER_SITES, entry, f"It lacks {some_of(known - given)}, which GIPSE has."
        )
