"""`make bench`, or `make bench ARGS="sqlite rr_bids"` for a part. It prints Markdown tables."""

import os
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from benchmarks import (
    crowds,
    dispatch,
    launch,
    metering,
    neighbours,
    pages,
    plugin,
    rr_bids,
    sandboxes,
    schedules,
    settlement,
    specific_bids,
    throughput,
)
from tests.support.postgres import programs, running_postgres
from tests.support.simulator import serving
from topase_sim.storage.database import Database, database_url

_NO_POSTGRES = "PostgreSQL is not measured: it needs its server's programs (initdb on PATH)."

BENCHMARKS = {
    "launch": launch.run,
    "throughput": throughput.run,
    "neighbours": neighbours.run,
    "crowds": crowds.run,
    "rr_bids": rr_bids.run,
    "schedules": schedules.run,
    "specific_bids": specific_bids.run,
    "metering": metering.run,
    "dispatch": dispatch.run,
    "settlement": settlement.run,
    "sandboxes": sandboxes.run,
    "pages": pages.run,
    "plugin": plugin.run,
}


def main(words: list[str]) -> None:
    databases = {"sqlite", "postgresql"}.intersection(words)
    names = [each for each in words if each not in databases]
    if unknown := set(names) - BENCHMARKS.keys():
        sys.exit(f"No benchmark is called {unknown.pop()}. There are: {', '.join(BENCHMARKS)}.")
    has_postgres = programs() is not None
    if "postgresql" in databases and not has_postgres:
        sys.exit(_NO_POSTGRES)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    if databases != {"postgresql"}:
        _table("SQLite", lambda: None, names)
    if databases != {"sqlite"}:
        if not has_postgres:
            print(f"\n{_NO_POSTGRES}")
            return
        with running_postgres() as postgres:
            _table(f"PostgreSQL {postgres.version}", postgres.new_database, names)


def _table(title: str, new: Callable[[], str | None], names: list[str]) -> None:
    print(f"\n| {title} | Measured | Yardstick | Result | Target |\n|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(Path(folder), new()) as server,
        closing(Database(database_url(new(), Path(folder, "scratch")))) as scratch,
    ):
        for name in names or BENCHMARKS:
            for row in BENCHMARKS[name](server, scratch):
                print(row, flush=True)


main(sys.argv[1:])
