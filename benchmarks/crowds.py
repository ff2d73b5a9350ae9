"""A server that holds a great deal: a million bids, and a thousand running clocks."""

import tempfile
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.filing import file_and_read
from benchmarks.measure import Row, Trial, timed
from tests.support.bids import HOUR, bid, document
from tests.support.simulator import NOW, Participant, Server, ok, serving
from topase_sim.market_time import epoch_ms
from topase_sim.storage.database import Database

_PAGE, _SANDBOXES = 1000, 1000
_IDLE_SECONDS = 20
_GATE = datetime.fromisoformat(HOUR) - timedelta(hours=1)


def _with_one_hour(server: Server) -> Participant:
    acme = server.sandbox().participant()
    file_and_read(acme, document([bid(str(n)) for n in range(_PAGE)]), "offers")
    return acme


def _page(acme: Participant) -> Trial:
    def read() -> None:
        if ok(acme.report(size=_PAGE)).content.count(b"<Bid_TimeSeries>") != _PAGE:
            raise RuntimeError("the benchmark's page is not full")

    return lambda: read


def _among_a_million(server: Server, small: Server) -> Row:
    """The others are copies in the 999 hours before, in the same sandbox and of the same BSP."""
    many = _with_one_hour(server)
    same = "participant, mrid, resource, direction, state, status, moves, reasons, terms"
    server.sql(f"""
        INSERT INTO rr_bids (sandbox_key, delivery_hour, {same})
        WITH RECURSIVE hours (n) AS (SELECT 24 UNION ALL SELECT n + 1 FROM hours WHERE n < 1022)
        SELECT sandbox_key, delivery_hour - CAST(n AS BIGINT) * 3600000, {same} FROM hours, rr_bids
        WHERE sandbox_key = (SELECT key FROM sandboxes WHERE id = '{many.sandbox.id}')
    """)
    ours, least = timed(15, _page(many), _page(_with_one_hour(small)))
    ok(many.sandbox.call("DELETE"), 204)
    return Row.ratio("An offer-report of 1,000 among 1,000,000 bids", ours, "among 1,000", least, 2)


def _share_of_a_core(*servers: Server) -> list[float]:
    processes = [psutil.Process(each.running.process.pid) for each in servers]
    before = [sum(each.cpu_times()[:2]) for each in processes]
    time.sleep(_IDLE_SECONDS)
    used = (sum(each.cpu_times()[:2]) - was for each, was in zip(processes, before, strict=True))
    return [100 * each / _IDLE_SECONDS for each in used]


def _lateness(server: Server, ids: list[str], apart_ms: int) -> float:
    """The latest of their gates, in ms. No request can make clocks agree, so SQL sets them."""
    first, gate = time.time_ns() // 10**6 + 2000, epoch_ms(_GATE)
    due = {each: first + n * apart_ms for n, each in enumerate(ids)}
    at = "CASE id " + " ".join(f"WHEN '{each}' THEN {ms}" for each, ms in due.items()) + " END"
    theirs = "id IN (" + ", ".join(f"'{each}'" for each in ids) + ")"
    server.sql(
        f"UPDATE sandboxes SET clock_reading = {gate - 3000}, clock_set_at = {at} - 3000, "
        f"wake_at = {at} WHERE {theirs}"
    )
    latest, waiting = (
        0.0,
        f"SELECT min(wake_at) FROM sandboxes WHERE {theirs} AND next_due <= {gate}",
    )
    while (oldest := server.sql(waiting)[0][0]) and latest < 120_000:
        time.sleep(0.05)
        latest = max(latest, time.time() * 1000 - oldest)
    closed = "SELECT count(*) FROM events JOIN sandboxes ON key = sandbox_key"
    if server.sql(f"{closed} WHERE type = 'rr-hour.closed' AND sandboxes.{theirs}") != [
        (len(ids),)
    ]:
        raise RuntimeError("the benchmark's gates did not all close")
    return latest


def _running_clocks(server: Server, other: Server) -> Iterator[Row]:
    source = server.sandbox(now=None, clock={"now": NOW, "speed": 1})
    file_and_read(source.participant(), document([bid(str(n)) for n in range(10)]), "offers")
    clones = (ok(source.call("POST", "/clone", {}), 201) for _ in range(2 * _SANDBOXES))
    ids = [next(clones).json()["id"] for _ in range(_SANDBOXES)]
    ours, least = _share_of_a_core(server, other)
    work = "1,000 sandboxes with running clocks, idle"
    yield Row(work, f"{ours:.1f}% of a core", f"a few frozen ones: {least:.1f}%", ours, 2, "%")
    late = _lateness(server, ids, 20)
    yield Row("The latest of their gates, over 20 s", f"{late:.0f} ms", "", late, 1000, "ms")
    late = _lateness(server, [each.json()["id"] for each in clones], 0)
    yield Row("The latest of 1,000 gates in one instant", f"{late:.0f} ms", "", late, None, "ms")


def run(small: Server, scratch: Database) -> Iterator[Row]:
    url = None if scratch.is_sqlite else scratch.engine.url.render_as_string(hide_password=False)
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), url) as server:
        yield from _running_clocks(server, small)
        yield _among_a_million(server, small)
