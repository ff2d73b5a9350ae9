from datetime import datetime, timedelta
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from topase_sim.formats.values import Duration, Instant, Line, Shape, UtcTime, between
from topase_sim.gipse.model import Name

MAX_FAULTS = 1000


class Effect(StrEnum):
    ERROR = "error"
    DELAY = "delay"
    DROP = "drop"
    LOSE_REPLY = "lose_reply"
    STORAGE_FAILURE = "storage_failure"
    REGISTRY_OUTAGE = "registry_outage"


ON_THE_WIRE = (Effect.ERROR, Effect.DELAY, Effect.DROP, Effect.LOSE_REPLY)
ON_A_DOCUMENT = (Effect.STORAGE_FAILURE, Effect.REGISTRY_OUTAGE)

ONLY_FOR = {
    "status": (Effect.ERROR,),
    "retry_after": (Effect.ERROR,),
    "delay": ON_THE_WIRE,
    "code": (Effect.REGISTRY_OUTAGE,),
}


class Fault(Shape):
    """A call meets it if every condition that is given holds."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"path": "/documents/offers", "effect": "error", "times": 2}]
        }
    )

    effect: Effect
    """What goes wrong."""
    path: Annotated[Line, Field(min_length=1, max_length=200)] | None = None
    """A path, or whole segments of one, in which `*` is a wildcard. By default, all of RTE's."""
    method: Literal["GET", "POST"] | None = None
    """Only calls with this method."""
    participant: Name | None = None
    """Only this participant's calls."""
    times: Annotated[int, Field(ge=1, le=1_000_000_000)] | None = None
    """How many calls meet it. By default there is no end."""
    start: Instant | None = Field(default=None, alias="from")
    """From this instant of the sandbox's time. By default, from now."""
    until: Instant | None = None
    """Until this instant, excluded."""
    duration: Annotated[Duration, between("PT0.001S", "P36500D")] | None = None
    """How much of the sandbox's time it lasts, in place of `until`."""
    probability: Annotated[float, Field(ge=0, le=1)] | None = None
    """The chance that a call meets it, drawn from the sandbox's seed."""
    status: Annotated[int, Field(ge=400, le=599)] | None = None
    """For `error`: the HTTP status, 503 by default."""
    retry_after: Annotated[Duration, between("PT0S", "P7D")] | None = None
    """For `error`: the `Retry-After` header. 429 and 503 have one second by default."""
    delay: Annotated[Duration, between("PT0S", "PT5M")] | None = None
    """Real time for which the reply, the error or the drop is held back. `delay` requires it."""
    code: Literal["999", "Z40", "Z41"] | None = None
    """For `registry_outage`: schedules get Z40 unless this is Z41. Bids always get 999."""

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        for key, effects in ONLY_FOR.items():
            if getattr(self, key) is not None and self.effect not in effects:
                raise ValueError(f"`{key}` is for {', '.join(effects)}, not for {self.effect}")
        if self.effect is Effect.DELAY and self.delay is None:
            raise ValueError("the effect delay needs `delay`, a duration such as PT2S")
        if self.until and self.duration:
            raise ValueError("give `until` or `duration`, not both")
        if self.start and self.until and self.until <= self.start:
            raise ValueError("`until` must be after `from`")
        return self

    def end(self, armed_at: datetime) -> datetime | None:
        return (self.start or armed_at) + self.duration if self.duration else self.until

    @property
    def error_status(self) -> int:
        return self.status or 503

    @property
    def error_headers(self) -> dict[str, str]:
        wait = self.retry_after
        if wait is None and self.error_status in (429, 503):
            wait = timedelta(seconds=1)
        return {} if wait is None else {"Retry-After": str(-(-wait // timedelta(seconds=1)))}


class ArmedFault(Fault):
    id: int
    fired: int
    """How many calls have met it."""
    ends_at: UtcTime | None
    """In the sandbox's time, from `until` or `duration`."""
