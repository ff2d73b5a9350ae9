"""Samples of RSADXPBZH_AA, and of its mail."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import timedelta

from topase_sim.brittany import layouts, perimeters, programmes, rules
from topase_sim.brittany.controls.perimeters import check_mail, dso_of, subject_for
from topase_sim.brittany.names import PerimeterName
from topase_sim.brittany.read import read_perimeter
from topase_sim.brittany.samples.files import (
    BrittanySample,
    Edit,
    Line,
    eligible,
    files_for,
    made_up_sites,
    on_the_clock,
)
from topase_sim.catalogue.fitting import first_that_fits, policy_for
from topase_sim.catalogue.model import NothingToNameError, SampleOrder
from topase_sim.errors import PrerequisiteError
from topase_sim.findings import Rule
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import EXTERNAL_CODE, BalancingEntity, Participant
from topase_sim.gipse.service import registry_of
from topase_sim.limits import Limits
from topase_sim.mail.model import Letter
from topase_sim.market_time import DAY, next_month, paris_day
from topase_sim.rmc.controls.monthly import days_of
from topase_sim.rmc.model import Sites
from topase_sim.rmc.samples import SOME_SUPPLIER, named_apart
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.submissions.samples import SOMEONE_ELSE, check_agreement, time_to_file

_SECOND = timedelta(seconds=1)
_ANNEX = b"%PDF-1.4\n% A signed agreement would be here.\n%%EOF\n"


def _as_the_other_type(_: BrittanySample, line: Line) -> None:
    injects = line["TYPE_EDA"] == "S"
    line.update(_by_type(line["DATE_ACCORD_SITE"], injects=injects))


def _by_type(signed: object, *, injects: bool) -> Line:
    return {
        "TYPE_EDA": "I" if injects else "S",
        "CODE_EIC_RE": SOME_SUPPLIER if injects else None,
        "DATE_ACCORD_RE": signed if injects else None,
    }


_EDITS: Mapping[Rule, Edit] = {
    rules.MISMATCH: lambda _, line: line.update(CODE_EIC_AA=SOMEONE_ELSE),
    rules.ENTITY: lambda _, line: line.update(CODE_EDA="NOWHERE"),
    rules.TYPE: _as_the_other_type,
    rules.CREATED: lambda sample, _: sample.header.update(HEURE=sample.header["HEURE"] + _SECOND),
    rules.LENGTH: lambda _, line: line.update(TYPE_SITE="PRM", ID_SITE="9900000000001"),
    rules.INJECTION: lambda _, line: line.update(
        CODE_EIC_RE=None if line["CODE_EIC_RE"] else SOME_SUPPLIER
    ),
}
_MAIL_EDITS: Mapping[Rule | None, Callable[[Letter], Letter]] = {
    rules.PERIMETER_SUBJECT: lambda letter: replace(letter, subject="MA XPBZH"),
    rules.TO_THE_DSO: lambda letter: replace(letter, recipients=["someone@elsewhere.example"]),
    rules.ATTACHMENT: lambda letter: replace(letter, attachments=letter.attachments[1:]),
    rules.COVER: lambda letter: replace(letter, text="Bonjour,\n"),
    rules.ANNEXES: lambda letter: replace(letter, attachments=letter.attachments[:1]),
}


def sample(sandbox: Sandbox, order: SampleOrder) -> NamedFile:
    rule, sender, policy = order.breaking, order.participant, policy_for(sandbox, order.breaking)
    name, setting = _name(sandbox, order), perimeters.setting_of(sandbox, sender, policy)
    edas = eligible(setting.registry, sender, days_of(name.month))
    check_agreement(rules.AGREEMENT, sender, [paris_day(sandbox.now)], policy, rule)
    latest = perimeters.latest(sandbox, sender, name)
    if rule is rules.OUTDATED:
        name = name._replace(created=(latest or name.created) - DAY)
    header = {
        "DATE": name.created,
        "HEURE": name.created,
        "CODE_EIC_AA": name.bsp,
        "CODE_EIC_GRD": name.dso,
        "MOIS": name.month,
    }
    sites, dso = programmes.sites_of(sandbox, sender, name.month), dso_of(name, setting.registry)
    lines = [header | line for eda in edas for line in _lines(eda, sites, dso, name)]
    files = files_for(BrittanySample(layouts.PERIMETER, str(name), header, lines), rule, _EDITS)
    if rule is rules.OUTDATED and latest is None:
        raise PrerequisiteError(f"send the sample of {rules.PERIMETER_MAIL}", next(files))
    return first_that_fits(
        map(_shortened, files) if rule is rules.SHORT_LINE else files,
        lambda file: perimeters.judged(sandbox, read_perimeter(file, Limits()), setting).findings,
        rule,
        [rules.LENGTH],
    )


def mail(sandbox: Sandbox, order: SampleOrder) -> Letter:
    rule, sender = order.breaking, order.participant
    valid, policy = replace(order, breaking=None), policy_for(sandbox, rule)
    file, month = sample(sandbox, valid), _name(sandbox, valid).month
    annexes = (NamedFile(_ANNEX, f"Annexe {number} {sender.name} 001.pdf") for number in (9, 11))
    letter = Letter(
        sender=sender.mail_addresses[0],
        recipients=_dso(sandbox, sender).mail_addresses[:1],
        subject=subject_for(month),
        text=f"Expéditeur : {sender.name}\nCode EIC : {sender.eic}\nPériode : {month:%m/%Y}\n",
        attachments=[file, *annexes],
    )
    setting = perimeters.setting_of(sandbox, sender, policy)
    return first_that_fits(
        [_MAIL_EDITS.get(rule, replace)(letter)],
        lambda each: policy.apply(check_mail(each, perimeters.reading_in(each, Limits()), setting)),
        rule,
    )


def _dso(sandbox: Sandbox, sender: Participant) -> Participant:
    """One that is declared for an eligible EDA, if there is any."""
    registry, today = registry_of(sandbox), paris_day(sandbox.now)
    if not registry.dsos:
        raise NothingToNameError("No participant has the role dso, to whom it would go.")
    declared = {name.upper() for eda in registry.in_brittany(sender) for name in eda.dsos_on(today)}
    return min(registry.dsos, key=lambda dso: dso.key not in declared)


def _name(sandbox: Sandbox, order: SampleOrder) -> PerimeterName:
    rule, sender = order.breaking, order.participant
    name = PerimeterName(
        month=paris_day(order.delivery or sandbox.now).replace(day=1),
        bsp=SOMEONE_ELSE if rule is rules.SENDER else sender.eic,
        dso=SOMEONE_ELSE if rule is rules.DSO else _dso(sandbox, sender).eic,
        created=on_the_clock(sandbox.now),
    )
    filed_by = sandbox.now + time_to_file(sandbox.clock.speed)
    while name.closes <= filed_by and not (order.delivery or rule is rules.TOO_LATE):
        name = name._replace(month=next_month(name.month))
    return name


def _lines(
    eda: BalancingEntity, sites: Sites, dso: Participant | None, name: PerimeterName
) -> Iterator[Line]:
    known = {
        site.code: min(int(site.up_kw), 99_999)
        for site in sites.of(eda.code)
        if site.dso in ("", dso and dso.key) and re.fullmatch(EXTERNAL_CODE, site.code)
    }
    signed = name.created.date() - DAY
    for code, kw in (known or dict.fromkeys(made_up_sites(eda), 2000)).items():
        yield {
            "CODE_EDA": eda.code,
            "TYPE_CPT": "P" if eda.kind == "profiled" else "D",
            "CAPA_SITE": f"{kw},0",
            "DATE_ACCORD_SITE": signed,
            **named_apart(code),
            **_by_type(signed, injects=not eda.is_consumption),
        }


def _shortened(file: NamedFile) -> NamedFile:
    return NamedFile(re.sub(rb";(;[0-9/]{10};);\n", rb"\1\n", file), file.name)
