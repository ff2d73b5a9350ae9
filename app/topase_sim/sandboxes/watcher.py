"""Wakes this server's waiting readers when another one changes their sandbox."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import bindparam, select

from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.tables import sandboxes as rows
from topase_sim.storage.database import OUTAGES

# One query for all readers, and none without any. NOTIFY would put every commit in one queue.
_SECONDS_BETWEEN_LOOKS = 0.025
_VERSIONS = select(rows.c.id, rows.c.key, rows.c.writes).where(
    rows.c.id.in_(bindparam("ids", expanding=True))
)


@contextmanager
def watcher(sandboxes: Sandboxes) -> Iterator[None]:
    stop = threading.Event()

    def run() -> None:
        seen: dict[str, object] = {}
        while not stop.wait(_SECONDS_BETWEEN_LOOKS):
            with suppress(*OUTAGES):  # the readers meet it by themselves
                latest = _versions(sandboxes)
                for sandbox_id, version in latest.items():
                    if seen.get(sandbox_id) != version:
                        sandboxes.waiting.wake(sandbox_id)
                seen = latest

    thread = threading.Thread(target=run, name="watcher")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _versions(sandboxes: Sandboxes) -> dict[str, object]:
    awaited = sandboxes.waiting.subjects()
    if not awaited:
        return {}
    with sandboxes.database.reading() as connection:
        found = connection.execute(_VERSIONS, {"ids": awaited})
        return {sandbox_id: version for sandbox_id, *version in found}
