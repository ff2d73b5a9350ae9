import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import pytest

from tests.support.calls import post, report, status
from tests.support.simulator import API, NOW, XML, Ack, problem, rte_error, serving
from topase_sim.testing import ControlError, Simulator
from topase_sim.testing.tls import client_context

OFFERS = f"{API}/documents/offers"


def statuses(who, count):
    """Without a fault, the report of an empty sandbox is 404."""
    return [report(who).status_code for _ in range(count)]


def test_an_error_has_rtes_shape_and_the_document_is_not_taken(topase):
    bids = topase.sample("rr-bids")
    topase.add_fault("error", OFFERS, times=2, status=502)
    for _ in range(2):
        answer = post(topase, bids)
        body = rte_error(answer, 502)
        assert (body["error"], body["path"]) == ("Bad Gateway", OFFERS)
        assert body["timestamp"] == "2027-03-10T09:00:00.000+0000"
        assert "retry-after" not in answer.headers
    assert topase.exchanges() == []
    assert topase.file(bids).accepted
    assert [(fault.times, fault.fired) for fault in topase.faults()] == [(2, 2)]


@pytest.mark.parametrize(
    ("terms", "status_code", "header"),
    [
        ({}, 503, "1"),
        ({"status": 429}, 429, "1"),
        ({"status": 503, "retry_after": "PT2M"}, 503, "120"),
        ({"status": 500, "retry_after": "PT0.2S"}, 500, "1"),
        ({"status": 429, "retry_after": "PT0S"}, 429, "0"),
        ({"status": 599}, 599, None),
    ],
)
def test_retry_after_is_sent_where_it_fits(topase, terms, status_code, header):
    topase.add_fault("error", **terms)
    answer = report(topase)
    assert (rte_error(answer, status_code)["status"], answer.headers.get("retry-after")) == (
        status_code,
        header,
    )


def test_a_fault_keeps_to_its_path_its_participant_and_its_sandbox(topase, topase_server):
    topase.add_fault("error", "/submission/status", participant="boreal")
    boreal = topase.participant("BOREAL")
    assert (status(boreal, 1).status_code, status(topase, 1).status_code) == (503, 404)
    assert statuses(boreal, 1) == [404]
    with topase_server.create_sandbox() as other:
        assert status(other.participant("BOREAL"), 1).status_code == 404


@pytest.mark.parametrize(
    "path",
    [
        f"{API}/submission/status/{{ticket}}",
        f"{API}/submission/status/*",
        f"{API}/submission/status/7/",
        "submission/stat*",
        "/topase-api",
        "*",
    ],
)
def test_the_ways_to_write_a_path(topase, path):
    topase.add_fault("error", path)
    assert status(topase, 7).status_code == 503


def test_without_a_path_only_rtes_routes_fail(topase):
    topase.add_fault("error")
    assert topase.client.get("/sim/v1/me").status_code == 200
    topase.add_fault("error", "/sim/v1/me/orders", status=500)
    assert "fault" in problem(topase.client.get("/sim/v1/me/orders"), 500)


def test_faults_take_their_turns_oldest_first(topase):
    topase.add_fault("error", times=1, status=500)
    topase.add_fault("error", times=2, status=429)
    assert statuses(topase, 4) == [500, 429, 429, 404]


def test_times_is_exact_under_parallel_calls(topase):
    topase.add_fault("error", times=7)
    client = topase.me
    client.client.get("/sim/v1/me")
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: report(client).status_code, range(24)))
    assert (answers.count(503), answers.count(404)) == (7, 17)


@pytest.mark.parametrize("end", [{"duration": "PT10M"}, {"until": "2027-03-10T09:15:00Z"}])
def test_a_span_is_in_the_sandboxs_time_and_excludes_its_end(topase, end):
    topase.add_fault("error", start="2027-03-10T09:05:00Z", **end)
    seen = []
    for instant in ("09:04:59.999", "09:05:00", "09:14:59.999", "09:15:00"):
        topase.advance(to=f"2027-03-10T{instant}Z")
        seen += statuses(topase, 1)
    assert seen == [404, 503, 503, 404]


def test_a_probability_follows_the_seed_and_a_reset_replays_it(topase_server):
    def drawn(seed):
        faults = [{"effect": "error", "probability": 0.5}]
        with topase_server.create_sandbox(seed=seed, faults=faults) as sandbox:
            first = statuses(sandbox.participant("ACME"), 24)
            sandbox.reset()
            assert statuses(sandbox.participant("ACME"), 24) == first
            return first

    first, again, other = map(drawn, (1, 1, 2))
    assert first == again != other
    assert 5 < first.count(503) < 19


@pytest.mark.parametrize(("probability", "expected"), [(0, 404), (1, 503)])
def test_the_ends_of_a_probability(topase, probability, expected):
    topase.add_fault("error", probability=probability)
    assert statuses(topase, 5) == [expected] * 5


def test_a_dropped_document_is_not_taken(topase):
    bids = topase.sample("rr-bids")
    topase.add_fault("drop", OFFERS, times=1)
    with pytest.raises(httpx.TransportError):
        post(topase, bids)
    assert topase.file(bids).accepted


@pytest.mark.parametrize(("kind", "service"), [("rr-bids", "offers"), ("schedules", "pa")])
def test_a_lost_reply_leaves_the_document_stored_and_the_retry_meets_a51(topase, kind, service):
    document = topase.sample(kind)
    topase.add_fault("lose_reply", f"/documents/{service}", times=1)
    with pytest.raises(httpx.TransportError):
        post(topase, document, service)
    assert topase.file(document).codes == ["A51"]
    assert [each.outcome for each in topase.exchanges()] == ["accepted", "refused"]
    lost = topase.journal()[0]
    assert (lost.status, lost.faults) == (None, ["lose_reply"])


def test_the_mirror_meets_faults_too(topase, server):
    topase.add_fault("lose_reply", times=1)
    url = f"{server.control_url}/as/{topase.id}/ACME{OFFERS}"
    with pytest.raises(httpx.TransportError):
        httpx.post(url, content=topase.sample("rr-bids"), headers=XML, trust_env=False)
    assert len(topase.rr_bids()) == 6
    assert "without" not in server.running.log.read_text(), "uvicorn has nothing to report"


@pytest.mark.parametrize("kind", ["rr-bids", "schedules"])
def test_a_storage_failure_is_a94_and_leaves_the_revision_free(topase, kind):
    document = topase.sample(kind)
    topase.add_fault("storage_failure", times=1)
    answer = topase.file(document)
    assert Ack(None, None, answer.xml).reasons == [("A94", "Technical issue while recording data")]
    assert (topase.rr_bids(), topase.agenda()) == ([], [])
    assert topase.file(document).accepted


def test_only_a_document_spends_a_documents_fault(topase):
    topase.add_fault("storage_failure", times=1)
    assert topase.client.post(OFFERS, content=b"no type").status_code == 400
    assert statuses(topase, 1) == [404]
    assert topase.file(topase.sample("rr-bids")).codes == ["A94"]


def test_a_registry_outage_refuses_every_bid_with_999(topase):
    topase.add_fault("registry_outage", OFFERS, times=1)
    answer = Ack(None, None, topase.file(topase.sample("rr-bids")).xml)
    text = "Internal technical issue prevents registered resource validation."
    assert (answer.codes, list(answer.rejected.values())) == (["A02"], [[("999", text)]] * 6)
    assert topase.file(topase.sample("rr-bids")).accepted


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({}, ("Z40", "Failed processing, cannot access reference data")),
        ({"code": "Z41"}, ("Z41", "Processing failed, error in reference data")),
    ],
)
def test_a_registry_outage_makes_every_schedule_invalid(topase, terms, reason):
    topase.add_fault("registry_outage", **terms)
    answer = Ack(None, None, topase.file(topase.sample("schedules")).xml)
    assert (answer.codes, list(answer.rejected.values())) == (["A02"], [[reason]] * 3)


def test_a_delay_holds_back_the_reply(topase):
    topase.add_fault("delay", delay="PT0.2S", times=1)
    assert statuses(topase, 1) == [404]
    (entry,) = topase.journal()
    assert entry.faults == ["delay"]
    assert entry.duration_ms >= 190


def test_a_client_that_gives_up_on_a_delay_has_filed_its_document(topase):
    bids = topase.sample("rr-bids")
    topase.add_fault("delay", OFFERS, delay="PT5M", times=1)
    with pytest.raises(httpx.ReadTimeout):
        post(topase, bids, timeout=httpx.Timeout(30, read=0.05))
    assert topase.wait_for_request(OFFERS).status is None
    assert topase.file(bids).codes == ["A51"]


def test_delays_hold_no_lock_thread_or_connection_and_end_with_the_server(tmp_path, empty_database):
    count = 50  # more than the server has threads or database connections
    with (
        serving(tmp_path, empty_database) as server,
        Simulator(server.control_url) as simulator,
        simulator.create_sandbox() as slow,
        simulator.create_sandbox() as other,
        ThreadPoolExecutor(count) as pool,
    ):
        slow.add_fault("delay", delay="PT5M", times=count)
        acme, bids = slow.participant("ACME"), slow.sample("rr-bids")
        acme.client.get("/sim/v1/me")
        held = [pool.submit(post, acme, bids) for _ in range(count)]
        slow.wait_for("document.received", after=count - 1, timeout=60)
        assert acme.file(slow.sample("rr-bids")).accepted
        assert other.participant("ACME").file(other.sample("rr-bids")).accepted
        assert not any(each.done() for each in held)
        server.running.process.terminate()
        assert [each.result().status_code for each in held] == [200] * count


def test_faults_are_removed_one_by_one_or_together_and_by_a_reset(topase):
    first, _ = (topase.add_fault("error", status=code) for code in (500, 502))
    topase.remove_faults(first.id)
    assert statuses(topase, 1) == [502]
    with pytest.raises(ControlError, match="has no fault 1"):
        topase.remove_faults(first.id)
    for undo in (topase.remove_faults, topase.reset):
        topase.add_fault("error")
        undo()
        assert (statuses(topase, 1), topase.faults()) == ([404], [])


def test_the_id_of_a_removed_fault_is_not_used_again_until_a_reset(topase):
    topase.remove_faults(topase.add_fault("error").id)
    assert topase.add_fault("error").id == 2
    topase.reset()
    assert topase.add_fault("error").id == 1


def test_a_drop_with_a_request_pipelined_behind_it_leaves_nothing_running(tmp_path):
    with serving(tmp_path) as server:
        sandbox = server.sandbox()
        pair = sandbox.participant().certificate
        sandbox.call("POST", "/faults", {"effect": "drop"})
        context = client_context(server.ca, pair["certificate_pem"], pair["private_key_pem"])
        plain = socket.create_connection(("localhost", httpx.URL(server.url).port), timeout=30)
        with context.wrap_socket(plain, server_hostname="localhost") as tls, suppress(OSError):
            tls.sendall(f"GET {API}/offer-report HTTP/1.1\r\nHost: localhost\r\n\r\n".encode() * 2)
            assert tls.recv(1) == b""
        server.running.process.terminate()
        server.running.process.wait(30)
        assert "running task" not in server.running.log.read_text()


@pytest.mark.topase(preset="realistic", seed=3)
def test_a_client_that_retries_gets_through_the_realistic_preset(topase):
    for fault in topase.faults():
        if fault.effect == "delay":
            topase.remove_faults(fault.id)  # real time

    def answered(call, *arguments):
        for _ in range(20):
            try:
                if (response := call(topase, *arguments)).status_code == 200:
                    return response
            except httpx.TransportError:
                continue
        raise AssertionError("it never answered")

    polls = []
    for _ in range(25):
        number = answered(post, topase.sample("rr-bids")).text.split("ticketNumber>")[1][:-2]
        polls.append([b"DONE" in answered(status, number).content for _ in range(3)])
    assert polls == [[False, False, True]] * 25
    assert len({fault.effect for fault in topase.faults() if fault.fired}) >= 2


def test_a_preset_gives_way_to_the_scenario_and_can_be_added_later(topase, topase_server):
    with topase_server.create_sandbox(preset="realistic", settings={"pending_polls": 0}) as made:
        assert (made.view().settings.pending_polls, len(made.faults())) == (0, 7)
    assert topase.apply_preset("realistic").settings.pending_polls == 2
    topase.apply_preset("realistic")
    assert len(topase.faults()) == 7
    assert (topase.reset().settings.pending_polls, topase.faults()) == (0, [])


@pytest.mark.parametrize(
    ("fault", "status_code", "said"),
    [
        ({"effect": "explode"}, 422, "'error', 'delay'"),
        ({"effect": "error", "path": "/documents/offer"}, 422, f"nearest is POST {OFFERS})"),
        ({"effect": "error", "path": "/offerz"}, 422, "no route has it"),
        ({"effect": "error", "path": "/submission/ack/:ticket"}, 422, "ack/{ticket})"),
        ({"effect": "error", "path": "/submission/ack/<ticket>"}, 422, "no route has it"),
        ({"effect": "error", "path": "/me/orders/answer"}, 422, "no route has it"),
        ({"effect": "error", "path": OFFERS, "method": "GET"}, 422, "no route with GET"),
        ({"effect": "storage_failure", "path": "/offer-report"}, 422, "that takes documents"),
        ({"effect": "error", "participant": "NOBODY"}, 422, "no participant has that name"),
        ({"effect": "error", "status": 399}, 422, "status is 399"),
        ({"effect": "error", "times": 0}, 422, "times is 0"),
        ({"effect": "error", "probability": 1.01}, 422, "probability is 1.01"),
        ({"effect": "drop", "status": 500}, 422, "`status` is for error, not for drop"),
        ({"effect": "delay"}, 422, "needs `delay`"),
        ({"effect": "delay", "delay": "PT5M0.001S"}, 422, "from PT0S to PT5M"),
        ({"effect": "delay", "delay": 2}, 422, "ISO 8601"),
        ({"effect": "drop", "until": "2027-03-11T00:00Z", "duration": "PT1H"}, 422, "not both"),
        ({"effect": "drop", "until": "2027-03-10T09:00Z"}, 409, "already"),
    ],
)
def test_a_fault_that_could_never_fire_is_refused(one_server, fault, status_code, said):
    sandbox = one_server.sandbox()
    assert said in problem(sandbox.call("POST", "/faults", fault), status_code)
    assert sandbox.get("/faults")["items"] == []


def test_a_scenarios_faults_are_checked_too(one_server):
    scenario = {"faults": [{"effect": "drop"}, {"effect": "drop", "path": "/nowhere"}]}
    assert problem(one_server.create(scenario), 422).startswith("faults[1].path is '/nowhere'")
    over = {"clock": {"now": NOW}, "faults": [{"effect": "drop", "until": NOW}]}
    assert problem(one_server.create(over), 422).startswith(f"faults[0] would end at {NOW}")


@pytest.mark.topase(settings={"disabled_rules": ["rr.bid.registry-outage"]})
def test_with_the_outages_rule_off_the_registry_is_still_consulted(topase):
    topase.add_fault("registry_outage")
    answer = topase.file(topase.sample("rr-bids", breaking="rr.bid.resource-unknown"))
    assert list(answer.rejected.values()) == [["A64"]]
