"""What a request is told about input that was not used, or that RTE does not promise to take.

The notes reach the client in the `X-Sim-Note` header, and the journal copies them from there.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from starlette.types import Message, Send

from topase_sim.errors import BadRequestError, InvalidError
from topase_sim.routing.failures import header_text

_MAX_NOTES = 20


@dataclass(slots=True)
class _RequestNotes:
    is_under_sim: bool
    is_strict: Callable[[], bool]
    texts: list[str] = field(default_factory=list)


_current: ContextVar[_RequestNotes] = ContextVar("request_notes")


@contextmanager
def collecting(send: Send, *, is_under_sim: bool, is_strict: Callable[[], bool]) -> Iterator[Send]:
    """Collect one request's notes, and yield a `send` that adds them to its answer."""
    notes = _RequestNotes(is_under_sim, is_strict)

    async def send_with_notes(message: Message) -> None:
        if notes.texts and message["type"] == "http.response.start":
            header = (b"x-sim-note", header_text(" ".join(notes.texts)).encode())
            message["headers"] = [*message["headers"], header]
        await send(message)

    token = _current.set(notes)
    try:
        yield send_with_notes
    finally:
        _current.reset(token)


def note(text: str) -> None:
    """Add a sentence to the current request's notes. Outside a request, do nothing."""
    notes = _current.get(None)
    if notes and len(notes.texts) < _MAX_NOTES and text not in notes.texts:
        notes.texts.append(text)


def report_unused(text: str) -> None:
    """Refuse input that has no effect under `/sim/`. Elsewhere the answer stands, with a note."""
    if _current.get().is_under_sim:
        raise InvalidError(text)
    note(text)


def report_unpromised(form: str) -> None:
    """Note a way of sending that RTE does not promise to take, or refuse it in a strict sandbox.

    This may read the database, so it must be called from a worker thread.
    """
    notes = _current.get()
    if notes.is_under_sim:
        return
    text = f"{form}, which RTE's guides do not promise to decode."
    if notes.is_strict():
        raise BadRequestError(f"{text} settings.strict refuses it.")
    note(text)
