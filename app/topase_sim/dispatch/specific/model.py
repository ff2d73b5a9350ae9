"""A call and its result, as the control API has them."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from topase_sim.formats.values import Instant, Line, Number, Shape, UtcTime
from topase_sim.market_time import DAY, MILLISECOND, paris_day
from topase_sim.orders.model import CallReason, Direction

Cause = Literal[
    "out_of_merit",
    "price_limit",
    "no_bid",
    "running",
    "no_recipient",
    "refused",
    "opposite_direction",
    "lead_time",
    "no_power",
    "min_power",
    "min_duration",
    "max_duration",
    "energy",
    "activations",
    "rest",
]
MOST = 1_000_000


def _on_five_minutes(instant: datetime) -> datetime:
    if instant.minute % 5 or instant.second or instant.microsecond:
        raise ValueError("expected a multiple of 5 minutes")
    return instant


Step = Annotated[Instant, AfterValidator(_on_five_minutes)]
_Code = Annotated[Line, Field(min_length=1, max_length=40)]


class NamedBid(Shape):
    entity: _Code
    reference: _Code | None = None
    exceptional: Direction | None = None
    """In place of `reference`: the EDA's exceptional bid (CT_PROD_3) in that direction."""
    mw: Annotated[int, Field(ge=1, le=MOST)] | None = None
    """By default, all that it offers."""

    @model_validator(mode="after")
    def _one_of_the_two(self) -> Self:
        if (self.reference is None) == (self.exceptional is None):
            raise ValueError("give either `reference` or `exceptional`")
        return self


class CallRequest(Shape):
    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {"start": "2027-03-11T10:00:00Z", "end": "2027-03-11T11:00:00Z", "need_mw": 50}
            ]
        }
    )

    start: Step
    """When the power is to be reached."""
    end: Step
    """In that Paris day or the next. Past midnight, a second call takes over."""
    need_mw: Annotated[int, Field(ge=-MOST, le=MOST)] | None = None
    """Upward positive."""
    bid: NamedBid | None = None
    """In place of a need."""
    price_limit: Annotated[Number, Field(ge=-MOST, le=MOST, max_digits=17)] | None = None
    """The highest upward price that RTE pays, or the lowest downward one that it takes."""
    entities: Annotated[list[_Code], Field(fail_fast=True)] | None = None
    """The only EDAs that can meet the need, as for a congestion."""
    reason: CallReason = "balance"

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.need_mw is None) == (self.bid is None) or self.need_mw == 0:
            raise ValueError("give either `need_mw`, other than 0, or `bid`")
        if self.end <= self.start:
            raise ValueError("`end` must be after `start`")
        if paris_day(self.end - MILLISECOND) > paris_day(self.start) + DAY:
            raise ValueError("the period crosses midnight in Paris twice: make a call for each day")
        return self


class Unmet(Shape):
    start: UtcTime
    end: UtcTime
    mw: int


class Reversal(Shape):
    call: int
    start: UtcTime
    end: UtcTime


class NotCalled(Shape):
    participant: str
    entity: str
    bid: str
    cause: Cause
    message: str


class Call(CallRequest):
    id: int
    direction: Direction
    state: Literal["waiting", "ended"] = "waiting"
    next_round: UtcTime | None = None
    """RTE orders a bid an hour before its lead time at the earliest, and looks again then."""
    orders: list[int] = []  # noqa: RUF012
    """The call's activations, refused ones included."""
    unmet: list[Unmet] = []  # noqa: RUF012
    """What no order covers, so far."""
    not_called: list[NotCalled] = []  # noqa: RUF012
    reversed: list[Reversal] = []  # noqa: RUF012
    """Where a later need in the other direction has taken its place."""
    undone: list[int] = []  # noqa: RUF012
    """The activations that RTE has asked to end for that."""
    continued_by: int | None = None
    """The call that has the part after midnight. `end` is then midnight."""
    continues: int | None = None

    @property
    def is_for_the_balance(self) -> bool:
        return self.reason == "balance" and self.bid is None


class Deactivation(Shape):
    at: Step
    """Before its end to shorten the activation, and after it to lengthen it."""
