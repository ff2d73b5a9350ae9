"""Wakes this server's waiting readers when another one changes their sandbox."""

import asyncio
from contextlib import suppress

from sqlalchemy import bindparam, select
from sqlalchemy.exc import SQLAlchemyError

from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.tables import sandboxes as rows

# One query for all readers, and none without any. NOTIFY would put every commit in one queue.
_SECONDS_BETWEEN_LOOKS = 0.025
_VERSIONS = select(rows.c.id, rows.c.key, rows.c.writes).where(
    rows.c.id.in_(bindparam("ids", expanding=True))
)


async def watcher(sandboxes: Sandboxes) -> None:
    """Until it is cancelled."""
    seen: dict[str, object] = {}
    while True:
        awaited, latest = await sandboxes.waiting.subjects(), seen
        with suppress(SQLAlchemyError):  # the readers meet it by themselves, and report it
            latest = await asyncio.to_thread(_versions, sandboxes, awaited)
        for sandbox_id, version in latest.items():
            if seen.get(sandbox_id) != version:
                sandboxes.waiting.wake(sandbox_id)
        seen = latest
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)


def _versions(sandboxes: Sandboxes, ids: list[str]) -> dict[str, object]:
    with sandboxes.database.reading() as connection:
        found = connection.execute(_VERSIONS, {"ids": ids})
        return {sandbox_id: version for sandbox_id, *version in found}
