"""A mail's way from its sender to the reader that knows it. Every mail is kept."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from topase_sim.callers.model import Caller
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import Exchange, FindingView, Outcome, Receipt
from topase_sim.findings import Finding, errors
from topase_sim.limits import Limits
from topase_sim.mail import boxes, rules
from topase_sim.mail.model import Letter
from topase_sim.mail.views import MailReceipt
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.storage.columns import Packed

_OF_ITS_FILES = 100
"""How many of their findings a mail repeats."""


@dataclass
class Posting:
    """One mail, on its way in."""

    sandboxes: Sandboxes
    caller: Caller
    limits: Limits
    content: bytes
    letter: Letter
    faults: list[str] = field(default_factory=list)
    """The effects of those that its files met."""

    def __post_init__(self) -> None:
        self._packed = Packed.of(self.content)  # before any lock is taken

    def record(
        self,
        sandbox: Sandbox,
        kind: str,
        findings: Sequence[Finding],
        summary: str,
        files: Sequence[Receipt] = (),
    ) -> MailReceipt:
        """`findings` have been through the sandbox's policy."""
        number, sender = exchanges.next_id(sandbox), self.caller.participant
        theirs = (
            finding.model_copy(update={"item": file.name})
            for severity in ("error", "note")
            for file in files
            for finding in file.findings
            if finding.severity == severity
        )
        receipt = MailReceipt(
            mail=boxes.keep_sent(sandbox, sender, self.letter, number),
            exchange=number,
            kind=kind,
            outcome="refused" if errors(findings) else _outcome_of(files),
            summary=summary,
            findings=[*map(FindingView.of, findings), *islice(theirs, _OF_ITS_FILES)],
            files=list(files),
        )
        exchange = Exchange(
            id=number,
            at=sandbox.now,
            participant=sender.key,
            kind=kind,
            ticket=None,
            mrid=None,
            revision=None,
            file_name=f"mail-{receipt.mail}.eml",
            delivery_start=None,
            outcome=receipt.outcome,
            codes=[],
            findings=receipt.findings,
        )
        exchanges.record(sandbox, exchange, self._packed, receipt.model_dump_json().encode())
        return receipt


class MailReader(NamedTuple):
    recognises: Callable[[Letter], bool]
    take: Callable[[Posting], MailReceipt]


def receive(posting: Posting, readers: Iterable[MailReader]) -> MailReceipt:
    for reader in readers:
        if reader.recognises(posting.letter):
            return reader.take(posting)
    with posting.sandboxes.writing(posting.caller.sandbox_key) as sandbox:
        findings = [rules.unmatched(posting.letter)]
        return posting.record(sandbox, rules.KIND, findings, "It is kept, and has no effect.")


def _outcome_of(files: Sequence[Receipt]) -> Outcome:
    outcomes = {file.outcome for file in files}
    if outcomes <= {"accepted", "waiting"}:
        return "accepted"
    return "refused" if outcomes == {"refused"} else "partial"
