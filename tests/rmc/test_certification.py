"""MA_HMLG, and the curves of its test period (data guide §5.6, §6.2 and §6.3)."""

import pytest

from tests.support import metering as m
from tests.support.metering import NORD, NOW, application, crma_hmlg, crs_hmlg, hmlg, watts, week


def test_applications_add_up(server):
    volta = m.world(server).volta
    volta.files(hmlg(application()), hmlg(application("VOLP1", "HISTORIQUE", f14="MED4S")))
    assert volta.sees("applications", "method", "site", "entity", "test_start", "variant") == [
        ("forecast", "PRM101", None, "2027-02-01", None),
        ("history", None, "VOLP1", "2026-04-06", "MED4S"),
    ]
    assert set(volta.sees("applications", "dso_eic", "capacity_kw", "received")) == {
        (NORD, 250, NOW)
    }


def test_an_application(one_server):
    volta = m.world(one_server).volta
    variants = ("MOY10J", "MED10J", "MOY4S", "MED4S")
    for lines, verdict in (
        ([application("456789", f2="RPT", dso="10XFR-RTE------Q")], "accepted"),
        ([application("456789")], "refused line.subject"),
        ([application(f3="", f4="")], "refused line.subject"),
        ([application(f4="")], "refused line.subject"),
        ([application(f5="VOLP1")], "refused line.subject"),
        ([application("VOLP1", f2="RPT")], "refused line.subject"),
        ([application("VOLP1", f5="VOLT1")], "refused line.entity"),
        ([application("ZEPP1")], "refused line.entity"),
        ([application(dso=m.ZEPHYR)], "refused line.dso"),
        ([application(f13="20270201")], "accepted"),
        ([application(f13="20270131")], "refused line.order"),
        ([application(f14="MOY10J")], "refused application.variant"),
        ([application(method="HISTORIQUE", f14="")], "refused application.variant"),
        ([application(f"PRM{v}", "HISTORIQUE", f14=v) for v in variants], "accepted"),
        ([application(), application(f6=9)], "refused line.duplicate"),
        ([application(), application(method="HISTORIQUE")], "accepted"),
        ([application("VOLP1"), application("VOLP1", dso=m.SUD)], "accepted"),
    ):
        assert volta.verdict(hmlg(*lines)) == verdict, lines


def test_curves_follow_an_application_and_leave_the_metered_ones_alone(server):
    world = m.world(server)
    weekly, daily = crma_hmlg(*week(values=2)), crs_hmlg(watts(["", *[2000] * 143]))
    world.nord.files(m.crma(*week(values=1)))
    world.volta.files(m.crs(watts(1000)))
    assert world.nord.verdict(weekly) == "accepted curve.no-application"
    assert world.volta.verdict(daily) == "accepted curve.filled curve.no-application"
    world.set(strict=True)
    world.volta.files(hmlg(application(dso=m.SUD)))
    assert world.nord.verdict(weekly) == "refused curve.no-application"
    world.volta.files(hmlg(application(), application("VOLP1")))
    world.nord.files(weekly)
    world.volta.files(daily)
    held = world.volta.sees(
        "load-curves", "kind", "kw", **{"from": "2027-03-03", "to": "2027-03-03"}
    )
    assert dict(held) == {
        "crma": [1] * 144,
        "crma-hmlg": [2] * 144,
        "crs-aa": [1] * 144,
        "crs-hmlg-aa": [2] * 144,
    }


@pytest.mark.parametrize(
    ("method", "last_second"),
    [
        ("PREVISION", "2027-03-19T22:59:59Z"),  # after the test, which ends on 5 March
        ("HISTORIQUE", "2027-03-24T22:59:59Z"),  # after the application, of 10 March
    ],
)
def test_they_are_due_within_ten_working_days(one_server, method, last_second):
    world = m.world(one_server)
    world.volta.files(hmlg(application("PRM555", method), application("VOLP1", method)))
    weekly = crma_hmlg(*week("PRM555", saturday="20270206"), saturday="20270206")
    daily = crs_hmlg(watts(site="PRM556"), day="20270208")
    world.advance(to=last_second)
    assert world.nord.verdict(weekly) == world.volta.verdict(daily) == "accepted"
    world.advance(by="PT1S")
    assert world.nord.verdict(weekly) == "accepted file.late"
    assert world.volta.verdict(daily) == "refused file.too-late"


def test_a_new_eda_sends_the_history_of_its_sites(one_server):
    volta = m.world(one_server, VOLP1={"valid": {"from": "2027-03-01"}}).volta
    volta.files(hmlg(application("VOLP1", "HISTORIQUE", f13="20270310")))
    assert volta.verdict(crs_hmlg(watts(), day="20260406")) == "accepted"
    assert volta.verdict(crs_hmlg(watts(eda="ZEPP1"))) == "refused line.entity"
    assert volta.verdict(crs_hmlg(watts(), day="20270310")) == "refused file.too-early"


def test_each_curve_has_its_own_deadline_and_lies_in_its_test(one_server):
    world = m.world(one_server)
    later = application("PRM556", f13="20270312")
    world.volta.files(hmlg(application("PRM555"), later))
    world.advance(to="2027-03-22T09:00:00Z")
    assert world.nord.verdict(crma_hmlg(*week("PRM556"))) == "accepted"
    assert world.nord.verdict(crma_hmlg(*week("PRM555"), *week("PRM556"))) == "accepted file.late"
    for saturday, verdict in (("20270130", ""), ("20270123", " curve.no-application")):
        file = crma_hmlg(*week("PRM556", saturday=saturday), saturday=saturday)
        assert world.nord.verdict(file) == f"accepted{verdict}"


def test_a_date_of_application_in_the_future_gains_no_time(one_server):
    world = m.world(one_server)
    world.volta.files(hmlg(application("VOLP1", "HISTORIQUE", f11="20280101")))
    world.advance(to="2027-03-24T23:00:00Z")
    assert world.volta.verdict(crs_hmlg(watts())) == "refused file.too-late"


def test_a_bsp_sees_no_test_curve_that_it_has_not_applied_for(server):
    world = m.world(server)
    world.volta.files(hmlg(application()))
    assert world.nord.verdict(crma_hmlg(*week(eda="ZEPT1"))) == "accepted curve.no-application"
    assert world.zephyr.sees("load-curves") == world.volta.sees("load-curves") == []
    assert "PRM101" not in world.zephyr.client.get("/RmcVisu/curves").text


def test_an_application_is_pending_for_thirty_working_days_after_its_test(one_server):
    """The test ends on 5 March, and Easter Monday is a holiday."""
    world = m.world(one_server, VOLT1={"control_method": "rectangle"})
    world.volta.files(hmlg(application()))
    file = m.prev(m.forecast(day="20270425"), day="20270425")
    world.advance(to="2027-04-19T21:59:59Z")
    assert world.volta.verdict(file) == "accepted"
    world.advance(by="PT1S")
    assert world.volta.verdict(file) == "refused line.method"
