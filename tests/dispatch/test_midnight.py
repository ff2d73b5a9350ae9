"""A call across midnight: a call and an order for each day. Expected values are from paper."""

import pytest

from tests.support import specific
from tests.support.brittany import world
from tests.support.simulator import ok, problem
from tests.support.specific import at

DAYS = ("2027-03-11", "2027-03-12")


def market(server, first, second=None, **traits):
    """Each day's EDAs in merit order, with their conditions. None of them is in Brittany."""
    plain = {code: {"brittany": False} | traits.get(code, {}) for code in "ABC"}
    made = world(server, *"ABC", **plain)
    for day, edas in zip(DAYS, (first, first if second is None else second), strict=True):
        if edas:
            specific.ct_ce(made.armor, *(specific.explicit(e, **edas[e]) for e in edas), day=day)
            lines = (
                specific.bid(f"{eda}{n}", eda=eda, segment=segment, price=50 + rank)
                for rank, eda in enumerate(edas)
                for n, segment in enumerate(specific.SEGMENTS)
            )
            specific.offer(made.armor, *lines, day=day)
    made.go("20:00")
    return made


def standing(made):
    def shown(instant):
        return f"{(int(instant[11:13]) + 1) % 24:02}{instant[13:16]}"

    orders = sorted(made.sandbox.get("/orders")["items"], key=lambda each: each["start"])
    return [
        f"{o['entity']} {o['mw'][0]} {shown(o['start'])}-{shown(o['active_until'] or o['end'])}"
        for o in orders
        if o["kind"] == "activation" and o["state"] != "refused"
    ]


def end_at(made, order, time, days=1):
    body = {"at": at(time, days).isoformat()}
    return made.sandbox.call("POST", f"/orders/{order}/deactivate", body)


def test_each_day_has_its_call_and_both_orders_go_together(server):
    made = market(server, {"A": {}})
    made.call("23:00", "01:00")
    made.go("21:30")
    assert standing(made) == ["A 20 23:00-00:00", "A 20 00:00-01:00"]
    assert [
        (each["continues"], each["continued_by"], each["orders"], each["unmet"], each["state"])
        for each in made.sandbox.get("/specific-calls")["items"]
    ] == [(None, 2, [1], [], "ended"), (1, None, [2], [], "ended")]


def test_a_call_that_ends_at_midnight_is_one(one_server):
    assert market(one_server, {"A": {}}).call("23:00", "00:00")["continued_by"] is None


HOUR_AT_LEAST = {"DOminH": 60}


@pytest.mark.parametrize(
    ("first", "second", "end", "expected"),
    [
        # One that runs is not stopped for a cheaper one, and needs no lead time to go on.
        ({"A": {}}, {"B": {}, "A": {"DMOH": 600}}, "01:00", ["A 23:30-00:00", "A 00:00-01:00"]),
        ({"A": {}}, {"B": {}}, "01:00", ["A 23:30-00:00", "B 00:00-01:00"]),
        ({"A": {}}, {}, "01:00", ["A 23:30-00:00"]),
        # Durations count both days.
        ({"A": HOUR_AT_LEAST}, None, "00:30", ["A 23:30-00:00", "A 00:00-00:30"]),
        ({"A": HOUR_AT_LEAST}, None, "00:25", []),
        ({"A": HOUR_AT_LEAST}, {"B": {}}, "01:00", ["B 00:00-01:00"]),
        (
            {"A": {"DOmaxH": 45}, "B": {}},
            None,
            "01:00",
            ["A 23:30-00:00", "A 00:00-00:15", "B 00:15-01:00"],
        ),
        ({"A": {"DOmaxH": 30}, "B": {}}, None, "01:00", ["A 23:30-00:00", "B 00:00-01:00"]),
        # It is not started for less than its minimum, where the next day cannot keep it running.
        ({"A": HOUR_AT_LEAST}, {"A": {"PmaxH": [0] + [50] * 47}}, "01:00", []),
        ({"A": HOUR_AT_LEAST}, {"A": {"PminH": 30}}, "01:00", []),
        ({"A": HOUR_AT_LEAST}, {"B": {"DMOH": 150}, "A": {}}, "01:00", ["B 00:00-01:00"]),
    ],
)
def test_who_runs(one_server, first, second, end, expected):
    made = market(one_server, first, second)
    made.call("23:30", end)
    made.go("02:00", 1)
    assert [each.replace(" 20 ", " ") for each in standing(made)] == expected


def test_a_named_bid_goes_on_with_its_edas_next(one_server):
    made = market(one_server, {"A": {}, "B": {}})
    made.call("23:00", "01:00", bid={"entity": "B", "reference": "B5"})
    made.go("02:00", 1)
    assert standing(made) == ["B 50 23:00-00:00", "B 50 00:00-01:00"]


def test_after_a_refusal_the_next_takes_both_days(one_server):
    made = market(one_server, {"A": {}, "B": {}}, A={"order_recipient": "refuse"})
    made.call("23:00", "01:00")
    made.go("21:30")
    assert standing(made) == ["B 20 23:00-00:00", "B 20 00:00-01:00"]


def test_moving_its_end_counts_both_days(one_server):
    made = market(one_server, {"A": {"DOminH": 60, "DOmaxH": 120}})
    made.call("23:15", "01:00")
    made.go("22:00")
    assert "Expected 2027-03-11T23:15" in problem(end_at(made, 2, "00:10"), 409)
    ok(end_at(made, 2, "00:15"), 201)
    ok(end_at(made, 2, "00:30"), 201)
    assert "until 2027-03-12T00:15" in problem(end_at(made, 2, "01:20"), 409)
    ok(end_at(made, 2, "01:15"), 201)
    assert standing(made) == ["A 20 23:15-00:00", "A 20 00:00-01:15"]


def test_once_both_halves_are_refused_a_bid_that_needs_both_days_is_called(one_server):
    made = market(one_server, {"A": {}, "B": HOUR_AT_LEAST}, A={"order_recipient": "manual"})
    made.go("22:30")
    made.call("23:30", "00:30")
    for order in (1, 2):
        ok(made.armor.client.post(f"/sim/v1/me/orders/{order}/answer", json={"accept": False}))
    assert standing(made) == ["B 20 23:30-00:00", "B 20 00:00-00:30"]


def test_it_crosses_one_midnight_at_most(one_server):
    body = {"start": at("23:00").isoformat(), "end": at("00:05", 2).isoformat(), "need_mw": 1}
    assert "twice" in problem(world(one_server).sandbox.call("POST", "/specific-calls", body), 422)
