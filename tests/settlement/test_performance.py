"""Imbalances, failures, penalties and prices (Rules §4.6.2.7 to §4.6.2.9, §4.10.1, §5.1)."""

import pytest

from tests.support.settlement import DAY, at, column, desk, interval
from tests.support.simulator import ok, problem


@pytest.mark.parametrize("eda", ["VOLG1", "VOLT1", "VOLP1"])
@pytest.mark.parametrize(
    ("mw", "side", "net"), [(12, "negative", 329.32), (-12, "positive", -651.16)]
)
def test_half_of_an_rr_order(one_server, eda, mw, side, net):
    """The points have 0.75, 5.25, four times 6, and 5.25 MW: 0.063, 0.438 and 0.5 MWh a step.

    Imbalances are (0.25 - 0.126) / 2, (1.75 - 0.876) / 2 and 0.5. At 80 they make
    2 * 4.96 + 4 * 34.96 + 8 * 40 = 469.76. Each half-hour has 2.876 for 5.75, so 0.479 a step is in
    default, and 35% * 0.479 * 80 = 13.41. Before H the gap is within 0.5 MWh.
    """
    made = desk(one_server, market={"scales": {"TELERELEVE": 0, "PROFILE_BASE": 0}})
    made.rr(mw, eda=eda)
    made.deliver(percent=50)
    day = made.controlled(eda)
    assert column(day, "imbalance_mwh", side)[4:9] == [0.062, 0.062, 0.437, 0.437, 0.5]
    assert column(day, "penalty_eur") == [0] * 6 + [13.41] * 12 + [None]
    totals = day["totals"]
    assert (totals["imbalance_eur"][side], totals["penalties_eur"]) == (469.76, 160.92)
    assert (totals["net_eur"], day["missing"]) == (net, [])


@pytest.mark.parametrize(
    ("percent", "penalties"),
    # The first half-hour may have 4.9 to 6.6 MWh, and the second 5.4 to 6.6.
    [(90, 0), (110, 0), (89.9, 16.98), (110.1, 33.96)],  # 35% * 0.101 * 80 = 2.83 a step
)
def test_the_tolerance(one_server, percent, penalties):
    made = desk(one_server)
    made.call(12)
    made.deliver(percent=percent)
    assert made.controlled()["totals"]["penalties_eur"] == penalties


def test_a_negative_price_pays_for_a_shortfall_and_still_penalises_it(one_server):
    """The trend is downward, at -40. It lacks 12 MWh, and 35% * 12 * 40 = 168."""
    made = desk(one_server, market={"rest_of_france": {"down_mwh": 500, "down_price": -40}})
    made.call(12)
    made.deliver(percent=0)
    totals = made.controlled()["totals"]
    assert totals["imbalance_eur"] == {"positive": 0, "negative": -480}
    assert (totals["penalties_eur"], totals["net_eur"]) == (168, 960 + 480 - 168)


def test_no_imbalance_needs_no_price(one_server):
    made = desk(one_server, market={"rest_of_france": {"up_mwh": 0, "down_mwh": 0}})
    made.rr(12)
    made.deliver()
    day = made.controlled()
    assert interval(day, "10:30")["imbalance_price"] is None
    assert (day["totals"]["net_eur"], day["missing"]) == (960, [])
    made.deliver(percent=50)
    day = made.statement()
    assert day["totals"]["net_eur"] is None
    assert day["missing"] == [f"The average price is missing for 10 minutes, from {at('10:50')}."]


@pytest.mark.parametrize(
    ("told", "steps"), [("10:59", 0), ("11:00", 0), ("11:10", 2), ("11:41", 9)]
)
def test_a_report_of_inability_ends_the_penalty_but_not_the_imbalance(one_server, told, steps):
    """Nothing is delivered, and 35% * 1 * 80 = 28 for each 5 minutes that has begun."""
    made = desk(one_server)
    made.call(12)
    made.reach(at(told))
    assert ok(made.post("/orders/1/inability")).json()["unable_since"] == at(told)
    made.deliver(percent=0)
    day = made.controlled()
    assert column(day, "penalty_eur") == [28] * steps + [0] * (12 - steps)
    assert day["totals"]["imbalance_eur"]["negative"] == 960


def test_a_report_excuses_its_own_order_alone(one_server):
    made = desk(one_server)
    made.call(12, "11:00", "11:10")
    ok(made.post("/orders/1/inability"))
    made.call(12, "11:20", "11:30")
    made.deliver(percent=0)
    assert column(made.controlled(), "penalty_eur") == [0, 0, 28, 28]


def test_reports_that_are_refused(server):
    made = desk(server)
    made.rr(12, 6)
    ok(made.post("/orders/1/inability"))
    assert "already" in problem(made.post("/orders/1/inability"), 409)
    problem(made.zephyr.client.post("/sim/v1/me/orders/2/inability"), 404)
    made.reach(at("12:00"))
    assert "has ended" in problem(made.post("/orders/2/inability"), 409)


@pytest.mark.parametrize(("unable", "achieved", "net"), [(False, 12, 960), (True, 0, 0)])
def test_an_exchange_point_needs_no_curve(one_server, unable, achieved, net):
    made = desk(one_server, VOLG1={"kind": "exchange_point", "dsos": []})
    made.call(12)
    if unable:
        ok(made.post("/orders/1/inability"))
    day = made.controlled()
    assert (day["totals"]["achieved_mwh"]["up"], day["totals"]["net_eur"]) == (achieved, net)
    assert (day["method"], day["missing"]) == ("none", [])


def test_deliveries_by_order_and_by_eda_with_the_later_over_the_earlier(server):
    made = desk(server)
    made.call(12, "11:00", "11:10")
    made.call(12, "11:20", "11:30")
    made.call(12, "15:00", "15:10")
    made.deliver()
    made.deliver(entity="VOLT1", percent=1)
    assert made.deliver(order=2, percent=50)["entity"] == "VOLG1"
    made.deliver(start=at("15:00"), end=at("16:00"), percent=25)
    day = made.controlled()
    assert column(day, "achieved_mwh") == [1, 1, 0.5, 0.5, 0.25, 0.25]
    assert all(column(day, "supplied"))
    ok(made.sandbox.call("DELETE", "/deliveries"), 204)
    assert column(made.statement(), "achieved_mwh") == [None] * 6


def test_a_given_curve_is_the_reference_too(one_server):
    made = desk(one_server)
    made.call(12, end="11:20")
    made.deliver(entity="VOLG1", start=at("10:00"), kw=[900, 1000, 1100, 0, 0, 0, 13_000, None])
    day = made.controlled()
    assert column(day, "expected_kw") == [13_000] * 4
    assert column(day, "achieved_mwh") == [1, 1, None, None]
    assert column(day, "penalty_eur") == [None] * 4, "failure is judged by the half-hour"


def test_the_prices_of_each_half_hour(one_server):
    period = {"start": at("11:30"), "end": at("12:00")}
    rest = {"up_mwh": 0, "down_mwh": 50, "down_price": -20}
    made = desk(one_server, market={"k": 0.1, "periods": [period | {"rest_of_france": rest}]})
    made.offer(prices=[500] * 6)
    made.rr(40, eda="VOLT1", price=135)
    made.call(20, reason="congestion")
    made.reach(at("12:15"))
    fields = ("trend", "average_up", "average_down", "marginal_price", "imbalance_price")
    assert made.nord.sees("prices", *fields, day=DAY)[21:] == [
        ("up", 80, 30, 80, {"positive": 72, "negative": 88}),
        # 19.998 and 10.002 MWh, both at 135: (200 * 80 + 30 * 135) / 230 = 87.174
        ("up", 87.17, 30, 135, {"positive": 78.45, "negative": 95.89}),
        # Congestion counts at the marginal price: (19.998 * 135 - 10.002 * 20) / 30 = 83.323
        ("down", 83.32, -20, -20, {"positive": -22, "negative": -18}),
    ]
    assert made.sandbox.get("/prices")["items"] == made.volta.sees("prices")
