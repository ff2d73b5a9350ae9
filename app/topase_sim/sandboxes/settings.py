"""What a test can change about RTE's behaviour in one sandbox."""

from datetime import timedelta
from typing import Annotated, Literal

from pydantic import Field

from topase_sim.findings import Policy
from topase_sim.formats.values import Duration, Shape, between

Unscripted = Literal["no_need", "take_all", "drawn"]
Minutes = Annotated[int, Field(ge=0, le=24 * 60)]


class Settings(Shape):
    pending_polls: int = Field(default=0, ge=0, le=1_000_000)
    """How many status requests answer PENDING before one answers DONE."""

    processing_delay: Annotated[Duration, between("PT0S", "P7D")] = timedelta(0)
    """How long a ticket stays PENDING, in the sandbox's time."""

    strict: bool = False
    """Refuse the forms that the simulator takes but RTE does not promise to take."""

    disabled_rules: Annotated[tuple[str, ...], Field(fail_fast=True)] = ()
    """The ids of rules that are not applied."""

    rr_partial_code: Literal["A01", "A03"] = "A01"
    """The document's reason when some of its RR bids are refused and some are not."""

    rr_gate_minutes: Minutes = 60
    """Minutes from the RR gate to delivery. An hour that has a document keeps its gate."""

    rr_send_minutes: Minutes = 40
    """Minutes before delivery at which closed bids are sent to be cleared."""

    rr_clearing_minutes: Minutes = 35
    """Minutes before delivery at which they are cleared."""

    rr_order_minutes: Minutes = 30
    """Minutes before delivery at which orders are sent."""

    rr_answer_minutes: Minutes = 25
    """Minutes before delivery from which silence refuses an order."""

    rr_calculation_minutes: Minutes = 20
    """Minutes before delivery at which the theoretical final dispatch schedule stands in."""

    specific_answer_minutes: Minutes = 5
    """Minutes from sending an order on a specific bid until silence refuses it."""

    dispatch_schedule_minutes: Minutes = 2
    """Minutes from accepting an order in which to send its final dispatch schedule."""

    rr_unscripted: Unscripted = "no_need"
    """What an hour is cleared against if its script has neither a need nor a selection."""

    rr_solver_nodes: int = Field(default=500, ge=1, le=100_000)
    """The clearing's work limit: how many branch-and-bound nodes each of its searches may visit."""

    journal_size: int = Field(default=10_000, ge=1, le=100_000)
    """How many requests the journal keeps."""

    @property
    def policy(self) -> Policy:
        return Policy(self.strict, frozenset(self.disabled_rules))
