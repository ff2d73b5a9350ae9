"""The certifications that RTE has decided, as it keeps them."""

from collections import defaultdict
from collections.abc import Callable
from datetime import date

from sqlalchemy import select

from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.tables import certifications
from topase_sim.settlement.views import Certification

Key = tuple[int, int]
"""The exchange and the line of an application."""


def search(sandbox: Sandbox, participant: str | None = None) -> dict[Key, Certification]:
    """Oldest application first."""
    query = select(certifications).where(sandbox.owns(certifications))
    if participant:
        query = query.filter_by(participant=participant)
    rows = sandbox.connection.execute(query.order_by(*certifications.primary_key))
    return {
        (row.exchange, row.line): Certification.model_validate(row.certification) for row in rows
    }


def keep(sandbox: Sandbox, key: Key, certification: Certification) -> None:
    stored = certification.model_dump(mode="json")
    sandbox.put(
        certifications,
        exchange=key[0],
        line=key[1],
        participant=certification.participant,
        certification=stored,
    )


def variants_of(sandbox: Sandbox, participant: str) -> Callable[[str, date], str | None]:
    """For a site or an EDA, and a day. A removal changes nothing until the next month."""
    by_subject = defaultdict(list)
    for each in search(sandbox, participant).values():
        if (each.method, each.outcome) == ("history", "certified"):
            by_subject[each.subject].append(each)
    return lambda subject, day: next(
        (
            each.variant
            for each in reversed(by_subject.get(subject, ()))
            if each.decided <= day and day.replace(day=1) < (each.removed_from or date.max)
        ),
        None,
    )
