"""Whole pytest runs, from the interpreter's start to its exit."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Row, Trial, milliseconds, timed
from tests.support.command import environment
from tests.support.simulator import Server
from topase_sim.storage.database import Database

_TESTS = 100

_FLOW = f"""
import pytest

@pytest.mark.parametrize("number", range({_TESTS}))
def test_bids(topase, number):
    assert topase.file(topase.sample("rr-bids")).accepted
    topase.advance(hours=1)
    assert {{bid.state for bid in topase.rr_bids()}} == {{"CLOSED"}}
"""

_UNRELATED = f"""
import pytest

@pytest.mark.parametrize("number", range({_TESTS}))
def test_nothing(number):
    assert number >= 0
"""


def _pytest(folder: Path, tests: str, *options: str) -> Trial:
    # The warm-up round compiles the sources, as `pip install` does.
    variables = environment(PYTHONPYCACHEPREFIX=str(folder / "bytecode"))
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "pytest", "--quiet", *options]
    own = Path(tempfile.mkdtemp(dir=folder))
    (own / "test_it.py").write_text(tests)

    def work() -> None:
        done = subprocess.run(command, cwd=own, env=variables, capture_output=True, timeout=120)
        if f"{_TESTS} passed".encode() not in done.stdout:
            raise RuntimeError(done.stdout.decode() + done.stderr.decode())

    return lambda: work


def run(_: Server, scratch: Database) -> Iterator[Row]:
    url = scratch.engine.url.render_as_string(hide_password=False)
    database = [] if scratch.is_sqlite else [f"--override-ini=topase_serve=--database-url={url}"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        loaded, without = timed(
            11, _pytest(folder, _UNRELATED), _pytest(folder, _UNRELATED, "-p", "no:topase_sim")
        )
        (flow,) = timed(5, _pytest(folder, _FLOW, *database))
    ours, yardstick = milliseconds(flow), f"as many empty ones: {milliseconds(loaded):.0f} ms"
    work = f"{_TESTS} tests with the fixture, server's start included"
    target = 10 if scratch.is_sqlite else None  # the plugin's own server is on SQLite
    yield Row(work, f"{ours:.0f} ms", yardstick, ours / 1000, target, "s")
    yield Row.ratio("An unrelated pytest run", loaded, "without the plugin", without, 1.1)
