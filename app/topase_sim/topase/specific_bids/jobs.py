"""A gate for specific bids on the agenda."""

from topase_sim.topase.schedules.jobs import DayGateJob


class PassSpecificGate(DayGateJob):
    kind = "specific-gate"
    description = "A gate judges specific bids"
    rank = 2  # an implicit bid's margin follows the schedules that the same gate takes
