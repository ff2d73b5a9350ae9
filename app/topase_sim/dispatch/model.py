"""An hour's script and its result, as the control API has them."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from topase_sim.formats.values import Line, Number, Shape
from topase_sim.orders.model import Direction

QUARTERS = range(4)

Cause = Literal[
    "restricted",
    "malformed",
    "not_in_select",
    "no_need",
    "against_need",
    "price_limit",
    "too_large",
    "linked",
    "exclusive",
    "opposite_direction",
    "out_of_merit",
    "does_not_fit",
]

_Mrid = Annotated[Line, Field(min_length=1, max_length=35)]
_Need = Annotated[Number, Field(ge=-1_000_000, le=1_000_000, decimal_places=1)]
_Price = Annotated[Number, Field(ge=-1_000_000, le=1_000_000, max_digits=17)]


class PriceLimit(Shape):
    up: _Price | None = None
    """The highest upward price that RTE pays, in €/MWh."""
    down: _Price | None = None
    """The lowest downward price that RTE takes."""


class Exclusion(Shape):
    mrid: _Mrid
    reason: Annotated[Line, Field(max_length=512)] | None = None
    """The offer report shows it."""


class Script(Shape):
    """With neither `need_mw` nor `select`, the hour follows the setting `rr_unscripted`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"need_mw": [100, 100, 100, 100]}]})

    need_mw: Annotated[list[_Need], Field(min_length=4, max_length=4)] | None = None
    """One for each quarter, upward positive."""
    price_limit: PriceLimit = PriceLimit()
    select: Annotated[list[_Mrid], Field(fail_fast=True)] | None = None
    """Bids to take whole, with those linked to them. Of two that conflict, the first is taken."""
    restricted: Annotated[tuple[Exclusion, ...], Field(fail_fast=True)] = ()
    """Bids that RTE does not send to be cleared (A11)."""
    blocked: Annotated[tuple[Exclusion, ...], Field(fail_fast=True)] = ()
    """Bids for which RTE sends no order, if they are selected (A28)."""

    @model_validator(mode="after")
    def _a_need_or_a_selection(self) -> Self:
        if self.select is not None and self.need_mw is not None:
            raise ValueError("give `need_mw` or `select`, not both")
        return self

    def mrids(self) -> Iterator[str]:
        yield from self.select or ()
        yield from (each.mrid for each in (*self.restricted, *self.blocked))


class Accepted(Shape):
    mrid: str
    participant: str
    entity: str
    direction: Direction
    mw: list[Number]
    """For each quarter. It is never negative."""


class NotSelected(Shape):
    mrid: str
    participant: str
    cause: Cause
    message: str
    """The facts behind the cause."""


class Result(Shape):
    need_mw: list[Number] | None
    """The need that was cleared, scripted or not. Null where bids were taken outright."""
    accepted: list[Accepted]
    marginal_price: list[Number | None]
    """Null for a quarter in which nothing is accepted."""
    unmet_mw: list[Number]
    """With the need's sign."""
    not_selected: list[NotSelected]
    unknown: list[str]
    """What the script names and the gate did not close: a slip, or a refused or cancelled bid."""
    work_limit_reached: bool
    """The result obeys every constraint, but a better one may exist."""


class ScriptedHour(Script):
    result: Result | None
    """Null until the hour has been cleared."""


class Demand(Shape):
    """What an hour is cleared against: a need, a list of bids, or with neither, all that fits."""

    need: list[Decimal] | None = None
    select: list[str] | None = None
    price_limit: PriceLimit = PriceLimit()
