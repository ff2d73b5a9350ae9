"""A schedule gate on the agenda, and what other features are told of the gates."""

from dataclasses import dataclass
from datetime import date

from topase_sim.sandboxes.jobs import DomainEvent, Job


@dataclass(frozen=True)
class DayGateJob(Job):
    day: date
    """The day of delivery."""
    gate: int
    """The gate's place among that day's, from 0."""


class PassScheduleGate(DayGateJob):
    kind = "schedule-gate"
    description = "A gate takes the schedules"
    rank = 1


@dataclass(frozen=True)
class ScheduleGateReached(DomainEvent):
    """The gate is about to take its valid schedules, which a subscriber may still refuse."""

    day: date
    gate: int
