"""Jobs, which a feature leaves on the agenda for itself, and domain events, which it tells others.

A job happens later and is stored. A domain event is handled at once, within the same transaction,
so that a feature can set work in motion in another that it does not know of.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from datetime import date, datetime
from typing import ClassVar, Self

from topase_sim.market_time import to_second

_READERS: Mapping[object, Callable[[str], object]] = {
    datetime: datetime.fromisoformat,
    date: date.fromisoformat,
    int: int,
    str: str,
}


@dataclass(frozen=True)
class Job:
    """Work for a later instant. A subclass's fields say what the work is about.

    The agenda stores a job as its `kind` and its `subject`, and the control API shows both, so
    neither may change once it is released. Two equal jobs are one entry.
    """

    kind: ClassVar[str]
    description: ClassVar[str]
    """What the console's timeline says of the job."""
    rank: ClassVar[int | None] = None
    """Before a ranked job, the due jobs of lower ranks run. Other ties run as they were added."""

    @property
    def title(self) -> str:
        return self.description

    @property
    def subject(self) -> str:
        values = (getattr(self, field.name) for field in fields(self))
        return "/".join(to_second(v) if isinstance(v, datetime) else str(v) for v in values)

    @classmethod
    def from_subject(cls, subject: str) -> Self:
        types = [field.type for field in fields(cls)]
        texts = subject.split("/", len(types) - 1)
        return cls(*(_READERS[kind](text) for kind, text in zip(types, texts, strict=True)))


@dataclass(frozen=True)
class DomainEvent:
    """Something that has just happened. Unlike the events that users read, it is not stored."""
