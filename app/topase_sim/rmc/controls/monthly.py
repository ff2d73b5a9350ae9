"""A DSO's monthly files: sites, impact factors and supply activations (data guide §5)."""

from collections.abc import Iterator
from datetime import date

from topase_sim.findings import Finding
from topase_sim.market_time import DAY, in_paris, next_month
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import curve_deadline, perimeter_deadline
from topase_sim.rmc.controls.lines import Entities, as_in_the_name, breach, duplicates
from topase_sim.rmc.kinds import PERIMETER_OF
from topase_sim.rmc.model import Entry, MeteringSituation, ParsedMeteringFile

_SMALL_SITE_KVA = 36


def days_of(month: date) -> list[date]:
    return [month + n * DAY for n in range((next_month(month) - month).days)]


def site_code(entry: Entry) -> str:
    return str(entry.values["TYPE_SITE"] + entry.values["ID_SITE"])


def check_sites(reading: ParsedMeteringFile, situation: MeteringSituation) -> Iterator[Finding]:
    kinds = [eda_kind for eda_kind, kind in PERIMETER_OF.items() if kind is reading.kind]
    yield from _of_a_month(reading, situation, kinds)
    yield from duplicates(reading.entries, site_code, "site")
    edas = situation.registry.balancing_entities
    others = {e.code for e in edas if e.is_consumption and e.kind not in kinds}
    for entry in reading.entries:
        site = entry.values
        for held in situation.sites.called(site_code(entry)) if "PS" in site else ():
            if held.dso == situation.holder.key and held.entity in others:
                message = f"GIPSE has {held.code} in {held.entity} that month. Expected one EDA."
                yield breach(rules.TWO_ENTITIES, entry, message)
        for way in "HB":
            least, most = (f"CAPA_{end}_{way}_SITE" for end in ("MIN", "MAX"))
            if site[least] > site[most]:
                message = f"{least} is {site[least]}, above {most}, which is {site[most]}."
                yield breach(rules.CAPACITIES, entry, message)
        if "PS" in site and (site["PS"] <= _SMALL_SITE_KVA) != (site["CATEGORIE"] == "INF_36"):
            yield breach(
                rules.CATEGORY, entry, f"CATEGORIE is {site['CATEGORIE']}, and PS {site['PS']}."
            )


def check_impact_factors(
    reading: ParsedMeteringFile, situation: MeteringSituation
) -> Iterator[Finding]:
    yield from _of_a_month(reading, situation, list(PERIMETER_OF))
    yield from duplicates(
        reading.entries,
        lambda entry: (entry.values["CODE_EDA"], entry.values["CODE_POSTE_SOURCE"]),
        "EDA and substation",
    )


def _of_a_month(
    reading: ParsedMeteringFile, situation: MeteringSituation, kinds: list[str]
) -> Iterator[Finding]:
    month = situation.name.period
    if situation.now >= (due := perimeter_deadline(month)):
        yield rules.LATE.broken(f"The file of {month:%Y-%m} was due before {in_paris(due)}.")
    entities = Entities(situation, days_of(month), kinds)
    for entry in reading.entries:
        yield from as_in_the_name(entry, "CODE_EIC_GRD", situation.name.sender)
        yield from entities.check(entry, entry.values["CODE_EDA"])


def check_supply_activations(
    reading: ParsedMeteringFile, situation: MeteringSituation
) -> Iterator[Finding]:
    month = situation.name.period
    yield from duplicates(reading.entries, supply_key, "offer and start")
    for entry in reading.entries:
        notice, start, end = (
            entry.values[f"DATE_HEURE_{each}"] for each in ("PREAVIS", "DEBUT_EIF", "FIN_EIF")
        )
        if not notice <= start < end:
            message = (
                f"Its notice, start and end are {notice}, {start} and {end}. Expected that order."
            )
            yield breach(rules.ORDER, entry, message)
        elif start.date() >= next_month(month) or (end - end.resolution).date() < month:
            message = f"It runs from {start} to {end}. Expected a part of {month:%Y-%m}."
            yield breach(rules.PERIOD, entry, message)
        elif supply_key(entry) not in situation.notified and situation.now >= (
            due := curve_deadline(start.date())
        ):
            yield breach(rules.LATE, entry, f"This activation was due before {in_paris(due)}.")


def supply_key(entry: Entry) -> tuple[str, str]:
    return entry.values["CODE_EIF"], entry.values["DATE_HEURE_DEBUT_EIF"].isoformat()
