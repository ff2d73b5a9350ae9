"""A schedule at its gate, against technical constraints and orders (Rules §3.2.2.2)."""

import pytest

from tests.support.schedules import document, reported, schedule
from tests.support.simulator import Participant
from tests.support.specific import (
    DAY,
    DEADLINE,
    at,
    bid,
    ct_prod,
    ct_prod_5,
    downward,
    offer,
    unit,
    upward,
)

pytestmark = pytest.mark.tables


def last_reasons(topase):
    found = reported(Participant(None, topase.client, None), day=DAY)
    return found[-1].reasons


def declare(topase, *schedules, **header):
    assert topase.file(document(list(schedules), day=DAY, **header)).accepted


@pytest.mark.parametrize(
    ("limits", "curves", "cause"),
    [
        ({"mt": 50}, {"P0": {1: 200, 100: 0, 200: 50}}, None),
        (
            {},
            {"P0": {1: 0, 13: "200.001"}},
            "P0 is 200.001 MW at 01:00 in Paris, above the PMD of 200 MW",
        ),
        ({"mt": 50}, {"P0": "49.999"}, "below the MT of 50 MW"),
        ({"mt": 50, "up": 5}, {"P0": {1: 0, 2: 25, 3: 50}}, None),
        ({"up": 5}, {"P0": {1: 0, 2: "25.001"}}, "its gradient is 5 MW a minute"),
        ({"down": 5}, {"P0": {1: 26, 2: 0}}, "its gradient is 5 MW a minute"),
        ({"test": "IMP;01:00;02:00;80"}, {"P0": {1: 0, 13: 80, 25: 0}}, None),
        ({"test": "IMP;01:00;02:00;80"}, {"P0": {1: 0, 13: 80, 24: 0}}, "a test imposes 80 MW"),
        ({"test": "PMD;01:00;02:00;80"}, {"P0": 81}, "above the PMD of 80 MW"),
        ({"test": "MT;01:00;02:00;80"}, {"P0": 79}, "below the MT of 80 MW"),
        ({"pcmin": 60, "pc0min": 60}, {"P0": 60, "RPH": 10, "RSB": 20}, None),
        ({}, {"P0": 60, "RPB": 11}, "RPB is 11 MW at 00:00 in Paris, above the 10 MW declared"),
        ({"pc0min": 61}, {"P0": 60, "RSH": 1}, "below the Pc0min of 61 MW"),
    ],
)
def test_technical_constraints(topase, limits, curves, cause):
    topase.advance(to=at("16:00", -1))
    declare(topase, schedule(**curves))
    assert ct_prod_5(topase, unit(**limits)).accepted
    topase.advance(to=DEADLINE)
    state, *why = last_reasons(topase)
    assert state == (("A20", "Invalid") if cause else ("Z31", "Closed"))
    assert [(code, cause in text) for code, text in why] == [("A20", True)] * bool(cause)


def test_constraints_bind_from_their_own_gate_until_later_ones(topase):
    ct_prod_5(topase, unit(pmd=300))
    ct_prod_5(topase, unit(pmd=100), gate="1230")
    states = []
    for revision in (1, 2, 3):
        declare(topase, schedule(P0=200), revision=revision)
        topase.advance()
        if revision == 1:
            topase.advance(seconds=1)
        states.append(last_reasons(topase)[0][0])
    assert states == ["A20", "A20", "Z31"]
    assert [each.data["rule"] for each in topase.events("schedule")] == ["pa.gate.constraints"] * 2


@pytest.mark.topase(
    participants=[{"name": "ACME"}],
    scheduling_entities=[
        {"code": code, "agent": "ACME", "influence_group": "valley"} for code in ("HEAD", "FOOT")
    ],
)
def test_a_refused_schedule_takes_its_influence_group_with_it(topase):
    ct_prod_5(topase, unit("HEAD"), gate="1230")
    declare(topase, schedule("HEAD", P0=201), schedule("FOOT"))
    topase.advance(to=DEADLINE)
    assert {each.data["entity"]: each.data["rule"] for each in topase.events("schedule")} == {
        "HEAD": "pa.gate.constraints",
        "FOOT": "pa.schedule.influence",
    }


def called(topase, need):
    declare(topase, schedule(P0=100))
    ct_prod(topase, 1, upward())
    ct_prod(topase, 2, downward())
    offer(topase, bid("H", eda="ACMEH1"), bid("B", eda="ACMEH1", up=False))
    topase.advance(to=at("09:50"))
    topase.call_specific_bids(at("11:00"), at("12:00"), need_mw=need)


@pytest.mark.parametrize(
    ("need", "p0", "passes"),
    [
        (20, {1: 101, 13: 0}, True),
        (20, {1: 100, 12: "99.999"}, False),
        (-20, {1: 99, 13: 200}, True),
        (-20, {1: 101}, False),
    ],
)
def test_it_must_not_move_against_an_order(topase, need, p0, passes):
    called(topase, need)
    declare(topase, schedule(P0=p0), start=at("11:00"), revision=2)
    topase.advance(to=at("10:00"))
    state, *why = last_reasons(topase)
    assert state[0] == ("Z31" if passes else "A20")
    assert all(
        text.startswith("Opposite to a balancing order: P0 goes from 100") for _, text in why
    )


@pytest.mark.parametrize("rule", ["pa.gate.constraints", "pa.gate.against-order"])
@pytest.mark.parametrize("off", [False, True])
def test_a_sample_breaks_each_rule_unless_it_is_off(topase, rule, off):
    ct_prod_5(topase, unit())
    called(topase, 20)
    topase.configure(disabled_rules=[rule] * off)
    assert topase.file(topase.sample("schedules", breaking=rule)).accepted
    topase.advance(hours=1)
    assert [each.data["rule"] for each in topase.events("schedule")] == [rule] * (not off)
