"""A document's way from its body to its ticket, whatever its kind."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, Self

from sqlalchemy.exc import DBAPIError, OperationalError

from topase_sim.exchanges.model import Exchange
from topase_sim.faults import service as faults
from topase_sim.faults.model import ON_A_DOCUMENT, Effect, Fault
from topase_sim.findings import Finding, Rule, errors
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.gipse.model import Participant
from topase_sim.limits import Limits
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.submissions.model import (
    DocumentVerdict,
    Identity,
    Submission,
    Ticket,
    refusal,
)
from topase_sim.topase.submissions.read import Document, ParsedDocument
from topase_sim.topase.submissions.service import acknowledge

_log = logging.getLogger(__name__)


class Assessment(NamedTuple):
    verdict: DocumentVerdict
    store: Callable[[], None]


@dataclass(frozen=True, slots=True)
class Arrival:
    sandbox: Sandbox
    sender: Participant
    fault: Fault | None

    @classmethod
    def at(cls, path: str, sandbox: Sandbox, sender: Participant) -> Self:
        """With the fault, if any, that a document posted there meets."""
        call = faults.Call(sender, "POST", path)
        return cls(sandbox, sender, faults.draw(sandbox, call, ON_A_DOCUMENT))

    def meets_outage(self, rule: Rule) -> bool:
        """With its rule switched off there is none, so that the registry's own rules still hold."""
        is_out = self.fault is not None and self.fault.effect is Effect.REGISTRY_OUTAGE
        return is_out and rule.id not in self.sandbox.settings.disabled_rules


@dataclass(frozen=True, slots=True, kw_only=True)
class Intake(Generic[Document]):
    """What each kind of document does in its own way."""

    kind: str
    path: str
    sender_role: str
    storage: Rule
    repeated: Rule
    """The one that a document breaks when it is sent again as it was."""
    read: Callable[[bytes, Limits, SchemaFolder], ParsedDocument[Document]]
    identify: Callable[[Document], Identity]
    assess: Callable[[Arrival, Document, Sequence[Finding]], Assessment]
    """The findings are the notes of the reading."""
    store_unreadable: Callable[[Arrival, Identity], None] = lambda *_: None


def file_document(
    intake: Intake[Document], arrival: Arrival, body: bytes, reading: ParsedDocument[Document]
) -> tuple[Ticket, Exchange]:
    sandbox, document = arrival.sandbox, reading.document
    notes = sandbox.settings.policy.apply(reading.findings)
    readable = document is not None and not errors(notes)
    identity = intake.identify(document) if document and readable else reading.salvaged
    if arrival.fault and arrival.fault.effect is Effect.STORAGE_FAILURE:
        message = "A storage_failure fault of the sandbox refused it. Nothing was kept of it."
        verdict = refusal([intake.storage.broken(message)])
    elif document and readable:
        verdict = _stored(sandbox, intake.assess(arrival, document, notes), intake.storage)
    else:
        verdict = refusal(notes)
        intake.store_unreadable(arrival, identity)
    submission = Submission(intake.kind, intake.sender_role, body, identity, verdict)
    return acknowledge(sandbox, arrival.sender, submission)


def _stored(sandbox: Sandbox, assessment: Assessment, failure: Rule) -> DocumentVerdict:
    """Whole or not at all. If the database refuses it, the verdict is `failure`."""
    savepoint = sandbox.connection.begin_nested()
    try:
        assessment.store()
    except OperationalError:
        raise  # an outage is no verdict on the document
    except DBAPIError as error:
        savepoint.rollback()  # raises in turn if the whole transaction is lost
        _log.error("A document of sandbox %s could not be stored: %s", sandbox.id, error.orig)
        message = "The database refused the document's content. The server's log has the cause."
        return refusal([failure.broken(message)])
    savepoint.commit()
    return assessment.verdict
