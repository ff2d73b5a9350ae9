"""A bid as the control API shows it."""

from topase_sim.formats.values import Shape, UtcTime
from topase_sim.topase.rr_bids.lifecycle import State, Status


class BidMove(Shape):
    at: UtcTime
    state: State
    status: Status
    cause: str


class StoredBid(Shape):
    mrid: str
    participant: str
    delivery_hour: UtcTime
    resource: str
    direction: str
    state: State
    status: Status
    history: list[BidMove]
