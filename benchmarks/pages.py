from collections.abc import Iterator

from benchmarks.filing import file_and_read
from benchmarks.measure import Row, Trial, milliseconds, timed
from tests.support.bids import bid, document
from tests.support.simulator import Participant, Server, ok
from topase_sim.storage.database import Database

_HOURS, _BIDS = 20, 5000
_SORTS = ("applies", "eda", "-mrid", "state", "-error")
_SEARCHES = (
    *(f"sort={each}" for each in _SORTS),
    "page=2000",
    "mrid=_49",
    "state=APPROVED",
    "error=price",
)


def _page(acme: Participant, query: str) -> Trial:
    return lambda: lambda: ok(acme.client.get(f"/topase-web/bids?{query}"))


def run(server: Server, _: Database) -> Iterator[Row]:
    many, few = (server.sandbox().participant() for _ in range(2))
    file_and_read(few, document([bid(str(n)) for n in range(50)]), "offers")
    for hour in (f"2027-03-11T{each:02}:00Z" for each in range(_HOURS)):
        bids = [bid(str(n), hour=hour, eda=f"ACMEH{n % 2 + 1}") for n in range(_BIDS)]
        file_and_read(many, document(bids, hour=hour), "offers")
    if f"of {_HOURS * _BIDS:,} bids" not in many.client.get("/topase-web/bids").text:
        raise RuntimeError("the benchmark's bids are not all in the log")
    (small,) = timed(9, _page(few, ""))
    for work, queries, target in (
        ("The bid log over 100,000 bids", [""], 200),
        ("Its slowest search or sort", _SEARCHES, 200),
        ("The middle one of a sort's 2,000 pages", [f"sort={s}&page=1000" for s in _SORTS], None),
    ):
        ours = max(map(milliseconds, timed(9, *(_page(many, query) for query in queries))))
        yield Row(
            work,
            f"{ours:.0f} ms",
            f"over 50 bids: {milliseconds(small):.0f} ms",
            ours,
            target,
            "ms",
        )
