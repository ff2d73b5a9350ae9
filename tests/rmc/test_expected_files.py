"""RTE's list of expected files (data guide §4 and §6.9), beyond what perimeters show of it."""

from tests.support import metering as m
from tests.support.metering import SUD
from tests.support.simulator import ok

THREE = {"ma-refst-tlrlv-grd", "ma-refst-prof-grd", "ma-fips-grd"}


def owed(who, month):
    return set(who.sees("expected-files", "kind", month=month))


def test_a_bsps_declaration_has_files_expected_of_the_dso_from_its_month(one_server):
    world = m.world(one_server)
    declared = {"entities": ["VOLT1"], "dsos": ["NORD", "SUD"], "from": "2027-05-01"}
    ok(world.volta.client.post("/sim/v1/me/declarations/impacted-dsos", json=declared))
    assert [owed(world.sud, month) for month in ("2027-04", "2027-05")] == [set(), THREE]


def test_an_eda_that_has_ended_has_nothing_expected(one_server):
    world = m.world(one_server, ZEPT1={"dsos": ["SUD"], "valid": {"to": "2027-04-01"}})
    assert [owed(world.sud, month) for month in ("2027-04", "2027-05")] == [THREE, set()]


def test_empty_files_are_enough_and_a_late_correction_is_no_delay(server):
    world = m.world(server, ZEPT1={"dsos": ["SUD"]})
    world.sud.files(m.tlrlv(dso=SUD), m.prof(dso=SUD), m.fips(dso=SUD))
    world.advance(to="2027-03-30T09:00:00Z")
    world.sud.files(m.tlrlv(m.remote(eda="ZEPT1", dso=SUD), dso=SUD))
    listed = world.sud.sees("expected-files", "state", "received", month="2027-04")
    assert listed == [("received", m.NOW)] * 3
