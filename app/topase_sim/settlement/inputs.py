"""What settlement needs from outside the sandbox: the market, and deliveries without meters."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from topase_sim.formats.values import Instant, Number, Shape
from topase_sim.gipse.model import EntityCode

Scale = Literal["TELERELEVE", "PROFILE_BASE", "PROFILE_NON_BASE"]


def _on_the(minutes: int) -> AfterValidator:
    def check(instant: datetime) -> datetime:
        if instant.timestamp() % (minutes * 60):
            raise ValueError(f"expected a multiple of {minutes} minutes")
        return instant

    return AfterValidator(check)


_Price = Annotated[Number, Field(ge=-1_000_000, le=1_000_000, decimal_places=2)]
_Energy = Annotated[Number, Field(ge=0, le=1_000_000, decimal_places=3)]
_Kilowatts = Annotated[Number, Field(ge=-1_000_000_000, le=1_000_000_000, decimal_places=3)]


class RestOfFrance(Shape):
    """The balancing energy of each half-hour that is not the sandbox's."""

    up_mwh: _Energy = Decimal(200)
    """Upward."""
    up_price: _Price = Decimal(80)
    """The price of the upward energy, and of the first upward bid that is left uncalled."""
    down_mwh: _Energy = Decimal(100)
    """Downward."""
    down_price: _Price = Decimal(30)
    """The price of the downward energy, and of the first downward bid that is left uncalled."""


class Scales(Shape):
    """The fixed scales of the payment to suppliers, in €/MWh."""

    TELERELEVE: _Price = Decimal(50)
    """For remotely read sites."""
    PROFILE_BASE: _Price = Decimal(45)
    """For profiled sites on the base rate."""
    PROFILE_NON_BASE: _Price = Decimal(48)
    """For the other profiled sites."""


class Period(Shape):
    start: Annotated[Instant, _on_the(30)]
    """The period's first half-hour."""
    end: Annotated[Instant, _on_the(30)]
    """Excluded."""
    rest_of_france: RestOfFrance | None = None
    """In place of the market's own."""
    scales: Scales | None = None
    """In place of the market's own scales."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end <= self.start:
            raise ValueError("`end` must be after `start`")
        return self


class Market(Shape):
    """The defaults are round numbers of ours, and not RTE's figures."""

    k: Annotated[Number, Field(ge=0, le=1, decimal_places=4)] = Decimal("0.05")
    """The factor of the imbalance settlement price (Rules §5.1)."""
    rest_of_france: RestOfFrance = RestOfFrance()
    """The balancing energy of each half-hour that is not the sandbox's."""
    scales: Scales = Scales()
    """The fixed scales of the payment to suppliers, in €/MWh."""
    periods: Annotated[tuple[Period, ...], Field(max_length=2000, fail_fast=True)] = ()
    """Other values for some half-hours. Of two that overlap, the later in the list counts."""

    def during(self, start: datetime, end: datetime) -> Self:
        own = tuple(each for each in self.periods if each.start < end and start < each.end)
        return self.model_copy(update={"periods": own})

    def at(self, instant: datetime) -> tuple[RestOfFrance, Scales]:
        rest, scales = self.rest_of_france, self.scales
        for period in (each for each in self.periods if each.start <= instant < each.end):
            rest, scales = period.rest_of_france or rest, period.scales or scales
        return rest, scales


class Delivery(Shape):
    """A delivery stands in for the meters. Without any key, every EDA delivers as ordered."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"percent": 80}]})

    order: Annotated[int, Field(ge=0, le=2**53)] | None = None
    """For this activation alone."""
    entity: EntityCode | None = None
    """For this EDA alone."""
    start: Annotated[Instant, _on_the(10)] | None = None
    """From this instant on."""
    end: Annotated[Instant, _on_the(10)] | None = None
    """Until this one."""
    percent: Annotated[Number, Field(ge=-1000, le=1000, decimal_places=3)] | None = None
    """Of its actual expected power. By default 100."""
    kw: Annotated[list[_Kilowatts | None], Field(min_length=1, max_length=15_000)] | None = None
    """Or the EDA's load curve itself, for each 10 minutes from `start`. Null is a missing point."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.start and self.end and self.end <= self.start:
            raise ValueError("`end` must be after `start`")
        if self.kw and not (self.entity and self.start):
            raise ValueError("`kw` takes `entity` and `start`")
        if self.kw and (self.order, self.end, self.percent) != (None, None, None):
            raise ValueError("`kw` goes without `order`, `end` and `percent`")
        return self
