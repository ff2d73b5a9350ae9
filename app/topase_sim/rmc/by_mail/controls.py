"""What a mail says of the files that it carries."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

from topase_sim.findings import Finding, shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.formats import MisfitError
from topase_sim.gipse.model import Participant, Registry, Role
from topase_sim.mail.model import CERTIFICATION_DESK, FRONT_OFFICE, Letter, is_rtes
from topase_sim.rmc import archives, cells, names
from topase_sim.rmc.by_mail import rules
from topase_sim.rmc.calendar import week_of
from topase_sim.rmc.controls.judge import code_of
from topase_sim.rmc.kinds import Flow, Kind, meant
from topase_sim.rmc.names import FileName

_FLOWS = {"RD-MAREF": Flow.PERIMETERS, "RB-GRD": Flow.DSO_CURVES, "RB-DSO": Flow.DSO_CURVES}
_BY_MAIL = (Flow.CERTIFICATION, Flow.PERIMETERS, Flow.DSO_CURVES)
_SUBJECT = re.compile(f"({'|'.join(_FLOWS)})__([0-9]{{4}})_([0-9]{{8}})")


class MailSubject(NamedTuple):
    flow_code: str
    covadis: str
    first_day: date

    def __str__(self) -> str:
        return f"{self.flow_code}__{self.covadis}_{self.first_day:%Y%m%d}"


class Enclosure(NamedTuple):
    file: NamedFile
    name: str
    """The file's name, or for an archive the name of the file in it."""
    size: int
    kind: Kind | None

    @property
    def parsed(self) -> FileName | None:
        return names.parse(self.kind, self.name)[0] if self.kind else None


def enclosures_of(letter: Letter) -> list[Enclosure]:
    """Return the files to read, with parts in order. A covering letter in PDF is not one."""
    in_order = archives.in_part_order(letter.attachments)
    found = ((file, *archives.declared(file)) for file in in_order)
    return [
        Enclosure(file, name, size, meant(name))
        for file, name, size in found
        if meant(name) or file.name.lower().endswith((".csv", ".zip"))
    ]


def flow_of(letter: Letter) -> Flow | None:
    """By its subject, or else by its files."""
    for code, flow in _FLOWS.items():
        if code in letter.subject.upper():
            return flow
    flows = {each.kind.flow for each in enclosures_of(letter) if each.kind}
    return next((flow for flow in _BY_MAIL if flow in flows), None)


def kind_of(flow: Flow | None) -> str | None:
    return flow and (rules.CERTIFICATION_MAIL if flow is Flow.CERTIFICATION else rules.DSO_MAIL)


def subject_of(letter: Letter) -> MailSubject | None:
    if found := _SUBJECT.fullmatch(letter.subject):
        with suppress(MisfitError):
            day = cells.DATE.read(found[3])
            first = day.replace(day=1) if found[1] == "RD-MAREF" else week_of(day)[0]
            return MailSubject(found[1], found[2], day) if day == first else None
    return None


def check(letter: Letter, flow: Flow, sender: Participant, registry: Registry) -> Iterator[Finding]:
    enclosures = enclosures_of(letter)
    yield from _recipient(letter, flow)
    yield from _attachments(enclosures, flow)
    kinds = [each.kind for each in enclosures if each.kind in flow.kinds]
    roles = {kind.sender for kind in kinds if kind} if flow is Flow.CERTIFICATION else {Role.DSO}
    is_known = sender in registry.participants
    if is_known and (lacking := sorted(roles - set(sender.roles))):
        yield rules.SENDER.broken(f"{sender.name} lacks the role {lacking[0]}.")
    elif flow is not Flow.CERTIFICATION:
        yield from _subject(letter, flow, enclosures, sender, registry)


def _recipient(letter: Letter, flow: Flow) -> Iterator[Finding]:
    if flow is Flow.CERTIFICATION:
        is_right, expected = letter.is_for(CERTIFICATION_DESK), CERTIFICATION_DESK
    else:
        is_right = any(map(is_rtes, letter.recipients))
        expected = f"an address of RTE's, or {FRONT_OFFICE}"
    if not is_right:
        yield rules.RECIPIENT.broken(f"It is for {shown(letter.addressed)}. Expected {expected}.")


def _attachments(enclosures: Sequence[Enclosure], flow: Flow) -> Iterator[Finding]:
    expected = f"Expected {' or '.join(kind.prefix for kind in flow.kinds)}."
    if not enclosures:
        yield rules.ATTACHMENT.broken(f"No CSV file or archive is attached. {expected}")
    for each in enclosures:
        if each.kind not in flow.kinds:
            yield rules.ATTACHMENT.broken(f"{shown(each.name, 120)} is attached. {expected}")
    if repeated := archives.repeated_part([each.file for each in enclosures]):
        yield rules.ATTACHMENT.broken(repeated)


def _subject(
    letter: Letter,
    flow: Flow,
    enclosures: Sequence[Enclosure],
    sender: Participant,
    registry: Registry,
) -> Iterator[Finding]:
    subject = subject_of(letter)
    if subject is None:
        day = "YYYYMM01" if flow is Flow.PERIMETERS else "Saturday YYYYMMDD"
        expected = f"{flow.code}__<COVADIS>_<{day}>"
        yield rules.SUBJECT.broken(f"The subject is {shown(letter.subject)}. Expected {expected}.")
        return
    if subject.flow_code != flow.code:
        yield rules.OTHER_SUBJECT.broken(f"The subject has {subject.flow_code}. Expected RB-GRD.")
    possible = [sender, *filter(None, map(registry.participant, sender.mandated_by))]
    holder = next((who for who in possible if who.covadis_code == subject.covadis), None)
    if holder is None:
        yield rules.SENDER.broken(
            f"The subject has the code {subject.covadis}. "
            f"Expected {sender.name}'s, {sender.covadis_code}."
        )
        return
    for name in filter(None, (each.parsed for each in enclosures if each.kind in flow.kinds)):
        code = code_of(holder, name.kind) or name.sender  # away from a registry, it has no EIC
        if (name.sender, name.period) != (code, subject.first_day):
            yield rules.MISMATCH.broken(
                f"A file is of {name.sender}, from {name.period}. "
                f"Expected {code} and {subject.first_day}, by the subject."
            )
