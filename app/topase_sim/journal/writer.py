"""Writing the journal behind the requests' backs.

A status poll takes no lock and writes nothing, and being journalled must not change that. So visits
wait here and are stored in batches: soon after, and before this server reads the journal.
"""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from topase_sim.callers.model import Caller
from topase_sim.journal import service
from topase_sim.journal.model import Visit
from topase_sim.sandboxes.service import Sandboxes, UnknownSandboxError
from topase_sim.storage.database import OUTAGES, cause_of

_SECONDS_BETWEEN_BATCHES = 0.25
_MAX_WAITING = 50_000
"""For each sandbox. It is reached only while the database is away."""

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Queue:
    visits: deque[tuple[Caller, Visit]] = field(default_factory=lambda: deque(maxlen=_MAX_WAITING))
    storing: threading.Lock = field(default_factory=threading.Lock)


class JournalWriter:
    def __init__(self, sandboxes: Sandboxes) -> None:
        self._sandboxes = sandboxes
        self._queues: dict[str, _Queue] = {}
        self._guard = threading.Lock()

    def add(self, caller: Caller, visit: Visit) -> None:
        """Queue a request. This never waits for the database, so the event loop may call it."""
        with self._guard:
            if caller.sandbox_id not in self._queues:
                self._queues[caller.sandbox_id] = _Queue()
            self._queues[caller.sandbox_id].visits.append((caller, visit))
        self._sandboxes.waiting.wake(f"{caller.sandbox_id}/journal")

    def flush(self, sandbox_id: str, *, for_notes: bool = False) -> None:
        """On return, every visit added before the call is stored, whichever thread did it.

        `for_notes` leaves them waiting if none has a note.
        """
        queue = self._queues.get(sandbox_id)
        if queue is None:
            return
        with queue.storing:
            with self._guard:
                if for_notes and not any(visit.note for _, visit in queue.visits):
                    return
                batch, queue.visits = queue.visits, deque(maxlen=_MAX_WAITING)
            try:
                self._store(sandbox_id, batch)
            except BaseException:
                with self._guard:
                    batch.extend(queue.visits)
                    queue.visits = batch
                raise
            with self._guard:
                if not queue.visits and self._queues.get(sandbox_id) is queue:
                    del self._queues[sandbox_id]

    @contextmanager
    def running(self) -> Iterator[None]:
        stop = threading.Event()

        def run() -> None:
            while not stop.wait(_SECONDS_BETWEEN_BATCHES):
                self._flush_all()
            self._flush_all()

        thread = threading.Thread(target=run, name="journal")
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _flush_all(self) -> None:
        with self._guard:
            waiting = list(self._queues)
        for sandbox_id in waiting:
            try:
                self.flush(sandbox_id)
            except Exception as error:
                cause = cause_of(error)
                _log.warning("The journal of %s cannot be stored yet: %s", sandbox_id, cause)
                if isinstance(error, OUTAGES):
                    return  # each of the others would wait as long to learn the same

    def _store(self, sandbox_id: str, batch: deque[tuple[Caller, Visit]]) -> None:
        if not batch:
            return
        try:
            with self._sandboxes.locked(sandbox_id) as sandbox:
                # The others came before a reset, or to an earlier sandbox of this id.
                current = (sandbox.key, sandbox.generation)
                visits = [v for c, v in batch if (c.sandbox_key, c.generation) == current]
                if visits:
                    service.record(sandbox, visits)
        except UnknownSandboxError:
            return
