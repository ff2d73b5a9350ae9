from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Literal, NamedTuple

from topase_sim.formats.values import Number, Shape, UtcTime

Direction = Literal["up", "down"]


class OrderState(StrEnum):
    SUBMITTED = "submitted"
    ACCEPTED = "accepted"
    REFUSED = "refused"


class FollowUp(StrEnum):
    """What became of the final dispatch schedule that follows an accepted order."""

    NOT_EXPECTED = "not_expected"
    EXPECTED = "expected"
    RECEIVED = "received"
    REFUSED = "refused"
    NOT_RECEIVED = "not_received"


class Power(NamedTuple):
    """What an order asks for."""

    participant: str
    entity: str
    start: datetime
    direction: Direction
    mw: list[Decimal]


class Order(Shape):
    id: int
    participant: str
    bid: str
    """Its mRID."""
    entity: str
    """The EDA."""
    direction: Direction
    start: UtcTime
    end: UtcTime
    mw: list[Number]
    """The power for each quarter of an hour. It is never negative."""
    state: OrderState
    sent_at: UtcTime
    answer_by: UtcTime
    """From this instant on, silence is a refusal."""
    answered_at: UtcTime | None = None
    """Null for one that silence refused."""
    dispatch_schedule: FollowUp = FollowUp.NOT_EXPECTED
    dispatch_schedule_by: UtcTime | None = None
    dispatch_schedule_errors: list[str] = []  # noqa: RUF012
    """Why it was refused, if it was."""
