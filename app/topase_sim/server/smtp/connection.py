"""An SMTP client's connection: bounded reads, replies, and the switch to TLS."""

import asyncio
import ssl
from collections.abc import Callable
from typing import cast

_IDLE_SECONDS = 300  # RFC 5321 §4.5.3.2.7
_HANDSHAKE_SECONDS = 10
_PAUSE_BYTES = 2**20
_END_OF_DATA = b"\r\n.\r\n"


class ShutdownError(Exception):
    """The server is stopping, so the client will not be waited for."""


class Connection(asyncio.Protocol):
    """Buffers what a client sends. A read may raise EOFError, TimeoutError or ShutdownError.

    asyncio's streams are not used because they keep buffered plain text across STARTTLS, which
    RFC 3207 §4.2 forbids.
    """

    _transport: asyncio.Transport

    def __init__(self, on_open: Callable[["Connection"], None]) -> None:
        self.is_encrypted = False
        self._on_open = on_open
        self._buffer = bytearray()
        self._changed = asyncio.Event()
        self._is_at_eof = self._is_interrupted = self._is_writing_paused = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._on_open(self)

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        if len(self._buffer) > _PAUSE_BYTES:
            self._transport.pause_reading()
        self._changed.set()

    def eof_received(self) -> bool:
        """Keeps a half-closed plain connection open, so that a script can read its replies."""
        self._is_at_eof = True
        self._changed.set()
        return not self.is_encrypted

    def connection_lost(self, exc: Exception | None) -> None:
        self._is_at_eof = True
        self._changed.set()

    def pause_writing(self) -> None:
        self._is_writing_paused = True

    def resume_writing(self) -> None:
        self._is_writing_paused = False
        self._changed.set()

    def interrupt(self) -> None:
        """Makes the present or the next read raise ShutdownError."""
        self._is_interrupted = True
        self._changed.set()

    def close(self) -> None:
        if self._is_writing_paused:  # `close` would wait for ever on a client that does not read
            self._transport.abort()
        else:
            self._transport.close()

    def reply(self, text: str) -> None:
        if not self._transport.is_closing():
            self._transport.write(f"{text}\r\n".encode("ascii"))

    async def read_line(self, limit: int) -> bytes | None:
        """Returns a line without its end, or None if it is over the limit with its end."""
        await asyncio.sleep(0)  # or a megabyte of buffered lines would hold up every other client
        while self._is_writing_paused:
            await self._wait()
        if self._is_interrupted:
            raise ShutdownError
        if self._transport.is_closing():
            raise EOFError
        line = await self._read_through(b"\n", limit)
        return line and line.rstrip(b"\r\n")

    async def read_data(self, limit: int) -> bytes | None:
        """Returns the mail that follows DATA, or None if it is over the limit.

        The dots that the client has added to lines are removed (RFC 5321 §4.5.2). They do not
        count for the limit, and add a third to a mail at most.
        """
        self._buffer[:0] = b"\r\n"  # the end of the DATA command is the start of the first line
        sent = await self._read_through(_END_OF_DATA, limit + limit // 3 + len(_END_OF_DATA))
        if sent is None:
            return None
        content = sent.removesuffix(b".\r\n").replace(b"\r\n.", b"\r\n")[2:]
        return content if len(content) <= limit else None

    async def start_tls(self, context: ssl.SSLContext) -> None:
        self._buffer.clear()
        self.is_encrypted = True
        transport = await asyncio.get_running_loop().start_tls(
            self._transport,
            self,
            context,
            server_side=True,
            ssl_handshake_timeout=_HANDSHAKE_SECONDS,
        )
        if transport is None:
            raise EOFError
        self._transport = transport

    async def _read_through(self, end: bytes, limit: int) -> bytes | None:
        """Returns the bytes up to and including `end`. Over the limit, it discards them all."""
        buffer, searched, is_too_long = self._buffer, 0, False
        while (found := buffer.find(end, searched)) < 0:
            if len(buffer) > limit:
                del buffer[: -len(end)]
                is_too_long = True
            searched = max(len(buffer) - len(end), 0)
            if not self._transport.is_closing():
                self._transport.resume_reading()
            await self._wait()
        length = found + len(end)
        read = None if is_too_long or length > limit else bytes(buffer[:length])
        del buffer[:length]
        return read

    async def _wait(self) -> None:
        if self._is_at_eof:
            raise EOFError
        if self._is_interrupted:
            raise ShutdownError
        self._changed.clear()
        async with asyncio.timeout(_IDLE_SECONDS):
            await self._changed.wait()
