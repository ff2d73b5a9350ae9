"""Deliveries that are supplied in place of meter curves, order by order."""

from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support import metering as m
from tests.support.settlement import DAY, at, column, compact, curve, desk, interval
from tests.support.simulator import ok, problem

RR_POWERS = st.lists(st.integers(1, 12), min_size=1, max_size=2)
SIGNS = st.sampled_from([1, -1])
RR_HOURS = st.lists(st.tuples(SIGNS, RR_POWERS), min_size=1, max_size=2)
SPECIFIC_ORDER = st.tuples(st.integers(10, 20), st.integers(0, 11), st.integers(2, 18))
PERCENTS = st.lists(st.integers(0, 150), min_size=5, max_size=5)


def order_of(made, mw):
    (found,) = (each for each in made.sandbox.get("/orders")["items"] if each["mw"][0] == mw)
    return found["id"]


def test_a_delivery_for_one_order_leaves_the_other_as_it_was(server):
    """65 MW for an hour, less the last 5 minutes of the ramp, which are not controlled.

    That is 65 - 65 / 4 / 12 = 63.646 MWh. The 5 MW that lack are within 10% of 70 MW.
    """
    made = desk(server)
    made.rr(60, 10)
    made.deliver()
    made.deliver(order=order_of(made, 10), percent=50)
    day = made.controlled()
    assert day["totals"]["achieved_mwh"]["up"] == pytest.approx(63.646, abs=0.007)
    assert (day["totals"]["penalties_eur"], day["notes"]) == (0, [])


def test_a_later_delivery_for_the_eda_replaces_one_for_an_order(one_server):
    made = desk(one_server)
    made.rr(60, 12)
    made.deliver(order=order_of(made, 12), percent=0)
    made.deliver(start=at("11:30"), percent=50)
    day = made.controlled()
    assert [interval(day, each)["achieved_mwh"]["up"] for each in ("11:25", "11:30")] == [5, 3]


def test_an_order_without_a_delivery_counts_in_full_and_the_statement_says_so(one_server):
    made = desk(one_server)
    made.rr(60, 12)
    made.deliver(order=order_of(made, 12), percent=50)
    day = made.controlled()
    assert interval(day, "11:30")["achieved_mwh"]["up"] == 5.5
    (note,) = day["notes"]
    assert note.startswith(f"Order {order_of(made, 60)} counts as delivered in full for 70 minutes")


def test_a_transmitted_schedule_is_delivered_with_its_own_order(one_server):
    """The second order's schedule has 18 MW for 12, and half of that adds to the first's 24."""
    made = desk(one_server, VOLG1={"returns_dispatch_schedule": True})
    made.offer()
    made.rr(24)
    made.call(12)
    made.transmit("10:20", [0] * 7 + [6, 36] + [42] * 10 + [36, 6] + [0] * 7, order=2)
    made.deliver()
    made.deliver(order=2, percent=50)
    assert interval(made.controlled(), "11:30")["achieved_mwh"]["up"] == (24 + 9) / 12
    assert "the BSP transmitted" in sources(made, "actual_mwh", "VOLG1", "11:30")
    assert "RTE's theoretical" in sources(made, "actual_mwh", "VOLG1", "10:30")


def kilowatts_of(order):
    """Return an order's power by 5 minutes from 10:00. An RR order ramps over each hour's edge."""
    first, stop = (
        (int(order[name][11:13]) - 9) * 12 + int(order[name][14:16]) // 5
        for name in ("start", "end")
    )
    kw = order["mw"][0] * (1000 if order["direction"] == "up" else -1000)
    power = dict.fromkeys(range(first, stop), kw)
    if order["product"] == "rr":
        power |= {first - 1: kw / 4, first: kw * 3 / 4, stop - 1: kw * 3 / 4, stop: kw / 4}
    return power


@settings(max_examples=12)
@given(st.sampled_from(["VOLG1", "VOLT1"]), RR_HOURS, SPECIFIC_ORDER, PERCENTS)
@example("VOLG1", [(1, [12, 10]), (-1, [20])], (12, 3, 6), [100, 50, 0, 120, 100])
@example("VOLT1", [(-1, [20]), (-1, [5, 7])], (15, 8, 10), [0, 150, 30, 70, 100])
def test_the_load_is_the_sum_of_what_each_order_was_told_to_deliver(
    sqlite_server, eda, hours, specific, percents
):
    made, (mw, first, steps) = desk(sqlite_server), specific
    made.offer(eda)
    for number, (sign, powers) in enumerate(hours):
        made.bid_rr(*(sign * each for each in powers), eda=eda, hour=at(f"{11 + number}:00"))
    made.reach(at("10:30"))
    start, end = (f"{11 + n // 12}:{n % 12 * 5:02}" for n in (first, first + steps))
    made.call(hours[0][0] * mw, start, end, eda)
    made.reach(at("14:00"))
    made.deliver()
    told = Counter()
    accepted = made.sandbox.get("/orders", state="accepted")["items"]
    for order, percent in zip(accepted, percents, strict=False):
        made.deliver(order=order["id"], percent=percent)
        for step, kw in kilowatts_of(order).items():
            told[step // 2] += kw * percent / 100 / 2

    assert {order["product"] for order in accepted} == {"rr", "specific"}
    for each in made.controlled(eda)["intervals"]:
        if each["in_control_period"]:
            point = (int(each["start"][11:13]) - 9) * 6 + int(each["start"][14])
            change = (each["measured_kw"] - each["reference_kw"]) * (1 if eda == "VOLG1" else -1)
            assert change == pytest.approx(told[point], abs=1)


@pytest.mark.parametrize(
    ("eve", "day"),
    [
        ("2027-03-11", "2027-03-12"),
        ("2027-03-31", "2027-04-01"),
        ("2027-03-27", "2027-03-28"),
        ("2027-03-28", "2027-03-29"),
        ("2027-10-30", "2027-10-31"),
        ("2027-10-31", "2027-11-01"),
    ],
)
@pytest.mark.parametrize("eda", ["VOLG1", "VOLT1"])
def test_an_order_at_midnight_has_one_nominal_reference(server, eda, eve, day):
    """Twice 10 MW, whatever else is ordered on either day."""
    made = desk(server, at("09:00", eve))
    made.rr(40, eda=eda, hour=at("15:00", eve))
    made.rr(10, eda=eda, hour=at("00:00", day))
    made.rr(30, eda=eda, hour=at("15:00", day))
    made.deliver()
    before, after = made.controlled(eda, eve), made.controlled(eda, day)
    references = column(before, "reference_kw")[-6:] + column(after, "reference_kw")[:12]
    assert references == [20_000] * 18
    assert (before["totals"]["penalties_eur"], after["totals"]["penalties_eur"]) == (0, 0)


def test_orders_that_share_a_rectangle_over_a_months_end_share_its_nominal_reference(one_server):
    made = desk(one_server, at("09:00", "2027-03-31"))
    made.rr(10, hour=at("22:00", "2027-03-31"))
    made.rr(30, hour=at("00:00", "2027-04-01"))
    made.deliver()
    days = (made.controlled(day=day) for day in ("2027-03-31", "2027-04-01"))
    assert {kw for day in days for kw in column(day, "reference_kw")} == {60_000, None}


@pytest.mark.parametrize(("sites_in_march", "reference"), [(2, 1300), (1, None)])
def test_a_rectangle_in_the_month_before_needs_every_sites_curve(
    one_server, sites_in_march, reference
):
    sites = [m.site("PRM201", "VOLP1"), m.site("PRM202", "VOLP1")]
    made = desk(one_server, at("09:00", "2027-03-31"), sites=sites)
    made.rr(1, eda="VOLP1", hour=at("00:00", "2027-04-01"))
    made.reach(at("09:00", "2027-04-03"))
    lines = [m.watts(700_000, "PRM201"), m.watts(600_000, "PRM202")]
    made.volta.files(m.crs(*lines[:sites_in_march], day="20270331"))
    made.volta.files(m.crs(*lines, day="20270401"))
    march, april = (made.controlled("VOLP1", day) for day in ("2027-03-31", "2027-04-01"))
    assert column(march, "reference_kw")[0] == column(april, "reference_kw")[0] == reference


def sources(made, amount, eda="VOLT1", time="11:00"):
    path = f"statements/{DAY}/{eda}/workings"
    (found,) = made.volta.sees(path, "sources", amount=amount, start=at(time))
    return next(iter(found.values()))


def test_a_delivery_over_uploaded_curves_is_named_in_the_notes_and_the_workings(server):
    made = desk(server)
    made.call(12, eda="VOLT1")
    made.meter(PRM101={DAY: curve(20_000, ("11:00", "12:00", 8000))})
    assert made.controlled("VOLT1")["notes"] == []
    assert sources(made, "measured_kw") == "the uploaded meter curves (CRMA)"

    made.deliver(percent=50)
    assert sources(made, "measured_kw") == (
        "a supplied delivery (50% of order 1), in place of the uploaded meter curves, "
        "which read 8000 kW"
    )
    assert sources(made, "reference_kw") == "the uploaded meter curves (CRMA)"
    (note,) = made.month()["days"][0]["notes"]
    assert f"replaces the uploaded meter curves for 60 minutes, from {at('11:00')}" in note


def test_curves_that_come_after_the_control_and_under_a_delivery_are_not_lost_in_silence(
    one_server,
):
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.deliver(entity="VOLT1", start=at("10:00"), kw=[20_000] * 6 + [8000] * 6)
    assert made.controlled("VOLT1")["notes"] == []
    assert sources(made, "measured_kw") == sources(made, "reference_kw") == "a supplied load curve"
    made.meter(PRM101={DAY: 20_000})
    day = made.statement("VOLT1")
    assert (day["revision"], len(day["notes"]), day["totals"]["penalties_eur"]) == (2, 1, 0)


def test_a_reference_says_when_it_is_nominal_or_missing(one_server):
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.controlled("VOLT1")
    assert sources(made, "reference_kw") == "meter curves that have not been uploaded"
    made.deliver()
    assert sources(made, "reference_kw").startswith("a nominal load")


@pytest.mark.parametrize("has_a_forecast", [True, False])
def test_a_reference_says_whether_it_is_the_forecast_or_the_load(one_server, has_a_forecast):
    made = desk(one_server, VOLT1={"control_method": "forecast"})
    made.offer("VOLT1")
    if has_a_forecast:
        made.volta.files(m.prev(m.forecast(15_000, day=compact(DAY)), day=compact(DAY)))
    made.call(12, eda="VOLT1")
    made.meter(PRM101={DAY: 3000})
    made.controlled("VOLT1")
    assert sources(made, "reference_kw") == (
        "the uploaded consumption forecast"
        if has_a_forecast
        else "the uploaded meter curves (CRMA), as there is no forecast"
    )


def test_a_delivery_for_an_exchange_point_is_said_to_be_unused(one_server):
    made = desk(one_server, VOLG1={"kind": "exchange_point", "dsos": []})
    made.call(12)
    made.deliver(percent=0)
    day = made.controlled()
    assert day["totals"]["achieved_mwh"]["up"] == 12
    assert day["notes"][0].startswith("A supplied delivery is not used for 60 minutes")


@pytest.mark.parametrize(
    ("excused", "other", "penalty"),
    [
        (0, 100, 0),
        (50, 100, 0),
        (0, 90, 0),  # 0.1 MWh a step is 10% of the 1 MWh that is still owed
        (0, 89, 3.08),  # 35% * 0.11 * 80
        (0, 0, 28),
        (100, 200, 28),
    ],
)
def test_an_inability_for_one_of_two_orders_spares_that_order(server, excused, other, penalty):
    """The EDA is unable for 60 MW, and still owes 12. The hours on either side leave no ramp."""
    made = desk(server)
    hours = [at(each) for each in ("10:00", "11:00", "12:00")]
    for hour in hours:
        made.bid_rr(60, 12, eda="VOLG1", hour=hour)
    for sent in ("09:30", "10:30", "11:30"):
        made.reach(at(sent))
        large, small = sorted(made.sandbox.get("/orders")["items"][-2:], key=lambda o: -o["mw"][0])
        ok(made.post(f"/orders/{large['id']}/inability"))
        made.deliver(order=large["id"], percent=excused)
        made.deliver(order=small["id"], percent=other)
    assert interval(made.controlled(), "11:30")["penalty_eur"] == penalty


def test_an_exchange_point_that_is_unable_for_one_order_achieves_the_other(one_server):
    made = desk(one_server, VOLG1={"kind": "exchange_point", "dsos": []})
    made.rr(60, 12)
    ok(made.post(f"/orders/{order_of(made, 60)}/inability"))
    own = interval(made.controlled(), "11:15")
    assert (own["achieved_mwh"]["up"], own["imbalance_mwh"]["negative"]) == (1, 5)
    assert own["penalty_eur"] == 0


def test_an_excused_order_costs_the_next_one_nothing(one_server):
    """The meter's 10 minutes from 11:10 have half of each order."""
    made = desk(one_server)
    made.call(48, "11:00", "11:15")
    ok(made.post("/orders/1/inability"))
    made.call(48, "11:15", "12:00")
    made.deliver()
    made.deliver(order=1, percent=0)
    assert made.controlled()["totals"]["penalties_eur"] == 0


def test_an_exchange_point_achieves_the_ramps_that_are_not_excused(one_server):
    made = desk(one_server, VOLG1={"kind": "exchange_point", "dsos": []})
    for mw, hour in ((12, "11:00"), (120, "12:00")):
        made.bid_rr(mw, eda="VOLG1", hour=at(hour))
    made.reach(at("11:20"))
    ok(made.post("/orders/1/inability"))
    day = made.controlled()
    achieved = [interval(day, each)["achieved_mwh"]["up"] for each in ("10:55", "11:20", "11:55")]
    assert achieved == [0.25, 0, 2.5]


def test_a_schedule_that_repeats_another_orders_power_does_not_take_it_over(one_server):
    """The first order's schedule has 30 MW for 24, and the second's repeats that up to 12:00."""
    made = desk(one_server, VOLG1={"returns_dispatch_schedule": True})
    for mw, hour in ((24, "11:00"), (12, "12:00")):
        made.bid_rr(mw, eda="VOLG1", hour=at(hour))
    made.reach(at("10:30"))
    made.transmit("10:30", [0] * 6 + [30] * 12 + [0])
    made.reach(at("11:30"))
    made.transmit("11:30", [30, 30, 33, 33, 30, 30] + [12] * 12 + [0], order=2)
    made.deliver()
    made.deliver(order=2, percent=0)
    day = made.controlled()
    assert [interval(day, each)["achieved_mwh"]["up"] for each in ("11:30", "11:40")] == [2.5, 2.75]


def test_a_percentage_that_a_curve_replaced_does_not_come_back(one_server):
    made = desk(one_server)
    made.rr(60, 12)
    made.deliver(percent=0)
    made.deliver(entity="VOLG1", start=at("10:00"), kw=[0] * 6 + [72_000] * 6)
    made.deliver(order=order_of(made, 12), percent=100)
    assert interval(made.controlled(), "11:30")["achieved_mwh"]["up"] == 6


def test_a_percentage_keeps_a_supplied_curve_as_its_reference(one_server):
    made = desk(one_server)
    made.call(12)
    made.deliver(entity="VOLG1", start=at("10:00"), kw=[50_000] * 3)
    made.deliver(percent=50)
    own = interval(made.controlled(), "11:30")
    assert (own["reference_kw"], own["measured_kw"]) == (50_000, 56_000)


def test_a_curve_that_replaces_only_the_rectangles_meters_is_noted(one_server):
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.meter(PRM101={DAY: curve(20_000, ("11:00", "12:00", 8000))})
    made.deliver(entity="VOLT1", start=at("10:00"), kw=[14_000] * 3)
    (note,) = made.controlled("VOLT1")["notes"]
    assert f"replaces the uploaded meter curves for 30 minutes, from {at('10:00')}" in note


def test_a_load_that_was_already_reduced_is_no_reference_for_a_percentage(one_server):
    made = desk(one_server, VOLT1={"control_method": "forecast"})
    made.call(12, eda="VOLT1")
    made.meter(PRM101={DAY: 8000})
    made.deliver()
    own = interval(made.controlled("VOLT1"), "11:30")
    assert (own["reference_kw"], own["measured_kw"]) == (24_000, 12_000)


def test_sites_that_the_registry_lacks_give_one_reference_across_midnight(one_server):
    """The week that ends on Friday 12 March is uploaded, and the next is not."""
    made = desk(one_server, sites=[])
    made.rr(10, hour=at("00:00", "2027-03-13"))
    made.meter("VOLG1", CARD301={"2027-03-12": 50_000})
    made.deliver()
    days = [made.controlled(day=day) for day in ("2027-03-12", "2027-03-13")]
    assert [column(day, "reference_kw")[0] for day in days] == [50_000, 50_000]


def test_a_delivery_that_could_change_nothing_is_refused(server):
    made = desk(server, VOLG1={"order_recipient": "manual"})
    made.rr(12)

    def refusal(**delivery):
        return problem(made.sandbox.call("POST", "/deliveries", {"order": 1} | delivery), 409)

    assert "leave nothing of order 1" in refusal(end=at("10:30"))
    assert "leave nothing of order 1" in refusal(start=at("12:10"))
    assert made.deliver(order=1, end=at("10:40"))["order"] == 1
    made.reach(at("10:35"))
    assert refusal() == "Order 1 was refused, so it has nothing to deliver."
