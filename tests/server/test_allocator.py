import platform
from itertools import pairwise
from pathlib import Path

import psutil
import pytest

from tests.support.bids import document
from tests.support.simulator import serving

pytestmark = pytest.mark.long

ARENA = 64 << 20


def further_arenas(process):
    """glibc reserves 64 MiB for each, aligned on that size, and opens the start of it."""
    lines = Path(f"/proc/{process.pid}/maps").read_text().splitlines()
    spans = [
        ([int(at, 16) for at in line.split()[0].split("-")], line.split()[1]) for line in lines
    ]
    return [
        start
        for ((start, _), used), ((_, end), reserved) in pairwise(spans)
        if (start % ARENA, end - start, used, reserved) == (0, ARENA, "rw-p", "---p")
    ]


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="The arenas are glibc's.")
@pytest.mark.parametrize("workers", [1, 2])
def test_every_thread_reuses_what_another_has_freed(tmp_path, postgres, workers):
    url = postgres.new_database() if workers > 1 else None
    with serving(tmp_path, url, f"--workers={workers}") as server:
        assert server.sandbox().participant().file(document()).codes == ["A01"]
        parent = psutil.Process(server.running.process.pid)
        for process in (parent, *parent.children()):
            assert further_arenas(process) == []
