from datetime import UTC, datetime, timedelta

import pytest

from tests.support.bids import document, mrid
from tests.support.simulator import NOW, Sandbox, eventually, ok, problem, serving
from topase_sim.sandboxes.clock import Clock

GATE = "2027-03-10T11:00:00Z"


def now_of(sandbox):
    return datetime.fromisoformat(sandbox.get("/clock")["now"])


def test_a_clock_with_a_start_is_frozen_until_it_is_moved(sandbox):
    assert ok(sandbox.call("GET", "/clock")).text == f'{{"now":"{NOW}","speed":0}}'
    assert sandbox.advance(by="PT90M") == {"now": "2027-03-10T10:30:00Z", "speed": 0}
    assert sandbox.advance(to="2027-03-10T13:00:00+01:00")["now"] == "2027-03-10T12:00:00Z"
    assert sandbox.advance(to="2027-03-10T12:00Z")["now"] == "2027-03-10T12:00:00Z"
    assert sandbox.get("/clock")["now"] == "2027-03-10T12:00:00Z"


def test_without_a_start_it_is_on_real_time_and_keeps_running_after_a_jump(server):
    sandbox = server.sandbox(None)
    before = datetime.now(UTC) - timedelta(milliseconds=1)
    assert before <= now_of(sandbox) <= datetime.now(UTC)
    assert sandbox.advance(by="P1D")["speed"] == 1
    first = now_of(sandbox)
    assert before <= first - timedelta(days=1) <= datetime.now(UTC)
    eventually(lambda: now_of(sandbox) > first)
    frozen = ok(sandbox.call("PATCH", "/clock", {"speed": 0})).json()
    assert sandbox.get("/clock") == frozen


@pytest.mark.parametrize(
    ("move", "status", "said"),
    [
        ({"to": "2027-03-10T08:59:59.999Z"}, 409, "cannot go back"),
        ({"by": "-PT1S"}, 409, "/reset"),
        ({"by": "-P73000D"}, 409, "cannot go back"),
        ({}, 422, "either `to` or `by`"),
        ({"to": NOW, "by": "PT1H"}, 422, "either `to` or `by`"),
        ({"by": 3600}, 422, "by is 3600"),
        ({"by": "2 hours"}, 422, "ISO 8601"),
        ({"by": "P73000D"}, 422, "past 2200"),
        ({"by": "-P999999999DT0.0001S"}, 422, "200 years"),
        ({"by": "P99999999999999D"}, 422, "by is"),
        ({"to": "2027-03-11T09:00:00"}, 422, "timezone"),
        ({"to": "9999-12-31T23:59:59-10:00"}, 422, "to is"),
    ],
    ids=str,
)
def test_a_wrong_move_is_refused_and_moves_nothing(one_server, move, status, said):
    sandbox = one_server.sandbox()
    assert said in problem(sandbox.call("POST", "/clock/advance", move), status)
    assert sandbox.get("/clock")["now"] == NOW


@pytest.mark.parametrize("speed", [-1, 1e7, "fast", None])
def test_a_wrong_speed_is_refused(one_server, speed):
    assert "speed is" in problem(
        one_server.sandbox().call("PATCH", "/clock", {"speed": speed}), 422
    )


@pytest.mark.parametrize("speed", [5e-324, 0.001, 1, 7.3, 1_000_000])
def test_a_clock_wakes_no_earlier_than_it_shows_the_instant(speed):
    start, end = datetime.fromisoformat(NOW), datetime(2200, 1, 1, tzinfo=UTC)
    clock, due = Clock(start, start, speed), start + timedelta(hours=2)
    wake = clock.reaches(due)
    assert wake == end or clock.at(wake - timedelta(milliseconds=1)) < due <= clock.at(wake)
    assert clock.at(end) <= end


def test_the_agenda_holds_one_gate_for_each_hour_with_a_document(sandbox, acme):
    assert sandbox.get("/agenda")["items"] == []
    for hour, revision in (("13", 1), ("12", 1), ("12", 2)):
        acme.file(document(hour=f"2027-03-10T{hour}:00Z", revision=revision))
    assert sandbox.get("/agenda")["items"] == [
        {"due": GATE, "kind": "rr-gate", "subject": "2027-03-10T12:00:00Z"},
        {"due": "2027-03-10T12:00:00Z", "kind": "rr-gate", "subject": "2027-03-10T13:00:00Z"},
    ]
    sandbox.advance(by="P7D")
    assert sandbox.get("/agenda")["items"] == []


def test_one_jump_and_many_steps_end_in_the_same_state(server):
    states = []
    for steps in (["PT30H"], ["PT45M"] * 40):
        sandbox = server.sandbox()
        acme = sandbox.participant()
        for hour in ("2027-03-11T02:00Z", "2027-03-10T12:00Z", "2027-03-12T12:00Z"):
            acme.file(document(hour=hour))
        for step in steps:
            sandbox.advance(by=step)
        states.append((sandbox.get("/rr-bids"), sandbox.get("/agenda"), acme.report().content))
    assert states[0] == states[1]
    closed = [bid["history"][1]["at"] for bid in states[0][0]["items"][:2]]
    assert closed == [GATE, "2027-03-11T01:00:00Z"]


def closures(server):
    return server.sql("SELECT at FROM rr_bid_moves WHERE state = 'CLOSED'")


def test_a_gate_fires_on_a_running_clock_with_no_request(tmp_path, empty_database):
    with serving(tmp_path, empty_database) as server:
        sandbox = server.sandbox()
        sandbox.participant().file(document())
        ok(sandbox.call("PATCH", "/clock", {"speed": 20_000}))
        assert eventually(lambda: closures(server)) == [(1804676400000,)]


@pytest.mark.long
def test_a_gate_that_fell_due_while_the_server_was_down_fires_once(tmp_path, empty_database):
    with serving(tmp_path, empty_database) as server:
        sandbox = server.sandbox(None, clock={"now": NOW, "speed": 1})
        sandbox.participant().file(document())
    three_hours = 3 * 3600 * 1000
    server.sql(
        f"UPDATE sandboxes SET clock_set_at = clock_set_at - {three_hours}, "
        f"wake_at = wake_at - {three_hours}"
    )
    assert closures(server) == []
    for _ in range(2):
        with serving(tmp_path, empty_database) as server:
            eventually(lambda: closures(server))
            history = Sandbox(server, sandbox.id).history(mrid())
            assert [move for move in history if move[1] == "CLOSED"] == [(GATE, "CLOSED")]
            server.running.process.kill()


def test_a_request_runs_what_is_due_without_waiting_for_the_scheduler(server, sandbox, acme):
    acme.file(document())
    server.sql(f"UPDATE sandboxes SET clock_reading = 1804676400000 WHERE id = '{sandbox.id}'")
    assert acme.states() == {mrid(): "Z21"}
