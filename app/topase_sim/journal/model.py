from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple, TypedDict

from topase_sim.formats.values import Shape, UtcTime

Topic = Literal["route", "ticket", "outcome", "code", "state", "fault"]


class Milestone(NamedTuple):
    """Something that a client can meet."""

    topic: Topic
    name: str
    kind: str = ""
    """The kind of document, where a name means something else for each."""


class AnswerFacts(TypedDict, total=False):
    """What an answer was about. The readiness report finds a client's habits in these."""

    kind: str | None
    """The kind of document."""
    exchange: int | None
    """The exchange's id, or None for a part of a split file that waits for the others."""
    file_name: str | None
    mail: int | None
    ticket: str | None
    ticket_status: str
    mrid: str | None
    revision: int | None
    repeated: bool
    """The document's revision had been filed before."""
    codes: list[str]
    """The reason codes of the acknowledgement that was read."""
    log: str
    """The day of the message log that was read, or that will have the file's verdict."""
    search: str
    """A report's query without its paging, in a canonical form."""
    offset: int
    count: int
    total: int
    """A report's page has `count` of the `total` rows, from `offset` on."""


@dataclass(slots=True, kw_only=True)
class Visit:
    """A request while it is being answered. Middleware opens it, and its route adds to it."""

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
    facts: AnswerFacts = field(default_factory=AnswerFacts)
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
