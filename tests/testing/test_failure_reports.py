"""A failed test's report has the findings of its sandboxes, wherever it fails and is read."""

import subprocess
import sys
from xml.etree import ElementTree

import pytest

from tests.support.bids import bid, document
from tests.support.command import environment
from topase_sim.testing.debrief import explanation

FINDING = "A20 rr.bid.step: line 32"
FAILING = """
import pytest
from topase_sim.testing import Simulator

def refuse(sandbox):
    sandbox.participant("ACME").file(sandbox.sample("rr-bids", breaking="rr.bid.step"))

@pytest.fixture
def fails_in_setup(topase):
    refuse(topase)
    raise RuntimeError

@pytest.fixture
def fails_in_teardown(topase):
    yield
    refuse(topase)
    raise RuntimeError

@pytest.fixture
def fails_last():
    yield
    raise RuntimeError

@pytest.fixture
def factory(topase_server):
    made = []
    yield lambda: made.append(topase_server.create_sandbox()) or made[-1]
    for sandbox in made:
        sandbox.delete()

@pytest.fixture(scope="module")
def connector(topase_server):
    with topase_server.create_sandbox() as sandbox:
        acme, bids = sandbox.participant("ACME"), sandbox.sample("rr-bids", breaking="rr.bid.step")
        yield lambda: acme.file(bids)

def test_call(topase):
    refuse(topase)
    pytest.fail("no", pytrace=False)

def test_setup(fails_in_setup): ...

def test_teardown(fails_in_teardown): ...

def test_teardown_after_the_sandboxs(fails_last, topase):
    refuse(topase)

def test_finalizer(topase, request):
    refuse(topase)
    request.addfinalizer(lambda: 1 / 0)

def test_deleted(topase):
    refuse(topase)
    topase.delete()
    assert False

def test_clone(topase):
    with topase.clone() as clone:
        refuse(clone)
        assert False

def test_factory(factory):
    factory()
    refuse(factory())
    assert False

def test_own_connection(pytestconfig):
    with Simulator(pytestconfig.getoption("topase_url")) as simulator:
        refuse(simulator.create_sandbox(ttl="PT1M"))
    assert False

def test_passes(connector): ...

def test_fixture_of_an_earlier_test(connector):
    connector()
    assert False

def test_unrelated():
    assert False
"""
EXPLAINED = {
    f"test_{name}"
    for name in (
        *("call", "setup", "teardown", "teardown_after_the_sandboxs", "finalizer", "deleted"),
        *("clone", "factory", "own_connection", "fixture_of_an_earlier_test"),
    )
}


@pytest.mark.long
@pytest.mark.parametrize(
    "options", [["--tb=short", "--show-capture=no"], ["--tb=native", "-n1"]], ids=["plain", "xdist"]
)
def test_every_failure_is_explained_in_the_terminal_and_in_junit(tmp_path, one_server, options):
    (tmp_path / "test_mine.py").write_text(FAILING)

    run = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", "no:schemathesis", "--junitxml=out.xml", *options],
        cwd=tmp_path,
        env=environment(TOPASE_SIM_URL=one_server.control_url),
        capture_output=True,
        text=True,
    )

    cases = ElementTree.parse(tmp_path / "out.xml").iterfind(".//testcase")
    reports = {case.get("name"): "".join(case.itertext()) for case in cases}
    assert {name for name, text in reports.items() if FINDING in text} == EXPLAINED, run.stdout
    assert "topase-sim:" not in reports["test_unrelated"] + reports["test_passes"]
    assert run.stdout.count(FINDING) == len(EXPLAINED)


def test_later_successes_do_not_push_out_a_refused_document_or_request(topase):
    topase.file(topase.sample("rr-bids", breaking="rr.bid.step"))
    topase.client.get("/topase-api/api/v1/offers-report")
    for _ in range(10):
        assert topase.file(topase.sample("rr-bids")).accepted

    text = explanation(topase)

    assert "10 of its 11 documents" in text
    assert FINDING in text
    assert "revision 11, accepted" in text
    assert "GET /topase-api/api/v1/offers-report -> 404" in text


@pytest.mark.topase(
    participants=[{"name": "ACME"}],
    balancing_entities=[{"code": "ACMEH1", "provider": "ACME", "order_recipient": "manual"}],
)
def test_an_order_that_silence_refused_is_explained(topase):
    assert topase.file(document([bid()])).accepted
    topase.script_rr_hour("2027-03-10T12:00Z", need_mw=[500] * 4)
    topase.advance(to="2027-03-10T12:00Z")

    assert "got no answer by 2027-03-10T11:35:00Z" in explanation(topase)
