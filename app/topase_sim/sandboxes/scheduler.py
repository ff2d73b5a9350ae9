"""Runs the agendas of running clocks, so that a gate closes with no request arriving.

It also deletes the sandboxes whose time to live is over.
"""

import asyncio
import logging
from contextlib import suppress

from topase_sim.sandboxes.service import Sandboxes, UnknownSandboxError
from topase_sim.storage.database import OUTAGES, cause_of

# Looking is one indexed query, and it also sees what other servers have scheduled.
_SECONDS_BETWEEN_LOOKS = 0.2
_SECONDS_AFTER_A_FAILURE = 2.0
_REFUSALS_IN_A_ROUND = 5
"""A few may be those sandboxes' own. More are an outage, which the others would meet too."""

_log = logging.getLogger(__name__)


async def scheduler(sandboxes: Sandboxes) -> None:
    """Until it is cancelled. Its thread is not one of those that requests may all be using."""
    while True:
        try:
            is_idle = not await sandboxes.need_attention()
            succeeded = is_idle or await asyncio.to_thread(_run_overdue, sandboxes)
        except Exception as error:
            _log.warning("The scheduler cannot use the database: %s", cause_of(error))
            succeeded = False
        await asyncio.sleep(_SECONDS_BETWEEN_LOOKS if succeeded else _SECONDS_AFTER_A_FAILURE)


def _run_overdue(sandboxes: Sandboxes) -> bool:
    sandboxes.remove_expired()
    succeeded, refusals = True, 0
    for key in sandboxes.overdue():
        try:
            with suppress(UnknownSandboxError), sandboxes.writing(key):
                pass  # entering is what runs the entries
        except OUTAGES as error:
            if (refusals := refusals + 1) > _REFUSALS_IN_A_ROUND:
                raise
            _log.warning("The agenda of sandbox %d cannot be stored yet: %s", key, cause_of(error))
            succeeded = False
        except Exception:
            _log.exception("The agenda of sandbox %d failed, and will be tried again", key)
            succeeded = False
    return succeeded
