"""Many keep-alive connections to loopback, from a client far lighter than any server here."""

import asyncio
import re
import ssl
import time
from collections.abc import Awaitable, Callable, Sequence
from typing import NamedTuple

import uvloop

CONNECTIONS = 16

_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)


class Connection(NamedTuple):
    reader: asyncio.StreamReader
    writer: asyncio.StreamWriter

    async def ask(self, path: str, xml: bytes | None = None) -> bytes:
        """A GET, or a POST of `xml`. Anything but a 200 is an error: it would be quicker."""
        head = f"{'POST' if xml else 'GET'} {path} HTTP/1.1\r\nHost: localhost\r\n"
        if xml:
            head += f"Content-Type: application/xml\r\nContent-Length: {len(xml)}\r\n"
        self.writer.write(f"{head}\r\n".encode() + (xml or b""))
        answer = await self.reader.readuntil(b"\r\n\r\n")
        if not answer.startswith(b"HTTP/1.1 200"):
            raise RuntimeError(f"{path}: {answer.decode()}")
        return await self.reader.readexactly(int(_LENGTH.search(answer)[1]))


Step = Callable[[Connection], Awaitable[object]]


class Load(NamedTuple):
    seconds: float
    latencies: list[float]

    @property
    def rate(self) -> float:
        return len(self.latencies) / self.seconds

    def percentile_ms(self, share: float) -> float:
        return sorted(self.latencies)[int(len(self.latencies) * share)] * 1000


def load(
    port: int,
    clients: Sequence[tuple[ssl.SSLContext | None, Step]],
    *,
    count: int,
    seconds: float,
    until: Callable[[], bool] = lambda: False,
) -> Load:
    """Each client repeats its step on its own connection, for `count` in all or `seconds`."""
    latencies: list[float] = []

    async def repeat(connection: Connection, step: Step, end: float) -> None:
        while len(latencies) < count and (start := time.perf_counter()) < end and not until():
            await step(connection)
            latencies.append(time.perf_counter() - start)

    async def run() -> float:
        opened = [
            (Connection(*await asyncio.open_connection("127.0.0.1", port, ssl=context)), step)
            for context, step in clients
        ]
        start = time.perf_counter()
        try:
            async with asyncio.timeout(seconds + 60):
                await asyncio.gather(*(repeat(*each, start + seconds) for each in opened))
            return time.perf_counter() - start
        finally:
            for connection, _ in opened:
                connection.writer.transport.abort()

    return Load(uvloop.run(run()), latencies)
