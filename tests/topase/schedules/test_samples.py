import pytest

from tests.support.schedules import AUTUMN, DAY, SPRING, paris, set_gate, utc
from tests.support.simulator import ok, problem
from topase_sim.topase.schedules.rules import BOOK

NOT_BY_A_DOCUMENT = (
    "pa.document.agreement",
    "pa.document.storage",
    "pa.document.gate-closed",
    "pa.schedule.registry-unreachable",
    "pa.schedule.registry-error",
)
REGISTRY = {
    "scheduling_entities": [
        {"code": "HALF", "agent": "ACME", "resolution": 30, "kind": "step"},
        {"code": "UNABLE", "agent": "ACME", "resolution": 15, "reserves": ["fcr_up"]},
        *({"code": code, "agent": "ACME", "influence_group": "g"} for code in ("HEAD", "FOOT")),
    ],
    "reserve_entities": [
        {"code": "EDR", "scheduling_entities": ["HALF"], "maxima": {"total_down": 0}}
    ],
}


@pytest.fixture
def server(one_server):
    return one_server


@pytest.mark.parametrize(
    ("clock", "params"),
    [
        ({}, {}),
        ({"now": utc(paris(DAY, "22:59:59", -1))}, {}),
        ({"now": utc(paris(DAY, "23:00", -1))}, {}),
        ({"now": utc(paris(DAY, "22:59:59", -1)), "speed": 3600}, {}),
        ({"now": utc(paris(SPRING, "12:00", -1))}, {}),
        ({"now": utc(paris(AUTUMN, "12:00", -1))}, {}),
        ({"now": utc(paris(AUTUMN, "01:30"))}, {"delivery": utc(paris(AUTUMN, "12:00"))}),
    ],
    ids=str,
)
def test_a_sample_is_valid_again_and_again_whatever_the_clock(server, clock, params):
    acme = server.sandbox(None, clock=clock, **REGISTRY).participant()
    for _ in range(2):
        ack = acme.file(acme.sample("schedules", **params), "pa")
        assert (ack.codes, ack.findings) == (["A01"], [])


@pytest.mark.parametrize(
    "rule",
    [r for r in BOOK.rules if r.id not in NOT_BY_A_DOCUMENT and not r.at_gate],
    ids=lambda r: r.id,
)
def test_a_sample_breaks_the_rule_asked_for_and_no_other(server, rule):
    acme = server.sandbox(**REGISTRY).participant()
    for _ in range(2):
        acme.file(acme.sample("schedules"), "pa")
    ack = acme.file(acme.sample("schedules", **{"break": rule.id}), "pa")
    cause = {"pa.schedule.redeclaration-type"} if rule.id == "pa.schedule.influence" else set()
    assert set(ack.rules) == {rule.id} | cause
    given = [*ack.codes, *(code for codes in ack.rejected_codes.values() for code in codes)]
    assert rule.code in given if rule.severity == "error" else given == ["A01"]


def test_a_sample_for_a_closed_gate_needs_one(sandbox, acme):
    asked = {"break": "pa.document.gate-closed"}
    assert "first close" in problem(sandbox.call("GET", "/samples/schedules", **asked), 409)
    ok(set_gate(sandbox, paris(DAY, "12:30", -1), closed=True))
    assert acme.file(acme.sample("schedules", **asked), "pa").rules == [asked["break"]]


@pytest.mark.parametrize(
    ("rule", "status", "said"),
    [
        ("pa.schedule.influence", 409, "two EDPs in one influence group"),
        ("pa.schedule.reserve-maxima", 409, "in a reserve entity"),
        ("pa.schedule.ability", 409, "cannot hold"),
        ("rr.bid.mrid", 422, "a rule of rr-bids"),
    ],
)
def test_a_sample_that_cannot_be_made_says_why(sandbox, rule, status, said):
    assert said in problem(sandbox.call("GET", "/samples/schedules", **{"break": rule}), status)
