"""The mails to RMC as the catalogue lists them. A sample carries the sample of a file."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from topase_sim.catalogue.drafts import Draft, Readable, Setting
from topase_sim.catalogue.fitting import first_that_fits, policy_for
from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.findings import Finding, Rule
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Role
from topase_sim.gipse.service import registry_of
from topase_sim.limits import Limits
from topase_sim.mail.kinds import mail_kind, needs_of
from topase_sim.mail.model import CERTIFICATION_DESK, FRONT_OFFICE, Letter
from topase_sim.market_time import previous_month
from topase_sim.rmc import names
from topase_sim.rmc.by_mail import controls, rules
from topase_sim.rmc.by_mail.controls import MailSubject
from topase_sim.rmc.kind import sample_of
from topase_sim.rmc.kinds import WEEKLY_CURVES, Flow, Kind
from topase_sim.sandboxes.model import Sandbox

_SUBJECTS: Mapping[Rule | None, Callable[[MailSubject], object]] = {
    rules.SUBJECT: lambda subject: str(subject).replace("__", "_"),
    rules.OTHER_SUBJECT: lambda subject: subject._replace(flow_code="RB-DSO"),
    rules.SENDER: lambda subject: subject._replace(covadis="0000"),
    rules.MISMATCH: lambda subject: subject._replace(first_day=previous_month(subject.first_day)),
}


def _carried(name: str, order: SampleOrder) -> Kind:
    if name == rules.DSO_MAIL:
        return Kind.DSO_CURVES if order.breaking is rules.OTHER_SUBJECT else Kind.REMOTE_SITES
    return Kind.APPLICATIONS if Role.BSP in order.participant.roles else Kind.DSO_TEST_CURVES


def _sample(name: str, sandbox: Sandbox, order: SampleOrder) -> Letter:
    kind, rule, sender = _carried(name, order), order.breaking, order.participant
    file = sample_of(kind, sandbox, replace(order, breaking=None))
    files, subject, recipient = [file], "Certification", CERTIFICATION_DESK
    if name == rules.DSO_MAIL and (parsed := names.parse(kind, file.name)[0]):
        valid = MailSubject(kind.flow.code, sender.covadis_code, parsed.period)
        subject, recipient = str(_SUBJECTS.get(rule, str)(valid)), FRONT_OFFICE
    elif rule is rules.SENDER:
        other = Kind.DSO_TEST_CURVES if kind is Kind.APPLICATIONS else Kind.APPLICATIONS
        files = [NamedFile(file, file.name.replace(kind.prefix, other.prefix))]
    letter = Letter(
        sender=sender.mail_addresses[0],
        recipients=["someone@elsewhere.example" if rule is rules.RECIPIENT else recipient],
        subject=subject,
        attachments=files + [NamedFile(b"", "notes.csv")] * (rule is rules.ATTACHMENT),
    )
    registry, policy = registry_of(sandbox), policy_for(sandbox, rule)
    return first_that_fits(
        [letter], lambda each: policy.apply(controls.check(each, kind.flow, sender, registry)), rule
    )


def _draft(name: str, letter: Letter, _: Limits) -> Draft:
    flow = controls.flow_of(letter)
    if flow is None or controls.kind_of(flow) != name:  # its kind was forced
        flow = Flow.PERIMETERS if name == rules.DSO_MAIL else Flow.CERTIFICATION
    enclosures = [each for each in controls.enclosures_of(letter) if each.kind in flow.kinds]
    first = next(filter(None, (each.parsed for each in enclosures)), None)
    if subject := controls.subject_of(letter):
        needs = needs_of(covadis=subject.covadis)
        if first and first.kind not in WEEKLY_CURVES:
            needs = replace(needs, dsos={first.sender: {"covadis": subject.covadis}})
    elif first:
        needs = needs_of(**{"covadis" if first.kind in WEEKLY_CURVES else "eic": first.sender})
    else:
        needs = needs_of(address=letter.sender)

    def judged(setting: Setting) -> list[Finding]:
        return setting.policy.apply(controls.check(letter, flow, setting.sender, setting.registry))

    return Draft((), Readable(needs, judged), [each.file for each in enclosures])


def _kind(name: str, *senders: Role) -> DocumentKind:
    return mail_kind(
        name,
        senders,
        rules.BOOKS[name].rules,
        sender_rule=rules.SENDER,
        sample=partial(_sample, name),
        recognises=lambda letter: controls.kind_of(controls.flow_of(letter)) == name,
        draft=partial(_draft, name),
    )


BY_MAIL = [_kind(rules.DSO_MAIL, Role.DSO), _kind(rules.CERTIFICATION_MAIL, Role.BSP, Role.DSO)]
