from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.dispatch import ORDERS, flat
from tests.support.simulator import Sandbox, ok, problem, serving
from topase_sim.testing import ControlError, Simulator

HOUR = "2027-03-10T11:00:00Z"
ONE_EDA = {"participants": [{"name": "ACME"}, {"name": "BOREAL"}]}


def story(topase, *types, **filters):
    return [(f"{each.at:%H:%M}", each.type) for each in topase.events(*types, **filters)]


def eda(**terms):
    entity = {"code": "ONE", "provider": "ACME", **terms}
    return pytest.mark.topase(ONE_EDA, balancing_entities=[entity])


def select_first(topase):
    answer = topase.file(topase.sample("rr-bids"))
    topase.script_rr_hour(HOUR, select=[topase.rr_bids()[0].mrid])
    return answer


@eda()
def test_one_jump_tells_each_step_at_its_own_instant(topase):
    answer = select_first(topase)
    topase.advance(days=1)
    bid = {"order": 1, "bid": "RR_270310_1100-1200_ONE_000001"}
    received = {"exchange": 1, "kind": "rr-bids", "ticket": answer.ticket, "revision": 1}
    received |= {"file_name": None}
    received |= {"mrid": "RR_20270310_1100_1200_ACME", "outcome": "accepted", "codes": ["A01"]}
    assert [(e.id, f"{e.at:%H:%M}", e.type, e.participant, e.data) for e in topase.events()] == [
        (1, "09:00", "document.received", "ACME", received),
        (2, "10:00", "rr-hour.closed", None, {"start": HOUR, "bids": 6}),
        (3, "10:20", "rr-hour.sent", None, {"start": HOUR, "bids": 6}),
        (4, "10:25", "rr-hour.cleared", None, {"start": HOUR, "accepted": 1, "not_selected": 5}),
        (5, "10:30", "order.sent", "ACME", bid),
        (6, "10:30", "order.accepted", "ACME", bid),
        (7, "10:40", "rr-hour.calculated", None, {"start": HOUR, "bids": 1}),
    ]
    assert story(topase, "order", after=5) == [("10:30", "order.accepted")]
    assert {kind for _, kind in story(topase, participant="boreal")} == {
        f"rr-hour.{step}" for step in ("closed", "sent", "cleared", "calculated")
    }


@eda(order_recipient="manual")
def test_silence_is_a_refusal(topase):
    select_first(topase)
    topase.advance(days=1)
    assert story(topase, "order.*") == [("10:30", "order.sent"), ("10:35", "order.refused")]


@eda(returns_dispatch_schedule=True)
@pytest.mark.parametrize(
    ("schedules", "event"),
    [
        ([flat("ONE", hour=HOUR)], ("10:30", "dispatch-schedule.received")),
        ([], ("10:30", "dispatch-schedule.refused")),
        (None, ("10:32", "dispatch-schedule.missed")),
    ],
)
def test_what_becomes_of_a_final_schedule(topase, schedules, event):
    select_first(topase)
    topase.advance(minutes=90)
    if schedules is not None:
        ok(topase.client.post(f"{ORDERS}/1/dispatch-schedule", json={"schedules": schedules}))
    topase.advance(hours=1)
    assert story(topase, "dispatch-schedule") == [event]


def test_a_schedule_gate(topase):
    topase.file(topase.sample("schedules"))
    topase.advance()
    event = topase.wait_for("schedule-gate.passed")
    assert (f"{event.at:%H:%M}", event.data) == ("11:30", {"day": "2027-03-11", "schedules": 3})


def test_a_reader_waits_for_a_running_clock(topase):
    topase.file(topase.sample("rr-bids"))
    topase.set_speed(20_000)
    assert topase.wait_for("rr-hour.closed").data["bids"] == 6


def test_many_waiting_readers_hold_no_thread_and_all_wake(topase):
    with ThreadPoolExecutor(50) as pool:
        readers = [pool.submit(topase.wait_for, "document", timeout=60) for _ in range(50)]
        answer = topase.file(topase.sample("rr-bids"))
        assert {each.result().data["ticket"] for each in readers} == {answer.ticket}


def test_a_wait_in_vain_ends_with_an_empty_list(topase, sandbox):
    for wait in ("0.05", "PT0.05S"):
        assert sandbox.get("/events", wait=wait) == {"items": [], "next": None}
    with pytest.raises(TimeoutError, match=r"order\.sent"):
        topase.wait_for("order.sent", timeout=0.01)


def test_a_deleted_sandbox_ends_the_wait(topase):
    with ThreadPoolExecutor(1) as pool:
        reader = pool.submit(topase.wait_for, timeout=60)
        topase.delete()
        with pytest.raises(ControlError, match="no sandbox"):
            reader.result()


def test_a_reader_sees_what_another_server_did(postgres, tmp_path):
    url = postgres.new_database()
    with (
        serving(tmp_path / "one", url) as one,
        serving(tmp_path / "other", url) as other,
        Simulator(other.control_url) as simulator,
        ThreadPoolExecutor(2) as pool,
    ):
        there = simulator.sandbox()
        event = pool.submit(there.wait_for, "document.received", timeout=60)
        request = pool.submit(there.wait_for_request, "/submission/ack", timeout=60)
        acme = Sandbox(one, "default").participant()
        ticket = acme.file(acme.sample()).ticket
        assert event.result().data["ticket"] == request.result().facts["ticket"] == ticket


def test_events_come_in_pages(sandbox, acme):
    for _ in range(3):
        acme.ticket(b"")
    first = sandbox.get("/events", limit=2)
    rest = sandbox.get("/events", after=first["next"])
    assert [[each["id"] for each in page["items"]] for page in (first, rest)] == [[1, 2], [3]]
    assert rest["next"] is None


@pytest.mark.parametrize(
    ("params", "said"),
    [
        ({"type": "order.send"}, "the nearest is order.sent"),
        ({"wait": "PT5M1S"}, "from PT0S to PT5M"),
        ({"wait": "soon"}, "wait is 'soon'"),
        ({"wait": "-1"}, "wait is '-1'"),
    ],
)
def test_a_wait_that_makes_no_sense_is_refused(one_server, params, said):
    assert said in problem(one_server.sandbox().call("GET", "/events", **params), 422)


@pytest.mark.parametrize("path", ["/events", "/journal"])
def test_an_unknown_participant_is_not_waited_for(one_server, path):
    answer = one_server.sandbox().call("GET", path, participant="NOPE", wait=300)
    assert "has no participant 'NOPE'" in problem(answer, 404)
