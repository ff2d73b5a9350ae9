"""The steps of an RR hour after its gate, and those of a call on specific bids."""

from dataclasses import dataclass

from topase_sim.sandboxes.jobs import Job
from topase_sim.topase.rr_bids.jobs import RrHourJob


class SendRrBids(RrHourJob):
    kind = "rr-sending"
    description = "Bids are sent to be cleared"


class ClearRrBids(RrHourJob):
    kind = "rr-clearing"
    description = "Bids are cleared"


class SendRrOrders(RrHourJob):
    kind = "rr-ordering"
    description = "Orders are sent"


class RefuseUnansweredRrOrders(RrHourJob):
    kind = "rr-answers"
    description = "Silence refuses the orders"


class EndWaitForRrSchedules(RrHourJob):
    """One job stands for the earliest of an hour's deadlines."""

    kind = "rr-dispatch-schedules"
    description = "Final dispatch schedules are due"


class CalculateRrSchedules(RrHourJob):
    kind = "rr-calculation"
    description = "Theoretical schedules stand in"


@dataclass(frozen=True)
class RunCallRound(Job):
    kind = "specific-call"
    description = "Specific bids are called"
    rank = 3  # a call sees the schedules and the bids of a gate at the same instant
    call: int


@dataclass(frozen=True)
class UndoReversedOrders(Job):
    kind = "specific-reversal"
    description = "Specific orders are reviewed"
    call: int


@dataclass(frozen=True)
class RefuseUnansweredSpecificOrder(Job):
    kind = "specific-answer"
    description = "Silence refuses a specific order"
    order: int


@dataclass(frozen=True)
class EndWaitForSpecificSchedule(Job):
    kind = "specific-dispatch-schedule"
    description = "A specific order's final dispatch schedule is due"
    order: int
