"""The EDAs, the EDPs, the reserve entities and the sites."""

from datetime import date
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    ModelWrapValidatorHandler,
    model_validator,
)

from topase_sim.formats.values import Shape
from topase_sim.gipse.model.changes import (
    Changes,
    DateRange,
    DispatchScheduleChange,
    DsoChange,
    MethodChange,
    QualificationChange,
    ResolutionChange,
    RrChange,
    in_force,
)
from topase_sim.gipse.model.codes import (
    EntityCode,
    Megawatts,
    Name,
    Resolution,
    SiteCode,
)


class BalancingEntity(Shape):
    """An EDA."""

    code: EntityCode
    """As in `registeredResource.mRID`."""
    provider: Name
    """The BSP that it belongs to."""
    kind: Literal["generation", "remotely_read", "profiled", "exchange_point"] = "generation"
    """The EDA's type in GIPSE."""
    brittany: bool = False
    """Eligible for the Brittany experiment, whose orders go by mail."""
    valid: DateRange = DateRange()
    """The delivery days on which it exists."""
    rr: bool = True
    """Declared for the standard RR product."""
    order_recipient: Literal["accept", "refuse", "manual", "none"] = "accept"
    """How its recipient answers orders: `manual` by default in Brittany. `none` refuses bids."""
    returns_dispatch_schedule: bool = False
    """Declared as returning a final dispatch schedule."""
    scheduling_entities: tuple[EntityCode, ...] = ()
    """The EDPs that it is made of."""
    bid_form: Literal["implicit", "explicit"] | None = None
    """Of its specific bids. By default either for generation, and explicit for the other kinds."""
    thermal: bool = True
    """The EDA may make start-up bids, if it bids implicitly."""
    priority: bool = False
    """Renewable or high-efficiency cogeneration: at an equal price it precedes other generation."""
    capacity_contract: bool = False
    """The EDA's capacity is reserved, so its final dispatch schedule never replaces RTE's."""
    returns_specific_dispatch_schedule: bool | None = None
    """The declaration for specific bids, if it differs from `returns_dispatch_schedule`."""
    dsos: tuple[Name, ...] = ()
    """The DSOs on whose networks it has sites."""
    control_method: Literal["rectangle", "forecast", "history"] | None = None
    """How a consumption EDA is controlled. If null, by rectangle, but any method's files pass."""
    method_certified: bool = True
    """If not, it is controlled by rectangle, as RTE's final list of EDAs shows."""
    history_variant: Literal["MOY10J", "MED10J", "MOY4S", "MED4S"] = "MOY10J"
    """Under the history method, for the sites that have no certification of their own."""
    contractual: Annotated[tuple[SiteCode, ...], Field(max_length=10_000)] = ()
    """The suppliers, by name or EIC, and the remotely read sites under the contractual model."""
    rr_changes: Changes[RrChange] = ()
    """Other values of `rr`, each from a day on."""
    dispatch_schedule_changes: Changes[DispatchScheduleChange] = ()
    """Other values of `returns_dispatch_schedule`, each from a day on."""
    dso_changes: Changes[DsoChange] = ()
    """Other values of `dsos`, each from a day on."""
    method_changes: Changes[MethodChange] = ()
    """Other values of `method_certified`. Certification and its removal add to them."""
    qualification_changes: Changes[QualificationChange] = ()
    """When it has lost or regained its qualification for RR. Monitoring adds to them."""

    @model_validator(mode="wrap")
    @classmethod
    def _answering_by_mail(cls, given: object, read: ModelWrapValidatorHandler[Self]) -> Self:
        eda = read(given)
        if eda.brittany and "order_recipient" not in eda.model_fields_set:
            return eda.model_copy(update={"order_recipient": "manual"})
        return eda

    @property
    def is_consumption(self) -> bool:
        return self.kind in ("remotely_read", "profiled")

    def belongs_to(self, key: str, day: date) -> bool:
        """`key` is a participant's."""
        return self.provider.upper() == key and day in self.valid

    def takes_part_in_rr(self, day: date) -> bool:
        return (in_force(self.rr_changes, day) or self).rr

    def is_qualified(self, day: date) -> bool:
        change = in_force(self.qualification_changes, day)
        return change is None or change.qualified

    def may_bid_rr(self, day: date) -> bool:
        return self.takes_part_in_rr(day) and self.is_qualified(day)

    def method_on(self, day: date) -> Literal["rectangle", "forecast", "history"]:
        """The one that it is controlled by, unless it is made of EDPs."""
        stands = (
            self.is_consumption and (in_force(self.method_changes, day) or self).method_certified
        )
        return self.control_method if self.control_method and stands else "rectangle"

    def returns_schedule(self, day: date, *, specific: bool = False) -> bool:
        change = in_force(self.dispatch_schedule_changes, day)
        if not change and specific and self.returns_specific_dispatch_schedule is not None:
            return self.returns_specific_dispatch_schedule
        return (change or self).returns_dispatch_schedule

    def dsos_on(self, day: date) -> tuple[str, ...]:
        return (in_force(self.dso_changes, day) or self).dsos

    def may_bid(self, form: str) -> bool:
        if self.bid_form:
            return form == self.bid_form
        return form == "explicit" or self.kind == "generation"


class Reserve(StrEnum):
    """Frequency containment (RP) and automatic frequency restoration (RS), upward and downward."""

    FCR_UP = "fcr_up"
    FCR_DOWN = "fcr_down"
    AFRR_UP = "afrr_up"
    AFRR_DOWN = "afrr_down"


class SchedulingEntity(Shape):
    """An EDP."""

    code: EntityCode
    """As in `registeredResource.mRID`."""
    agent: Name
    """The scheduling agent that it belongs to."""
    kind: Literal["generation", "consumption", "step", "nuclear", "storage"] = "generation"
    """Only the last three may schedule negative power. A STEP is a pumped-storage plant."""
    valid: DateRange = DateRange()
    """The delivery days on which it is in its agent's perimeter."""
    resolution: Resolution = 5
    """The step of its schedules, in minutes."""
    resolution_changes: Changes[ResolutionChange] = ()
    """Other steps, each from a day on."""
    reserves: tuple[Reserve, ...] = tuple(Reserve)
    """The reserves that it can hold."""
    influence_group: Annotated[str, Field(pattern=r"^[A-Za-z0-9 ._-]{1,40}$")] | None = None
    """A name shared by the EDPs of one valley, whose schedules stand or fall together."""

    @property
    def may_draw_power(self) -> bool:
        return self.kind in ("step", "nuclear", "storage")

    def resolution_on(self, day: date) -> int:
        return (in_force(self.resolution_changes, day) or self).resolution


class ReserveMaxima(Shape):
    fcr_up: Megawatts | None = None
    """RPmax upward."""
    fcr_down: Megawatts | None = None
    """RPmax downward."""
    afrr_up: Megawatts | None = None
    """RSmax upward."""
    afrr_down: Megawatts | None = None
    """RSmax downward."""
    total_up: Megawatts | None = None
    """ReserveMax upward."""
    total_down: Megawatts | None = None
    """ReserveMax downward."""


class ReserveEntity(Shape):
    """An EDR."""

    code: EntityCode
    """For findings to name it."""
    scheduling_entities: tuple[EntityCode, ...]
    """The EDR's EDPs, all of one agent."""
    maxima: ReserveMaxima = ReserveMaxima()
    """In MW. One that is absent sets no limit."""


class Site(Shape):
    code: Annotated[str, Field(pattern="^[A-Za-z0-9_]{1,44}$")]
    """With `PDL`, `PRM` or `CARD` in front on a DSO's network, or else RTE's account code."""
    entity: EntityCode
    """The site's EDA."""
    dso: Name | None = None
    """Null on RTE's network, or if no DSO is simulated. A DSO's file replaces it for its month."""
    capacity_kw: Annotated[int, Field(gt=0, le=999_999)] = 500
    """The site's maximum balancing capacity, upward and downward."""
    supplier: Name | None = None
    """The participant that is paid for its load reductions."""
