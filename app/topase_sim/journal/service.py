from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from sqlalchemy import BigInteger, bindparam, delete, func, select, text

from topase_sim.journal.model import JournalEntry, Milestone, Visit
from topase_sim.journal.tables import journal, milestones
from topase_sim.market_time import epoch_ms
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import as_json

_FIELDS = select(*(journal.c[name] for name in JournalEntry.model_fields))
_NOTES = (
    select(*journal.c["route", "path", "note"])
    .where(journal.c.sandbox_key == bindparam("key"), journal.c.note.is_not(None))
    .order_by(journal.c.id)
)
_ENCODED: dict[str, Callable[[Any], object]] = {
    "at": epoch_ms,
    "answered_at": epoch_ms,
    "faults": as_json,
    "facts": as_json,
}
_PLAIN = [name for name in JournalEntry.model_fields if name not in ("id", *_ENCODED)]
_COUNT = text("""
    INSERT INTO milestones (sandbox_key, participant, topic, name, kind, times)
    VALUES (:key, :participant, :topic, :name, :kind, :times)
    ON CONFLICT (sandbox_key, participant, topic, name, kind)
    DO UPDATE SET times = milestones.times + excluded.times
""").bindparams(bindparam("key", type_=BigInteger))


def record(sandbox: Sandbox, visits: Sequence[Visit]) -> None:
    """Only the last `journal_size` entries are kept. What they met is counted for good."""
    connection, size = sandbox.connection, sandbox.settings.journal_size
    numbered = list(enumerate(visits, sandbox.last(journal.c.id) + 1))[-size:]
    rows = (
        (
            number,
            *(encode(getattr(visit, name)) for name, encode in _ENCODED.items()),
            *(getattr(visit, name) for name in _PLAIN),
        )
        for number, visit in numbered
    )
    columns = ("id", *_ENCODED, *_PLAIN)
    insert_many(connection, journal, {"sandbox_key": sandbox.key}, columns, rows)
    if (forgotten := numbered[-1][0] - size) > 0:
        connection.execute(delete(journal).where(sandbox.owns(journal), journal.c.id <= forgotten))
    if met := Counter((visit.participant, each) for visit in visits for each in visit.met):
        counts = [
            {"key": sandbox.key, "participant": who, "times": times, **milestone._asdict()}
            for (who, milestone), times in met.items()
        ]
        connection.execute(_COUNT, counts)


def search(
    sandbox: Sandbox,
    *,
    after: int = 0,
    limit: int | None = None,
    path: str | None = None,
    noted: bool = False,
    **equal: Any,
) -> list[JournalEntry]:
    """Oldest first. `path` is any part of theirs. A criterion that is None is not applied."""
    query = _FIELDS.where(sandbox.matching(journal, **equal), journal.c.id > after)
    if noted:
        query = query.where(journal.c.note.is_not(None))
    if path:
        # Not LIKE, which ignores letter case on SQLite alone.
        query = query.where(func.replace(journal.c.path, path, "") != journal.c.path)
    rows = sandbox.connection.execute(query.order_by(journal.c.id).limit(limit))
    return [JournalEntry.model_validate(row._asdict()) for row in rows]


def notes(sandbox: Sandbox) -> list[tuple[str, str]]:
    """The route, or else the path, and the note of each entry that has one, oldest first."""
    rows = sandbox.connection.execute(_NOTES, {"key": sandbox.key})
    return [(route or path, note) for route, path, note in rows]


def tally(sandbox: Sandbox, participant: str | None) -> Counter[Milestone]:
    counts: Counter[Milestone] = Counter()
    for row in sandbox.connection.execute(select(milestones).where(sandbox.owns(milestones))):
        if participant in (None, row.participant):
            counts[Milestone(row.topic, row.name, row.kind)] += row.times
    return counts
