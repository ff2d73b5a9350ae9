"""A file's way from its upload to its reply, its messages and the book."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from topase_sim.callers.model import Caller
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import Exchange, FindingView, kept_name
from topase_sim.faults.model import Effect, Fault
from topase_sim.findings import Finding
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.gipse.sites import capacities_on
from topase_sim.limits import Limits
from topase_sim.market_time import in_paris
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.specific_bids import messages, names, rules
from topase_sim.topase.specific_bids.book import SpecificBook, StoredFile, bidding_day
from topase_sim.topase.specific_bids.holdings import standing_in
from topase_sim.topase.specific_bids.jobs import PassSpecificGate
from topase_sim.topase.specific_bids.judge import addressed, foreign, judge
from topase_sim.topase.specific_bids.layouts import LAYOUTS
from topase_sim.topase.specific_bids.messages import Message
from topase_sim.topase.specific_bids.model import (
    MAX_FINDINGS,
    UPLOAD_PATH,
    FileName,
    Kind,
    ParsedSpecificFile,
    SpecificSituation,
    SpecificVerdict,
    State,
)
from topase_sim.topase.specific_bids.power_controls import entities_behind
from topase_sim.topase.specific_bids.read import read
from topase_sim.topase.submissions.filing import Arrival

UNRECOGNISED = "unrecognised"
"""The kind of the exchange of a file whose name is refused."""


class Recognised(NamedTuple):
    name: FileName
    reading: ParsedSpecificFile


class UploadReply(NamedTuple):
    text: str
    exchange: Exchange
    fault: Fault | None


def recognise(file: NamedFile, sender: Participant, limits: Limits) -> Recognised | Finding:
    name = names.parse(file.name)
    if name is None:
        return rules.NAME.broken(names.why_unknown(file.name))
    return next(foreign(name, sender), None) or Recognised(name, read(name.own_kind, file, limits))


def admit(file: NamedFile, caller: Caller, limits: Limits) -> Recognised | Finding:
    """`recognise`, for a caller who must have the role that its kind takes."""
    known = recognise(file, caller.participant, limits)
    if not isinstance(known, Finding):
        caller.require(*known.name.kind.senders)
    return known


def situation_for(
    sandbox: Sandbox, sender: Participant, given: FileName, entities: Collection[str] | None = None
) -> SpecificSituation:
    """`entities` are those that the file names. Without them, it may name any of the sender's."""
    name, calendar = addressed(given, sandbox.now, partial(bidding_day, sandbox))
    situation = SpecificSituation(
        now=sandbox.now,
        sender=sender,
        registry=registry_of(sandbox),
        name=name,
        calendar=calendar,
        bears_the_gates_date=name != given,
    )
    book = SpecificBook(sandbox, name.day)
    if name.kind is Kind.BIDS:
        files = book.files(participant=sender.key, kind=Kind.BIDS)
        return replace(situation, bids=standing_in(book, files, entities).bids)
    registry = situation.registry
    if entities is None:
        edas: Collection[str] = [eda.code for eda in registry.balancing_entities]
    else:
        edas = entities_behind(name.own_kind, entities, registry)
    capacities = capacities_on(sandbox, registry, name.day, edas)
    return replace(situation, capacities=capacities, stacked=len(_stack(book, situation)))


def file_upload(
    sandbox: Sandbox, sender: Participant, file: NamedFile, known: Recognised | Finding
) -> UploadReply:
    number, name = exchanges.next_id(sandbox), kept_name(file)
    if isinstance(known, Finding):
        kind, start, fault, verdict = None, None, None, SpecificVerdict([known])
        text, summary = f"Fichier {name} non reconnu et rejeté", "It is not recognised."
    else:
        entities = {each.entity for each in known.reading.entries if each.entity}
        situation = situation_for(sandbox, sender, known.name, entities)
        kind, start = known.name.own_kind, situation.calendar.schedules.interval.start
        arrival = Arrival.at(UPLOAD_PATH, sandbox, sender)
        fault, verdict = arrival.fault, _verdict(arrival, known.reading, situation)
        text, summary = f"Fichier {name} pris en compte", "Nothing of it is kept."
        if verdict.taken:
            summary = _store(sandbox, number, name, situation, verdict)
    exchange = Exchange(
        id=number,
        at=sandbox.now,
        participant=sender.key,
        kind=kind.value if kind else UNRECOGNISED,
        ticket=None,
        mrid=None,
        revision=None,
        file_name=name,
        delivery_start=start,
        outcome=verdict.outcome,
        codes=[],
        findings=[FindingView.of(each) for each in verdict.findings[:MAX_FINDINGS]],
    )
    exchanges.record(sandbox, exchange, file, text.encode())
    messages.log(sandbox, sender.key, name, kind, _messages(verdict, summary))
    return UploadReply(text, exchange, fault)


def _verdict(
    arrival: Arrival, reading: ParsedSpecificFile, situation: SpecificSituation
) -> SpecificVerdict:
    if arrival.fault and arrival.fault.effect is Effect.STORAGE_FAILURE:
        return SpecificVerdict(
            [rules.STORAGE.broken("A storage_failure fault of the sandbox refused it.")]
        )
    if arrival.meets_outage(rules.OUTAGE):
        return SpecificVerdict(
            [rules.OUTAGE.broken("A registry_outage fault of the sandbox refused it.")]
        )
    return judge(reading, situation, arrival.sandbox.settings.policy)


def _stack(book: SpecificBook, situation: SpecificSituation) -> list[StoredFile]:
    same = {"participant": situation.sender.key, "kind": situation.name.kind}
    gate = situation.gate
    return [] if gate is None else book.files(**same, gate=gate, state=State.PENDING)


def _store(
    sandbox: Sandbox, number: int, name: str, situation: SpecificSituation, verdict: SpecificVerdict
) -> str:
    """Gives what became of it, in words."""
    kind, day, gate = situation.name.kind, situation.name.day, situation.gate or 0
    book, at = SpecificBook(sandbox, day), situation.calendar.at(gate)
    stack = [] if kind is Kind.BIDS else _stack(book, situation)
    if situation.name.cancels:
        book.move(stack[-1:], State.CANCELLED)
        undone = f"It cancels version {len(stack)} of those that were taken." if stack else ""
        left = f"Version {len(stack) - 1} stands again." if len(stack) > 1 else "None is left."
        return f"{undone} {left}".strip()
    if verdict.kept or kind is not Kind.BIDS:
        stored = StoredFile(
            number, situation.sender.key, kind, gate, name, sandbox.now, State.PENDING
        )
        book.add(stored, verdict.kept)
        agenda.schedule(sandbox, at, PassSpecificGate(day, gate))
    unit = "Blocks" if len(LAYOUTS[kind].body) > 1 else "Lines"
    return (
        f"{unit} kept for the gate of {in_paris(at)}: {len(verdict.kept)}. "
        f"{unit} refused: {verdict.refused}.{' It replaces the last file.' * bool(stack)}"
    )


def _messages(verdict: SpecificVerdict, summary: str) -> Iterator[Message]:
    yield from map(Message.of, verdict.findings[:MAX_FINDINGS])
    if len(verdict.findings) > MAX_FINDINGS:
        summary += f" Only its first {MAX_FINDINGS} findings are listed."
    yield Message(None, "INFO", "", summary, verdict.outcome)
