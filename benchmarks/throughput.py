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


def run(server: Server, _: Database) -> Iterator[Row]:
    pollers, port = [polling(server) for _ in range(CONNECTIONS)], port_of(server)
    in_the_clear = [(None, step) for _, step in pollers]
    with bare_fastapi(server, tls=True) as secure, bare_fastapi(server, tls=False) as plain:
        rounds = [
            (
                load(secure.port, pollers, count=50_000, seconds=1.5).rate,
                load(port, pollers, count=50_000, seconds=2).rate,
                load(port, [cycling(server) for _ in pollers], count=MAX_CYCLES, seconds=3).rate,
                load(plain.port, in_the_clear, count=50_000, seconds=1).rate,
            )
            for _ in range(_ROUNDS + 1)
        ][1:]
    canned, polls, cycles, clear = map(statistics.median, zip(*rounds, strict=True))
    share = statistics.median(ours / theirs for theirs, ours, *_ in rounds)
    peer = f"bare FastAPI, same TLS: {canned:,.0f}/s"
    yield Row("Status polls", f"{polls:,.0f}/s", peer, share, 0.25, "x", at_least=True)
    work, peer = "Whole cycles of 10 bids", f"bare FastAPI, no TLS: {clear:,.0f}/s"
    yield Row(work, f"{cycles:,.0f}/s", peer, cycles, 150, "a second", at_least=True)
