"""Certification, its audit and its removal (Rules §4.5.2.2.2.3 and 4, data guide §8.4)."""

import pytest

from tests.support import metering as m
from tests.support.settlement import at, compact, days, desk

AWAITING = {"control_method": "history", "method_certified": False}


def decisions(made, *fields):
    return made.volta.sees("certifications", *fields)


def apply(made, subject="PRM101", method="HISTORIQUE", **cells):
    today = compact(made.sandbox.get("/clock")["now"][:10])
    made.volta.files(m.hmlg(m.application(subject, method, f11=today, **cells)))


def method_on(made, day, eda="VOLT1"):
    made.rr(1, eda=eda, hour=at("11:00", day))
    return made.controlled(eda, day)["method"]


def with_forecasts(server, kw, count=20, *, metered=True):
    """Its load is 1,000 kW and its minimum capacity 250. Its test ends on 5 March."""
    made = desk(server, "2027-01-29T09:00:00Z", VOLT1=AWAITING | {"control_method": "forecast"})
    apply(made, method="PREVISION")
    tested = days("2027-02-01", "2027-03-05")[:count]
    made.set(disabled_rules=["rmc.file.too-early"])
    for day in tested:
        made.volta.files(m.prev(m.forecast(kw, day=compact(day)), day=compact(day)))
    if metered:
        made.meter(prefix="CRMA_HMLG", PRM101=dict.fromkeys(tested, 1000))
    made.reach(at("00:00", "2027-04-20"))
    return made


@pytest.mark.parametrize(
    ("kw", "errors", "outcome"),
    [
        ([1025, 975] * 72, (0.1, 0.1, 0), "certified"),
        ([1026, 974] * 72, (0.104, 0.104, 0), "rejected"),
        ([1050, 950] * 4 + [1000] * 136, (0.0111, 0.2, 0), "certified"),  # 8 in 144 is over 5%
        ([1051, 949] * 4 + [1000] * 136, (0.0113, 0.204, 0), "rejected"),
        ([993, 992] * 72, (0.03, 0.032, 0.03), "certified"),
        (992, (0.032, 0.032, 0.032), "rejected"),
    ],
)
def test_each_criterion_of_a_forecast(one_server, kw, errors, outcome):
    """It is decided 30 working days after its test, of which Easter Monday is not one."""
    (found,) = decisions(with_forecasts(one_server, kw))
    assert (found["outcome"], found["decided"]) == (outcome, "2027-04-19")
    assert tuple(found["errors"][each] for each in ("absolute", "extreme", "centring")) == errors


def test_a_test_needs_20_days_and_their_curves(one_server):
    assert decisions(with_forecasts(one_server, 1000, 19), "outcome") == ["rejected"]
    assert decisions(with_forecasts(one_server, 1000, metered=False), "outcome") == ["incomplete"]


def test_a_certified_site_is_listed_for_its_dso_and_gives_its_eda_the_method(one_server):
    made = with_forecasts(one_server, 1000)
    assert "PRM101 (forecast): certified" in made.mails("Certification")[0]["text"]
    assert method_on(made, "2027-05-03") == "forecast"
    (may,) = (t for name, t in made.nord.downloads("MA_SITES_H").items() if "_202705" in name)
    assert may.splitlines()[1] == f"{m.NORD};202705;"
    assert may.splitlines()[3:] == [f"PRM101;20270419;;250;;;;;{m.VOLTA};", "<EOF>"]
    assert made.zephyr.sees("certifications") == []


def test_six_months_must_pass_after_a_rejection(one_server):
    made = with_forecasts(one_server, 2000)
    for day in ("2027-10-18", "2027-10-19"):
        made.reach(at("09:00", day))
        apply(made, method="PREVISION")
    made.advance(by="P30D")
    is_early = ["may apply again from 2027-10-19" in each for each in decisions(made, "cause")]
    assert is_early == [False, True, False]


@pytest.mark.parametrize(
    ("last", "outcome", "extreme"), [(1000, "certified", 0), (2000, "rejected", 0.878)]
)
def test_a_history_is_tested_on_91_days(one_server, last, outcome, extreme):
    """The last day's 144 gaps are 4 times the capacity, and 5% of 91 * 144 is 656, rounded up."""
    made = desk(one_server)
    apply(made, f12="20261031", f13="20270129")
    load = dict.fromkeys(days("2026-10-31", "2027-01-29"), 1000) | {"2027-01-29": last}
    made.meter(prefix="CRMA_HMLG", PRM101=load)
    made.advance(by="P60D")
    (found,) = decisions(made)
    assert found["outcome"] == outcome
    assert found["errors"]["extreme"] == extreme


def test_without_a_history_it_is_acquired_but_not_twice(one_server):
    made = desk(one_server)
    for _ in range(2):
        apply(made)
        made.advance(by="P60D")
    assert decisions(made, "outcome", "errors") == [("certified", None), ("rejected", None)]


def test_a_site_brings_its_certification_to_its_next_bsp(one_server):
    made = with_forecasts(one_server, 1000)
    made.zephyr.files(m.hmlg(m.application(bsp=m.ZEPHYR), bsp=m.ZEPHYR))
    made.advance(by="P30D")
    assert made.zephyr.sees("certifications", "outcome") == ["certified"]


def with_three_bad_months(server):
    """Its load doubles in May, in June and in July, which is audited on 16 September."""
    made = desk(server, VOLT1=AWAITING)
    apply(made, f14="MED10J")
    weeks = {"05-01": 1000, "05-08": 1000, "05-15": 2000, "06-05": 4000, "07-03": 8000}
    for saturday, kw in weeks.items():
        made.meter(usual=kw, PRM101={f"2027-{saturday}": kw})
    return made


def test_three_bad_months_remove_it_and_six_must_then_pass(server):
    made = with_three_bad_months(server)
    made.reach(at("08:59", "2027-09-16"))
    assert decisions(made, "removed_from") == [None]
    made.advance(by="PT1M")
    (found,) = decisions(made)
    assert list(found["audits"]) == ["2027-05", "2027-06", "2027-07"]
    assert found["removed_from"] == "2027-10-16"
    assert [each["text"].count("does not comply") for each in made.mails("audit")] == [1, 1, 1]
    made.reach(at("09:00", "2027-11-02"))
    (october,) = (t for name, t in made.nord.downloads("MA_SITES_H").items() if "_202710" in name)
    assert f"PRM101;;;;20270422;20271015;MED10J;250;{m.VOLTA};" in october
    for variant in ("MED10J", "MED4S"):
        apply(made, f14=variant)
        made.advance(by="P50D")
    assert "may apply again from 2028-04-16" in decisions(made, "cause")[1]
    assert decisions(made, "outcome")[2] == "certified", "another variant need not wait"


def test_its_eda_keeps_the_method_and_the_variant_until_the_month_ends(one_server):
    """One day of 9,000 kW moves a mean, and not a median."""
    made = with_three_bad_months(one_server)
    made.reach(at("09:00", "2027-08-25"))
    apply(made, "VOLP1")  # it is decided while the removal is pending
    for day in ("2027-10-29", "2027-11-01"):
        made.rr(1, eda="VOLT1", hour=at("11:00", day))
    made.meter(usual=1000, PRM101={"2027-10-20": 1000, "2027-10-28": 9000})
    assert made.controlled("VOLT1", "2027-11-01")["method"] == "rectangle"
    october = made.statement("VOLT1", "2027-10-29")
    assert (october["method"], october["intervals"][0]["reference_kw"]) == ("history", 1000)


def test_sites_that_changed_before_it_do_not_remove_it(one_server):
    made = desk(one_server, "2027-03-01T09:00:00Z")
    apply(made, "VOLP1")
    made.nord.files(m.prof(m.profiled("202"), month="202704"))
    made.reach(at("09:00", "2027-04-20"))
    assert decisions(made, "decided", "removed_from") == [("2027-04-13", None)]


@pytest.mark.parametrize(("added", "removed"), [(50, False), (51, True)])
def test_a_profiled_eda_loses_it_when_over_a_tenth_of_its_capacity_changes(
    one_server, added, removed
):
    made = desk(one_server)
    apply(made, "VOLP1")
    made.reach(at("09:00", "2027-05-10"))
    made.nord.files(m.prof(m.profiled(f4=500), m.profiled("202", f4=added), month="202706"))
    made.reach(at("09:00", "2027-06-30"))
    assert (decisions(made, "removed_from") != [None]) is removed


CENTURY = {"f12": "20000101", "f13": "20991231"}
UNREADABLE = ({"f12": "00010101"}, {"f13": "99991231"}, {"f6": "9" * 30})
METHODS = ("PREVISION", "HISTORIQUE")


@pytest.mark.parametrize(
    ("method", "cells", "receipt", "decided"),
    [
        *((method, cells, "refused", []) for method in METHODS for cells in UNREADABLE),
        *((method, {"f6": 0}, "accepted", ["rejected"]) for method in METHODS),
        ("PREVISION", CENTURY, "accepted", []),  # its test is not over
        ("HISTORIQUE", CENTURY, "accepted", ["certified"]),  # too short a history is not tested
    ],
)
def test_an_extreme_application_does_not_stop_the_clock(
    one_server, method, cells, receipt, decided
):
    made = desk(one_server)
    assert made.volta.send(m.hmlg(m.application(method=method, **cells))).outcome == receipt
    assert made.advance(by="P100D")["now"] == "2027-06-18T09:00:00Z"
    assert decisions(made, "outcome") == decided
