"""From a document that could be read to what RTE says of it (TOPASE guide §6.2.5)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from topase_sim.findings import Finding, Policy, errors
from topase_sim.formats.esmp import Reason
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.document_controls import check_document
from topase_sim.topase.schedules.lifecycle import REASONS, State, first_state
from topase_sim.topase.schedules.model import Schedule, ScheduleDocument, ScheduleSituation
from topase_sim.topase.schedules.schedule_controls import check_schedules
from topase_sim.topase.submissions.model import (
    ACCEPTED,
    DocumentVerdict,
    RejectedSeries,
    reasons_for,
    refusal,
)

_SOME_INVALID, _ALL_INVALID = Reason("A03"), Reason("A02")


class Judged(NamedTuple):
    schedule: Schedule
    state: State
    reasons: Sequence[Reason]


@dataclass(frozen=True, slots=True)
class Judgement:
    verdict: DocumentVerdict
    schedules: Sequence[Judged] = ()
    """None are kept of a document that is refused as a whole."""


def judge(
    document: ScheduleDocument,
    notes: Sequence[Finding],
    situation: ScheduleSituation,
    policy: Policy,
) -> Judgement:
    """`notes` are those of the reading."""
    findings = [*notes, *policy.apply(check_document(document, situation))]
    if any(finding.rule is not rules.GATE_CLOSED for finding in errors(findings)):
        return Judgement(replace(refusal(findings), rejected=_at_both_levels(findings)))
    closed = situation.gate_is_closed
    per_schedule = check_schedules(document, situation, policy)
    judged = [
        Judged(schedule, first_state(valid=not reasons, gate_is_closed=closed), reasons)
        for schedule, reasons in zip(
            document.schedules, map(reasons_for, per_schedule), strict=True
        )
    ]
    everything = [*findings, *chain.from_iterable(per_schedule)]
    if closed:
        listed = [RejectedSeries(s.mrid, [REASONS[state], *why]) for s, state, why in judged]
        return Judgement(
            DocumentVerdict("refused", reasons_for(findings), everything, listed), judged
        )
    invalid = [RejectedSeries(schedule.mrid, why) for schedule, _, why in judged if why]
    if not invalid:
        return Judgement(DocumentVerdict("accepted", [ACCEPTED], everything), judged)
    if len(invalid) < len(judged):
        return Judgement(DocumentVerdict("partial", [_SOME_INVALID], everything, invalid), judged)
    return Judgement(DocumentVerdict("refused", [_ALL_INVALID], everything, invalid), judged)


def _at_both_levels(findings: Sequence[Finding]) -> list[RejectedSeries]:
    """Controls 7 and 8 refuse the document, and name the schedule concerned."""
    by_schedule = defaultdict(list)
    for finding in errors(findings):
        if finding.item is not None:
            by_schedule[finding.item].append(finding)
    return [RejectedSeries(mrid, reasons_for(found)) for mrid, found in by_schedule.items()]
