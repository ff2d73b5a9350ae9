"""Brittany's files and mails, judged away from any sandbox."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from topase_sim.brittany.controls import perimeters, programmes, replies
from topase_sim.brittany.names import PerimeterName
from topase_sim.brittany.perimeters import reading_in
from topase_sim.brittany.read import ParsedBrittanyFile, read_perimeter, read_programme
from topase_sim.catalogue.drafts import ALWAYS, Capped, Draft, Mentions, Needs, Readable, Setting
from topase_sim.findings import Finding
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.mail.kinds import needs_of
from topase_sim.mail.model import Letter, is_rtes
from topase_sim.market_time import DAY, PARIS
from topase_sim.rmc.books.months import of_the_scenario
from topase_sim.rmc.controls.judge import refusal
from topase_sim.rmc.model import MeteringVerdict, Sites
from topase_sim.sandboxes.settings import Settings

_CONSUMPTION = {"D": ("remotely_read", "profiled"), "P": ("profiled", "remotely_read")}


def programme(file: NamedFile, limits: Limits, _: SchemaFolder, settings: Settings) -> Draft:
    reading = read_programme(file, limits)
    if reading.name is None or not reading.header:
        return _unreadable(reading, settings)
    name, header = reading.name, reading.header
    needs = Needs(
        name=name.actor,
        eic=None,
        opens=name.opens,
        closes=name.closes,
        created=_in_utc(datetime.combine(header["DATE"], header["HEURE"])),
        balancing_entities={
            values["CODE_EDA"]: {"brittany": True}
            | ({"kind": "remotely_read"} if values["TYPE_CHRONIQUE"] == "PS" else {})
            for _, values in reading.entries
        },
    )

    def judged(setting: Setting) -> Sequence[Finding]:
        sites = Sites(of_the_scenario(setting.registry))
        return _capped(programmes.judge(reading, setting, sites))

    return Draft((), Readable(needs, judged))


def perimeter(file: NamedFile, limits: Limits, _: SchemaFolder, settings: Settings) -> Draft:
    reading = read_perimeter(file, limits)
    if reading.name is None or not reading.header:
        return _unreadable(reading, settings)
    name = reading.name
    needs = Needs(
        name=None,
        eic=name.bsp,
        opens=min(ALWAYS, name.closes - DAY),
        closes=name.closes,
        created=_in_utc(name.created),
        mentions=partial(_mentions, reading, name),
    )
    return Draft((), Readable(needs, lambda setting: _capped(perimeters.judge(reading, setting))))


def perimeter_mail(letter: Letter, limits: Limits) -> Draft:
    reading = reading_in(letter, limits)
    name = reading and reading.name
    needs = needs_of(eic=name.bsp) if name else needs_of(address=letter.sender)
    if name and (to := [each for each in letter.recipients if not is_rtes(each)]):
        needs = replace(needs, dsos={name.dso: {"addresses": to[:1]}})

    def judged(setting: Setting) -> Sequence[Finding]:
        return setting.policy.apply(perimeters.check_mail(letter, reading, setting))

    return Draft((), Readable(needs, judged), perimeters.files_in(letter))


def reply(letter: Letter, _: Limits) -> Draft:
    read = replies.read_reply(letter)

    def judged(setting: Setting) -> Sequence[Finding]:
        is_known = setting.sender in setting.registry.participants
        found = replies.check_sender(letter, read.kind, setting.sender) if is_known else ()
        return setting.policy.apply(found)

    return Draft(read.findings, Readable(needs_of(address=letter.sender), judged))


def _mentions(reading: ParsedBrittanyFile[PerimeterName], name: PerimeterName) -> Mentions:
    found = Mentions(dsos={name.dso})
    for _, site in reading.entries:
        kinds = _CONSUMPTION[site["TYPE_CPT"]] if site["TYPE_EDA"] == "S" else ("generation",)
        found.entities.add((site["CODE_EDA"], kinds))
        found.brittany.add(site["CODE_EDA"])
    return found


def _unreadable(reading: ParsedBrittanyFile[Any], settings: Settings) -> Draft:
    return Draft(_capped(refusal(reading.findings, settings.policy)))


def _capped(verdict: MeteringVerdict) -> Capped:
    return Capped(verdict.findings, verdict.omitted)


def _in_utc(shown: datetime) -> datetime:
    return shown.replace(tzinfo=PARIS).astimezone(UTC)
