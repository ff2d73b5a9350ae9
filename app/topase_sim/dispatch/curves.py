"""Final dispatch schedules at 5 minutes (Rules §3.2.4.2 and §3.2.4.3)."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from topase_sim.findings import shown
from topase_sim.formats.esmp import Interval
from topase_sim.formats.values import Instant, Line, Number, Shape
from topase_sim.market_time import to_text
from topase_sim.topase.schedules.curves import STEP, steps_in

_MAX_ERRORS = 20

Kilowatts = dict[str, list[int]]
"""The power of each entity, at 5 minutes."""


_Megawatts = Annotated[Number, Field(ge=-1_000_000, le=1_000_000, decimal_places=3)]


class Transmitted(Shape):
    """A final dispatch schedule."""

    entity: Annotated[Line, Field(max_length=60)]
    """An EDP of the EDA, or the EDA itself if it has none."""
    start: Instant
    mw: Annotated[list[_Megawatts], Field(fail_fast=True)]
    """The mean active power in each 5 minutes from `start`."""


def theoretical(forecasts: Mapping[str, Sequence[int]], added: Sequence[int]) -> Kilowatts:
    """The activation is shared equally among the entities, to the kW."""
    shares = [divmod(kilowatts, len(forecasts)) for kilowatts in added]
    return {
        entity: [
            planned + share + (rank < left_over)
            for planned, (share, left_over) in zip(forecast, shares, strict=True)
        ]
        for rank, (entity, forecast) in enumerate(forecasts.items())
    }


def errors_in(
    schedules: Sequence[Transmitted], entities: Collection[str], needed: Interval
) -> list[str]:
    counts = Counter(schedule.entity for schedule in schedules)
    errors = [f"{entity} has no schedule." for entity in entities if entity not in counts]
    for entity, count in counts.items():
        if entity not in entities:
            errors.append(f"{shown(entity)} is not expected. Expected: {', '.join(entities)}.")
        elif count > 1:
            errors.append(f"{entity} has {count} schedules. Expected one.")
    for schedule in schedules:
        end = schedule.start + len(schedule.mw) * STEP
        if (needed.start - schedule.start) % STEP:
            errors.append(
                f"{shown(schedule.entity)} starts at {to_text(schedule.start)}. "
                "Expected a multiple of 5 minutes."
            )
        elif schedule.start > needed.start or end < needed.end:
            errors.append(
                f"{shown(schedule.entity)} covers {Interval(schedule.start, end)}. "
                f"Expected {needed} at least."
            )
    return errors[:_MAX_ERRORS]


def in_kilowatts(schedules: Iterable[Transmitted], span: Interval) -> Kilowatts:
    """What valid schedules say within the window."""
    start, steps = span.start, steps_in(span, 5)
    return {
        each.entity: [int(mw * 1000) for mw in each.mw[(start - each.start) // STEP :][:steps]]
        for each in schedules
    }


def in_megawatts(schedules: Kilowatts, start: datetime) -> list[Transmitted]:
    return [
        Transmitted.model_construct(
            entity=code, start=start, mw=[Decimal(kw) / 1000 for kw in each]
        )
        for code, each in schedules.items()
    ]
