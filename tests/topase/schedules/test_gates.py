"""Gates, versions and degraded mode (TOPASE guide §6.1.9 to §6.1.13, Rules §3.2.2.3)."""

from datetime import timedelta

import pytest

from tests.support.schedules import (
    AUTUMN,
    DAY,
    SPRING,
    declare,
    pa_mrid,
    paris,
    reported,
    schedule,
    set_gate,
    states,
    utc,
)
from tests.support.simulator import ok, problem

FIRST_GATE = paris(DAY, "12:30", -1)


def gates_of(sandbox, day=DAY):
    return [gate["at"] for gate in sandbox.get(f"/scheduling-days/{day}")["gates"]]


def results_at(sandbox, published):
    return sandbox.call("PATCH", f"/scheduling-days/{DAY}", {"market_results_at": published})


@pytest.mark.parametrize(
    ("day", "day_ahead", "first", "last", "count"),
    [
        (DAY, ["10T11:30", "10T14:00", "10T15:30"], "10T22:00", "11T21:00", 24),
        (SPRING, ["27T11:30", "27T14:00", "27T15:30"], "27T22:00", "28T20:00", 23),
        (AUTUMN, ["30T10:30", "30T13:00", "30T14:30"], "30T21:00", "31T21:00", 25),
    ],
)
def test_a_days_gates(one_server, day, day_ahead, first, last, count):
    gates = [at[8:16] for at in gates_of(one_server.sandbox(), day)]
    assert (gates[:3], gates[3], gates[-1], len(set(gates[3:]))) == (day_ahead, first, last, count)


@pytest.mark.parametrize("day", [DAY, SPRING, AUTUMN])
def test_an_agents_whole_day(server, day):
    """A declaration a second before each gate, which takes it and changes what follows it alone."""
    start, end, hour = paris(day), paris(day, days=1), timedelta(hours=1)
    hours = (end - start) // hour
    gates = [paris(day, at, -1) for at in ("12:30", "15:00", "16:30")]
    gates += [start + (n - 1) * hour for n in range(hours)]
    sandbox = server.sandbox(utc(paris(day, days=-7)))
    acme = sandbox.participant()
    for number, gate in enumerate(gates, 1):
        sandbox.advance(to=utc(gate - timedelta(seconds=1)))
        begins = max(start, gate + hour)
        assert (
            declare(acme, [schedule(P0=number)], day=day, start=begins, revision=number).findings
            == []
        )
    assert [each.state for each in reported(acme, day=day)] == ["Z31"] * (len(gates) - 1) + ["B06"]
    sandbox.advance(by="PT1S")
    assert [(each.gate, each.state) for each in reported(acme, day=day)] == [
        (utc(g), "Z31") for g in gates
    ]
    selected = reported(acme, "Z84", day, **{"registeredResource.mRID": "ACMEP1"})
    assert [each.gate for each in selected] == [utc(gate) for gate in gates]
    assert selected[2].values() == [3] * 12 * hours
    assert selected[-1].values() == [number for number in range(4, hours + 4) for _ in range(12)]


def test_only_a_valid_version_for_the_same_gate_makes_one_obsolete(sandbox, acme):
    declare(acme, [schedule(P0=1), schedule("ACMEP2")])
    declare(acme, [schedule(P0=2)], revision=2)
    declare(acme, [schedule(P0=3, status=None)], revision=3)
    assert [state for _, _, state in states(acme)] == ["Z30", "B06", "A20", "B06"]
    sandbox.advance(to=utc(FIRST_GATE))
    declare(acme, [schedule(P0=4)], revision=4)
    assert [each.reasons[0] for each in reported(acme)] == [
        ("Z30", "Obsolete"),
        ("Z31", "Closed"),
        ("A20", "Invalid"),
        ("B06", "Valid"),
        ("Z31", "Closed"),
    ]
    assert reported(acme, "Z84")[0].points() == [(1, "2")]


def test_every_edp_has_a_selected_schedule_at_every_gate_that_has_passed(sandbox, acme):
    assert reported(acme, "Z84") == []
    sandbox.advance(to=utc(paris(DAY, "15:00", -1)))
    selected = reported(acme, "Z84")
    assert [(each.edp, each.gate[11:16]) for each in selected] == [
        (edp, gate) for edp in ("ACMEP1", "ACMEP2", "ACMEP3") for gate in ("11:30", "14:00")
    ]
    assert {(each.version, each.state, *each.values("RSB")) for each in selected} == {
        (1, "Z31", *[0] * 288)
    }
    assert sandbox.get("/agenda")["items"] == []


def test_breakpoints_become_five_minute_values(one_server):
    sandbox = one_server.sandbox(
        scheduling_entities=[{"code": "ACMEP1", "agent": "ACME", "resolution": 15}]
    )
    acme = sandbox.participant()
    declare(acme, [schedule(minutes=15, P0={1: "2.0", 3: "10.125"}, RPH=4)])
    sandbox.advance(to=utc(paris(DAY, "06:30")))
    declare(
        acme,
        [schedule(minutes=15, status="Z09", P0={1: 100, 2: 50})],
        start=paris(DAY, "08:00"),
        revision=2,
    )
    sandbox.advance(by="PT30M")
    before, after = reported(acme, "Z84", mRID=pa_mrid())[-2:]
    assert (before.points(), before.points("RPH")) == ([(1, "2"), (7, "10.125")], [(1, "4")])
    assert after.points() == [(1, "2"), (7, "10.125"), (97, "100"), (100, "50")]
    assert after.points("RPH") == [(1, "4"), (97, "0")]
    assert after.element.findtext("{*}marketObjectStatus.status") == "Z09"


def test_degraded_mode(sandbox, acme):
    declare(acme, [schedule(P0=1)])
    declare(acme, [schedule(P0=2), schedule("ACMEP2", status=None)], revision=2)
    assert ok(set_gate(sandbox, FIRST_GATE, closed=True)).json()["gates"][0]["closed"] is True
    assert [each.reasons[0] for each in reported(acme)] == [
        ("Z37", "Gate closed (deprecated PA)"),
        ("Z35", "Gate closed (valid PA)"),
        ("Z36", "Gate closed (invalid PA)"),
    ]
    ack = declare(acme, [schedule(P0=3, status=None), schedule("ACMEP2")], revision=3)
    assert ack.reasons == [("A57", "Gate closed")]
    assert ack.rejected_codes == {pa_mrid(): ["Z36", "Z46"], pa_mrid("ACMEP2"): ["Z35"]}
    assert [state for _, _, state in states(acme)] == ["Z37", "Z37", "Z36", "Z37", "Z35"]
    refused = declare(acme, revision=3)
    assert (refused.codes, refused.rejected) == (["A57", "A51"], {})

    sandbox.advance(to=utc(FIRST_GATE))
    assert [state for _, _, state in states(acme)] == ["Z37", "Z37", "Z36", "Z37", "Z35"]
    assert reported(acme, "Z84")[0].points() == [(1, "0")]
    assert declare(acme, revision=4).codes == ["A01"], "the next gate is open"


def test_reopening_brings_nothing_back_and_a_higher_revision_counts(sandbox, acme):
    declare(acme, [schedule(P0=1), schedule("ACMEP2", P0=1)])
    for closed in (True, True, False):
        ok(set_gate(sandbox, FIRST_GATE, closed=closed))
    assert declare(acme, [schedule(P0=2)], revision=2).codes == ["A01"]
    sandbox.advance(to=utc(FIRST_GATE))
    assert states(acme) == [("ACMEP1", 1, "Z35"), ("ACMEP1", 2, "Z31"), ("ACMEP2", 1, "Z35")]
    assert [each.points() for each in reported(acme, "Z84")[:2]] == [[(1, "2")], [(1, "0")]]


def test_a_gate_is_closed_for_one_day_and_one_sandbox(server):
    sandbox, neighbour = (server.sandbox(utc(paris(DAY, "14:30"))) for _ in range(2))
    ok(set_gate(sandbox, paris(DAY, "15:00"), closed=True))
    acme = sandbox.participant()
    assert declare(acme, start=paris(DAY, "16:00")).codes == ["A57"]
    assert declare(acme, day="2027-03-12").codes == ["A01"], "15:00 is also a day-ahead gate"
    assert declare(neighbour.participant(), start=paris(DAY, "16:00")).codes == ["A01"]


def test_only_a_gate_that_is_to_come_can_be_closed(sandbox):
    assert "is no gate" in problem(set_gate(sandbox, paris(DAY, "12:30"), closed=True), 404)
    sandbox.advance(to=utc(FIRST_GATE))
    assert "has passed" in problem(set_gate(sandbox, FIRST_GATE, closed=True), 409)
    for day in ("tomorrow", "2027-02-30", "0001-01-01"):
        assert "day is" in problem(sandbox.call("GET", f"/scheduling-days/{day}"), 422)


@pytest.mark.parametrize(
    ("published", "second", "third"),
    [
        (None, "15:00", "16:30"),
        ("13:05", "15:00", "16:30"),
        ("13:06", "15:10", "16:40"),
        ("13:45", "15:45", "17:15"),
        ("13:46", "15:45", "17:15"),
        ("14:00", "15:45", "17:15"),
        ("14:01", "15:50", "17:15"),
        ("14:30", "16:00", "17:15"),
    ],
)
def test_late_market_results_move_two_gates(one_server, published, second, third):
    sandbox = one_server.sandbox()
    assert ok(results_at(sandbox, published)).json()["market_results_at"] == published
    expected = [utc(paris(DAY, at, -1)) for at in ("12:30", second, third, "23:00")]
    assert gates_of(sandbox)[:4] == expected


def test_a_schedule_moves_with_its_gate(sandbox, acme):
    sandbox.advance(to=utc(paris(DAY, "13:00", -1)))
    declare(acme)
    ok(results_at(sandbox, "13:30"))
    sandbox.advance(to=utc(paris(DAY, "15:29:59", -1)))
    assert [(each.gate, each.state) for each in reported(acme)] == [("2027-03-10T14:30:00Z", "B06")]
    assert "cannot move" in problem(results_at(sandbox, None), 409)
    sandbox.advance(by="PT1S")
    assert states(acme) == [("ACMEP1", 1, "Z31")]
    assert "cannot move" in problem(results_at(sandbox, "14:00"), 409)
    assert "14:30" in problem(results_at(sandbox, "14:31"), 422)
