"""Declarations as a participant sends and reads them."""

from datetime import date
from typing import Annotated

from pydantic import ConfigDict, Field, StrictBool

from topase_sim.formats.values import DeliveryDay, Shape
from topase_sim.gipse.model import (
    BalancingEntity,
    EntityCode,
    Name,
    ReserveEntity,
    Resolution,
    SchedulingEntity,
)

Value = bool | int | tuple[str, ...]


def _example(entity: str, **value: object) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [{"entities": [entity], **value}]})  # type: ignore[dict-item]


class Declaration(Shape):
    entities: Annotated[list[EntityCode], Field(min_length=1, max_length=100_000, fail_fast=True)]
    """The declaration is taken for all these entities, or for none."""
    first: DeliveryDay | None = Field(default=None, alias="from")
    """The first delivery day to which it applies. By default, the earliest possible."""


class RrDeclaration(Declaration):
    model_config = _example("ACMEH2", rr=False)

    rr: StrictBool


class DispatchScheduleDeclaration(Declaration):
    model_config = _example("ACMEH2", returns_dispatch_schedule=True)

    returns_dispatch_schedule: StrictBool


class DsoDeclaration(Declaration):
    model_config = _example("ACMED1", dsos=[])

    dsos: Annotated[tuple[Name, ...], Field(max_length=500)]
    """The whole list: participants with the role `dso`."""


class ResolutionDeclaration(Declaration):
    model_config = _example("ACMEP3", resolution=15)

    resolution: Resolution


class DatedValue(Shape):
    first: date = Field(alias="from")
    value: Value
    amendable: bool
    """The deadline has not passed, so the value can still be replaced or withdrawn."""


class Declared(Shape):
    entity: str
    today: Value
    changes: list[DatedValue]


class Standing(Shape):
    """Where one kind of declaration stands for the caller."""

    subject: str
    earliest: date
    """The first day that a declaration made now can change."""
    due: date
    """The Paris day until whose end that stays so."""
    entities: list[Declared]


class Perimeter(Shape):
    """The caller's part of the registry."""

    balancing_entities: list[BalancingEntity]
    scheduling_entities: list[SchedulingEntity]
    reserve_entities: list[ReserveEntity]
