"""What one sandbox's work costs another, on PostgreSQL with several processes."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.filing import filing
from benchmarks.load import CONNECTIONS, load
from benchmarks.measure import Row, milliseconds
from benchmarks.steps import polling, port_of
from tests.support.bids import bid, document
from tests.support.simulator import Sandbox, Server, serving
from topase_sim.storage.database import Database

_ROUNDS = 5


def _polls_beside_a_filing(server: Server) -> Row:
    pollers, port = [polling(server) for _ in range(CONNECTIONS)], port_of(server)
    large = document([bid(str(n)) for n in range(10_000)])
    prepare, rounds = filing(server.sandbox().participant(), large, "offers"), []
    with ThreadPoolExecutor() as pool:
        for _ in range(_ROUNDS + 1):
            alone = load(port, pollers, count=50_000, seconds=2)
            filed = pool.submit(prepare())
            beside = load(port, pollers, count=100_000, seconds=60, until=filed.done)
            filed.result()
            rounds.append(
                (
                    beside.percentile_ms(0.99),
                    alone.percentile_ms(0.99),
                    max(beside.latencies) * 1000,
                )
            )
    ours, least, worst = map(statistics.median, zip(*rounds[1:], strict=True))
    work = "p99 of polls while another sandbox files 10,000 bids, two workers"
    return Row(
        work,
        f"{ours:.0f} ms, slowest {worst:.0f}",
        f"with no filing: {least:.0f} ms",
        ours,
        100,
        "ms",
    )


def _waking(writer: Server, reader: Server) -> list[float]:
    """From the start of a filing to the answer of a reader that was waiting for it."""
    acme, times = writer.sandbox().participant(), []
    listener = Sandbox(reader, acme.sandbox.id)
    with ThreadPoolExecutor() as pool:
        for number in range(20):
            content = document(revision=number + 1)
            heard = pool.submit(listener.get, "/events", after=number, wait=10)
            time.sleep(0.1 + number / 700)  # out of step with the server's own looks
            start = time.perf_counter()
            acme.post(content)
            if not heard.result()["items"]:
                raise RuntimeError("the reader heard nothing")
            times.append(time.perf_counter() - start)
    return times


def run(_: Server, scratch: Database) -> Iterator[Row]:
    if scratch.is_sqlite:
        return
    url = scratch.engine.url.render_as_string(hide_password=False)
    with tempfile.TemporaryDirectory() as folder:
        with serving(Path(folder, "workers"), url, "--workers=2") as server:
            yield _polls_beside_a_filing(server)
        with serving(Path(folder, "a"), url) as first, serving(Path(folder, "b"), url) as second:
            ours, least = milliseconds(_waking(first, second)), milliseconds(_waking(first, first))
    work = "A filing, until a reader waiting on another replica has its event"
    yield Row(work, f"{ours:.0f} ms", f"on the same one: {least:.0f} ms", ours, None, "ms")
