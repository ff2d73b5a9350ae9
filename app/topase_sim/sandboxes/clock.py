"""A sandbox's time. This is the only module that reads the wall clock."""

import time
from dataclasses import dataclass
from datetime import datetime
from math import ceil
from typing import Annotated

from pydantic import Field, PlainSerializer, WithJsonSchema

from topase_sim.formats.values import LATEST
from topase_sim.market_time import MILLISECOND, epoch_ms, from_epoch_ms

Speed = Annotated[
    float,
    Field(ge=0, le=1_000_000, allow_inf_nan=False),
    PlainSerializer(lambda speed: int(speed) if speed == int(speed) else speed, when_used="json"),
    WithJsonSchema({"type": "number"}, mode="serialization"),
]


def wall_now() -> datetime:
    return from_epoch_ms(time.time_ns() // 1_000_000)  # noqa: TID251


@dataclass(frozen=True, slots=True)
class Clock:
    """A clock that showed `reading` at the wall time `set_at`, and has run at `speed` since."""

    reading: datetime
    set_at: datetime
    speed: float

    def at(self, wall: datetime) -> datetime:
        elapsed = max((wall - self.set_at) // MILLISECOND, 0)
        return _until_the_end(epoch_ms(self.reading) + elapsed * self.speed // 1)

    def reaches(self, instant: datetime) -> datetime | None:
        """When, by the wall clock, it shows `instant`. None if it is frozen."""
        if not self.speed or instant > LATEST:
            return None
        wait = min((instant - self.reading) // MILLISECOND / self.speed, epoch_ms(LATEST))
        return _until_the_end(epoch_ms(self.set_at) + ceil(max(wait, 0)))

    @property
    def on_real_time(self) -> bool:
        return self.speed == 1 and self.reading == self.set_at


def _until_the_end(milliseconds: float) -> datetime:
    return from_epoch_ms(int(min(milliseconds, epoch_ms(LATEST))))
