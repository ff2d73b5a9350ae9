"""All that an EDA's day is worked out from. A statement stores these, and derives its amounts.

Each key is a step of `ticks`: for a point or a half-hour, its first. This is a stored format.
A controlled statement must keep its amounts, so a correction adds a key whose default changes none.
"""

from datetime import date
from decimal import Decimal
from typing import Literal

from pydantic import Field

from topase_sim.formats.values import Shape
from topase_sim.orders.model import Direction
from topase_sim.settlement.formulas.shares import Model
from topase_sim.settlement.inputs import Scale, Scales
from topase_sim.settlement.ticks import PER_POINT

Metering = Literal["injection", "consumption", "pump", "exchange_point", "unknown"]
"""An EDA's metering is unknown once it has left the registry."""
Method = Literal["schedules", "rectangle", "forecast", "history", "none"]

VERSION = 2
"""Raise it when the same sandbox gives other facts than before, even if only in their wording."""


class Use(Shape):
    """What an order takes of its bid."""

    order: int
    bid: str
    product: Literal["rr", "specific", "exceptional"]
    direction: Direction
    is_for_the_balance: bool
    kw: dict[int, int]
    """For a specific bid, with its ramps."""
    prices: dict[int, Decimal | None]
    marginal_prices: dict[int, Decimal | None] = {}  # noqa: RUF012
    start: int
    start_up_price: Decimal | None = None
    mwh: Decimal
    """The order's whole energy, as it was ordered."""
    start_up: tuple[Decimal, Decimal] | None = Field(default=None, exclude=True)
    """The fee and the MWh of the start-up that it is part of, for the average prices.

    It is not stored, because a control stores those prices themselves.
    """


class Point(Shape):
    parts_kw: list[Decimal | None]
    """What the method's formula takes."""
    measured_kw: Decimal | None
    before: int | None = None
    """The half-hour that a rectangle is taken from."""
    supplied: bool = False
    load_source: str | None = None
    reference_source: str | None = None
    """Where `measured_kw` and `parts_kw` come from. Facts of version 1 do not say."""


class Average(Shape):
    """In the direction of the trend."""

    trend: Direction
    value_eur: Decimal | None
    energy_mwh: Decimal


class Group(Shape):
    """A site under the corrected model, or those that have all this in common."""

    model: Model
    scale: Scale
    supplier: str | None
    party: str = ""
    """The sites' balance responsible party."""
    site: str | None = None
    dso: str | None = None
    kva: Decimal
    reductions_kw: dict[int, Decimal | None] | None = None
    """The group's reference less its load. None if the EDA is measured as a whole."""


class Control(Shape):
    method: Method
    points: dict[int, Point]
    averages: dict[int, Average]
    groups: list[Group]
    scales: dict[int, Scales]
    notes: list[str] = []  # noqa: RUF012


class Facts(Shape):
    version: int = 1
    participant: str
    entity: str
    day: date
    metering: Metering
    pumping: list[int] = []  # noqa: RUF012
    """The points in which a STEP pumps. On the same day it may generate too."""
    theoretical_kw: dict[int, int]
    """The change from the forecast schedule. It has the step before the day too."""
    actual_kw: dict[int, int]
    departures_kw: dict[int, dict[int, int]] = {}  # noqa: RUF012
    """By order, the part of `actual_kw` that its transmitted final dispatch schedule adds."""
    forecasts_kw: dict[str, dict[int, int]] = {}  # noqa: RUF012
    """By EDP."""
    uses: list[Use]
    controlled: list[int]
    """The points of its control period."""
    excused: list[int]
    """The steps for which the BSP has said in time that it is unable."""
    excused_kw: dict[int, int] | None = None
    """The power of the orders for which it has said so. Facts of version 1 excuse only steps."""
    control: Control | None = None

    def metering_at(self, step: int) -> Metering:
        return "pump" if step - step % PER_POINT in self.pumping else self.metering
