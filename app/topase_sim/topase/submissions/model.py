"""What TOPASE says of a filed document, whatever its kind."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from topase_sim.exchanges.model import Outcome
from topase_sim.findings import Finding, Rule, errors
from topase_sim.formats.esmp import Interval, Reason

API_PATH = "/topase-api/api/v1"
ACCEPTED = Reason("A01")
PENDING, DONE = "PENDING", "DONE"
STATUS_ROUTE = f"GET {API_PATH}/submission/status/{{ticket}}"
ACK_ROUTE = f"GET {API_PATH}/submission/ack/{{ticket}}"


class SyntaxRules(NamedTuple):
    """Each kind of document has its own texts for the same three failures."""

    empty: Rule
    syntax: Rule
    encoding: Rule


@dataclass(frozen=True, slots=True)
class Identity:
    """What could be read of the document, for the acknowledgement and the exchange log."""

    mrid: str | None = None
    revision: int | None = None
    delivery_start: datetime | None = None


@dataclass(frozen=True, slots=True)
class RejectedSeries:
    mrid: str
    reasons: Sequence[Reason]
    interval: Interval | None = None


@dataclass(frozen=True, slots=True)
class DocumentVerdict:
    outcome: Outcome
    reasons: Sequence[Reason]
    findings: Sequence[Finding]
    rejected: Sequence[RejectedSeries] = ()

    @property
    def refusals(self) -> list[Reason]:
        """The reasons of the acknowledgement that say what is wrong, the document's first."""
        own = [reason for reason in self.reasons if reason.code != ACCEPTED.code]
        return own + [reason for series in self.rejected for reason in series.reasons]


@dataclass(frozen=True, slots=True)
class Submission:
    kind: str
    sender_role: str
    body: bytes
    identity: Identity
    verdict: DocumentVerdict


@dataclass(frozen=True, slots=True)
class Ticket:
    number: int
    created: datetime


@dataclass(frozen=True, slots=True)
class Status:
    ticket: int
    at: datetime
    done: bool

    @property
    def word(self) -> str:
        return DONE if self.done else PENDING


def reasons_for(findings: Iterable[Finding]) -> list[Reason]:
    """What RTE says of these findings: each error's code and text, once."""
    reasons = (Reason(str(finding.rule.code), finding.text) for finding in errors(findings))
    return list(dict.fromkeys(reasons))


def refusal(findings: Sequence[Finding]) -> DocumentVerdict:
    """For a document that fails as a whole."""
    return DocumentVerdict("refused", reasons_for(findings), findings)
