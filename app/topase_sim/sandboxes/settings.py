"""What a test can change about RTE's behaviour in one sandbox."""

from datetime import timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from topase_sim.findings import Policy
from topase_sim.formats.values import Duration, Shape


def _up_to_a_week(delay: timedelta) -> timedelta:
    if not timedelta(0) <= delay <= timedelta(days=7):
        raise ValueError("expected a duration from PT0S to P7D")
    return delay


class Settings(Shape):
    pending_polls: int = Field(default=0, ge=0, le=1_000_000)
    """How many status requests answer PENDING before one answers DONE."""

    processing_delay: Annotated[Duration, AfterValidator(_up_to_a_week)] = timedelta(0)
    """How long a ticket stays PENDING, in the sandbox's time."""

    strict: bool = False
    """Refuse the forms that the simulator takes but RTE does not promise to take."""

    disabled_rules: tuple[str, ...] = ()
    """The ids of rules that are not applied."""

    rr_partial_code: Literal["A01", "A03"] = "A01"
    """The document's reason when some of its RR bids are refused and some are not."""

    rr_gate_minutes: int = Field(default=60, ge=0, le=24 * 60)
    """Minutes from the RR gate to delivery. An hour that has a document keeps its gate."""

    @property
    def policy(self) -> Policy:
        return Policy(self.strict, frozenset(self.disabled_rules))
