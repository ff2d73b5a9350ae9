"""Passing a gate: its conditions, then its bids, each with a verdict in the message log."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import FindingView, Outcome
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import paris_day
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.specific_bids import messages
from topase_sim.topase.specific_bids.book import SpecificBook, StoredFile, bidding_day
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.gate_controls import Decision
from topase_sim.topase.specific_bids.holdings import gate_of
from topase_sim.topase.specific_bids.jobs import PassSpecificGate
from topase_sim.topase.specific_bids.messages import Message
from topase_sim.topase.specific_bids.model import MAX_FINDINGS, Action, Kind, State
from topase_sim.topase.specific_bids.terms import Declared

_NOUNS = {Action.SUBMIT: "new", Action.MODIFY: "modified", Action.WITHDRAW: "withdrawn"}
_RANKS = {Kind.NOT_OFFERED: -1, Kind.EXPLICIT: 1}
"""CT_PROD_4 bears on exceptional bids, and CT_CE is compared with the implicit conditions."""


class _Decided(NamedTuple):
    line: int
    entity: str
    what: str
    decision: Decision


def pass_gate(sandbox: Sandbox, job: PassSpecificGate) -> None:
    calendar, gate = bidding_day(sandbox, job.day), job.gate
    book = SpecificBook(sandbox, calendar.day)
    waiting = book.files(gate=gate, state=State.PENDING)
    for key in dict.fromkeys(each.participant for each in waiting):
        files = book.in_force(gate, participant=key)
        due = [each for each in files if each.state is State.PENDING and each.gate == gate]
        earlier = [each for each in files if each.state is State.ACKNOWLEDGED]
        decided = _decide(book, calendar, gate, earlier, due)
        book.move([each for each in waiting if each.participant == key], State.REPLACED)
        book.move(due, State.ACKNOWLEDGED)
        for file in due:
            _record(book, file, decided[file.id])
        counts = Counter(bool(e.decision.rejection) for each in decided.values() for e in each)
        tally = {"acknowledged": counts[False], "rejected": counts[True]}
        emit(sandbox, EventType.SPECIFIC_GATE_PASSED, key, day=job.day.isoformat(), **tally)


def _decide(
    book: SpecificBook,
    calendar: BiddingDay,
    number: int,
    earlier: Sequence[StoredFile],
    due: Sequence[StoredFile],
) -> dict[int, list[_Decided]]:
    registry, key = registry_of(book.sandbox), due[0].participant
    sender = registry.participant(key) or Participant(name=key)  # it may have left since
    blocks, lines = list(book.blocks(due)), list(book.bid_lines(due))
    entities = {each.values["entity"] for each in blocks} | {each.bid.entity for each in lines}
    gate = gate_of(book.sandbox, registry, calendar, number, sender, earlier, entities)
    gate.kinds |= {each.kind for each in due}
    gate.sides |= {(each.bid.entity, each.bid.direction) for each in lines if not each.bid.start_up}
    days, decided = {file.id: paris_day(file.received_at) for file in due}, defaultdict(list)
    small = set(gate.standardised)
    for file, line, values, _ in sorted(blocks, key=lambda block: _RANKS.get(block.file.kind, 0)):
        entity = values["entity"]
        decision = gate.decide_conditions(Declared(file.kind, number, values), days[file.id])
        decided[file.id].append(_Decided(line, entity, f"the declaration for {entity}", decision))
    if newly_small := gate.standardised - small:
        for each in list(book.bid_lines(earlier, {entity for entity, _ in newly_small})):
            if each.bid.key in newly_small:
                book.mark(each.file, "standardised", {each.line: True})
    for file, line, bid, _, _ in lines:
        what = f"the {_NOUNS[bid.action]} bid {bid.reference} of {bid.entity}"
        decision = gate.decide_bid(bid, days[file.id])
        decided[file.id].append(_Decided(line, bid.entity, what, decision))
    return decided


def _record(book: SpecificBook, file: StoredFile, decided: Sequence[_Decided]) -> None:
    said, findings = [], []
    rejections: dict[int, object] = {}
    for line, entity, what, decision in decided:
        own = [replace(each, line=line, item=entity) for each in decision.findings]
        findings += own
        said += [
            Message.of(each, f"The gate notes this of {what}. ")
            for each in own
            if each.severity == "note"
        ]
        if decision.rejection:
            rejections[line] = [own[-1].rule.id, own[-1].message]
            said.append(Message.of(own[-1], f"The gate rejects {what}. ", State.REJECTED.value))
        else:
            text = f"The gate acknowledges {what}."
            said.append(Message(line, "INFO", "", text, State.ACKNOWLEDGED.value))
    book.mark(file, "rejection", rejections)
    book.mark(file, "standardised", {e.line: True for e in decided if e.decision.standardised})
    messages.log(book.sandbox, file.participant, file.name, file.kind, said)
    if findings:
        outcome: Outcome = "refused" if len(rejections) == len(decided) else "partial"
        views = [FindingView.of(each) for each in findings[:MAX_FINDINGS]]
        exchanges.add_findings(book.sandbox, file.id, views, outcome if rejections else None)
