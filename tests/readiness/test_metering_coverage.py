"""The data guide's kinds count once they are sent, or when they are asked for."""

import pytest

from fixtures.metering import SCENARIO
from topase_sim.readiness.model import Coverage
from topase_sim.topase.specific_bids.model import Kind as Specific

FLOW = "LISTE_EDA_GRD"


@pytest.fixture
def box(simulator):
    with simulator.create_sandbox(SCENARIO) as sandbox:
        yield sandbox


def names(coverage):
    return {(item.kind, item.name): item.times for item in coverage.items}


def download(sandbox):
    sandbox.advance(days=20)
    gridco = sandbox.participant("GRIDCO")
    gridco.download(FLOW, gridco.published(FLOW)[0].name)


def test_a_client_that_sends_none_is_not_asked_for_them(box):
    topases = ["rr-bids", "schedules", *Specific]
    usual = box.coverage()
    assert names(usual) == names(box.coverage(topases))
    box.participant("GRIDCO").send(box.sample("crma"))
    assert box.coverage().total == usual.total + 5, "its route, two downloads and two outcomes"
    assert box.coverage(participant="DELTA").total == usual.total


def test_a_bsp_can_meet_every_outcome(box):
    assert box.coverage("crs-aa").met == 0
    for rule in (None, "rmc.curve.points"):
        box.participant("DELTA").send(box.sample("crs-aa", breaking=rule))
    site = {"code": "PRM2", "entity": "DELTAP1", "dso": "GRIDCO"}
    registry = box.registry().model_dump(mode="json")
    box.replace_registry(registry | {"sites": [*registry["sites"], site]})
    box.participant("DELTA").send(box.sample("crs-aa", breaking="rmc.curve.long-gap"))
    coverage = box.coverage("crs-aa")
    assert {item.topic for item in coverage.missing()} == {"fault"}
    assert names(coverage)["crs-aa", "partial"] == 1
    assert coverage.habits == []


def test_a_merged_report_has_the_downloads_of_a_test_that_sent_nothing(simulator, box):
    download(box)
    with simulator.create_sandbox(SCENARIO) as other:
        for rule in (None, "rmc.curve.week"):
            other.participant("GRIDCO").send(other.sample("crma", breaking=rule))
        usual, asked = (
            Coverage.merged([box.coverage(kinds), other.coverage(kinds)]) for kinds in ((), "crma")
        )
    assert {item.topic for item in asked.missing()} == {"fault"}
    assert usual.met == asked.met == 5
    assert box.coverage("rr-bids").met == 0
