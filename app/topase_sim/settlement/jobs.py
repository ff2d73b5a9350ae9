"""Settlement's work on the agenda."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from topase_sim.rmc.outgoing import Publication
from topase_sim.sandboxes.jobs import Job


@dataclass(frozen=True)
class EndActivatedDay(Job):
    kind = "settlement-day"
    description = "A day with activations ends"
    day: date


@dataclass(frozen=True)
class ControlMonth(Job):
    kind = "settlement-control"
    description = "A month is controlled and invoiced"
    month: date
    """The month's first day."""

    @property
    def subject(self) -> str:
        return f"{self.month:%Y-%m}"

    @classmethod
    def from_subject(cls, subject: str) -> Self:
        return cls(date.fromisoformat(f"{subject}-01"))


@dataclass(frozen=True)
class ReviseForLateCurves(Job):
    kind = "settlement-revision"
    description = "Statements are revised"
    first_day: date


@dataclass(frozen=True)
class MailSupplierPayment(Job):
    kind = "supplier-payment"
    description = "A BSP is told what it owes suppliers"
    participant: str


@dataclass(frozen=True)
class DecideApplications(Job):
    kind = "certification-decision"
    description = "Applications for certification are decided"
    day: date


@dataclass(frozen=True)
class AuditCertifications(Job):
    kind = "certification-audit"
    description = "Certified methods are audited"
    period: str = "monthly"


@dataclass(frozen=True)
class PublishSettlementFile(Job):
    kind = "dso-settlement-file"
    description = "DSOs get {}"
    flow: str
    """The flow code of the corrected volumes or of the certified sites."""

    @property
    def title(self) -> str:
        if self.flow == Publication.CORRECTIONS:
            return self.description.format("the volumes of sites under the corrected model")
        return self.description.format("the list of certified sites")
