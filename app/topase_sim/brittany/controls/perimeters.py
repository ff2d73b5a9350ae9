"""RSADXPBZH_AA, and the mail that takes it to a DSO (Brittany guide §VI)."""

import re
from collections.abc import Iterator
from datetime import date, datetime

from topase_sim.brittany import rules
from topase_sim.brittany.controls.files import as_in_the_name, eligible, in_time, verdict_on
from topase_sim.brittany.names import PERIMETER_PREFIX, PerimeterName
from topase_sim.brittany.read import ParsedBrittanyFile
from topase_sim.catalogue.drafts import Setting
from topase_sim.findings import Finding, shown
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Participant, Registry, Role
from topase_sim.mail.model import Letter
from topase_sim.rmc.controls.lines import breach, duplicates
from topase_sim.rmc.controls.monthly import days_of, site_code
from topase_sim.rmc.controls.plausibility import check_identifiers
from topase_sim.rmc.kinds import bare
from topase_sim.rmc.model import MeteringVerdict

_AS_TYPED = str.maketrans("\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "-'")


def subject_for(month: date) -> str:
    return f"MA XPBZH - {month:%Y%m} [Déclaration du Périmètre d'Ajustement]"


def files_in(letter: Letter) -> list[NamedFile]:
    return [file for file in letter.attachments if bare(file.name).startswith(PERIMETER_PREFIX)]


def is_one(letter: Letter) -> bool:
    return "XPBZH" in letter.subject.upper() or bool(files_in(letter))


def dso_of(name: PerimeterName, registry: Registry) -> Participant | None:
    return next((dso for dso in registry.dsos if dso.eic == name.dso), None)


def judge(
    reading: ParsedBrittanyFile[PerimeterName], setting: Setting, latest: datetime | None = None
) -> MeteringVerdict:
    """`latest` is when the file that counts so far was created."""
    found = _findings(reading, reading.name, setting, latest) if reading.name else ()
    return verdict_on(reading, found, setting)


def _findings(
    reading: ParsedBrittanyFile[PerimeterName],
    name: PerimeterName,
    setting: Setting,
    latest: datetime | None,
) -> Iterator[Finding]:
    sender, header = setting.sender, reading.header
    if name.bsp != sender.eic:
        yield rules.SENDER.broken(
            f"The name has the code {name.bsp}. Expected {sender.name}'s, {sender.eic}."
        )
    if dso_of(name, setting.registry) is None:
        yield rules.DSO.broken(f"The name has the code {name.dso}: no DSO has that EIC.")
    yield from in_time(name.closes, setting)
    if latest and name.created < latest:
        yield rules.OUTDATED.broken(f"It was created at {name.created}. One of {latest} counts.")
    if header and (created := datetime.combine(header["DATE"], header["HEURE"])) != name.created:
        message = f"It says {created}, and the name {name.created}."
        yield rules.CREATED.broken(message, line=reading.header_lines[0])
    named = {"CODE_EIC_AA": name.bsp, "CODE_EIC_GRD": name.dso, "MOIS": name.month}
    yield from as_in_the_name(header, reading.header_lines[-1], named)
    yield from duplicates(reading.entries, site_code, "site", rules.DUPLICATE)
    yield from check_identifiers(reading.entries, rules.LENGTH)
    days = days_of(name.month)
    for entry in reading.entries:
        consumes = entry.values["TYPE_EDA"] == "S"
        yield from as_in_the_name(entry.values, entry.line, named)
        yield from eligible(entry, days, setting, consumes=consumes)
        for field in ("CODE_EIC_RE", "DATE_ACCORD_RE"):
            if consumes == bool(entry.values[field]):
                expected = "none, for the type S" if consumes else "one, for the type I"
                message = f"{field} is {entry.values[field] or 'empty'}. Expected {expected}."
                yield breach(rules.INJECTION, entry, message)


def check_mail(
    letter: Letter, reading: ParsedBrittanyFile[PerimeterName] | None, setting: Setting
) -> Iterator[Finding]:
    """`reading` is that of its file, if it has just one."""
    sender, is_known = setting.sender, setting.sender in setting.registry.participants
    if is_known and Role.BSP not in sender.roles:
        yield rules.ROLE.broken(f"{sender.name} lacks the role bsp.")
    if reading is None:
        count = len(files_in(letter))
        yield rules.ATTACHMENT.broken(
            f"It has {count} files of {PERIMETER_PREFIX[:-1]}. Expected one."
        )
    elif name := reading.name:
        if letter.subject.translate(_AS_TYPED) != (subject := subject_for(name.month)):
            yield rules.PERIMETER_SUBJECT.broken(
                f"The subject is {shown(letter.subject)}. Expected {subject}."
            )
        if (dso := dso_of(name, setting.registry)) and not letter.is_for(*dso.mail_addresses):
            yield rules.TO_THE_DSO.broken(
                f"It is for {shown(letter.addressed)}. Expected {dso.mail_addresses[0]}."
            )
        wanted = [sender.name] * is_known + [name.bsp, f"{name.month:%m/%Y}"]
        text = re.sub(rf"{PERIMETER_PREFIX}\S*", "", (letter.text or "").upper())
        if lacking := [each for each in wanted if each.upper() not in text]:
            yield rules.COVER.broken(f"Its text lacks {' and '.join(lacking)}.")
        yield from _annexes(letter, reading)


def _annexes(letter: Letter, reading: ParsedBrittanyFile[PerimeterName]) -> Iterator[Finding]:
    types = {entry.values["TYPE_EDA"] for entry in reading.entries}
    for number in [9] * bool(types) + [11] * ("I" in types):
        pattern = rf"ANNEXE[ _]?{number}[ _].*\.PDF"
        if not any(re.fullmatch(pattern, file.name.upper()) for file in letter.attachments):
            yield rules.ANNEXES.broken(f"No PDF file's name starts with Annexe {number}.")
