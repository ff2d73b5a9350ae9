"""A file's way from its upload to its receipt. It is unzipped and read before any lock is taken."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from topase_sim.callers.model import Caller
from topase_sim.errors import TooLargeError
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import Exchange, FindingView, kept_name
from topase_sim.faults.model import Effect, Fault
from topase_sim.findings import Finding, errors
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.service import registry_of
from topase_sim.limits import Limits
from topase_sim.market_time import start_of
from topase_sim.rmc import archives, names, publishing, rules
from topase_sim.rmc.archives import BadArchiveError, Place
from topase_sim.rmc.books import applications, curves, forecasts, months, outages, parts
from topase_sim.rmc.controls.judge import judge, refusal
from topase_sim.rmc.kinds import CURVES, FORECASTS, MONTHLY, OUTAGES, Flow, Kind, meant
from topase_sim.rmc.model import Findings, Reading, Situation, Verdict
from topase_sim.rmc.read import misdirected, read
from topase_sim.rmc.situations import situation_for
from topase_sim.rmc.views import Receipt
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.storage.columns import Packed
from topase_sim.topase.submissions.filing import Arrival

UNRECOGNISED = "rmc-unrecognised"
"""The kind of the exchange of a file whose name is of no known kind."""

_STORES: Mapping[Kind, Callable[[Sandbox, int, Situation, Verdict], str]] = {
    **dict.fromkeys((*MONTHLY, Kind.SUPPLY_ACTIVATIONS), months.store),
    **dict.fromkeys(CURVES, curves.store),
    Kind.APPLICATIONS: applications.store,
    **dict.fromkeys(FORECASTS, forecasts.store),
    **dict.fromkeys(OUTAGES, outages.store),
}


class Reply(NamedTuple):
    receipt: Receipt
    fault: Fault | None = None


@dataclass(frozen=True, slots=True)
class Delivery:
    """One upload."""

    sandboxes: Sandboxes
    caller: Caller
    flow: Flow
    limits: Limits

    def take(self, upload: NamedFile) -> Reply:
        self.caller.require(*self.flow.senders)
        try:
            if place := archives.place_of(upload.name):
                return self._take_part(upload, place)
            if archives.is_an_archive(upload.name):
                return self._take_whole(*archives.unzipped(upload, self.limits.unzipped_bytes))
        except BadArchiveError as error:
            return self._refuse(upload, [error.finding])
        return self._take_whole(upload)

    def _misdirected(self, name: str) -> Finding | None:
        if finding := misdirected(name, self.flow):
            return finding
        if kind := meant(name):
            self.caller.require(kind.sender)
        return None

    def _take_whole(
        self, file: NamedFile, earlier: Sequence[Finding] = (), *, was_split: bool = False
    ) -> Reply:
        kind, finding = meant(file.name), self._misdirected(file.name)
        if kind is None or finding:
            return self._refuse(file, [*earlier, *filter(None, [finding])])
        return self._file(file, read(kind, file, self.limits, earlier), was_split=was_split)

    def _take_part(self, upload: NamedFile, place: Place) -> Reply:
        """The parts stay until their file is judged, so after a failure any one of them resumes."""
        kind, finding = meant(place.name), self._misdirected(place.name)
        flaws = errors(names.parse(kind, place.name)[1]) if kind else []
        if kind is None or finding or flaws:
            return self._refuse(upload, [finding] if finding else flaws)
        limit, who = self.limits.unzipped_bytes, self.caller.participant.key
        size = len(archives.only_entry(upload, limit)[1])
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            missing = parts.add(sandbox, who, place, bytes(upload), size, limit)
            every = [] if missing else parts.archives_of(sandbox, who, place.name)
        if missing:
            summary = (
                f"Part {place.number} of {place.parts} is kept. The file waits for the others."
            )
            return Reply(
                Receipt(
                    name=place.name,
                    kind=kind.value,
                    outcome="waiting",
                    exchange=None,
                    summary=summary,
                    findings=[],
                    missing_parts=missing,
                )
            )
        try:
            return self._take_whole(*archives.joined(every, place.name, limit), was_split=True)
        except TooLargeError:  # no part that is sent again would mend it
            with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
                parts.drop(sandbox, who, place.name)
            raise

    def _refuse(self, file: NamedFile, findings: Sequence[Finding]) -> Reply:
        return self._file(file, Reading(meant(file.name), None, Findings(findings)))

    def _file(self, file: NamedFile, reading: Reading, *, was_split: bool = False) -> Reply:
        packed, sender = Packed.of(file), self.caller.participant
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            arrival = Arrival.at(self.flow.path, sandbox, sender)
            if was_split:
                parts.drop(sandbox, sender.key, file.name)
            return Reply(_receive(arrival, kept_name(file), packed, reading), arrival.fault)


def _receive(arrival: Arrival, name: str, packed: Packed, reading: Reading) -> Receipt:
    sandbox, number = arrival.sandbox, exchanges.next_id(arrival.sandbox)
    verdict, summary = _judged_and_stored(arrival, number, reading)
    receipt = Receipt(
        name=name,
        kind=reading.kind and reading.kind.value,
        outcome=verdict.outcome,
        exchange=number,
        summary=summary,
        findings=list(map(FindingView.of, verdict.findings)),
        omitted_findings=verdict.omitted,
    )
    exchange = Exchange(
        id=number,
        at=sandbox.now,
        participant=arrival.sender.key,
        kind=receipt.kind or UNRECOGNISED,
        ticket=None,
        mrid=None,
        revision=None,
        file_name=name,
        delivery_start=start_of(reading.name.period) if reading.name else None,
        outcome=verdict.outcome,
        codes=[],
        findings=receipt.findings,
    )
    exchanges.record(sandbox, exchange, packed, receipt.model_dump_json().encode())
    publishing.plan(sandbox, registry_of(sandbox))  # for a sandbox that an earlier version made
    return receipt


def _judged_and_stored(arrival: Arrival, number: int, reading: Reading) -> tuple[Verdict, str]:
    sandbox, nothing = arrival.sandbox, "Nothing of it is kept."
    if arrival.fault and arrival.fault.effect is Effect.STORAGE_FAILURE:
        return Verdict(
            [rules.STORAGE.broken("A storage_failure fault of the sandbox refused it.")]
        ), nothing
    if arrival.meets_outage(rules.OUTAGE):
        return Verdict(
            [rules.OUTAGE.broken("A registry_outage fault of the sandbox refused it.")]
        ), nothing
    if reading.name is None:
        return refusal(reading.findings, sandbox.settings.policy), nothing
    situation = situation_for(sandbox, arrival.sender, reading.name)
    verdict = judge(reading, situation)
    if not verdict.taken:
        return verdict, nothing
    return verdict, _STORES[reading.name.kind](sandbox, number, situation, verdict)
