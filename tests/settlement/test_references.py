"""Reference curves, from the files that RTE is sent (Rules §4.5.2.2)."""

import pytest

from tests.support import metering as m
from tests.support.settlement import DAY, at, column, compact, curve, days, desk, interval

TWO_SITES = [m.site("PRM101", "VOLT1"), m.site("PRM102", "VOLT1")]


def powers(statement, time="11:00", day=DAY):
    own = interval(statement, time, day)
    return own["reference_kw"], own["measured_kw"], own["achieved_mwh"]


def up(mwh):
    return {"up": mwh, "down": 0}


def test_schedules_are_added_up_over_each_10_minutes(one_server):
    """From 11:05, which is position 134, the first has 110: so (100 + 110) / 2 + 50."""
    made = desk(
        one_server,
        edps={"VOLE1": "generation", "VOLE2": "generation"},
        sites=[m.site("CARD301", "VOLG1")],
    )
    made.schedule(VOLE1={1: 100, 134: 110}, VOLE2=50)
    made.rr(12)
    made.meter("VOLG1", CARD301={DAY: 167_000})
    day = made.controlled()
    assert (day["method"], powers(day)) == ("schedules", (155_000, 167_000, up(1)))
    assert day["rr_checks"][0]["cause"] == "Its forecast schedule is not constant."


@pytest.mark.parametrize(
    ("kind", "forecast", "mw", "reference", "measured"),
    [
        ("storage", -30, 12, -30_000, -18_000),
        ("step", -30, 12, 30_000, 18_000),
        ("step", -30, -12, 30_000, 42_000),
        ("step", 30, 12, 30_000, 42_000),
        ("step", 0, -12, 0, 12_000),
    ],
)
def test_storage_keeps_its_sign_and_a_pump_is_a_load(
    one_server, kind, forecast, mw, reference, measured
):
    made = desk(one_server, edps={"VOLE1": kind})
    made.schedule(VOLE1=forecast)
    made.rr(mw)
    made.deliver(entity="VOLG1", start=at("11:30"), kw=[measured])
    achieved = {"up": int(mw > 0), "down": int(mw < 0)}
    day = made.controlled()
    assert powers(day, "11:30") == (reference, measured, achieved)
    assert interval(day, "11:30")["expected_kw"] == measured


def test_a_step_pumps_and_generates_on_one_day(one_server):
    made = desk(one_server, edps={"VOLE1": "step"})
    made.schedule(VOLE1={1: -30, 73: 30})
    for hour, kw in (("03", 18_000), ("11", 42_000)):
        made.rr(12, hour=at(f"{hour}:00"))
        made.deliver(entity="VOLG1", start=at(f"{hour}:30"), kw=[kw])
    day = made.controlled()
    assert [powers(day, each)[2] for each in ("03:30", "11:30")] == [up(1)] * 2


def test_the_rectangle_is_the_half_hour_before_the_lead_time(server):
    """(19,000 + 20,000 + 21,001) / 3 + 5,000 = 25,000.3"""
    made = desk(server, sites=TWO_SITES)
    made.call(12, eda="VOLT1")
    first = curve(1, ("11:00", "12:00", 9000))
    first[60:63] = [19_000, 20_000, 21_001]
    made.meter(PRM101={DAY: first}, PRM102={DAY: curve(5000, ("11:00", "12:00", 4000))})
    day = made.controlled("VOLT1")
    assert (day["method"], powers(day)) == ("rectangle", (25_000, 13_000, up(1)))
    assert (day["totals"]["penalties_eur"], any(column(day, "supplied"))) == (0, False)


@pytest.mark.parametrize(("start", "reference"), [("12:50", 20_000), ("13:00", 17_000)])
def test_a_close_second_activation_keeps_the_first_rectangle(one_server, start, reference):
    """Its lead time starts at 12:20 or at 12:30, and the first ends at 12:00."""
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.call(12, start, "13:30", eda="VOLT1")
    made.meter(PRM101={DAY: curve(20_000, ("11:00", "13:30", 17_000))})
    assert powers(made.controlled("VOLT1"), "13:00")[0] == reference


def test_a_schedule_that_moves_early_has_its_own_orders_rectangle(one_server):
    made = desk(one_server, VOLT1={"returns_dispatch_schedule": True})
    made.call(12, "07:00", "08:00", eda="VOLT1")
    made.reach(at("10:30"))
    made.call(12, eda="VOLT1")
    made.transmit("10:20", [0] + [1] * 7 + [12] * 12 + [0] * 8, order=2, eda="VOLT1")
    made.meter(PRM101={DAY: curve(20_000, ("00:00", "09:00", 15_000))})
    assert powers(made.controlled("VOLT1"), "10:25")[0] == 20_000


def test_a_profiled_eda_is_metered_in_watts(server):
    """Its sites have 700.4 + 600.4 kW, which is 1,301, and then 50.25 each, which is 101."""
    made = desk(server, sites=[m.site("PRM201", "VOLP1"), m.site("PRM202", "VOLP1")])
    made.call(1, eda="VOLP1")
    made.reach(at("09:00", days=2))
    lines = (
        m.watts(curve(w, ("11:00", "12:00", 50_250)), site)
        for site, w in (("PRM201", 700_400), ("PRM202", 600_400))
    )
    made.volta.files(m.crs(*lines, day=compact(DAY)))
    assert powers(made.controlled("VOLP1")) == (1301, 101, up(0.1))


def test_one_site_without_a_curve_leaves_the_eda_missing(one_server):
    made = desk(one_server, sites=TWO_SITES)
    made.call(12, eda="VOLT1")
    made.meter(PRM101={DAY: 20_000})
    day = made.controlled("VOLT1")
    assert powers(day) == (None, None, None)
    assert day["missing"][0] == f"The load curve is missing for 60 minutes, from {at('11:00')}."
    known = {name for name, value in made.month()["totals"].items() if value is not None}
    assert known == {"market_mwh", "remuneration_eur"}
    assert "missing and not billed for 60 minutes" in made.mails("invoice")[0]["text"]


def test_a_site_without_a_forecast_is_its_own_reference(server):
    """The redeclaration at 09:00 counts: 15,000 + 4,000, against 9,000 + 4,000."""
    made = desk(server, sites=TWO_SITES, VOLT1={"control_method": "forecast"})
    made.offer("VOLT1")
    made.volta.files(m.prev(m.forecast(14_000)))
    made.reach(at("08:30"))
    made.volta.files(m.reprev(m.forecast(15_000)))
    made.call(6, eda="VOLT1")
    made.meter(PRM101={DAY: 9000}, PRM102={DAY: curve(5000, ("11:00", "12:00", 4000))})
    day = made.controlled("VOLT1")
    assert (day["method"], powers(day)) == ("forecast", (19_000, 13_000, up(0.5)))


def by_history(server, variant, now=m.NOW):
    return desk(server, now, VOLT1={"control_method": "history", "history_variant": variant})


def rising():
    """n days before the activation it takes 10,000 + n² kW."""
    earlier = reversed(days("2027-01-30", DAY))
    return {day: 10_000 + n * n for n, day in enumerate(earlier)}


@pytest.mark.parametrize(
    ("variant", "reference"),
    [
        ("MOY10J", 10_039),  # 385 / 10
        ("MED10J", 10_031),  # (25 + 36) / 2
        ("MOY4S", 10_368),  # (49 + 196 + 441 + 784) / 4
        ("MED4S", 10_319),  # (196 + 441) / 2
    ],
)
def test_the_four_histories(one_server, variant, reference):
    made = by_history(one_server, variant)
    made.call(1, eda="VOLT1")
    made.meter(PRM101=rising())
    day = made.controlled("VOLT1")
    assert (day["method"], powers(day)[:2]) == ("history", (reference, 10_000))


@pytest.mark.parametrize(
    ("variant", "at_11", "at_1130"),
    [
        # Day 7 is out. Until 11:30 day 1 has an activation, so days 11 and 12 stand in.
        ("MOY10J", 10_060, 10_046),  # (385 - 49 - 1 + 121 + 144) / 10, and (385 - 49 + 121) / 10
        ("MED4S", 10_613, 10_613),  # (441 + 784) / 2
    ],
)
def test_a_history_leaves_out_unavailable_days_and_activations(server, variant, at_11, at_1130):
    made = by_history(server, variant, "2027-02-15T09:00:00Z")
    made.volta.files(m.exceptional(m.outage("20270304"), start="20270301"))
    made.call(1, end="11:30", eda="VOLT1", day="2027-03-10")
    made.call(1, eda="VOLT1")
    made.meter(PRM101=rising())
    day = made.controlled("VOLT1")
    assert [powers(day, each)[0] for each in ("11:00", "11:30")] == [at_11, at_1130]


@pytest.mark.parametrize(
    ("first", "last", "reference"),
    [
        ("20270311", "20270311", 10_000),
        ("20270207", "20270306", 10_000),  # 28 days, and this is the fifth after
        (
            "20270208",
            "20270306",
            10_719,
        ),  # 27 days: (1 + 4 + 9 + 16 + 32² + ... + 37²) / 10 = 718.9
    ],
)
def test_while_unavailable_or_reconstituted_the_load_is_its_own_reference(
    one_server, first, last, reference
):
    made = by_history(one_server, "MOY10J", "2027-01-15T09:00:00Z")
    made.volta.files(m.recurring(m.outage(first, last), start="20270201"))
    made.call(1, eda="VOLT1")
    made.meter(PRM101=rising())
    assert powers(made.controlled("VOLT1"))[0] == reference


def test_a_site_brings_its_history_from_another_eda(one_server):
    """Of the ten days before 8 March, 26 February alone was under ZEPT1, at 30 MW."""
    made = desk(
        one_server,
        sites=[m.site("PRM101", "ZEPT1")],
        VOLT1={"control_method": "history"},
        now="2027-03-01T09:00:00Z",
    )
    made.meter("ZEPT1", 30_000, PRM101={"2027-02-26": 30_000})
    made.edit_registry(lambda registry: registry["sites"][0].update(entity="VOLT1"))
    made.call(1, eda="VOLT1", day="2027-03-08")
    made.meter(PRM101={"2027-03-01": 20_000, "2027-03-08": 20_000})
    statement = made.controlled("VOLT1", "2027-03-08")
    assert statement["intervals"][0]["reference_kw"] == 21_000  # (9 * 20 + 30) / 10


def test_with_under_ten_days_the_load_is_its_own_reference(one_server):
    made = by_history(one_server, "MOY10J")
    made.call(1, eda="VOLT1")
    made.meter(PRM101={DAY: 9000})
    assert powers(made.controlled("VOLT1")) == (9000, 9000, up(0))


@pytest.mark.parametrize(
    ("day", "count", "eleven"), [("2027-03-28", 138, 60), ("2027-10-31", 150, 72)]
)
@pytest.mark.parametrize("method", ["rectangle", "history"])
def test_a_day_on_which_the_clocks_change(one_server, day, count, eleven, method):
    """11:00 is 10 or 12 hours after midnight, and a history takes 11:00 on the other days."""
    made = desk(one_server, at("09:00", day, -1), VOLT1={"control_method": method})
    made.rr(12, eda="VOLT1", hour=at("11:00", day))
    points = [20_000] * count
    points[eleven + 3] = 8000
    usual = curve(1, ("11:30", "11:40", 20_000))
    earlier = dict.fromkeys(days(at("12:00", day, -15)[:10], day), usual)
    made.meter(PRM101=earlier | {day: points})
    assert powers(made.controlled("VOLT1", day), "11:30", day) == (20_000, 8000, up(1))
    assert len(made.volta.sees("prices", day=day)) == count / 3


def test_both_two_oclocks_are_settled(one_server):
    made = desk(one_server, "2027-10-30T12:00:00Z")
    for hour in ("00", "01"):
        made.rr(12, hour=f"2027-10-31T{hour}:00:00Z")
    made.deliver()
    day = made.controlled(day="2027-10-31")
    assert (day["totals"]["net_eur"], len(day["rr_checks"])) == (1920, 2)
