"""Starting from nothing, and the memory held after load, beside WireMock."""

import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.load import CONNECTIONS, Connection, load
from benchmarks.measure import Row
from benchmarks.peers import POLL, has_wiremock, wiremock
from benchmarks.steps import cycle_of, cycling, polling, port_of
from tests.support.bids import bid, document
from tests.support.simulator import Server, serving
from topase_sim.storage.database import Database
from topase_sim.testing.process import running_server
from topase_sim.testing.tls import client_context

_LAUNCHES = 7
_SOAK, _CYCLES = 100_000, 800


def _to_the_first_ack() -> float:
    hour = f"{datetime.now(UTC) + timedelta(days=1):%Y-%m-%dT%H:00Z}"
    content = document([bid(hour=hour)], hour=hour)
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with running_server(Path(folder)) as server:
            files = (server.certs_dir / name for name in ("ca.pem", "ACME.pem", "ACME.key"))
            context = client_context(*(file.read_text() for file in files))
            client = (context, lambda connection: cycle_of(content, connection))
            load(int(server.url.rpartition(":")[2]), [client], count=1, seconds=30)
            return time.perf_counter() - start


def _to_the_first_reply() -> float:
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with wiremock(Path(folder)):
            return time.perf_counter() - start


def _megabytes(pid: int) -> float:
    return psutil.Process(pid).memory_info().rss / 2**20


def _soak(url: str | None) -> list[float]:
    """Resident memory after each fifth of it. Each has whole cycles, and polls for the rest."""
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), url) as server:
        pollers, sizes = [polling(server) for _ in range(CONNECTIONS)], []
        for _ in range(5):
            filers = [cycling(server) for _ in range(CONNECTIONS)]
            for clients, count in ((filers, _CYCLES), (pollers, _SOAK // 5 - 3 * _CYCLES)):
                if len(load(port_of(server), clients, count=count, seconds=120).latencies) < count:
                    raise RuntimeError("the soak ran out of time")
            sizes.append(_megabytes(server.running.process.pid))
        return sizes


def _wiremock_after_load(*options: str) -> float:
    async def poll(connection: Connection) -> None:
        await connection.ask(POLL)

    with tempfile.TemporaryDirectory() as folder, wiremock(Path(folder), *options) as peer:
        load(peer.port, [(None, poll)] * CONNECTIONS, count=_SOAK, seconds=180)
        return _megabytes(peer.pid)


def run(_: Server, scratch: Database) -> Iterator[Row]:
    sizes = _soak(None if scratch.is_sqlite else scratch.engine.url.render_as_string(False))
    ours, work = f"{sizes[-1]:.0f} MB", f"Memory after {_SOAK:,} requests"
    yield Row(work, ours, f"after a fifth: {sizes[0]:.0f} MB", sizes[-1] / sizes[0], 1.05, "x")
    if not scratch.is_sqlite:
        return
    if not has_wiremock():
        print("| WireMock is left out: it needs Java and npm. | | | | |")
        return
    for name, options, target in (
        ("WireMock", (), 0.5),
        ("WireMock without its journal", ("--no-request-journal",), None),
    ):
        theirs = _wiremock_after_load(*options)
        yield Row(work, ours, f"{name}: {theirs:.0f} MB", sizes[-1] / theirs, target, "x")
    rounds = [(_to_the_first_ack(), _to_the_first_reply()) for _ in range(_LAUNCHES + 1)]
    launches, replies = map(list, zip(*rounds[1:], strict=True))
    yield Row.ratio("Launch to first ACK", launches, "WireMock to first reply", replies, 1.5)
