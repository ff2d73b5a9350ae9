"""The Brittany experiment's mails and deadlines on the agenda."""

from dataclasses import dataclass

from topase_sim.brittany.rules import FUNCTIONAL, TECHNICAL
from topase_sim.sandboxes.jobs import Job


@dataclass(frozen=True)
class MailOrder(Job):
    kind = "order-mail"
    description = "An order goes out by mail"
    order: int


@dataclass(frozen=True)
class SendLinkTest(Job):
    kind = "link-test"
    description = "A BSP gets TEST LIAISON"
    participant: str


@dataclass(frozen=True)
class MissAcknowledgement(Job):
    """The deadline of an acknowledgement. The job is dropped if that comes in time."""

    mail: int


class MissTechnicalAcknowledgement(MissAcknowledgement):
    kind = TECHNICAL
    description = "A technical acknowledgement is due"


class MissFunctionalAcknowledgement(MissAcknowledgement):
    kind = FUNCTIONAL
    description = "A functional acknowledgement is due"
