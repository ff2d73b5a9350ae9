"""Everything that must happen later in a sandbox, as rows.

An entry is removed in the transaction that runs it, so it runs once whatever restarts.
"""

from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, Select, bindparam, delete, func, select, text

from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.tables import agenda
from topase_sim.storage.columns import Moment

Handler = Callable[[Sandbox, str], None]
"""Takes the sandbox, with `now` at the entry's instant, and the entry's subject."""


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


def schedule(sandbox: Sandbox, due: datetime, kind: str, subject: str) -> None:
    """Add an entry, or move the one of that kind and subject. Ties run in the order of adding."""
    due = max(due, sandbox.now)
    entry = {"key": sandbox.key, "due": due, "kind": kind, "subject": subject}
    sandbox.connection.execute(_PUT, entry)
    sandbox.next_due = min(due, sandbox.next_due or due)


def run_until(sandbox: Sandbox, instant: datetime, handlers: Mapping[str, Handler]) -> None:
    """Run what is due, each entry at its own instant, and leave `now` at `instant`."""
    if sandbox.next_due is not None and sandbox.next_due <= instant:
        own = {"key": sandbox.key}
        while entry := sandbox.connection.execute(_FIRST_DUE, {**own, "until": instant}).first():
            sandbox.connection.execute(_REMOVE, {**own, "entry": entry.number})
            sandbox.now = entry.due
            handlers[entry.kind](sandbox, entry.subject)
        sandbox.next_due = sandbox.connection.scalar(_NEXT_DUE, own)
    sandbox.now = instant


def take_due(sandbox: Sandbox, kind: str) -> list[str]:
    """Removes a kind's due entries, to be run before the present one. Gives their subjects."""
    due = (sandbox.owns(agenda), agenda.c.kind == kind, agenda.c.due <= sandbox.now)
    in_order = select(agenda.c.subject).where(*due).order_by(agenda.c.number)
    subjects = list(sandbox.connection.scalars(in_order))
    if subjects:
        sandbox.connection.execute(delete(agenda).where(*due))
    return subjects


def drop(sandbox: Sandbox, kind: str, subject: str) -> None:
    own = (sandbox.owns(agenda), agenda.c.kind == kind, agenda.c.subject == subject)
    sandbox.connection.execute(delete(agenda).where(*own))


def move(sandbox: Sandbox, subject: str, due: datetime) -> None:
    """Every entry with that subject, of whichever kind."""
    query = pending(sandbox).where(agenda.c.subject == subject)
    for entry in sandbox.connection.execute(query).all():
        schedule(sandbox, due, entry.kind, subject)


def waiting(sandbox: Sandbox, kinds: Collection[str], subject: str) -> set[str]:
    """Those of `kinds` that have an entry for `subject`."""
    query = select(agenda.c.kind).where(
        sandbox.owns(agenda), agenda.c.kind.in_(kinds), agenda.c.subject == subject
    )
    return set(sandbox.connection.scalars(query))


def pending(sandbox: Sandbox) -> Select[*tuple[Any, ...]]:
    return select(agenda).where(sandbox.owns(agenda)).order_by(agenda.c.due, agenda.c.number)
