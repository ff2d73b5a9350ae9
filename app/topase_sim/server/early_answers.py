"""Gets an answer to a client whose request body the application has not read."""

import asyncio
from contextlib import suppress

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_SILENT_SECONDS = 2
"""How long to wait for the next chunk of a body that is being discarded."""
_LINGERING_SECONDS = 30
"""How long to spend on discarding one body."""


def has_body(scope: Scope) -> bool:
    return any(
        name == b"transfer-encoding" or (name == b"content-length" and value != b"0")
        for name, value in scope["headers"]
    )


class EarlyAnswerMiddleware:
    """Makes an answer that comes before the end of the request's body safe for every client.

    HTTP allows such an answer, but clients fail on it in two ways. JDK 17's HttpClient hangs if it
    asks for `100 Continue` and gets a final status instead, so the 100 is sent first. A client
    that reads only once it has written everything loses the answer if the connection closes
    before then (RFC 9112 §9.6), so the rest of the body is read and discarded.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await _Upload(scope, receive, send).run(self._app)


class _Upload:
    """One request, and how much of its body has been read."""

    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._scope, self._receive, self._send = scope, receive, send
        headers = dict(scope["headers"])
        self._awaits_continue = headers.get(b"expect", b"").lower() == b"100-continue"
        self._is_the_jdks_client = headers.get(b"user-agent", b"").startswith(b"Java-http-client")
        self._is_unread = has_body(scope)
        self._is_end_withheld = False

    async def run(self, app: ASGIApp) -> None:
        await app(self._scope, self._read, self._answer)
        if self._is_end_withheld:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LINGERING_SECONDS):
                    while self._is_unread:
                        await self._discard_a_chunk()
            await self._send({"type": "http.response.body"})

    async def _read(self) -> Message:
        self._awaits_continue = False  # uvicorn sends the 100 when the body is first asked for
        message = await self._receive()
        self._is_unread = message.get("more_body", False)
        return message

    async def _discard_a_chunk(self) -> None:
        async with asyncio.timeout(_SILENT_SECONDS):
            await self._read()

    async def _answer(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            if self._awaits_continue:
                await self._settle_expectation(message)
        elif self._is_unread and not message.get("more_body"):
            # The client gets every byte now. uvicorn keeps the connection until the last message.
            message, self._is_end_withheld = {**message, "more_body": True}, True
        await self._send(message)

    async def _settle_expectation(self, start: Message) -> None:
        """Sends the 100, unless that would needlessly invite a body that is over the limit."""
        if start["status"] == 413 and not self._is_the_jdks_client:
            start["headers"] = [*start["headers"], (b"connection", b"close")]
        else:
            with suppress(TimeoutError):
                await self._discard_a_chunk()
