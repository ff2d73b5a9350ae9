"""Applications for certification (data guide §6.3)."""

import re
from collections.abc import Iterator
from operator import itemgetter

from topase_sim.findings import Finding
from topase_sim.gipse.model import EXTERNAL_CODE
from topase_sim.rmc import rules
from topase_sim.rmc.controls.curves import dsos_by_eic, known_dso
from topase_sim.rmc.controls.lines import Entities, as_in_the_name, breach, duplicates
from topase_sim.rmc.model import Entry, MeteringSituation, ParsedMeteringFile

_KEY = itemgetter("METHODE", "CODE_SITE_TLRV", "CODE_EDA_PROFILEE", "CODE_EIC_GRD")


def check_applications(
    reading: ParsedMeteringFile, situation: MeteringSituation
) -> Iterator[Finding]:
    entities, dsos = (
        Entities(situation, [situation.name.period], ["profiled"]),
        dsos_by_eic(situation),
    )
    yield from duplicates(reading.entries, lambda entry: _KEY(entry.values), "method and subject")
    for entry in reading.entries:
        asked = entry.values
        yield from as_in_the_name(entry, "CODE_EIC_AA", situation.name.sender)
        if flaw := _flaw_in_the_subject(entry):
            yield breach(rules.SUBJECT, entry, flaw)
        elif asked["CODE_EDA_PROFILEE"]:
            yield from entities.check(entry, asked["CODE_EDA_PROFILEE"])
        if asked["RESEAU"] == "RPD":
            yield from known_dso(entry, dsos)
        if asked["DATE_FIN_TEST"] < asked["DATE_DEBUT_TEST"]:
            yield breach(rules.ORDER, entry, "DATE_FIN_TEST is before DATE_DEBUT_TEST.")
        if (asked["METHODE"] == "history") != bool(asked["VARIANTE"]):
            expected = "none, for PREVISION" if asked["VARIANTE"] else "one, for HISTORIQUE"
            yield breach(
                rules.VARIANT,
                entry,
                f"VARIANTE is {asked['VARIANTE'] or 'empty'}. Expected {expected}.",
            )


def _flaw_in_the_subject(entry: Entry) -> str | None:
    asked = entry.values
    site, eda, is_distribution = (
        asked["CODE_SITE_TLRV"],
        asked["CODE_EDA_PROFILEE"],
        asked["RESEAU"] == "RPD",
    )
    if bool(site) == bool(eda):
        return "Expected CODE_SITE_TLRV or CODE_EDA_PROFILEE, and not both."
    if bool(site) != bool(asked["NOM_SITE_TLRV"]):
        return "Expected NOM_SITE_TLRV for a site, and for that alone."
    if eda and not is_distribution:
        return "RESEAU is RPT. Expected RPD, for a profiled EDA."
    if site and is_distribution and not re.fullmatch(EXTERNAL_CODE, site):
        return f"CODE_SITE_TLRV is {site}. Expected PDL, PRM or CARD in front, on the RPD."
    return None
