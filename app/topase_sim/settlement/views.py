"""Statements and their like as JSON. These shapes are ours. Null is missing, and never 0."""

from datetime import date
from typing import Any, Literal

from topase_sim.formats.values import Number, Shape, UtcTime
from topase_sim.orders.model import Direction
from topase_sim.settlement.facts import Method
from topase_sim.settlement.formulas.shares import Model
from topase_sim.settlement.inputs import Scale

Stage = Literal["provisional", "controlled"]


class UpAndDown(Shape):
    up: Number
    down: Number


class BySign(Shape):
    positive: Number
    negative: Number


class Remuneration(Shape):
    order: int
    bid: str
    product: Literal["rr", "specific", "exceptional"]
    direction: Direction
    market_mwh: Number
    price: Number | None
    remuneration_eur: Number | None
    """RTE pays it upward, and the BSP downward. A negative one goes the other way."""
    start_up_eur: Number | None = None
    """In the interval in which a start-up bid starts."""


class Interval(Shape):
    """Five minutes. Past `bids`, all is null outside the control period and until the control."""

    start: UtcTime
    in_control_period: bool
    theoretical_mwh: UpAndDown
    actual_mwh: UpAndDown
    bids: list[Remuneration]
    reference_kw: Number | None = None
    expected_kw: Number | None = None
    """The load that the actual expected volume calls for."""
    measured_kw: Number | None = None
    supplied: bool | None = None
    """The load comes from the control API, and not from a meter."""
    achieved_mwh: UpAndDown | None = None
    imbalance_mwh: BySign | None = None
    imbalance_price: Number | None = None
    imbalance_eur: BySign | None = None
    """RTE pays the positive one, and the BSP the negative one."""
    fails: bool | None = None
    excused: bool | None = None
    defaulting_mwh: Number | None = None
    penalty_eur: Number | None = None


class Share(Shape):
    """A part of a half-hour's achieved volume."""

    start: UtcTime
    direction: Direction
    model: Model
    supplier: str | None
    """The supplier's EIC."""
    scale: Scale
    site: str | None
    """Under the corrected model."""
    dso: str | None
    share_mwh: Number | None
    payment_eur: Number | None
    """The payment is 0 downward, and under the two models that RTE does not collect for."""


class RrCheck(Shape):
    start: UtcTime
    bids: int
    verdict: Literal["passes", "in_default", "left_out"]
    cause: str | None = None
    """Why it is left out."""


class Totals(Shape):
    market_mwh: UpAndDown
    remuneration_eur: UpAndDown | None
    """With start-ups."""
    achieved_mwh: UpAndDown | None
    imbalance_eur: BySign | None
    penalties_eur: Number | None
    to_suppliers_eur: Number | None
    net_eur: Number | None
    """What the BSP is left with."""


class DaySummary(Shape):
    participant: str
    entity: str
    day: date
    stage: Stage
    revision: int = 0
    """The month's revision in which the day last changed, or 0 while provisional."""
    method: Method | None
    orders: list[int]
    totals: Totals
    missing: list[str]
    """What it lacks, once controlled."""
    rr_checks: list[RrCheck]
    notes: list[str] = []  # noqa: RUF012
    """What the supplied deliveries hide or leave open, such as uploaded meter curves."""


class DayStatement(DaySummary):
    intervals: list[Interval]
    shares: list[Share]


class MonthSummary(Shape):
    participant: str
    month: str
    stage: Stage
    revision: int
    """The revision is 0 while provisional, 1 at the control, and one more at each change."""
    issued: UtcTime | None
    control_at: UtcTime


class MonthStatement(MonthSummary):
    totals: Totals
    days: list[DaySummary]


class Working(Shape):
    amount: str
    """The name of its field in the statement."""
    start: UtcTime | None
    """Null for a total."""
    of: str | None
    """The order or the share, where an interval has several."""
    article: str
    formula: str
    inputs: dict[str, Any]
    sources: dict[str, str] = {}  # noqa: RUF012
    """Where each input comes from."""
    value: Any


class HalfHour(Shape):
    """France's public indicators, from the volumes that were ordered."""

    start: UtcTime
    energy_mwh: UpAndDown
    trend: Direction
    average_up: Number | None
    """The volume-weighted price. Null without any such energy."""
    average_down: Number | None
    marginal_price: Number | None
    imbalance_price: BySign | None
    """A balance responsible party's. An EDA's is the average in the trend's direction."""


class Errors(Shape):
    """As fractions of the minimum upward capacity."""

    absolute: Number
    extreme: Number
    centring: Number | None
    """For forecasts alone."""
    points: int
    passes: bool


class Certification(Shape):
    participant: str
    method: Literal["forecast", "history"]
    variant: str | None
    site: str | None
    entity: str | None
    dso_eic: str
    capacity_kw: int
    decided: date
    outcome: Literal["certified", "rejected", "incomplete"]
    cause: str
    errors: Errors | None = None
    audits: dict[str, Errors] = {}  # noqa: RUF012
    """By the month that was audited."""
    removed_from: date | None = None
    removal_cause: str | None = None

    @property
    def subject(self) -> str:
        return self.site or self.entity or ""

    def stands_on(self, day: date) -> bool:
        return self.outcome == "certified" and self.decided <= day < (self.removed_from or date.max)


class Monitoring(Shape):
    participant: str
    entity: str
    month: str
    """In which it was carried out."""
    observed_from: date
    activated: int
    """The RR bids that count."""
    in_default: int
    hours_in_default: list[UtcTime]
    lost_from: date | None
