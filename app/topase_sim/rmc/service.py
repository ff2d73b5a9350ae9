"""A file's way from its upload to its receipt. It is unzipped and read before any lock is taken."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from topase_sim.callers.model import Caller
from topase_sim.errors import TooLargeError
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import FindingView, Receipt, kept_name
from topase_sim.findings import Finding, Policy, errors
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.service import registry_of
from topase_sim.limits import Limits
from topase_sim.rmc import archives, names, publishing, receipts, rules
from topase_sim.rmc.archives import BadArchiveError, Place
from topase_sim.rmc.books import applications, curves, forecasts, months, outages, parts
from topase_sim.rmc.controls.judge import judge, refusal
from topase_sim.rmc.jobs import MeteringFileReceived
from topase_sim.rmc.kinds import CURVES, FORECASTS, MONTHLY, OUTAGES, Flow, Kind, bare, meant
from topase_sim.rmc.model import Findings, MeteringSituation, MeteringVerdict, ParsedMeteringFile
from topase_sim.rmc.read import misdirected, read
from topase_sim.rmc.receipts import NOTHING_KEPT, Filed, MeteringReply
from topase_sim.rmc.situations import situation_for
from topase_sim.rmc.split_files import (
    ArrivingPart,
    Discard,
    check_join,
    check_order,
    leftovers,
    listed,
    misfits,
)
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.storage.columns import Packed
from topase_sim.topase.submissions.filing import Arrival
from topase_sim.topase.submissions.samples import time_to_file

OtherReaders = Mapping[str, Callable[["MeteringUpload", NamedFile], MeteringReply]]
"""The readers of other guides' files that share these flows, by the start of a name."""

_STORES: Mapping[Kind, Callable[[Sandbox, int, MeteringSituation, MeteringVerdict], str]] = {
    **dict.fromkeys((*MONTHLY, Kind.SUPPLY_ACTIVATIONS), months.store),
    **dict.fromkeys(CURVES, curves.store),
    Kind.APPLICATIONS: applications.store,
    **dict.fromkeys(FORECASTS, forecasts.store),
    **dict.fromkeys(OUTAGES, outages.store),
}


class _CompleteSet(NamedTuple):
    """All the parts of a split file."""

    archives: list[bytes]
    early: list[int]
    """The numbers of the parts that came before a part with a lower number."""
    doubts: list[Finding]


@dataclass(frozen=True, slots=True)
class MeteringUpload:
    """One upload."""

    sandboxes: Sandboxes
    caller: Caller
    flow: Flow
    limits: Limits
    other_readers: OtherReaders = field(default_factory=dict)
    batch: Sequence[str] = ()
    """The names of all the files of one mail or form, which are taken `archives.in_part_order`."""

    def take(self, upload: NamedFile) -> MeteringReply:
        self.caller.require(*self.flow.senders)
        for prefix, take in self.other_readers.items():
            if bare(upload.name).startswith(prefix):
                return take(self, upload)
        try:
            if place := archives.place_of(upload.name):
                return self._take_part(upload, place)
            if archives.is_an_archive(upload.name):
                return self._take_whole(*archives.unzipped(upload, self.limits.unzipped_bytes))
        except BadArchiveError as error:
            return self._refuse(upload, [error.finding, *self._discard_namesake(upload.name)])
        return self._take_whole(upload)

    def _misdirected(self, name: str) -> Finding | None:
        if finding := misdirected(name, self.flow):
            return finding
        if kind := meant(name):
            self.caller.require(kind.sender)
        return None

    def _discard_namesake(self, damaged: str) -> list[Finding]:
        """A damaged part may be a new upload's, whose other parts must not join the old copy."""
        place, who = archives.valid_place_of(damaged), self.caller.participant.key
        if place is None:
            return []
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            waiting = parts.waiting_under(sandbox, who, place.name)
            if waiting is None or place.number not in waiting.numbers:
                return []
            parts.drop(sandbox, who, place.name)
        cause = f"part {place.number} has come again, and cannot be read"
        return [Discard(waiting.numbers, waiting.parts, cause).finding]

    def _take_whole(self, file: NamedFile, earlier: Sequence[Finding] = ()) -> MeteringReply:
        kind, finding = meant(file.name), self._misdirected(file.name)
        if kind is None or finding:
            return self._refuse(file, [*earlier, *filter(None, [finding])])
        return self._file(file, read(kind, file, self.limits, earlier))

    def _take_part(self, upload: NamedFile, place: Place) -> MeteringReply:
        """The parts stay until their file is judged, so after a failure the last one resumes."""
        kind, finding = meant(place.name), self._misdirected(place.name)
        flaws = errors(names.parse(kind, place.name)[1]) if kind else []
        if kind is None or finding or flaws:
            return self._refuse(upload, [finding] if finding else flaws)
        limit, who = self.limits.unzipped_bytes, self.caller.participant.key
        later = [
            other.number
            for other in filter(None, map(archives.valid_place_of, self.batch))
            if other.name == place.name and other.number > place.number
        ]
        part = ArrivingPart(place, bytes(upload), archives.only_entry(upload, limit)[1], later)
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            missing, notes = _make_room(sandbox, who, part, limit)
            notes += [*archives.check_extension(upload.name), *check_order(place, missing)]
            policy = sandbox.settings.policy
            notes = policy.apply(notes)
            if not errors(notes):
                parts.add(sandbox, who, part, limit)
            every = [] if missing else parts.archives_of(sandbox, who, place.name)
            complete = parts.waiting_under(sandbox, who, place.name) if every else None
            doubts = list(check_join(complete, _grace(sandbox))) if complete else []
        if errors(notes):
            return self._refuse(upload, notes)
        if complete is None:
            return MeteringReply(_receipt_while_waiting(kind, place, missing, notes))
        return self._join(kind, place, _CompleteSet(every, complete.early, doubts), notes, policy)

    def _join(
        self, kind: Kind, last: Place, given: _CompleteSet, notes: list[Finding], policy: Policy
    ) -> MeteringReply:
        """Judge the file that the parts make, unless its content shows a leftover among them."""
        limit, who = self.limits.unzipped_bytes, self.caller.participant.key
        try:
            file, of_the_entries = archives.joined(given.archives, last.name, limit)
            reading = read(kind, file, self.limits, [*notes, *given.doubts, *of_the_entries])
        except TooLargeError:  # no part that is sent again would mend it
            with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
                parts.drop_if_complete(sandbox, who, last.name)
            raise
        faults = errors(reading.findings.under(policy)[0])
        discard = misfits(given.early, given.archives, faults, limit)
        if discard is None:
            return self._file(file, reading, was_split=True)
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            parts.drop(sandbox, who, last.name, discard.numbers)
        return MeteringReply(
            _receipt_while_waiting(kind, last, given.early, [*notes, discard.finding])
        )

    def _refuse(self, file: NamedFile, findings: Sequence[Finding]) -> MeteringReply:
        return self._file(file, ParsedMeteringFile(meant(file.name), None, Findings(findings)))

    def _file(
        self, file: NamedFile, reading: ParsedMeteringFile, *, was_split: bool = False
    ) -> MeteringReply:
        kind, period = reading.kind and reading.kind.value, reading.name and reading.name.period
        filed = Filed(kept_name(file), Packed.of(file), kind, period)
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            arrival = Arrival.at(self.flow.path, sandbox, self.caller.participant)
            if was_split:
                parts.drop_if_complete(sandbox, arrival.sender.key, file.name)
            elif reading.name:
                reading.findings.add(_supersede_parts(sandbox, arrival.sender.key, file.name))
            publishing.plan(sandbox, registry_of(sandbox))  # for one that an earlier version made
            sandbox.publish(MeteringFileReceived())
            number = exchanges.next_id(sandbox)
            return receipts.record(arrival, number, filed, *_judged(arrival, number, reading))


def _make_room(
    sandbox: Sandbox, sender: str, part: ArrivingPart, limit: int
) -> tuple[list[int], list[Finding]]:
    """Discard what an earlier upload left. Return the numbers then missing, and the finding."""
    name, number, count = part.place
    held, notes = {number}, []
    if waiting := parts.waiting_under(sandbox, sender, name):
        held.update(waiting.numbers)
        if discard := leftovers(part, waiting, sandbox.now, _grace(sandbox), limit):
            parts.drop(sandbox, sender, name, discard.numbers)
            held = held - set(discard.numbers) | {number}
            notes.append(discard.finding)
    return [each for each in range(1, count + 1) if each not in held], notes


def _grace(sandbox: Sandbox) -> timedelta:
    """Return how much longer the parts may wait, for a clock that runs fast."""
    speed = sandbox.clock.speed
    return time_to_file(speed) if speed > 1 else timedelta(0)


def _supersede_parts(sandbox: Sandbox, sender: str, name: str) -> list[Finding]:
    waiting = parts.waiting_under(sandbox, sender, name)
    if waiting is None:
        return []
    parts.drop(sandbox, sender, name)
    return [Discard(waiting.numbers, waiting.parts, "the file has come in one piece").finding]


def _receipt_while_waiting(
    kind: Kind, place: Place, missing: list[int], notes: Sequence[Finding]
) -> Receipt:
    return Receipt(
        name=place.name,
        kind=kind.value,
        outcome="waiting",
        exchange=None,
        summary=f"Part {place.number} of {place.parts} is kept. "
        f"The file waits for {listed(missing)}.",
        findings=list(map(FindingView.of, notes)),
        missing_parts=missing,
    )


def _judged(
    arrival: Arrival, number: int, reading: ParsedMeteringFile
) -> tuple[MeteringVerdict, str]:
    """Judge a file and store what is taken. Return the verdict and the receipt's summary."""
    sandbox = arrival.sandbox
    if failure := receipts.refusal_by_a_fault(arrival, rules.STORAGE, rules.OUTAGE):
        return failure, NOTHING_KEPT
    if reading.name is None:
        return refusal(reading.findings, sandbox.settings.policy), NOTHING_KEPT
    situation = situation_for(sandbox, arrival.sender, reading.name)
    verdict = judge(reading, situation)
    if not verdict.taken:
        return verdict, NOTHING_KEPT
    summary = _STORES[reading.name.kind](sandbox, number, situation, verdict)
    if any(each.rule is rules.DOUBTFUL_JOIN for each in verdict.findings):
        summary += f" Warning: its parts may be of two uploads. See {rules.DOUBTFUL_JOIN.id}."
    return verdict, summary
