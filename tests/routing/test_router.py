"""Routes that are built at their first request."""

import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.exceptions import FastAPIError

from tests.support.simulator import serving
from topase_sim.routing.router import Router


def test_a_route_that_cannot_be_built_says_why_each_time():
    def unfit(port: socket.socket): ...

    router = Router()
    router.get("/unfit")(unfit)
    for _ in range(2):
        with pytest.raises(FastAPIError, match="socket"):
            _ = router.routes[0].app


def test_first_requests_may_come_together(tmp_path):
    sandbox = "/sim/v1/sandboxes/default"
    expected = {"/openapi.json": 200, "/nothing": 404, "/as/default/ACME/nothing": 404}
    expected |= {f"{sandbox}/{each}": 200 for each in ("clock", "orders", "mail", "exchanges")}
    paths = list(expected) * 2
    with serving(tmp_path) as server, ThreadPoolExecutor(len(paths)) as pool:
        statuses = [each.status_code for each in pool.map(server.control.get, paths)]
    assert statuses == [expected[path] for path in paths]
    assert server.running.log.read_text() == ""


def test_a_route_is_built_quietly_while_another_thread_replaces_fastapis_filter():
    """`simplefilter` removes an equal filter and then inserts its own. This stops in between."""
    program = """
import contextlib, typing, warnings, pydantic
from topase_sim.server import logs

logs.configure("text", with_requests=False)
hidden = pydantic.warnings.UnsupportedFieldAttributeWarning
with contextlib.suppress(ValueError):
    warnings.filters.remove(("ignore", None, hidden, None, 0))
pydantic.TypeAdapter(typing.Annotated[int, pydantic.Field(alias="from")])
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
