"""Judging a file by every rule that what is known allows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from topase_sim.catalogue.drafts import Needs, Setting, omitted_from
from topase_sim.catalogue.model import DocumentKind
from topase_sim.errors import InvalidError
from topase_sim.findings import Finding, Input, Policy, Rule, shown
from topase_sim.formats.text import lines_at
from topase_sim.gipse.model import NAME, Participant, Registry
from topase_sim.market_time import MILLISECOND
from topase_sim.offline.files import UsersFile
from topase_sim.sandboxes.settings import Settings
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.service import completed

_EXCERPT = 160


@dataclass(frozen=True, slots=True)
class Known:
    settings: Settings
    now: datetime | None = None
    registry: Registry | None = None
    sender: Participant | None = None
    """By default, the one that the document names."""

    def lacking(self, rule: Rule) -> list[Input]:
        given = {"time": self.now, "registry": self.registry}
        return [each for each in rule.needs if given.get(each) is None]


@dataclass(frozen=True, slots=True)
class Checked:
    name: str
    kind: str
    findings: Sequence[tuple[Finding, str | None]]
    """Each with its line of the file, by line."""
    not_judged: dict[str, list[Input]]
    """What each rule that was left out would take."""
    read: bool
    """False if its syntax let no other rule be judged."""
    omitted: int = 0
    """How many findings there are besides. Notes give way before errors do."""

    @property
    def fails(self) -> bool:
        return any(finding.severity == "error" for finding, _ in self.findings)


def known_from(
    scenario: Scenario | None, at: datetime | None, participant: str | None, *, strict: bool
) -> Known:
    settings = scenario.settings if scenario else Settings()
    settings = settings.model_copy(update={"strict": strict or settings.strict})
    if scenario is None:
        if participant:
            raise InvalidError("--participant names one of a scenario's. Give --scenario too.")
        return Known(settings, at)
    registry = completed(scenario)
    sender = registry.participant(participant) if participant else None
    if participant and sender is None:
        raise InvalidError(f"The scenario has no participant {shown(participant)}.")
    return Known(settings, at or scenario.clock.now, registry, sender)


def check(file: UsersFile, known: Known) -> Checked:
    rules = [rule for rule in file.kind.rules if rule.id not in known.settings.policy.disabled]
    left_out = {rule.id: lacking for rule in rules if (lacking := known.lacking(rule))}
    policy = Policy(known.settings.policy.strict, {*known.settings.policy.disabled, *left_out})
    findings = policy.apply(file.draft.findings)
    omitted = omitted_from(file.draft.findings)
    if readable := file.draft.readable:
        setting = _setting(readable.needs, known, policy)
        findings += (judged := readable.judge(setting))
        omitted += omitted_from(judged)
        if known.registry:
            findings += policy.apply(_stranger(file.kind, readable.needs, setting))
    findings.sort(key=lambda finding: (finding.line is None, finding.line))
    lines = lines_at(file.body, {finding.line for finding in findings if finding.line})
    return Checked(
        file.name,
        file.kind.name,
        [(finding, _excerpt(lines.get(finding.line or 0))) for finding in findings],
        {rule: lacking for rule, lacking in left_out.items() if "fault" not in lacking},
        read=readable is not None,
        omitted=omitted,
    )


def short_name(needs: Needs) -> str | None:
    return needs.name if needs.name and re.fullmatch(NAME, needs.name) else None


def _setting(needs: Needs, known: Known, policy: Policy) -> Setting:
    registry = known.registry or Registry()
    name = short_name(needs) or "NAME"
    by_name = None if needs.mentions else registry.participant(name)
    sender = known.sender or _by_its_code(needs, registry) or by_name
    stranger = Participant.model_construct(name=name, eic=needs.eic or "", covadis=needs.covadis)
    now = known.now or needs.closes - MILLISECOND
    return Setting(now=now, sender=sender or stranger, registry=registry, policy=policy)


def _by_its_code(needs: Needs, registry: Registry) -> Participant | None:
    if needs.address is not None:
        address = needs.address.lower()
        for each in registry.participants:
            if address in map(
                str.lower, filter(None, (*each.mail_addresses, each.technical_address))
            ):
                return each
    if needs.covadis:
        return next((dso for dso in registry.dsos if dso.covadis_code == needs.covadis), None)
    return next((each for each in registry.participants if each.eic == needs.eic), None)


def _stranger(kind: DocumentKind, needs: Needs, setting: Setting) -> Iterator[Finding]:
    """RTE would refuse such a sender before any control. The rule on the sender is the nearest."""
    sender = setting.sender
    if sender not in setting.registry.participants:
        marks = (
            needs.eic and f"the EIC {shown(needs.eic)}",
            needs.covadis and f"the role dso and the COVADIS code {needs.covadis}",
            None if needs.address is None else f"the address {shown(needs.address)}",
            None if needs.mentions else f"the name {sender.name}",
        )
        yield kind.sender_rule.broken(
            f"No participant of the scenario has {' or '.join(filter(None, marks))}."
        )
    elif not (kind.is_for(sender) or kind.is_a_mail):  # a mail's own controls see to its role
        yield kind.sender_rule.broken(
            f"{sender.name} lacks the role {kind.role}, so the POST itself would be a 403."
        )


def _excerpt(line: str | None) -> str | None:
    if line is None:
        return None
    text = line[: 10 * _EXCERPT].strip()
    return text if len(text) <= _EXCERPT else text[:_EXCERPT] + "..."
