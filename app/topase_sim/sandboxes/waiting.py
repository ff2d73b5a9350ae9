"""Waiting in real time, with no thread, lock or database connection held."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import timedelta
from typing import TypeVar

from anyio.to_thread import run_sync

Item = TypeVar("Item")

# No bell rings for a deleted sandbox or another server's journal, so readers also look again.
_SECONDS_BETWEEN_LOOKS = 0.5


class WaitingRoom:
    """`wake` may be called from any thread, and the rest from the event loop alone."""

    def __init__(self) -> None:
        self._bells: defaultdict[str | None, set[asyncio.Event]] = defaultdict(set)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._arrival = asyncio.Event()
        self._closed = False

    async def until_found(
        self,
        subject: str,
        look: Callable[[], Sequence[Item]],
        wait: timedelta,
        is_abandoned: Callable[[], Awaitable[bool]],
    ) -> Sequence[Item]:
        """What `look` first finds, or nothing once `wait` is over. It runs in a worker thread."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + wait.total_seconds()
        with self._bell(subject) as bell:
            while not (found := await run_sync(look)) and clock() < deadline and not self._closed:
                self._arrival.set()
                await _until_rung(bell, min(deadline - clock(), _SECONDS_BETWEEN_LOOKS))
                bell.clear()
                if await is_abandoned():
                    break
        return found

    async def pause(self, duration: timedelta) -> None:
        if not self._closed:
            with self._bell(None) as bell:
                await _until_rung(bell, duration.total_seconds())

    async def subjects(self) -> list[str]:
        """What is waited for, once anything is."""
        while not (subjects := [subject for subject in self._bells if subject]):
            self._arrival.clear()
            await self._arrival.wait()
        return subjects

    def wake(self, subject: str) -> None:
        if self._loop and subject in self._bells:
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(self._ring, subject)

    def close(self) -> None:
        """Ends every wait, so that none holds up a server that is stopping."""
        self._closed = True
        for subject in self._bells:
            self._ring(subject)

    def _ring(self, subject: str | None) -> None:
        for bell in self._bells.get(subject, ()):
            bell.set()

    @contextmanager
    def _bell(self, subject: str | None) -> Iterator[asyncio.Event]:
        self._loop, bell = asyncio.get_running_loop(), asyncio.Event()
        self._bells[subject].add(bell)
        try:
            yield bell
        finally:
            self._bells[subject].remove(bell)
            if not self._bells[subject]:
                del self._bells[subject]


async def _until_rung(bell: asyncio.Event, seconds: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await bell.wait()
