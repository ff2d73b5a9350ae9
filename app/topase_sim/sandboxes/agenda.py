"""Everything that must happen later in a sandbox, as rows.

An entry is removed in the transaction that runs it, so it runs once whatever restarts.
"""

from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Select, delete, insert, select

from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.tables import agenda

Handler = Callable[[Sandbox, str], None]
"""Takes the sandbox, with `now` at the entry's instant, and the entry's subject."""


def schedule(sandbox: Sandbox, due: datetime, kind: str, subject: str) -> None:
    """Add an entry, or move the one of that kind and subject. Ties run in the order of adding."""
    due = max(due, sandbox.now)
    same = (agenda.c.kind == kind) & (agenda.c.subject == subject)
    sandbox.connection.execute(delete(agenda).where(sandbox.owns(agenda), same))
    number = sandbox.last(agenda.c.number) + 1
    sandbox.connection.execute(
        insert(agenda),
        {
            "sandbox_key": sandbox.key,
            "number": number,
            "due": due,
            "kind": kind,
            "subject": subject,
        },
    )
    sandbox.next_due = min(due, sandbox.next_due or due)


def run_until(sandbox: Sandbox, instant: datetime, handlers: Mapping[str, Handler]) -> None:
    """Run what is due, each entry at its own instant, and leave `now` at `instant`."""
    while sandbox.next_due is not None and sandbox.next_due <= instant:
        entry = sandbox.connection.execute(pending(sandbox).limit(1)).first()
        sandbox.next_due = entry.due if entry else None
        if entry and entry.due <= instant:
            sandbox.connection.execute(
                delete(agenda).where(sandbox.owns(agenda), agenda.c.number == entry.number)
            )
            sandbox.now = entry.due
            handlers[entry.kind](sandbox, entry.subject)
    sandbox.now = instant


def waiting(sandbox: Sandbox, kinds: Collection[str], subject: str) -> set[str]:
    """Those of `kinds` that have an entry for `subject`."""
    query = select(agenda.c.kind).where(
        sandbox.owns(agenda), agenda.c.kind.in_(kinds), agenda.c.subject == subject
    )
    return set(sandbox.connection.scalars(query))


def pending(sandbox: Sandbox) -> Select[*tuple[Any, ...]]:
    return select(agenda).where(sandbox.owns(agenda)).order_by(agenda.c.due, agenda.c.number)
