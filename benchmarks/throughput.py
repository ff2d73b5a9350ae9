"""Small requests by the thousand, on 16 connections over mutual TLS."""

import statistics
from collections.abc import Iterator

from benchmarks.load import CONNECTIONS, load
from benchmarks.measure import Row
from benchmarks.peers import bare_fastapi
from benchmarks.steps import MAX_CYCLES, cycling, polling, port_of
from tests.support.simulator import Server
from topase_sim.storage.database import Database

_ROUNDS = 5


def run(server: Server, scratch: Database) -> Iterator[Row]:
    pollers, port = [polling(server) for _ in range(CONNECTIONS)], port_of(server)
    with bare_fastapi(server) as bare:
        rounds = [
            (
                load(bare.port, pollers, count=50_000, seconds=2).rate,
                load(port, pollers, count=50_000, seconds=2).rate,
                load(port, [cycling(server) for _ in pollers], count=MAX_CYCLES, seconds=3).rate,
            )
            for _ in range(_ROUNDS + 1)
        ][1:]
    canned, polls, cycles = map(statistics.median, zip(*rounds, strict=True))
    share = statistics.median(ours / theirs for theirs, ours, _ in rounds)
    targets = (0.25, 150) if scratch.is_sqlite else (None, None)
    peer = f"bare FastAPI: {canned:,.0f}/s"
    yield Row("Status polls", f"{polls:,.0f}/s", peer, share, targets[0], "x", at_least=True)
    work = "Whole cycles of 10 bids"
    yield Row(work, f"{cycles:,.0f}/s", peer, cycles, targets[1], "a second", at_least=True)
