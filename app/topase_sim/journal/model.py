from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from topase_sim.formats.values import Shape, UtcTime

Topic = Literal["route", "ticket", "outcome", "code", "state", "fault"]


class Milestone(NamedTuple):
    """Something that a client can meet."""

    topic: Topic
    name: str
    kind: str = ""
    """The kind of document, where a name means something else for each."""


@dataclass(slots=True, kw_only=True)
class Visit:
    """A request while it is being answered. The door opens it, and its route adds to it."""

    at: datetime
    participant: str
    method: str
    path: str
    query: str
    status: int | None = None
    duration_ms: float = 0
    answered_at: datetime | None = None
    route: str | None = None
    nearest: str | None = None
    detail: str | None = None
    note: str | None = None
    faults: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    met: set[Milestone] = field(default_factory=set)

    def meet_fault(self, effect: str) -> None:
        self.faults.append(effect)
        self.met.add(Milestone("fault", effect))


class JournalEntry(Shape):
    id: int
    at: UtcTime
    """When it arrived, in the sandbox's time."""
    participant: str
    method: str
    path: str
    query: str
    status: int | None
    """Null if the client got no answer."""
    duration_ms: float
    """Real time, from its arrival to the start of its answer."""
    answered_at: UtcTime
    """By the wall clock. Where servers share a database, it gives the order and `id` does not."""
    route: str | None
    """The route that took it. Null if none did."""
    nearest: str | None
    """For an unknown path or method, the real route that is most like it."""
    detail: str | None
    """Why it was refused."""
    note: str | None
    """What was tolerated in it."""
    faults: list[str]
    """The effects of the faults that it met."""
    facts: dict[str, Any]
    """What its answer was about, such as `ticket`."""
