"""Several worker processes on the same ports. One that dies is replaced."""

import logging
import multiprocessing
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from topase_sim.errors import StartupError
from topase_sim.server.allocator import use_one_arena

Work = Callable[[Callable[[], None]], None]
"""A worker's function can be pickled, calls its argument once ready, and returns on SIGTERM."""

_SECONDS_BETWEEN_LOOKS = 1
_SECONDS_TO_STOP = 14

_log = logging.getLogger(__name__)


class _Worker:
    def __init__(self, work: Work) -> None:
        # Not fork, which neither libpq on macOS nor a process with threads survives for certain.
        processes = multiprocessing.get_context("spawn")
        self.line, theirs = processes.Pipe()
        self.process = processes.Process(target=_run, args=(work, theirs))
        # It inherits this, and so leaves a Ctrl-C to the supervisor until it is ready for one.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        self.process.start()
        signal.signal(signal.SIGINT, handler)
        theirs.close()

    def await_start(self) -> None:
        try:
            self.line.recv_bytes()
        except EOFError:
            raise StartupError("A worker stopped while it was starting.") from None


def supervise(
    count: int, work: Work, ready: Callable[[], None], stopping: Callable[[], None]
) -> None:
    """Until SIGINT or SIGTERM, after which the workers finish their requests in flight."""
    told_to_stop, tell = multiprocessing.Pipe(duplex=False)
    numbers = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    for number in numbers:
        signal.signal(number, lambda *_: tell.send_bytes(b""))
    workers: list[_Worker] = []
    try:
        workers.extend(_Worker(work) for _ in range(count))
        for worker in workers:
            worker.await_start()
        if not told_to_stop.poll():
            ready()
        # Not one long wait: a signal that another thread has raised would not end it.
        while not told_to_stop.poll(_SECONDS_BETWEEN_LOOKS):
            workers = [
                each if each.process.is_alive() else _replaced(each, work) for each in workers
            ]
    finally:
        stopping()
        _stop(workers)


def _replaced(dead: _Worker, work: Work) -> _Worker:
    _log.error("Worker %s ended with %s, and is replaced", dead.process.pid, dead.process.exitcode)
    dead.line.close()
    return _Worker(work)


def _stop(workers: list[_Worker]) -> None:
    deadline = time.monotonic() + _SECONDS_TO_STOP
    for worker in workers:
        worker.line.close()
    for worker in workers:
        worker.process.join(max(deadline - time.monotonic(), 0))
        worker.process.kill()


def _run(work: Work, line: Connection) -> None:
    """The line closes when the supervisor stops, and also when it is killed."""

    def follow() -> None:
        with suppress(EOFError, OSError):
            line.recv_bytes()
        signal.raise_signal(signal.SIGTERM)

    use_one_arena()
    threading.Thread(target=follow, daemon=True).start()
    try:
        work(lambda: line.send_bytes(b""))
    except StartupError as error:
        _log.error("A worker cannot start: %s", error)
        sys.exit(1)
    except BrokenPipeError:  # the supervisor stopped meanwhile
        pass
