from datetime import datetime, timedelta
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


CallReason = Literal["balance", "ancillary_services", "margin", "congestion"]
"""Rules §4.4.4."""


class FormerPrice(Shape):
    """A period in which a modified bid still has its earlier price (Rules §4.3.3.3.2.2)."""

    start: UtcTime
    end: UtcTime
    price: Number


class OrderTerms(Shape):
    """What an order on a specific bid adds."""

    call: int
    reason: CallReason
    bids: list[str]
    """The references of all the bids that it uses: one for each price segment, and any start-up."""
    price: Number
    """The price at its start."""
    prices: list[Number] = []  # noqa: RUF012
    """The prices of the segment in which it starts, and of each later one that it reaches."""
    former_prices: list[FormerPrice] = []  # noqa: RUF012
    """Each replaces `prices` for its period."""
    start_up_price: Number | None = None
    """The start-up fee, if RTE expects this order to start the unit. The statement decides."""
    exceptional: bool = False
    whole: bool = False
    """A small non-standardised bid, which is called at its full power."""
    setpoint_mw: Number | None = None
    """For an implicit bid, the EDA's new power at `start`."""
    lead_minutes: int
    """DMO. It is also how long before `start` the order can be cancelled."""
    ramp_minutes: int | None = None
    return_minutes: int | None = None
    """The ramps before `start` and after `end`. Each is null without a declared gradient."""
    min_minutes: int
    previous_end: UtcTime | None = None
    """For a deactivation or a cancellation, when the activation was to end."""


class Order(Shape):
    id: int
    participant: str
    bid: str
    """The RR bid's mRID, or the specific bid's reference."""
    entity: str
    """The EDA."""
    direction: Direction
    start: UtcTime
    end: UtcTime
    mw: list[Number]
    """The power for each `step_minutes` from `start`. It is never negative."""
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
    product: Literal["rr", "specific"] = "rr"
    kind: Literal["activation", "deactivation", "cancellation"] = "activation"
    """The last two show, in `start`, `end` and `mw`, what they leave of the activation."""
    amends: int | None = None
    """The id of that activation."""
    step_minutes: int = 15
    active_until: UtcTime | None = None
    """In place of `end`, once a later order has changed that. For a cancelled one, its `start`."""
    terms: OrderTerms | None = None
    unable_since: UtcTime | None = None
    """When the BSP said that it cannot deliver."""

    @property
    def until(self) -> datetime:
        return self.active_until or self.end

    def power_at(self, instant: datetime) -> Decimal:
        if not self.start <= instant < self.until:
            return Decimal(0)
        step = (instant - self.start) // timedelta(minutes=self.step_minutes)
        return self.mw[min(step, len(self.mw) - 1)]
