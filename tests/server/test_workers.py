import json
import re
from contextlib import contextmanager

import httpx
import psutil
import pytest

from tests.support.bids import document
from tests.support.command import FREE_PORTS, one_line, topase_sim
from tests.support.simulator import eventually, ok, serving

pytestmark = pytest.mark.long


@pytest.fixture
def server(tmp_path, postgres):
    options = ("--workers=2", "--log-format=json", "--log-requests")
    with serving(tmp_path, postgres.new_database(), *options) as running:
        yield running


def workers(server):
    children = psutil.Process(server.running.process.pid).children()
    return [each for each in children if "--multiprocessing-fork" in command_of(each)]


def command_of(process):
    try:
        return process.cmdline()
    except psutil.NoSuchProcess:
        return []


@contextmanager
def paused(worker):
    """So that the other one takes the next connection."""
    worker.suspend()
    eventually(lambda: worker.status() == psutil.STATUS_STOPPED)
    try:
        yield
    finally:
        worker.resume()


def get(server, path):
    """On a new connection."""
    return ok(httpx.get(server.control_url + path, trust_env=False, timeout=30))


def logged(server):
    return [json.loads(line) for line in server.running.log.read_text().splitlines()]


def test_both_answer_and_the_metrics_count_them_together(server):
    pair = workers(server)
    for worker in pair:
        with paused(worker):
            get(server, "/healthz")
            eventually(lambda w=worker: {e["process"] for e in logged(server)} - {w.pid})
    eventually(lambda: len(logged(server)) == 2)
    assert {each["process"] for each in logged(server)} == {each.pid for each in pair}
    counted = r'_count{port="control",route="GET /healthz",status="200"} (\S+)'
    assert re.findall(counted, get(server, "/metrics").text) == ["2.0"]


def test_a_dead_one_is_replaced_and_none_outlives_the_server(server):
    first, second = workers(server)
    first.kill()
    assert server.sandbox().participant().file(document()).codes == ["A01"]
    (new,) = eventually(lambda: [each for each in workers(server) if each not in (first, second)])
    with paused(second):
        get(server, "/readyz")
    assert f"Worker {first.pid} ended with -9, and is replaced" in server.running.log.read_text()
    server.running.process.kill()
    eventually(lambda: not command_of(new) and not command_of(second))


def test_they_stop_with_standard_input_too(server):
    server.running.process.stdin.close()
    assert server.running.process.wait(30) == 0
    assert logged(server) == []


def test_sqlite_serves_one_process(tmp_path):
    said = one_line(topase_sim(tmp_path, "serve", *FREE_PORTS, "--workers=2"))
    assert said.startswith("--workers 2 needs PostgreSQL")
    assert list(tmp_path.iterdir()) == []
