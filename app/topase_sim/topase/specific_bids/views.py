"""Bids and conditions as the simulator's own API shows them."""

from datetime import date
from typing import Any

from topase_sim.formats.values import Number, Shape, UtcTime
from topase_sim.orders.model import Direction
from topase_sim.topase.specific_bids.model import Action, Kind, State


class Rejection(Shape):
    rule: str
    message: str


class Filed(Shape):
    """A line or a block that was kept at receipt."""

    file_name: str
    line: int
    received_at: UtcTime
    gate: UtcTime
    state: State
    rejection: Rejection | None


class Submission(Filed):
    action: Action
    price: Number
    comment: str


class SpecificBid(Shape):
    participant: str
    day: date
    entity: str
    reference: str
    direction: Direction
    start_up: bool
    start: UtcTime
    end: UtcTime
    state: str
    """`acknowledged` if RTE can call it. Otherwise `pending`, `rejected` or `withdrawn`."""
    price: Number | None
    """The one that a gate has acknowledged: in €/MWh, or in euros for a start-up bid."""
    history: list[Submission]


class UsageConditions(Filed):
    participant: str
    day: date
    kind: Kind
    entity: str
    values: dict[str, Any]
    """By the names of its layout's fields."""


class BiddingGate(Shape):
    at: UtcTime
    label: str
    """As the name of a file writes it."""


class BiddingDayView(Shape):
    day: date
    opens: UtcTime
    gates: list[BiddingGate]
