"""An RR hour's gate on the agenda, and the news that it has closed."""

from dataclasses import dataclass
from datetime import datetime

from topase_sim.sandboxes.jobs import DomainEvent, Job


@dataclass(frozen=True)
class RrHourJob(Job):
    hour: datetime
    """The start of delivery."""


class CloseRrGate(RrHourJob):
    kind = "rr-gate"
    description = "The gate closes the bids"


@dataclass(frozen=True)
class RrGateClosed(DomainEvent):
    hour: datetime
    bids: int
