"""The jobs that a sandbox must run later, stored as rows.

An entry is removed in the transaction that runs it, so it runs once whatever restarts.
"""

from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Select, bindparam, delete, func, select, text

from topase_sim.sandboxes.dispatcher import Dispatcher
from topase_sim.sandboxes.jobs import Job
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.tables import agenda
from topase_sim.storage.columns import Moment

# Written out because SQLAlchemy has a separate upsert for each database, and this SQL suits both.
_PUT = text("""
    INSERT INTO agenda (sandbox_key, number, due, kind, subject)
    SELECT :key, coalesce(max(number), 0) + 1, :due, :kind, :subject
    FROM agenda WHERE sandbox_key = :key
    ON CONFLICT (sandbox_key, kind, subject)
    DO UPDATE SET number = excluded.number, due = excluded.due
""").bindparams(bindparam("due", type_=Moment), bindparam("key", type_=BigInteger))
_OWN = agenda.c.sandbox_key == bindparam("key")
# Reading an entry and then deleting it is safe under the sandbox's lock.
_FIRST_DUE = (
    select(*agenda.c["number", "due", "kind", "subject"])
    .where(_OWN, agenda.c.due <= bindparam("until"))
    .order_by(agenda.c.due, agenda.c.number)
    .limit(1)
)
_REMOVE = delete(agenda).where(_OWN, agenda.c.number == bindparam("entry"))
_NEXT_DUE = select(func.min(agenda.c.due)).where(_OWN)


def schedule(sandbox: Sandbox, due: datetime, job: Job) -> None:
    """Add a job, or move it if it is waiting already. A job that is overdue is due at once."""
    _put(sandbox, due, job.kind, job.subject)


def move_alike(sandbox: Sandbox, due: datetime, job: Job) -> None:
    """Move every waiting job that has this job's subject, and keep their order."""
    query = pending(sandbox).where(agenda.c.subject == job.subject)
    for entry in sandbox.connection.execute(query).all():
        _put(sandbox, due, entry.kind, entry.subject)


def drop(sandbox: Sandbox, job: Job) -> None:
    sandbox.connection.execute(delete(agenda).where(_entry_of(sandbox, job)))


def is_waiting(sandbox: Sandbox, job: Job) -> bool:
    query = select(agenda.c.number).where(_entry_of(sandbox, job))
    return sandbox.connection.scalar(query) is not None


def run_until(sandbox: Sandbox, instant: datetime, dispatcher: Dispatcher) -> None:
    """Run what is due, each job at its own instant, and leave `now` at `instant`."""
    if sandbox.next_due is not None and sandbox.next_due <= instant:
        own = {"key": sandbox.key}
        while entry := sandbox.connection.execute(_FIRST_DUE, {**own, "until": instant}).first():
            sandbox.connection.execute(_REMOVE, {**own, "entry": entry.number})
            sandbox.now, job = entry.due, dispatcher.job(entry.kind, entry.subject)
            for job_type in dispatcher.ranked_before(job):
                for earlier in _take_due(sandbox, job_type):
                    dispatcher.run(sandbox, earlier)
            dispatcher.run(sandbox, job)
        sandbox.next_due = sandbox.connection.scalar(_NEXT_DUE, own)
    sandbox.now = instant


def _put(sandbox: Sandbox, due: datetime, kind: str, subject: str) -> None:
    due = max(due, sandbox.now)
    entry = {"key": sandbox.key, "due": due, "kind": kind, "subject": subject}
    sandbox.connection.execute(_PUT, entry)
    sandbox.next_due = min(due, sandbox.next_due or due)


def _take_due(sandbox: Sandbox, job_type: type[Job]) -> list[Job]:
    """Remove the due jobs of one type, and return them in the order of their adding."""
    due = (sandbox.owns(agenda), agenda.c.kind == job_type.kind, agenda.c.due <= sandbox.now)
    in_order = select(agenda.c.subject).where(*due).order_by(agenda.c.number)
    jobs = list(map(job_type.from_subject, sandbox.connection.scalars(in_order)))
    if jobs:
        sandbox.connection.execute(delete(agenda).where(*due))
    return jobs


def _entry_of(sandbox: Sandbox, job: Job) -> ColumnElement[bool]:
    return sandbox.matching(agenda, kind=job.kind, subject=job.subject)


def pending(sandbox: Sandbox) -> Select[*tuple[Any, ...]]:
    return select(agenda).where(sandbox.owns(agenda)).order_by(agenda.c.due, agenda.c.number)
