"""The files of TOPASE guide §5.1 as they were read, and what the controls know besides."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any, Generic, NamedTuple, TypeVar

from topase_sim.exchanges.model import Outcome
from topase_sim.findings import Finding
from topase_sim.gipse.capacity import Capacity
from topase_sim.gipse.model import Participant, Registry, Role
from topase_sim.market_time import hh_mm
from topase_sim.orders.model import Direction
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.submissions.model import API_PATH

Content = TypeVar("Content")
Values = dict[str, Any]
"""A line or a block, by the names of its layout's fields."""

UPLOAD_PATH = f"{API_PATH}/documents/specific-offers"
LOG_PATH = f"{UPLOAD_PATH}/messageLogs/{{date}}"

MAX_FINDINGS = 10_000
"""For one file."""


class Kind(StrEnum):
    BIDS = "offre"
    UPWARD = "ct-prod-1"
    DOWNWARD = "ct-prod-2"
    EXCEPTIONAL = "ct-prod-3"
    NOT_OFFERED = "ct-prod-4"
    CONSTRAINTS = "ct-prod-5"
    EXPLICIT = "ct-ce"
    CANCELLATION = "annulation"

    @property
    def senders(self) -> tuple[Role, ...]:
        return (Role.BSP, Role.SCHEDULING_AGENT) if self is Kind.CONSTRAINTS else (Role.BSP,)


class Action(StrEnum):
    SUBMIT = "submit"
    MODIFY = "modify"
    WITHDRAW = "withdraw"


class State(StrEnum):
    """Of a line of bids, or of a file of conditions and each of its blocks."""

    PENDING = "pending"
    ACKNOWLEDGED = "acknowledged"
    REJECTED = "rejected"
    REPLACED = "replaced"
    CANCELLED = "cancelled"


class Bid(NamedTuple):
    """One line of a `.offre` file."""

    action: Action
    entity: str
    reference: str
    direction: Direction
    start_up: bool
    start_time: int
    end_time: int
    price: Decimal
    comment: str

    @property
    def key(self) -> tuple[str, str]:
        return self.entity, self.reference

    @property
    def slot(self) -> tuple[str, Direction, int | None]:
        """An EDA has one bid in each."""
        return self.entity, self.direction, None if self.start_up else self.start_time

    @property
    def described(self) -> str:
        if self.start_up:
            return "start-up bid"
        return f"{self.direction}ward bid for {hh_mm(self.start_time)}-{hh_mm(self.end_time)}"


class FileName(NamedTuple):
    kind: Kind
    """For a cancellation, that of the file that it cancels."""
    provider: str
    day: date
    """Of delivery."""
    gate: str | None = None
    """As hhmm. A `.offre` file names none."""
    cancels: bool = False

    @property
    def own_kind(self) -> Kind:
        return Kind.CANCELLATION if self.cancels else self.kind


@dataclass(slots=True)
class Entry(Generic[Content]):
    """A line, or a block of lines."""

    line: int
    entity: str | None
    content: Content | None
    """None if it could not be read."""
    findings: Sequence[Finding]
    place: Hashable = None
    """What a file may hold only once, even in a faulty line. None if that cannot be told."""


@dataclass(frozen=True, slots=True)
class ParsedSpecificFile:
    header: Entry[Values]
    entries: Sequence[Entry[Any]]
    findings: Sequence[Finding]
    """About the file as a whole."""


@dataclass(frozen=True, slots=True, kw_only=True)
class SpecificSituation:
    now: datetime
    sender: Participant
    registry: Registry
    name: FileName
    calendar: BiddingDay
    bears_the_gates_date: bool = False
    bids: Mapping[tuple[str, str], Bid] = field(default_factory=dict)
    """The bids that stand, if the next gate acknowledges all that waits for it."""
    capacities: Mapping[str, Capacity] = field(default_factory=dict)
    """For each EDA of the file that has sites in GIPSE."""
    stacked: int = 0
    """How many files of this name wait for their gate."""

    @property
    def gate(self) -> int | None:
        """None if the day has no such gate."""
        label = self.name.gate
        return self.calendar.gate_called(label) if label else self.calendar.gate_for(self.now)


@dataclass(frozen=True, slots=True)
class SpecificVerdict:
    findings: Sequence[Finding]
    kept: Sequence[Entry[Any]] = ()
    refused: int = 0
    """How many lines or blocks."""
    taken: bool = False
    """False if it is refused whole."""

    @property
    def outcome(self) -> Outcome:
        if self.taken and not self.refused:
            return "accepted"
        return "partial" if self.kept else "refused"
