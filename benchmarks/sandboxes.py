from collections.abc import Iterator

from benchmarks.measure import Row, milliseconds, timed
from tests.support.simulator import Server, ok
from topase_sim.storage.database import Database


def run(server: Server, _: Database) -> Iterator[Row]:
    def make() -> None:
        ok(server.sandbox().call("POST", "/participants/ACME/certificates", {}), 201)

    def two_requests() -> None:
        for _ in range(2):
            ok(server.control.get("/readyz"))

    ours, least = map(milliseconds, timed(50, lambda: make, lambda: two_requests))
    yardstick = f"two `/readyz`: {least:.0f} ms"
    yield Row("A new sandbox with a certificate", f"{ours:.0f} ms", yardstick, ours, 50, "ms")
