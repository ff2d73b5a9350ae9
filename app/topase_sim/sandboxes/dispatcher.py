"""Which function runs each job, and which functions subscribe to each domain event."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from topase_sim.sandboxes.jobs import DomainEvent, Job
from topase_sim.sandboxes.model import Sandbox

Message = TypeVar("Message", bound=Job | DomainEvent)


@dataclass(frozen=True)
class Handler(Generic[Message]):
    """A function, with the type of job that it runs or of domain event that it subscribes to."""

    handles: type[Message]
    function: Callable[[Sandbox, Message], None]


class Dispatcher:
    """Finds the one handler of a job, and every subscriber of a domain event."""

    def __init__(self, handlers: Iterable[Handler[Any]]) -> None:
        self._of_jobs: dict[str, Handler[Any]] = {}
        self._of_events: dict[type, list[Handler[Any]]] = defaultdict(list)
        for handler in handlers:
            if not issubclass(handler.handles, Job):
                self._of_events[handler.handles].append(handler)
            elif self._of_jobs.setdefault(handler.handles.kind, handler) is not handler:
                raise ValueError(f"The job {handler.handles.kind} has two handlers.")

    @property
    def job_types(self) -> Sequence[type[Job]]:
        return [handler.handles for handler in self._of_jobs.values()]

    def job(self, kind: str, subject: str) -> Job:
        """Return the job that an agenda entry stores."""
        job: Job = self._of_jobs[kind].handles.from_subject(subject)
        return job

    def ranked_before(self, job: Job) -> list[type[Job]]:
        if job.rank is None:
            return []
        lower = (each for each in self.job_types if each.rank is not None and each.rank < job.rank)
        return sorted(lower, key=lambda each: each.rank or 0)

    def run(self, sandbox: Sandbox, job: Job) -> None:
        self._of_jobs[job.kind].function(sandbox, job)

    def publish(self, sandbox: Sandbox, event: DomainEvent) -> None:
        for handler in self._of_events.get(type(event), ()):
            handler.function(sandbox, event)
