from collections.abc import Callable, Iterator

from benchmarks.filing import filing
from benchmarks.floor import floor
from benchmarks.measure import Row, timed
from benchmarks.memory import tenfold
from tests.support.bids import LINK, bid, document
from tests.support.simulator import Server
from topase_sim.storage.database import Database
from topase_sim.topase.rr_bids.read import SCHEMA


def _document(count: int) -> bytes:
    """A quarter each of divisible, indivisible, linked and exclusive bids."""
    forms = (
        lambda _: {},
        lambda _: {"divisible": "A02", "direction": "A02"},
        lambda n: {"linked": f"{LINK}L{n // 8:04}"},
        lambda n: {"exclusive": f"{LINK}E{n // 8:04}"},
    )
    return document(
        [
            bid(str(n), quantity=10 + n % 90, price=f"{n % 200}.{n % 100:02}", **forms[n % 4](n))
            for n in range(count)
        ]
    )


def _filing(server: Server, content: bytes) -> Callable[[], Callable[[], None]]:
    return filing(server.sandbox().participant(), content, "offers")


def run(server: Server, scratch: Database) -> Iterator[Row]:
    thousand = _document(1000)
    ours, least = timed(25, _filing(server, thousand), floor(scratch, SCHEMA.path, thousand))
    yield Row.ratio("1,000 bids, POST to ACK", ours, "floor", least, target=2)
    large, small = timed(5, _filing(server, _document(10_000)), _filing(server, thousand))
    yield Row.ratio("10,000 bids, POST to ACK", large, "1,000 bids", small, target=12)
    yield from tenfold("bids", 10_000, lambda on, count: _filing(on, _document(count))(), scratch)
