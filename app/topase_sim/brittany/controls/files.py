"""What both files ask."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from topase_sim.brittany import rules
from topase_sim.brittany.read import ParsedBrittanyFile
from topase_sim.catalogue.drafts import Setting
from topase_sim.findings import Finding, errors, shown
from topase_sim.market_time import in_paris, paris_day
from topase_sim.rmc.controls.judge import refusal
from topase_sim.rmc.controls.lines import breach
from topase_sim.rmc.model import Entry, MeteringVerdict


def verdict_on(
    reading: ParsedBrittanyFile[Any], found: Iterable[Finding], setting: Setting
) -> MeteringVerdict:
    verdict = refusal(reading.findings.plus(found), setting.policy)
    return (
        verdict if errors(verdict.findings) else replace(verdict, taken=True, kept=reading.entries)
    )


def in_time(closes: datetime, setting: Setting) -> Iterator[Finding]:
    now, sender = setting.now, setting.sender
    if now >= closes:
        yield rules.TOO_LATE.broken(
            f"The file was due before {in_paris(closes)}. It is {in_paris(now)}."
        )
    if not sender.has_agreement(today := paris_day(now)):
        yield rules.AGREEMENT.broken(f"{sender.name} has no agreement in force on {today}.")


def as_in_the_name(
    values: Mapping[str, Any], line: int, named: Mapping[str, object]
) -> Iterator[Finding]:
    for field, expected in named.items():
        if field in values and values[field] != expected:
            found = shown(values[field])
            yield rules.MISMATCH.broken(
                f"{field} is {found}. Expected {expected}, by the file's name.", line=line
            )


def eligible(
    entry: Entry, days: Sequence[date], setting: Setting, *, consumes: bool
) -> Iterator[Finding]:
    code, sender = entry.values["CODE_EDA"], setting.sender
    eda = setting.registry.balancing_entity(code)
    if eda is None or not sender.is_named(eda.provider):
        if sender in setting.registry.participants:  # a stranger is told so once
            yield breach(rules.ENTITY, entry, f"The EDA {code} is not one of {sender.name}'s.")
    elif not eda.brittany:
        yield breach(rules.ENTITY, entry, f"The EDA {code} is not eligible for the experiment.")
    elif not any(day in eda.valid for day in days):
        message = f"The EDA {code} is valid {eda.valid}. Expected it valid on {days[0]}."
        yield breach(rules.ENTITY, entry, message)
    elif not (eda.is_consumption if consumes else eda.kind == "generation"):
        given = "consumption" if consumes else "injection"
        yield breach(rules.TYPE, entry, f"It is given as {given}, and {code} is {eda.kind}.")
