"""Runs the agendas of running clocks, so that a gate closes with no request arriving.

It also deletes the sandboxes whose time to live is over.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from topase_sim.sandboxes.service import Sandboxes, UnknownSandboxError
from topase_sim.storage.database import OUTAGES, cause_of

# Looking is one indexed query, and it also sees what other servers have scheduled.
_SECONDS_BETWEEN_LOOKS = 0.2
_SECONDS_AFTER_A_FAILURE = 2.0

_log = logging.getLogger(__name__)


@contextmanager
def scheduler(sandboxes: Sandboxes) -> Iterator[None]:
    stop = threading.Event()

    def run() -> None:
        while not stop.is_set():
            succeeded = _run_overdue(sandboxes)
            stop.wait(_SECONDS_BETWEEN_LOOKS if succeeded else _SECONDS_AFTER_A_FAILURE)

    thread = threading.Thread(target=run, name="scheduler")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def _run_overdue(sandboxes: Sandboxes) -> bool:
    try:
        if not sandboxes.need_attention():
            return True
        sandboxes.remove_expired()
        keys = sandboxes.overdue()
    except Exception as error:
        _log.warning("The scheduler cannot read the database: %s", cause_of(error))
        return False
    succeeded = True
    for key in keys:
        try:
            with suppress(UnknownSandboxError), sandboxes.writing(key):
                pass  # entering is what runs the entries
        except OUTAGES as error:
            _log.warning("The scheduler cannot write to the database: %s", cause_of(error))
            return False
        except Exception:
            _log.exception("The agenda of sandbox %d failed, and will be tried again", key)
            succeeded = False
    return succeeded
