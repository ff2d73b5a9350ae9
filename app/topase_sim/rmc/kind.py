"""RMC's files as the catalogue lists them: their rules, and samples for a sandbox's present."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

from topase_sim.catalogue.fitting import fits, policy_for, unbreakable
from topase_sim.catalogue.model import DocumentKind, NothingToNameError, SampleOrder
from topase_sim.errors import ConflictError, PrerequisiteError
from topase_sim.findings import Finding, Policy, Rule, errors
from topase_sim.formats.named import NamedFile
from topase_sim.limits import Limits
from topase_sim.market_time import paris_day
from topase_sim.rmc import drafts, rules
from topase_sim.rmc.breaches import BREACHES, prerequisite
from topase_sim.rmc.controls.judge import code_of, judge, refusal
from topase_sim.rmc.kinds import CURVES, DAILY_CURVES, FROM_DSOS, MONTHLY, Kind, meant
from topase_sim.rmc.outgoing import DOWNLOADS
from topase_sim.rmc.read import read_alone
from topase_sim.rmc.sample_names import names_for, periods_in
from topase_sim.rmc.samples import Scene, plain
from topase_sim.rmc.situations import sites_for, situation_for
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.submissions.samples import check_agreement, time_to_file

_MOST_TRIES = 40
_OF_THE_SANDBOX = {rules.UNLISTED, rules.UNASKED, rules.LATE, rules.LENGTH}
"""Notes that the registry or the time can put on any file. A sample may carry them besides."""


def sample_of(kind: Kind, sandbox: Sandbox, order: SampleOrder) -> NamedFile:
    """Each candidate goes through the real controls, so a sample is never merely assumed right."""
    rule, sender = order.breaking, order.participant
    if rule and rule not in BREACHES:
        raise ConflictError(f"No document can break {rule.id} by itself. {rule.requires}")
    policy = policy_for(sandbox, rule)
    check_agreement(rules.AGREEMENT, sender, [paris_day(sandbox.now)], policy, rule)
    tried = []
    for file, found in _candidates(kind, sandbox, order, policy):
        if fits(found, rule, _OF_THE_SANDBOX):
            return file
        tried.append((file, found))
    raise _why_not(kind, rule, tried)


def _candidates(
    kind: Kind, sandbox: Sandbox, order: SampleOrder, policy: Policy
) -> Iterator[tuple[NamedFile, list[Finding]]]:
    rule, sender = order.breaking, order.participant
    filed_by = sandbox.now + time_to_file(sandbox.clock.speed)
    wanted = paris_day(order.delivery) if order.delivery else None
    for name in names_for(kind, code_of(sender, kind), sandbox.now, filed_by, wanted, rule):
        situation = replace(situation_for(sandbox, sender, name), policy=policy)
        scene = Scene(replace(situation, sites=sites_for(sandbox, situation)), sandbox.seed)
        if kind not in MONTHLY and not plain(scene).lines:
            raise NothingToNameError(
                f"{sender.name} has no EDA or site that a {kind.prefix} file of "
                f"{name.period} could name. Give the scenario one, with its `kind` and `dsos`."
            )
        for file in islice(BREACHES[rule](scene), _MOST_TRIES) if rule else [plain(scene).file()]:
            reading = read_alone(kind, file, Limits())[1]
            verdict = (
                judge(reading, situation) if reading.name else refusal(reading.findings, policy)
            )
            yield file, list(verdict.findings)


def _why_not(
    kind: Kind, rule: Rule | None, tried: list[tuple[NamedFile, list[Finding]]]
) -> ConflictError:
    for file, found in tried:
        if fits([e for e in found if e.rule is not rules.NO_INITIAL], rule, _OF_THE_SANDBOX):
            broken = ", with this rule broken" if rule is rules.LENGTH else ""
            return PrerequisiteError(f"file the sample of prev-aa for that day{broken}", file)
    if rule and (first := prerequisite(kind, rule)):
        return PrerequisiteError(first, tried[0][0] if tried else None)
    if rule is None:
        return ConflictError(f"No file of {kind} is valid now. {errors(tried[0][1])[0].message}")
    return unbreakable(rule)


def _kind(kind: Kind) -> DocumentKind:
    outcomes = {"accepted": "Upload a valid file.", "refused": "Upload a file that is refused."}
    if kind in DAILY_CURVES:
        outcomes["partial"] = "Upload a file in which one curve lacks four points in a row."
    downloads = (f"GET {DOWNLOADS}/{{flow}}", f"GET {DOWNLOADS}/{{flow}}/{{name}}")
    return DocumentKind(
        name=kind.value,
        senders=(kind.sender,),
        sender_rule=rules.SENDER,
        rules=rules.BOOKS[kind].rules,
        sample=partial(sample_of, kind),
        recognises=lambda file: meant(file.name) is kind,
        draft=partial(drafts.draft, kind),
        routes=(f"POST {kind.flow.path}", *(downloads if kind in FROM_DSOS else ())),
        shared={},
        outcomes=outcomes,
        codes={},
        states={},
        is_optional=True,
        may_be_zipped=True,
        periods_in=partial(periods_in, kind) if kind in CURVES else None,
    )


METERING = [_kind(kind) for kind in Kind]
