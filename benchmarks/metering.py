"""A DSO's week of load curves, at the largest size that RTE takes."""

import csv
import io
import re
import statistics
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from random import Random

from benchmarks.load import CONNECTIONS, load
from benchmarks.measure import Row, Trial, timed
from benchmarks.steps import polling, port_of
from tests.support.simulator import Server, serving
from topase_sim.storage.database import Database

_BYTES = 29_900_000
_NAME = "CRMA_9901_20270308_090000_20270227.csv"
_DAYS = ["20270227", "20270228", *(f"202703{day:02}" for day in range(1, 6))]
_EDAS = [f"EDA{number}" for number in range(20)]
_REGISTRY = {
    "participants": [{"name": "ACME"}, {"name": "GRIDCO", "roles": ["dso"], "covadis": "9901"}],
    "balancing_entities": [
        {"code": code, "provider": "ACME", "kind": "remotely_read", "dsos": ["GRIDCO"]}
        for code in _EDAS
    ],
}


@cache
def _week(size: int) -> tuple[bytes, list[dict[str, str]]]:
    """With its sites. The values are random, so they neither repeat nor compress well."""
    chance, sites = Random(1), []
    labels = ";".join(f"VAL{n}" for n in range(1, 151))
    file = io.StringIO()
    file.write(f"CODE_EDA;CODE_SITE;DATE_CRB;NB_PTS_CHRONIQUE;{labels};\n")
    while file.tell() < size - 10_000:
        site, eda = f"PRM{len(sites):014}", _EDAS[len(sites) % len(_EDAS)]
        sites.append({"code": site, "entity": eda, "dso": "GRIDCO"})
        for day in _DAYS:
            points = ";".join(f"{chance.random() * 900:.2f}" for _ in range(144))
            file.write(f"{eda};{site};{day};144;{points.replace('.', ',')};\n")
    return (file.getvalue() + "<EOF>\n").encode(), sites


def _uploading(server: Server, size: int) -> Trial:
    def prepare() -> Callable[[], None]:
        content, sites = _week(size)
        client = server.sandbox(**_REGISTRY, sites=sites).participant("GRIDCO").client

        def upload() -> None:
            answer = client.post("/RmcServer/upload/RB/RB-GRD", files={"file": (_NAME, content)})
            if (answer.json()["outcome"], answer.json()["findings"]) != ("accepted", []):
                raise RuntimeError(f"the benchmark's file was not taken as it is: {answer.text}")

        return upload

    return prepare


def _with_the_csv_module() -> None:
    lines = csv.reader(io.TextIOWrapper(io.BytesIO(_week(_BYTES)[0]), "utf-8"), delimiter=";")
    next(lines)
    for line in lines:
        [float(cell.replace(",", ".")) for cell in line[4:-1]]


def _peak_megabytes(url: str | None, size: int) -> tuple[float, float]:
    """A new server's, before and after."""
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), url) as server:
        status = Path(f"/proc/{server.running.process.pid}/status")
        _uploading(server, 100_000)()()
        upload = _uploading(server, size)()
        before = re.search(r"VmRSS:\s*(\d+)", status.read_text())[1]
        upload()
        return int(before) / 1024, int(re.search(r"VmHWM:\s*(\d+)", status.read_text())[1]) / 1024


def _polls_meanwhile(server: Server) -> Row:
    pollers, port, rounds = [polling(server) for _ in range(CONNECTIONS)], port_of(server), []
    with ThreadPoolExecutor() as pool:
        for _ in range(3):
            upload = _uploading(server, _BYTES)()
            alone, filed = load(port, pollers, count=50_000, seconds=1), pool.submit(upload)
            beside = load(port, pollers, count=100_000, seconds=60, until=filed.done)
            filed.result()
            rounds.append(
                (
                    beside.percentile_ms(0.99),
                    max(beside.latencies) * 1000,
                    alone.percentile_ms(0.99),
                )
            )
    p99, worst, least = map(statistics.median, zip(*rounds, strict=True))
    measured = f"{p99:.0f} ms, slowest {worst:.0f}"
    return Row(
        "p99 of polls during its upload",
        measured,
        f"with no upload: {least:.0f} ms",
        p99,
        None,
        "ms",
    )


def run(server: Server, scratch: Database) -> Iterator[Row]:
    trials = (
        _uploading(server, _BYTES),
        _uploading(server, _BYTES // 10),
        lambda: _with_the_csv_module,
    )
    whole, tenth, floor = timed(5, *trials)
    yield Row.ratio("A CRMA of 30 MB", whole, "csv module and float()", floor, 4)
    yield Row.ratio("A CRMA of 30 MB", whole, "3 MB", tenth, 12)
    if Path("/proc/self/status").exists():
        url = None if scratch.is_sqlite else scratch.engine.url.render_as_string(False)
        before, peak = _peak_megabytes(url, _BYTES)
        yield Row(
            "Its server's peak memory",
            f"{peak:.0f} MB",
            f"before: {before:.0f} MB",
            peak,
            250,
            "MB",
        )
    yield _polls_meanwhile(server)
