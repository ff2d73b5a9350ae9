"""Expected volumes, market volumes and remuneration (Rules §4.6.2.1 to §4.6.2.6)."""

import pytest

from tests.support import specific
from tests.support.settlement import at, column, desk, interval, paid
from tests.support.simulator import ok

RAMPED = [0] * 5 + [0.25, 0.75] + [1] * 10 + [0.75, 0.25]
"""12 MW for an hour, from H-30 to H+65. It ramps over the 10 minutes around each edge."""


def reported(made, eda="VOLG1"):
    made.reach(at("23:00"))
    return made.statement(eda)


@pytest.mark.parametrize(("mw", "price"), [(12, 80), (-12, 80), (12, -10), (-12, -10)])
def test_an_rr_bid_is_paid_as_a_block(one_server, mw, price):
    made, way = desk(one_server), "up" if mw > 0 else "down"
    made.rr(mw, price=price)
    day = reported(made)
    assert column(day, "theoretical_mwh", way) == column(day, "actual_mwh", way) == RAMPED
    assert column(day, "in_control_period") == [True] * 18 + [False]
    assert paid(day, "direction", "market_mwh", "remuneration_eur") == [(way, 1, price)] * 12
    assert day["totals"]["remuneration_eur"] == {"up": 0, "down": 0, way: 12 * price}


@pytest.mark.parametrize(("sign", "marginal"), [(1, 70), (-1, 50)])
def test_every_rr_bid_gets_the_marginal_price(one_server, sign, marginal):
    made = desk(one_server)
    made.rr(12 * sign, 6 * sign, price=(50, 70))
    expected = {(1, marginal, marginal), (0.5, marginal, marginal / 2)}
    assert set(paid(reported(made), "market_mwh", "price", "remuneration_eur")) == expected


def test_an_rr_bid_follows_its_quarters(one_server):
    made = desk(one_server)
    made.rr([12, 24, 24, 6], price=[10, 20, 30, 40])
    assert paid(reported(made), "remuneration_eur")[::3] == [(10,), (40,), (60,), (20,)]


@pytest.mark.parametrize(("mw", "later"), [(12, 20), (-12, -20)])
def test_a_specific_bid_has_each_segments_price(one_server, mw, later):
    made = desk(one_server)
    made.offer(prices=(1, 2, "50,25", later, 5, 6))
    made.call(mw, "13:30", "14:15")
    day = reported(made)
    assert paid(day, "market_mwh", "price") == [(1, 50.25)] * 6 + [(1, later)] * 3
    assert day["totals"]["remuneration_eur"]["up" if mw > 0 else "down"] == 301.5 + 3 * later
    assert len(day["intervals"]) == 10, "the control period ends on a whole 10 minutes"


@pytest.mark.parametrize(("end", "prices"), [("13:45", [50] * 3), ("14:10", [50] * 6 + [70] * 2)])
def test_an_activation_is_paid_until_its_new_end(one_server, end, prices):
    made = desk(one_server)
    made.offer(prices=(1, 2, 50, 70, 5, 6))
    made.call(12, "13:30", "14:00")
    ok(made.sandbox.call("POST", "/orders/1/deactivate", {"at": at(end)}), 201)
    assert paid(reported(made), "order", "remuneration_eur") == [(1, each) for each in prices]


def test_a_cancelled_order_has_no_statement(one_server):
    made = desk(one_server)
    made.call(12)
    ok(made.sandbox.call("POST", "/orders/1/cancel"), 201)
    made.reach(at("00:00", "2027-05-01"))
    assert made.volta.sees("statements") == []


def test_a_refused_order_has_no_statement(one_server):
    made = desk(one_server, VOLG1={"order_recipient": "refuse"})
    made.rr(12)
    made.reach(at("00:00", "2027-05-01"))
    assert made.volta.sees("statements") == []


def thermal(server, *blocks, unit=None):
    made = desk(server, edps={"VOLE1": "generation"})
    made.schedule(VOLE1=0 if len(blocks) > 1 else 100)
    header = ["20270310;14:02:55;", "VOLTA;20270311;20270310;1630;"]
    content = specific.text(*header, *(line for block in blocks for line in block))
    made.volta.upload(content, "CT_PROD_1_INITIAL_VOLTA_20270310_1630.csv")
    if unit:
        specific.ct_prod_5(made.volta, unit)
    return made


def test_ramps_are_paid_at_the_price_of_the_segment_next_to_them(one_server):
    """60 MW at 6 MW a minute takes 10 minutes, with means of 15 and 45 MW."""
    made = thermal(one_server, specific.upward("VOLG1"), unit=specific.unit("VOLE1", up=6, down=6))
    specific.offer(made.volta, specific.bid(eda="VOLG1", price=10))
    made.order(need_mw=60)
    day = reported(made)
    assert day["intervals"][0]["start"] == at("10:50")
    assert paid(day, "remuneration_eur") == [(e,) for e in (12.5, 37.5, *[50] * 12, 37.5, 12.5)]


def test_a_start_up_is_paid_once_and_raises_the_average(one_server):
    made = thermal(one_server, specific.upward("VOLG1"), specific.upward("VOLG1", start=1, lead=30))
    specific.offer(
        made.volta, specific.start_up(price=3000, eda="VOLG1"), specific.bid(eda="VOLG1", price=40)
    )
    made.order(need_mw=60)
    day = reported(made)
    assert paid(day, "remuneration_eur", "start_up_eur") == [(200, 3000)] + [(200, None)] * 11
    assert day["totals"]["remuneration_eur"]["up"] == 5400
    # Its actual price is 40 + 3000 / 60 = 90, and (200 * 80 + 30 * 90) / 230 = 81.304.
    eleven = made.volta.sees("prices", "average_up", "marginal_price")[22]
    assert eleven == (81.3, 90)


def test_a_unit_that_runs_over_midnight_starts_once(one_server):
    """60 MW for half an hour on each day, at 40 and then at 50. Both days have a start-up bid."""
    made = desk(one_server, edps={"VOLE1": "generation"})
    blocks = specific.upward("VOLG1") + specific.upward("VOLG1", start=1, lead=30)
    for day, price in ((11, 40), (12, 50)):
        date, gate = f"2027-03-{day}", f"202703{day - 1}"
        made.reach(at("14:00", date, -1))
        content = specific.text(f"{gate};14:00:00;", f"VOLTA;202703{day};{gate};1630;", *blocks)
        made.volta.upload(content, f"CT_PROD_1_INITIAL_VOLTA_{gate}_1630.csv")
        segment = specific.SEGMENTS[-1 if day == 11 else 0]
        own = specific.bid(eda="VOLG1", segment=segment, price=price)
        specific.offer(made.volta, specific.start_up(price=3000, eda="VOLG1"), own, day=date)
    call = {"start": at("23:30"), "end": at("00:30", days=1), "need_mw": 60}
    ok(made.sandbox.call("POST", "/specific-calls", call), 201)
    made.reach(at("01:00", days=1))
    first, second = (made.statement(day=f"2027-03-{day}") for day in (11, 12))
    assert paid(first, "remuneration_eur", "start_up_eur") == [(200, 3000)] + [(200, None)] * 5
    assert paid(second, "remuneration_eur", "start_up_eur") == [(250, None)] * 6


def test_an_exceptional_bid_has_the_price_of_its_conditions(one_server):
    made = desk(one_server)
    content = specific.text("VOLG1;H;450;150;#;#;500.5;400;01;#;30;#;")
    made.volta.upload(content, "CT_PROD_3_VOLTA_20270311_1630.csv")
    made.reach(at("10:00"))
    made.order("13:30", "14:30", bid={"entity": "VOLG1", "exceptional": "up", "mw": 240})
    assert paid(reported(made), "product", "remuneration_eur") == [("exceptional", 10_010)] * 12


def test_a_specific_bid_takes_what_rr_leaves(one_server):
    """At 11:00 and 11:55, RR's ramp leaves the total at 1.75 MWh, of which its block is 1."""
    made = desk(one_server)
    made.offer()
    made.rr(12)
    made.call(12)
    made.deliver()
    day = made.controlled()
    own = [mwh for product, mwh in paid(day, "product", "market_mwh") if product == "specific"]
    assert own == [0.75] + [1] * 10 + [0.75]
    assert (day["totals"]["market_mwh"]["up"], day["totals"]["penalties_eur"]) == (23.5, 0)
    assert [each["verdict"] for each in day["rr_checks"]] == ["left_out"]


@pytest.mark.parametrize(
    ("early", "traits", "market"),
    [(6, {}, 12.5), (-6, {}, 12), (6, {"capacity_contract": True}, 12)],
)
def test_only_an_approved_schedule_is_paid(server, early, traits, market):
    made = desk(server, VOLG1={"returns_dispatch_schedule": True} | traits)
    made.offer()
    made.reach(at("10:30"))
    made.call(12)
    made.transmit("10:20", [0] * 7 + [early] + [12] * 12 + [0] * 8)
    day = reported(made)
    assert day["totals"]["remuneration_eur"] == {"up": market * 80, "down": 0}
    assert column(day, "actual_mwh")[1] == early / 12
    assert column(day, "theoretical_mwh")[1] == market - 12


def test_an_rr_schedule_is_what_failure_is_judged_by_but_not_imbalance(server):
    """It announces and delivers half. Each middle 5 minutes then lacks 0.5 MWh, at 80."""
    made = desk(server, VOLG1={"returns_dispatch_schedule": True})
    made.rr(12)
    made.transmit("10:30", [0] * 6 + [6] * 12 + [0])
    made.deliver()
    day = made.controlled()
    assert column(day, "theoretical_mwh") == RAMPED
    assert interval(day, "11:30")["imbalance_eur"] == {"positive": 0, "negative": 40}
    assert (day["totals"]["remuneration_eur"]["up"], day["totals"]["penalties_eur"]) == (960, 0)


@pytest.mark.parametrize(
    ("least", "prices"), [(30, [70] * 18), (60, [50] * 6 + [70] * 12), (90, [50] * 12 + [70] * 6)]
)
def test_a_modified_price_waits_for_the_lead_time_and_the_minimum_duration(server, least, prices):
    """The 10:00 gate takes the new price, and the lead time is 30 minutes (Rules §4.3.3.3.2.2)."""
    made = desk(server)
    specific.ct_ce(made.volta, specific.explicit("VOLG1", DOminH=least))
    specific.offer(made.volta, specific.bid(eda="VOLG1", price=50))
    made.reach(at("09:30"))
    for price in (60, 70):
        specific.offer(made.volta, specific.bid(eda="VOLG1", action="MODI", price=price))
    made.reach(at("10:15"))
    made.order("11:00", "12:30", need_mw=12)
    assert paid(reported(made), "remuneration_eur") == [(each,) for each in prices]
