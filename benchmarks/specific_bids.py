from collections.abc import Callable, Iterator

from benchmarks.measure import Row, milliseconds, timed
from benchmarks.memory import tenfold
from tests.support.simulator import Participant, Server, ok
from tests.support.specific import DEADLINE, SEGMENTS, UPLOAD, bid, edas, explicit, text
from topase_sim.storage.database import Database


def _upload(sender: Participant, name: str, content: bytes) -> None:
    ok(sender.client.post(UPLOAD, files={"file": (name, content)}))


def _trials(server: Server, count: int) -> tuple[Callable[[], Callable[[], None]], ...]:
    """Uploading twelve bids on each of `count` EDAs, and passing their gate."""
    codes = [f"E{n}" for n in range(count)]
    sandbox = server.sandbox(**edas(*codes))
    acme = sandbox.participant()
    slots = [(code, segment, up) for code in codes for segment in SEGMENTS for up in (True, False)]
    bids = text(
        *(
            bid(f"R{n}", eda=code, segment=segment, up=up, price=f"{1 + n % 997},{n % 100:02}")
            for n, (code, segment, up) in enumerate(slots)
        )
    )

    def start_again() -> None:
        if any(each["findings"] for each in sandbox.get("/exchanges")["items"]):
            raise RuntimeError("the benchmark's file was refused")
        ok(sandbox.call("POST", "/reset"))

    def upload() -> Callable[[], None]:
        start_again()
        return lambda: _upload(acme, "ACME20270311.offre", bids)

    def gate() -> Callable[[], None]:
        upload()()
        conditions = text(*(line for code in codes for line in explicit(code)))
        _upload(acme, "CT_CE_ACME_20270311_1630.csv", conditions)
        return lambda: sandbox.advance(to=DEADLINE.isoformat())

    return upload, gate


def run(server: Server, scratch: Database) -> Iterator[Row]:
    (upload, gate), (larger, _) = _trials(server, 1000), _trials(server, 10_000)
    small, large, passing = timed(5, upload, larger, gate)
    took = milliseconds(small)
    yield Row("A .offre file of 12,000 lines", f"{took:.0f} ms", "", took, 1000, "ms")
    yield Row.ratio("One of 120,000 lines", large, "12,000 lines", small, target=12)
    yield Row.ratio("The gate of 12,000 lines", passing, "their upload", small, target=None)
    yield from tenfold("lines", 120_000, lambda on, n: _trials(on, n // 12)[0](), scratch)
