"""Load curves, from a DSO by the week and from a BSP by the day (data guide §5.5 to §6.2)."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Sequence
from datetime import date, datetime

from topase_sim.findings import Finding
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import DAY, in_paris, paris_day, start_of
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import curve_deadline, week_of
from topase_sim.rmc.controls.lines import (
    Entities,
    Unlisted,
    absent,
    breach,
    duplicates,
    point_count,
)
from topase_sim.rmc.kinds import PERIMETER_OF, TEST_CURVES, Kind
from topase_sim.rmc.model import Entry, MeteringSituation, ParsedMeteringFile, PerimeterSite, Sites
from topase_sim.rmc.views import Application

_DUE_WITHIN = 10
"""Working days, for the curves of an application."""


def check_weekly(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    week = week_of(situation.name.period)
    yield from _on_time(reading, situation, week)
    yield from duplicates(
        reading.entries, lambda e: (e.values["CODE_SITE"], e.values["DATE_CRB"]), "site and day"
    )
    firsts: dict[tuple[str, str], Entry] = {}
    days: dict[str, set[date]] = defaultdict(set)
    for entry in reading.entries:
        site, day = entry.values["CODE_SITE"], entry.values["DATE_CRB"]
        firsts.setdefault((entry.values["CODE_EDA"], site), entry)
        days[site].add(day)
        yield from point_count(entry, day)
        if not week[0] <= day <= week[-1]:
            yield breach(
                rules.PERIOD, entry, f"DATE_CRB is {day}. Expected {week[0]} to {week[-1]}."
            )
    for (_, site), entry in firsts.items() if reading.is_whole else ():
        if lacking := [str(day) for day in week if day not in days[site]]:
            yield breach(rules.WEEK, entry, f"{site} has no line for {', '.join(lacking)}.")
    if reading.kind is Kind.DSO_CURVES:
        entities = Entities(situation, week, list(PERIMETER_OF))
        yield from _metered(reading, list(firsts.values()), situation, entities)


def check_daily(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    day, dsos = situation.name.period, dsos_by_eic(situation)
    yield from _on_time(reading, situation, [day])
    yield from duplicates(reading.entries, lambda entry: _site_of(entry, situation.sites), "site")
    for entry in reading.entries:
        yield from point_count(entry, day)
        yield from known_dso(entry, dsos)
    # A week is sent whole if one of its days is in the month (§6.1.9).
    if reading.kind is Kind.BSP_CURVES:
        entities = Entities(situation, week_of(day), ["profiled"])
        yield from _metered(reading, reading.entries, situation, entities)
    else:  # a test may be older than its EDA
        entities = Entities(situation, [*week_of(day), paris_day(situation.now)], ["profiled"])
        for entry in reading.entries:
            yield from entities.check(entry, entry.values["CODE_EDA"])


def _site_of(entry: Entry, sites: Sites) -> tuple[str, str]:
    """One that GIPSE has on no DSO's network is the same site under any EIC."""
    code = entry.values["CODE_SITE"]
    is_on_none = [site.dso for site in sites.called(code)] == [""]
    return code, "" if is_on_none else entry.values["CODE_EIC_GRD"]


def dsos_by_eic(situation: MeteringSituation) -> dict[str, str]:
    return {dso.eic: dso.key for dso in situation.registry.dsos}


def origin_of(site: PerimeterSite, eda: BalancingEntity) -> str:
    return site.origin or ("AA" if eda.kind == "profiled" else "GRD")


def known_dso(entry: Entry, dsos: dict[str, str]) -> Iterator[Finding]:
    if dsos and (eic := entry.values["CODE_EIC_GRD"]) not in dsos:
        yield breach(rules.DSO, entry, f"CODE_EIC_GRD is {eic}: no DSO has that EIC.")


def _metered(
    reading: ParsedMeteringFile,
    entries: Sequence[Entry],
    situation: MeteringSituation,
    entities: Entities,
) -> Iterator[Finding]:
    sites, dsos, unlisted = situation.sites, dsos_by_eic(situation), Unlisted()
    is_a_dsos = reading.kind is Kind.DSO_CURVES
    own = "GRD" if is_a_dsos else "AA"
    owed = {
        site.code
        for eda in entities.allowed.values()
        for site in sites.of(eda.code)
        if origin_of(site, eda) == own and (not is_a_dsos or site.dso == situation.holder.key)
    }
    for entry in entries:
        code, eda = entry.values["CODE_SITE"], entities.allowed.get(entry.values["CODE_EDA"])
        dso = situation.holder.key if is_a_dsos else dsos.get(entry.values["CODE_EIC_GRD"], "")
        owed.discard(code)
        yield from (flaws := list(entities.check(entry, entry.values["CODE_EDA"])))
        if eda is None or flaws or (dsos and not dso):
            continue
        networks = (dso,) if is_a_dsos else (dso, "")
        found = [s for s in sites.called(code) if s.entity == eda.code and s.dso in networks]
        if not found:
            is_known = sites.knows(eda, dso) or (
                not is_a_dsos and _has_no_other_site(eda, dso, situation)
            )
            yield from unlisted.check(entry, code, eda.code, is_known=is_known)
        elif all(site.origin not in ("", own) for site in found):
            yield breach(
                rules.ORIGIN, entry, f"Its ORIGINE_DONNEE is {found[0].origin}. Expected {own}."
            )
    if reading.is_whole:
        yield from absent(owed)


def _has_no_other_site(eda: BalancingEntity, dso: str, situation: MeteringSituation) -> bool:
    """An EDA has none on a network that its BSP has not declared (§6.9.1)."""
    day = situation.name.period
    declared = {name.upper() for each in week_of(day) for name in eda.dsos_on(each)}
    return bool(dso and dso not in declared) or situation.sites.knows_all(eda, day)


def _on_time(
    reading: ParsedMeteringFile, situation: MeteringSituation, days: Sequence[date]
) -> Iterator[Finding]:
    present = f"It is {in_paris(situation.now)}."
    if situation.now < start_of(days[-1] + DAY):
        yield rules.TOO_EARLY.broken(f"Its curves run until the end of {days[-1]}. {present}")
    due = None if situation.corrects else curve_deadline(days[-1])
    if reading.kind in TEST_CURVES:
        deadlines = yield from _applications(reading, situation, days)
        due = min(deadlines, default=None)
    if due and situation.now >= due:
        rule = rules.LATE if situation.name.kind.sender == "dso" else rules.TOO_LATE
        yield rule.broken(f"The file was due before {in_paris(due)}. {present}")


def _applications(
    reading: ParsedMeteringFile, situation: MeteringSituation, days: Sequence[date]
) -> Generator[Finding, None, set[datetime]]:
    """Check test curves, and return the deadlines of their applications (§5.6.6 and §6.2.8)."""
    by_subject: dict[str, list[Application]] = defaultdict(list)
    for each in situation.applications:
        if situation.sender.key == each.participant or (
            reading.kind is Kind.DSO_TEST_CURVES
            and (each.entity or each.dso_eic == situation.holder.eic)
        ):
            by_subject[each.site or each.entity or ""].append(each)
    providers = {eda.code: eda.provider.upper() for eda in situation.registry.balancing_entities}
    firsts = {(e.values["CODE_SITE"], e.values["CODE_EDA"]): e for e in reversed(reading.entries)}
    deadlines = set()
    for (site, eda), entry in firsts.items():
        if reading.kind is Kind.BSP_TEST_CURVES and providers.get(eda) != situation.sender.key:
            continue  # it breaks the rule on EDAs
        named = (*by_subject.get(site, ()), *by_subject.get(eda, ()))
        own = [each for each in named if providers.get(eda) in (None, each.participant)]
        served = [each for each in own if each.test_start <= days[-1] and days[0] <= each.test_end]
        if served:
            deadlines.add(start_of(max(each.day_after(_DUE_WITHIN) for each in served) + DAY))
        elif own:
            tested = f"from {own[-1].test_start} to {own[-1].test_end}"
            yield breach(rules.UNASKED, entry, f"Its test runs {tested}. Expected days within it.")
        else:
            yield breach(rules.UNASKED, entry, f"The BSP of {eda} has not applied for {site}.")
    return deadlines
