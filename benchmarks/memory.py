"""How far one filing raises a new server's peak resident memory. Linux alone tells."""

import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.measure import Row
from tests.support.simulator import Server, serving
from topase_sim.storage.database import Database

Filing = Callable[[Server, int], Callable[[], object]]
"""It prepares the filing of that many things, and returns it."""


def tenfold(things: str, count: int, filing: Filing, scratch: Database) -> Iterator[Row]:
    if Path("/proc/self/status").exists():
        url = None if scratch.is_sqlite else scratch.engine.url.render_as_string(False)
        more, less = (_kilobytes(filing, each, count // 100, url) for each in (count, count // 10))
        yardstick = f"{count // 10:,} {things}: {less // 1024} MB"
        work = f"{count:,} {things}, memory"
        yield Row(work, f"{more // 1024} MB", yardstick, more / less, 12, "x")


def _kilobytes(filing: Filing, count: int, warm_up: int, url: str | None) -> int:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), url) as server:
        status = Path(f"/proc/{server.running.process.pid}/status")
        filing(server, warm_up)()
        work = filing(server, count)
        before = int(re.search(r"VmRSS:\s*(\d+)", status.read_text())[1])
        work()
        return int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) - before
