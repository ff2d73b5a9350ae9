"""What holds for a time: ranges of days, and the dated declarations that change an entity."""

from collections import Counter
from collections.abc import Iterable
from datetime import date
from typing import Annotated, Self, TypeVar

from pydantic import (
    AfterValidator,
    Field,
    model_validator,
)

from topase_sim.formats.values import Day, Shape
from topase_sim.gipse.model.codes import (
    Name,
    Resolution,
)


class DateRange(Shape):
    """Paris days, both ends included. An end that is null is open."""

    first: Day | None = Field(default=None, alias="from")
    last: Day | None = Field(default=None, alias="to")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first and self.last and self.last < self.first:
            raise ValueError(f"`to` is {self.last}, before `from`, {self.first}")
        return self

    def __contains__(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)

    def __str__(self) -> str:
        ends = (("from", self.first), ("until", self.last))
        return " ".join(f"{word} {day}" for word, day in ends if day) or "at all times"


class Change(Shape):
    """A dated declaration. It holds until the next one."""

    first: Day = Field(alias="from")
    """The first delivery day to which it applies."""

    @classmethod
    def since(cls, first: date, **values: object) -> Self:
        return cls.model_validate({"from": first, **values})


class QualificationChange(Change):
    qualified: bool
    """Whether the EDA is qualified for RR from then on."""


class MethodChange(Change):
    method_certified: bool
    """Whether its control method is certified from then on."""


class RrChange(Change):
    rr: bool
    """Whether the EDA takes part from then on."""


class DispatchScheduleChange(Change):
    returns_dispatch_schedule: bool
    """Whether it returns them from then on, for RR and specific bids alike."""


class DsoChange(Change):
    dsos: tuple[Name, ...]
    """The whole list from then on."""


class ResolutionChange(Change):
    resolution: Resolution
    """The step from then on, in minutes."""


_Change = TypeVar("_Change", bound=Change)


def _one_a_day(changes: tuple[_Change, ...]) -> tuple[_Change, ...]:
    for day, count in Counter(change.first for change in changes).items():
        if count > 1:
            raise ValueError(f"it has {count} entries from {day}")
    return changes


Changes = Annotated[tuple[_Change, ...], AfterValidator(_one_a_day)]


def in_force(changes: Iterable[_Change], day: date) -> _Change | None:
    begun = (change for change in changes if change.first <= day)
    return max(begun, key=lambda change: change.first, default=None)
