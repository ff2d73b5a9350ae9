"""Calling specific bids (Rules §4.4.1 and §4.4.5). Expected values are worked out on paper."""

import pytest

from tests.support.dispatch import ORDERS
from tests.support.schedules import document, schedule
from tests.support.simulator import ok, problem
from tests.support.specific import (
    DAY,
    SEGMENTS,
    at,
    bid,
    ct_ce,
    ct_prod,
    ct_prod_5,
    downward,
    edas,
    explicit,
    lines_file,
    offer,
    start_up,
    unit,
    upward,
)
from topase_sim.market_time import PARIS
from topase_sim.testing import ControlError

pytestmark = pytest.mark.tables

ABC = edas("A", "B", "C")


def book(topase, prices, *, up=True, now="10:00", **rows):
    """One bid for 11:00-14:00 on each EDA. `rows` are by EDA."""
    assert ct_ce(topase, *(explicit(code, **rows.get(code, {})) for code in prices)).accepted
    assert offer(
        topase, *(bid(c, eda=c, up=up, price=price) for c, price in prices.items())
    ).accepted
    topase.advance(to=at(now))


def call(topase, need=None, start="11:00", end="12:00", **more):
    return topase.call_specific_bids(at(start), at(end), need_mw=need, **more)


def clock(instant):
    return f"{instant.astimezone(PARIS):%H:%M}"


def sent(topase):
    standing = (o for o in topase.orders() if o.kind == "activation" and o.state != "refused")
    return [(o.entity, o.mw[0], clock(o.start), clock(o.until)) for o in standing]


def causes(result):
    return {each.entity: each.cause for each in result.not_called}


@pytest.mark.topase(ABC)
@pytest.mark.parametrize(("need", "order"), [(70, "BAC"), (-70, "CAB")])
def test_merit_order(topase, need, order):
    book(topase, {"A": 60, "B": 50, "C": 70}, up=need > 0)
    result = call(topase, need)
    assert sent(topase) == [(order[0], 50, "11:00", "12:00"), (order[1], 20, "11:00", "12:00")]
    assert (result.state, result.unmet, causes(result)) == ("ended", [], {order[2]: "out_of_merit"})
    mine = topase.client.get(ORDERS, params={"product": "specific"}).json()["items"][1]
    assert (mine["bid"], mine["state"], mine["terms"]["price"]) == ("A", "accepted", 60)
    assert [each.data for each in topase.events("specific-call")] == [{"call": 1, "orders": [1, 2]}]


@pytest.mark.topase(
    edas(
        "PLAIN",
        "GREEN",
        "LOAD",
        "LOAD2",
        kind=dict.fromkeys(["PLAIN", "GREEN"], "generation"),
        priority={"GREEN": True},
    )
)
def test_at_one_price_consumption_comes_first_then_priority(topase):
    book(topase, dict.fromkeys(["PLAIN", "GREEN", "LOAD2", "LOAD"], 50))
    call(topase, 200)
    assert [each[0] for each in sent(topase)] == ["LOAD2", "LOAD", "GREEN", "PLAIN"]


@pytest.mark.topase(ABC)
def test_a_price_limit_a_subset_and_what_is_unmet(topase):
    book(topase, {"A": 60, "B": 50, "C": "60,01"})
    result = call(topase, 80, price_limit=60, entities=["A", "C"], reason="congestion")
    assert (sent(topase), causes(result)) == ([("A", 50, "11:00", "12:00")], {"C": "price_limit"})
    assert [(clock(e.start), clock(e.end), e.mw) for e in result.unmet] == [("11:00", "12:00", 30)]


@pytest.mark.topase(ABC)
@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ({"DMOH": 60, "PminH": 30, "DOminH": 60, "EmaxH": 30}, [("A", 30, "11:00", "12:00")]),
        ({"DMOH": 61}, "lead_time"),
        ({"DMOH": [30] * 22 + [90] * 26}, [("A", 30, "11:00", "12:00")]),
        ({"PminH": 31}, "min_power"),
        ({"DOminH": 65}, "min_duration"),
        ({"PmaxH": [50] * 22 + [0] * 2 + [50] * 24}, "no_power"),
        ({"DOmaxH": 45}, [("A", 30, "11:00", "11:45"), ("B", 30, "11:45", "12:00")]),
        ({"EmaxH": 15}, [("A", 30, "11:00", "11:30"), ("B", 30, "11:30", "12:00")]),
        ({"EmaxH": 20, "DOminH": 60}, [("A", 20, "11:00", "12:00"), ("B", 10, "11:00", "12:00")]),
    ],
)
def test_usage_conditions(topase, rows, expected):
    book(topase, {"A": 50, "B": 90}, A=rows)
    result = call(topase, 30)
    topase.advance(hours=3)
    if isinstance(expected, str):
        assert (causes(result), sent(topase)) == ({"A": expected}, [("B", 30, "11:00", "12:00")])
    else:
        assert sent(topase) == expected


@pytest.mark.topase(ABC)
@pytest.mark.parametrize(
    ("rows", "start", "cause"),
    [
        ({"NbActH": 2}, "11:30", None),
        ({"NbActH": 1}, "11:30", "activations"),
        ({"ComOH": 15}, "11:30", None),
        ({"ComOH": 15}, "11:25", "rest"),
        ({"EmaxH": 5}, "11:30", "energy"),
        ({"DOmaxH": 15}, "11:15", "max_duration"),
    ],
)
def test_conditions_over_the_day(topase, rows, start, cause):
    book(topase, {"A": 50}, now="10:30", A=rows)
    call(topase, 20, "11:00", "11:15")
    assert causes(call(topase, 20, start, "11:45")).get("A") == cause


@pytest.mark.topase(ABC)
def test_a_call_made_early_orders_each_bid_an_hour_before_its_lead_time(topase):
    assert call(topase, 70).state == "waiting"
    book(topase, {"A": 60, "B": 50}, now="00:00", A={"DMOH": 180})
    assert sent(topase) == []
    topase.advance(days=1)
    assert [(o.entity, o.mw, clock(o.sent_at)) for o in topase.orders()] == [
        ("A", [20], "07:00"),
        ("B", [50], "09:30"),
    ]
    assert topase.specific_call(1).state == "ended"
    assert [each.kind for each in topase.agenda()] == ["supplier-payment", "settlement-control"]


@pytest.mark.topase(ABC)
def test_an_activation_ends_with_its_edas_bids(topase):
    ct_ce(topase, explicit("A"), explicit("B"))
    offer(
        topase,
        bid("A1", eda="A"),
        bid("B1", eda="B", price=70),
        bid("B2", eda="B", segment=SEGMENTS[3]),
    )
    call(topase, 60, "13:00", "15:00")
    topase.advance(to=at("16:00"))
    assert sent(topase) == [
        ("A", 50, "13:00", "14:00"),
        ("B", 10, "13:00", "15:00"),
        ("B", 40, "14:00", "15:00"),
    ]
    assert topase.orders()[1].terms.bids == ["B1", "B2"]


@pytest.mark.topase(
    edas("A", "B", "C", "D", order_recipient={"A": "refuse", "B": "manual", "C": "none"})
)
def test_after_a_refusal_or_silence_the_next_bid_is_called(topase):
    book(topase, {"A": 10, "B": 20, "C": 30, "D": 40})
    assert call(topase, 30).orders == [1, 2]
    topase.advance(minutes=5)
    assert "Too late" in problem(
        topase.client.post(f"{ORDERS}/2/answer", json={"accept": True}), 409
    )
    assert sent(topase) == [("D", 30, "11:00", "12:00")]
    assert causes(topase.specific_call(1)) == {"A": "refused", "B": "refused", "C": "no_recipient"}


@pytest.mark.parametrize(("end", "first"), [("12:00", "ACMED1"), ("14:00", "ACMEH1")])
def test_a_start_up_is_ranked_by_its_effective_price(topase, end, first):
    """3,000 € over 50 MW adds 60 €/MWh for one hour, and 20 for three."""
    ct_prod(topase, 1, upward(), upward(start=1, lead=60))
    offer(topase, start_up(price=3000), bid("H1", eda="ACMEH1", price=40))
    book(topase, {"ACMED1": 80})
    call(topase, 50, end=end)
    (order,) = topase.orders()
    assert order.entity == first
    if first == "ACMEH1":
        assert (order.bid, order.terms.start_up_price, order.terms.lead_minutes) == ("S1", 3000, 60)


@pytest.mark.parametrize(
    ("up", "down", "constraints", "need", "mw", "lead"),
    [
        ({}, {}, None, 500, 100, 15),
        ({}, {"pmin": 30}, None, -500, 70, 15),
        ({"energy": 2440, "duration": 60}, {}, None, 500, 40, 15),
        ({}, {"energy": 2375, "duration": 60}, None, -500, 25, 15),
        ({}, {}, {"pmd": 160, "up": 7}, 500, 60, 24),
        ({}, {}, {"mt": 80}, -500, 20, 15),
    ],
)
def test_an_implicit_bid_moves_from_its_schedule(topase, up, down, constraints, need, mw, lead):
    topase.file(document([schedule(P0=100)], day=DAY))
    ct_prod(topase, 1, upward(**up))
    ct_prod(topase, 2, downward(**down))
    if constraints:
        ct_prod_5(topase, unit(**constraints))
    offer(topase, bid("H", eda="ACMEH1"), bid("B", eda="ACMEH1", up=False))
    topase.advance(to=at("10:00"))
    call(topase, need)
    (order,) = topase.orders()
    setpoint = 100 + (mw if need > 0 else -mw)
    assert (order.mw, order.terms.setpoint_mw, order.terms.lead_minutes) == ([mw], setpoint, lead)


@pytest.mark.topase(ABC)
def test_a_small_non_standardised_bid_is_called_whole(topase):
    book(
        topase,
        {"A": 10, "B": 20},
        now="10:30",
        A={"PmaxH": 8, "DMOH": 30, "DOminH": 30},
        B={"PmaxH": 8},
    )
    assert causes(call(topase, 7)) == {"A": "min_power"}
    call(topase, 8)
    assert [each[:2] for each in sent(topase)] == [("B", 7), ("A", 8)]


def test_a_named_bid_and_an_exceptional_one(topase):
    lines_file(topase, 3, "ACMEH2;H;450;150;#;#;500.5;400;01;#;45;#;")
    book(topase, {"ACMED1": 10, "ACMEH1": 99})
    assert call(topase, bid={"entity": "ACMEH1", "reference": "ACMEH1"}).unmet == []
    call(topase, bid={"entity": "ACMEH2", "exceptional": "up", "mw": 300})
    assert [each[:2] for each in sent(topase)] == [("ACMEH1", 50), ("ACMEH2", 300)]
    assert float(topase.orders()[1].terms.price) == 500.5
    assert call(topase, 500).unmet[0].mw == 450, "a need never reaches an exceptional bid"


@pytest.mark.parametrize(
    ("request_", "status", "said"),
    [
        ({}, 422, "give either `need_mw`"),
        ({"need": 0}, 422, "other than 0"),
        ({"need": 1.5}, 422, "need_mw is 1.5"),
        ({"need": 1, "start": "11:01"}, 422, "multiple of 5 minutes"),
        ({"need": 1, "end": "11:00"}, 422, "after `start`"),
        ({"need": 1, "start": "09:55"}, 409, "already"),
        ({"need": 1, "entities": ["X"]}, 422, "no EDA has that code"),
        ({"bid": {"entity": "ACMED1", "reference": "X"}}, 404, "has no bid 'X'"),
        ({"bid": {"entity": "ACMED1", "exceptional": "up"}}, 404, "no such exceptional bid"),
        (
            {"bid": {"entity": "ACMED1", "reference": "ACMED1"}, "start": "10:55"},
            409,
            "11:00-14:00",
        ),
    ],
)
def test_a_call_that_makes_no_sense(topase, request_, status, said):
    book(topase, {"ACMED1": 10})
    with pytest.raises(ControlError, match=said) as refusal:
        call(topase, **request_)
    assert refusal.value.status_code == status


@pytest.mark.topase(ABC)
def test_cancellation_until_the_lead_time_then_deactivation(topase):
    book(topase, {"A": 10, "B": 20}, now="10:30", B={"DOminH": 30, "DOmaxH": 90})
    call(topase, 100)
    cancellation = topase.cancel_order(1)
    assert (cancellation.kind, cancellation.amends, cancellation.mw) == ("cancellation", 1, [])
    topase.advance(seconds=1)
    for attempt, said in (
        (lambda: topase.cancel_order(1), "has been cancelled"),
        (lambda: topase.cancel_order(3), "not the activation"),
        (lambda: topase.cancel_order(2), "could be cancelled until 2027-03-11T09:30:00Z"),
        (lambda: topase.deactivate_order(2, at("11:25")), "30 minutes at least"),
        (lambda: topase.deactivate_order(2, at("12:35")), "allow 50 MW until 2027-03-11T11:30"),
    ):
        with pytest.raises(ControlError, match=said):
            attempt()
    for end in ("11:30", "12:30"):
        assert topase.deactivate_order(2, at(end)).state == "accepted"
        assert sent(topase) == [("A", 50, "11:00", "11:00"), ("B", 50, "11:00", end)]
    assert call(topase, 10, "11:30").orders == [6], "A is free again"


@pytest.mark.topase(edas("A", order_recipient={"A": "manual"}))
@pytest.mark.parametrize("end", ["11:30", "12:30"])
def test_a_refused_amendment_leaves_the_activation(topase, end):
    book(topase, {"A": 10})
    call(topase, 20)
    ok(topase.client.post(f"{ORDERS}/1/answer", json={"accept": True}))
    topase.deactivate_order(1, at(end))
    with pytest.raises(ControlError, match="not answered yet"):
        topase.cancel_order(1)
    ok(topase.client.post(f"{ORDERS}/2/answer", json={"accept": False}))
    assert sent(topase) == [("A", 20, "11:00", "12:00")]
    assert [each.kind for each in topase.agenda()] == ["settlement-day"]


@pytest.mark.topase(ABC)
@pytest.mark.parametrize(
    ("reason", "until", "cause"),
    [("balance", "11:30", None), ("congestion", "12:00", "opposite_direction")],
)
def test_a_change_of_trend_first_undoes_the_earlier_orders(topase, reason, until, cause):
    offer(topase, bid("DOWN", eda="A", up=False))
    book(topase, {"A": 10}, now="10:30")
    call(topase, 20, reason=reason)
    result = call(topase, -20, "11:30")
    assert (sent(topase)[0], causes(result).get("A")) == (("A", 20, "11:00", until), cause)


@pytest.mark.topase(ABC)
@pytest.mark.parametrize("now", ["08:00", "10:30"])
def test_a_change_of_trend_holds_for_its_own_period_alone(topase, now):
    book(topase, {"A": 10}, now=now)
    call(topase, 30, end="14:00")
    call(topase, -10, "12:00", "12:15")
    topase.advance(to=at("14:00"))
    assert sent(topase) == [("A", 30, "11:00", "12:00"), ("A", 30, "12:15", "14:00")]
    assert topase.specific_call(1).unmet == []


@pytest.mark.topase(edas("A", order_recipient={"A": "manual"}))
def test_a_change_of_trend_waits_for_each_answer(topase):
    offer(topase, bid("DOWN", eda="A", up=False))
    book(topase, {"A": 10})
    call(topase, 30)
    call(topase, -20)
    for number in (1, 2, 3):
        ok(topase.client.post(f"{ORDERS}/{number}/answer", json={"accept": True}))
    assert [(o.kind, o.direction) for o in topase.orders()] == [
        ("activation", "up"),
        ("cancellation", "up"),
        ("activation", "down"),
    ]
    assert topase.specific_call(2).unmet == []


@pytest.mark.topase(ABC)
@pytest.mark.parametrize(
    ("later", "limit", "least", "expected"),
    [
        (60, None, 0, [("A", 20, "13:30", "15:00")]),
        (71, None, 0, [("A", 20, "13:30", "14:00"), ("B", 20, "14:00", "15:00")]),
        (71, None, 45, [("A", 20, "13:30", "14:15"), ("B", 20, "14:15", "15:00")]),
        (60, 55, 0, [("A", 20, "13:30", "14:00")]),
        (60, 55, 45, []),
    ],
)
def test_an_activation_ends_where_it_leaves_the_merit_order(topase, later, limit, least, expected):
    offer(
        topase,
        *(bid(f"{e}2", eda=e, segment=SEGMENTS[3], price=p) for e, p in (("A", later), ("B", 70))),
    )
    book(topase, {"A": 50, "B": 90}, A={"DOminH": least})
    call(topase, 20, "13:30", "15:00", price_limit=limit)
    topase.advance(to=at("15:00"))
    assert sent(topase) == expected


@pytest.mark.topase(ABC)
def test_a_second_order_meets_the_minimum_power_by_itself(topase):
    book(topase, {"A": 10}, now="10:30", A={"PminH": 30})
    call(topase, 30)
    assert causes(call(topase, 5)) == {"A": "min_power"}


def test_a_start_up_reaches_the_technical_minimum_within_its_lead_time(topase):
    ct_prod(topase, 1, upward(), upward(start=1, lead=30))
    ct_prod_5(topase, unit(mt=100, up=2))
    offer(topase, start_up(), bid("H1", eda="ACMEH1"))
    topase.advance(to=at("10:30"))
    assert causes(call(topase, 99)) == {"ACMEH1": "min_power"}
    call(topase, 100)
    assert topase.orders()[0].terms.ramp_minutes == 30
    assert causes(call(topase, bid={"entity": "ACMEH1", "reference": "S1"})) == {
        "ACMEH1": "running"
    }


def test_a_named_bid_that_its_gate_rejects(topase):
    offer(topase, bid())
    call(topase, bid={"entity": "ACMED1", "reference": "A1"})
    topase.advance(to=at("11:00"))
    assert causes(topase.specific_call(1)) == {"ACMED1": "no_bid"}


@pytest.mark.parametrize(("first", "need"), [("rr", -20), ("specific", -20), ("specific", 20)])
def test_an_eda_is_not_taken_twice_across_products(topase, first, need):
    hour = "2027-03-11T11:00:00Z"
    topase.file(topase.sample("rr-bids", delivery=hour))
    (upward_bid, *_) = (b.mrid for b in topase.rr_bids() if "ACMEH1" in b.mrid)
    topase.script_rr_hour(hour, select=[upward_bid])
    book(topase, {"ACMEH1": 10}, up=need > 0, now="11:30" if first == "rr" else "11:00")
    result = call(topase, need, "12:00", "12:30")
    topase.advance(hours=1)
    assert [order.product for order in topase.orders()] == [first]
    assert causes(result) == ({"ACMEH1": "opposite_direction"} if first == "rr" else {})


def transmit(topase, mw, entity="A", start="10:20"):
    body = {"schedules": [{"entity": entity, "start": at(start).isoformat(), "mw": mw}]}
    order = ok(topase.client.post(f"{ORDERS}/1/dispatch-schedule", json=body)).json()
    return order, final(topase)


def final(topase, order=1):
    return ok(topase.client.get(f"{ORDERS}/{order}/dispatch-schedule")).json()


# From 10:20 to 12:40: 30 minutes of lead time and ten more, on either side of 20 MW for an hour.
BLOCK = [0] * 8 + [20] * 12 + [0] * 8


@pytest.mark.topase(edas("A", returns_dispatch_schedule={"A": True}))
@pytest.mark.parametrize(
    ("changes", "objection"),
    [
        ({1: 1, 6: 19.999, 7: 20, 10: 29.999, 11: 0.001, 26: 1}, None),
        ({0: 1}, "no change so long before"),
        ({6: 20}, "reached no sooner"),
        ({10: 30}, "less than 10 MW or 10%"),
        ({11: 0}, "a change upward"),
        ({21: -1}, "a change upward"),
        ({27: 1}, "no change so long after"),
    ],
)
def test_a_schedule_that_meets_the_conditions_replaces_the_theoretical_one(
    topase, changes, objection
):
    book(topase, {"A": 10})
    call(topase, 20)
    assert (final(topase)["theoretical"][0]["mw"], final(topase)["actual"]) == (BLOCK, None)
    mw = [changes.get(step, each) for step, each in enumerate(BLOCK)]
    order, schedules = transmit(topase, mw)
    assert (order["dispatch_schedule"], schedules["actual"][0]["mw"]) == ("received", mw)
    assert schedules["theoretical"][0]["mw"] == (BLOCK if objection else mw)
    assert [objection in each for each in schedules["not_approved"]] == [True] * bool(objection)


@pytest.mark.topase(
    edas("A", returns_specific_dispatch_schedule={"A": True}, capacity_contract={"A": True})
)
@pytest.mark.parametrize(
    ("mw", "state", "actual"),
    [
        (BLOCK, "received", "transmitted"),
        (BLOCK[:-1], "refused", "theoretical"),
        (None, "not_received", "theoretical"),
    ],
)
def test_otherwise_rtes_own_stands(topase, mw, state, actual):
    book(topase, {"A": 10})
    call(topase, 20)
    if mw:
        transmit(topase, mw)
    topase.advance(minutes=2)
    assert topase.orders()[0].dispatch_schedule == state
    assert (final(topase)["actual_is"], final(topase)["theoretical_is"]) == (actual, "calculated")


def test_the_theoretical_schedule_ramps_at_the_gradient(topase):
    topase.file(document([schedule(P0=100)], day=DAY))
    ct_prod(topase, 1, upward(lead=0))
    ct_prod_5(topase, unit(up=4, down=8))
    offer(topase, bid("H", eda="ACMEH1"))
    topase.advance(to=at("10:30"))
    call(topase, 40, end="11:10")
    (theoretical,) = final(topase)["theoretical"]
    assert (theoretical["entity"], theoretical["start"]) == ("ACMEP1", "2027-03-11T09:40:00Z")
    assert theoretical["mw"] == [100, 100, 110, 130, 140, 140, 120, 100, 100, 100]
