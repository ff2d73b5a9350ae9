"""Specific bids' files as the catalogue lists them: their rules, and their samples."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import count, islice

from topase_sim.catalogue.model import DocumentKind, SampleOrder
from topase_sim.errors import ConflictError, PrerequisiteError
from topase_sim.findings import Finding, Policy, Rule, errors
from topase_sim.formats.named import NamedFile
from topase_sim.journal.model import Milestone
from topase_sim.limits import Limits
from topase_sim.market_time import DAY, paris_day
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.specific_bids import drafts, names, rules
from topase_sim.topase.specific_bids.book import SpecificBook, bidding_day, last_cancellable
from topase_sim.topase.specific_bids.breaches import BREACHES, FIRST
from topase_sim.topase.specific_bids.calendar import DEADLINE, BiddingDay
from topase_sim.topase.specific_bids.gate_controls import GateControls
from topase_sim.topase.specific_bids.holdings import gate_of
from topase_sim.topase.specific_bids.judge import judge
from topase_sim.topase.specific_bids.model import (
    LOG_PATH,
    UPLOAD_PATH,
    FileName,
    Kind,
    SpecificSituation,
    State,
)
from topase_sim.topase.specific_bids.samples import Scene, plain
from topase_sim.topase.specific_bids.service import UNRECOGNISED, recognise, situation_for
from topase_sim.topase.submissions.samples import check_agreement, time_to_file

_MOST_TRIES = 20
_ON_CAPACITY = (rules.CAPACITY, rules.LEVEL, rules.OFFERED_CAPACITY)
_CANCELLABLE = (Kind.EXPLICIT, Kind.UPWARD, Kind.DOWNWARD, Kind.EXCEPTIONAL, Kind.NOT_OFFERED)


def _sample(kind: Kind, sandbox: Sandbox, order: SampleOrder) -> NamedFile:
    """Each candidate goes through the real controls, so a sample is never merely assumed right."""
    rule, sender = order.breaking, order.participant
    if rule and rule not in BREACHES:
        raise ConflictError(f"No document can break {rule.id} by itself. {rule.requires}")
    policy = Policy(disabled=set(sandbox.settings.disabled_rules) - {rule and rule.id})
    tried: list[tuple[NamedFile, list[Finding]]] = []
    for name in _names(kind, sandbox, order):
        check_agreement(rules.AGREEMENT, sender, (paris_day(sandbox.now), name.day), policy, rule)
        situation = situation_for(sandbox, sender, name)
        scene = Scene(situation, _gate(sandbox, situation), sandbox.seed)
        for file in islice(BREACHES[rule](scene), _MOST_TRIES) if rule else [plain(scene).file()]:
            found = _findings(sandbox, order, file, policy)
            if _breaks_alone(rule, found) if rule else not errors(found):
                return file
            tried.append((file, found))
    raise _why_not(kind, rule, tried)


def _breaks_alone(rule: Rule, found: Sequence[Finding]) -> bool:
    """On an EDA with small sites, a note on their capacity may come with any breach."""
    broken = {each.rule for each in found}
    return rule in broken and broken <= {rule, *_ON_CAPACITY}


def _why_not(
    kind: Kind, rule: Rule | None, tried: list[tuple[NamedFile, list[Finding]]]
) -> ConflictError:
    first = FIRST.get(rule) if rule else None
    if tried and rules.NOTHING_TO_CANCEL in {each.rule for each in tried[0][1]}:
        first = "file the sample of ct-ce"
    if first:
        return PrerequisiteError(first, tried[0][0] if tried else None)
    if rule is None:
        return ConflictError(f"No file of {kind} is valid now. {errors(tried[0][1])[0].message}")
    return ConflictError(
        f"With this registry, time and history, no file of this sender breaks {rule.id} alone. "
        f"It requires: {rule.requires}"
    )


def _names(kind: Kind, sandbox: Sandbox, order: SampleOrder) -> Iterator[FileName]:
    rule, provider = order.breaking, order.participant.name
    filed_by = sandbox.now + time_to_file(sandbox.clock.speed)
    is_timely = rule not in (
        rules.TOO_EARLY,
        rules.TOO_LATE,
        rules.NO_GATE,
        rules.NOTHING_TO_CANCEL,
    )
    if kind is Kind.CANCELLATION and is_timely:
        stored = last_cancellable(sandbox, order.participant.key)
        is_of_that_day = stored and (not order.delivery or paris_day(order.delivery) == stored[0])
        if stored and is_of_that_day and (last := names.parse(stored[1])):
            yield last._replace(provider=provider, day=stored[0], cancels=True)
    for day in _days(sandbox, order):
        calendar = bidding_day(sandbox, day)
        for own in _CANCELLABLE if kind is Kind.CANCELLATION else [kind]:
            gate = calendar.gate_for(filed_by) if own is Kind.EXPLICIT else DEADLINE
            label = None if own is Kind.BIDS else calendar.labels[gate]
            yield FileName(own, provider, day, label, kind is Kind.CANCELLATION)


def _days(sandbox: Sandbox, order: SampleOrder) -> list[date]:
    """By default the first whose deadline is still to come."""
    rule, today = order.breaking, paris_day(sandbox.now)
    if rule is rules.NO_GATE:
        days = (today + n * DAY for n in count())
        return [next(d for d in days if BiddingDay(SchedulingDay(d)).gate_called("0200") is None)]
    if rule in (rules.TOO_EARLY, rules.TOO_LATE):
        return [today + 10 * DAY if rule is rules.TOO_EARLY else today - DAY]
    if rule is rules.GATES_DATE:
        return [today + DAY]
    if order.delivery:
        return [paris_day(order.delivery)]
    filed_by = sandbox.now + time_to_file(sandbox.clock.speed)
    days = (today + n * DAY for n in count(1))
    first = next(day for day in days if bidding_day(sandbox, day).at(DEADLINE) > filed_by)
    intraday = (
        rules.LEAD_TIME,
        rules.CALLED,
        rules.ORDER_CONFLICT,
        rules.REDECLARED,
        rules.NEW_LEAD_TIME,
    )
    return [first, today, today + DAY] if rule in intraday else [first]


def _gate(sandbox: Sandbox, situation: SpecificSituation) -> GateControls:
    """Without the file that a new one of that name would replace."""
    name, sender, number = situation.name, situation.sender, situation.gate or DEADLINE
    files = [
        each
        for each in SpecificBook(sandbox, name.day).in_force(number, participant=sender.key)
        if name.kind is Kind.BIDS or (each.kind, each.gate) != (name.kind, number)
    ]
    registry = situation.registry
    own = [eda.code for eda in registry.balancing_entities if sender.is_named(eda.provider)]
    return gate_of(sandbox, registry, situation.calendar, number, sender, files, own)


def _findings(
    sandbox: Sandbox, order: SampleOrder, file: NamedFile, policy: Policy
) -> list[Finding]:
    known = recognise(file, order.participant, Limits())
    if isinstance(known, Finding):
        return [known]
    situation = situation_for(sandbox, order.participant, known.name)
    verdict = judge(known.reading, situation, policy)
    if not (order.breaking and order.breaking.at_gate):
        return list(verdict.findings)
    gate = _gate(sandbox, situation)
    gate.policy = policy
    return [*verdict.findings, *gate.foresee(situation, verdict.kept)]


def _kind(kind: Kind) -> DocumentKind:
    own, read = rules.BOOKS[kind].rules, "Read the message log"
    outcomes = {
        "accepted": f"{read} after a valid file.",
        "partial": f"{read} after a file with a faulty line among valid ones.",
        "refused": f"{read} after a file that is refused.",
    }
    states = {State.ACKNOWLEDGED.value: f"{read} after the gate of a valid file."}
    if any(rule.at_gate for rule in own):
        states[State.REJECTED.value] = f"{read} after a gate has rejected a line."
    if kind is Kind.CANCELLATION:
        del outcomes["partial"], states[State.ACKNOWLEDGED]
    return DocumentKind(
        name=kind.value,
        senders=kind.senders,
        sender_rule=rules.PROVIDER,
        rules=own,
        sample=partial(_sample, kind),
        recognises=lambda file: names.meant(file.name) is kind,
        draft=partial(drafts.draft, kind),
        routes=(f"POST {UPLOAD_PATH}", f"GET {LOG_PATH}"),
        shared={
            Milestone("outcome", UNRECOGNISED): "File something under a name that fits no form."
        },
        outcomes=outcomes,
        codes={},
        states=states,
    )


SPECIFIC = [_kind(kind) for kind in Kind]
