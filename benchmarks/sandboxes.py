from collections.abc import Iterator

from benchmarks.measure import Row, medians
from tests.support.simulator import Server, ok
from topase_sim.storage.database import Database


def run(server: Server, _: Database) -> Iterator[Row]:
    def make() -> None:
        ok(server.sandbox().call("POST", "/participants/ACME/certificates", {}), 201)

    def two_requests() -> None:
        for _ in range(2):
            ok(server.control.get("/readyz"))

    seconds, least = medians(50, lambda: make, lambda: two_requests)
    yardstick = f"two `/readyz`: {least * 1000:.0f} ms"
    measured = f"{seconds * 1000:.0f} ms"
    yield Row("A new sandbox with a certificate", measured, yardstick, seconds * 1000, 50, "ms")
