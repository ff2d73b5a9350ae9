"""The log and the metrics."""

import json
import re

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.bids import document
from tests.support.simulator import API, eventually, ok, problem, rte_error, serving

TOKEN = "token-that-no-log-may-hold"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    options = ("--log-format=json", "--log-requests", f"--control-token={TOKEN}")
    with serving(tmp_path_factory.mktemp("observed"), None, *options) as running:
        running.control.headers["Authorization"] = f"Bearer {TOKEN}"
        yield running


def lines_of(server, response):
    """Once the request's own line, which is its last, has been written."""

    def so_far():
        entries = map(json.loads, server.running.log.read_text().splitlines())
        own = [e for e in entries if e["request_id"] == response.headers["X-Sim-Request-Id"]]
        return own and "status" in own[-1] and own

    return eventually(so_far)


def samples(server, name):
    families = text_string_to_metric_families(ok(server.control.get("/metrics")).text)
    return {
        tuple(sample.labels[label] for label in sorted(sample.labels)): sample.value
        for family in families
        for sample in family.samples
        if sample.name == name
    }


def test_a_request_has_one_line_with_the_id_of_its_answer(server, acme):
    (line,) = lines_of(server, acme.post(document()))
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", line["time"])
    assert (
        line.items()
        >= {
            "level": "INFO",
            "port": "participant",
            "method": "POST",
            "path": f"{API}/documents/offers",
            "status": 200,
            "sandbox": acme.sandbox.id,
            "participant": "ACME",
        }.items()
    )


@pytest.mark.parametrize(
    ("given", "kept"),
    [("build-7.job:3", True), ("x" * 100, True), ("x" * 101, False), ('a "b"', False), ("", False)],
)
def test_a_clients_own_id_is_kept_if_it_is_plain(server, given, kept):
    answered = server.control.get("/healthz", headers={"X-Request-Id": given}).headers
    assert re.fullmatch(re.escape(given) if kept else "[0-9a-f]{16}", answered["X-Sim-Request-Id"])


def test_a_failure_in_a_worker_thread_is_logged_under_its_requests_id(server, sandbox):
    server.sql(f"UPDATE sandboxes SET settings = 'damaged' WHERE id = '{sandbox.id}'")
    answer = sandbox.call("GET", "/clock")
    server.sql(f"DELETE FROM sandboxes WHERE id = '{sandbox.id}'")
    problem(answer, 500)
    failure, request = lines_of(server, answer)
    assert (failure["level"], request["status"]) == ("ERROR", 500)
    assert "ValidationError" in failure["traceback"]


def test_a_path_cannot_forge_a_line_of_text(tmp_path):
    with serving(tmp_path, None, "--log-requests") as server:
        answer = server.control.get("/a%0AERROR%1B%E2%80%A8")
    (line,) = server.running.log.read_text().splitlines()
    own = answer.headers["X-Sim-Request-Id"]
    assert f" INFO [{own}] GET '/a\\nERROR\\x1b\\u2028' 404 " in line


def test_no_key_or_token_reaches_the_log(server, acme):
    key, sandbox = acme.certificate["private_key_pem"], acme.sandbox
    sandbox.call("POST", "/participants/ACME/certificates", {"certificate_pem": key})
    server.control.get("/healthz", params={"token": TOKEN})
    server.control.post("/sign-in", data={"token": TOKEN})
    server.control.get("/sim/v1/rules", headers={"Authorization": f"Bearer {TOKEN}x"})
    acme.post(key.encode())
    server.sql("ALTER TABLE exchange_bodies RENAME TO away")  # a failed statement, with the key
    failed = acme.post(key.encode())
    server.sql("ALTER TABLE away RENAME TO exchange_bodies")
    rte_error(failed, 500)
    assert "no such table" in lines_of(server, failed)[0]["message"]
    log = server.running.log.read_text()
    secrets = [value for (value,) in server.sql("SELECT value FROM server_secrets")]
    parts = [
        TOKEN,
        *(line for pem in (key, *secrets) for line in pem.splitlines() if len(line) > 20),
    ]
    assert [part for part in parts if part in log] == []


def test_requests_are_counted_by_route_and_never_by_a_users_text(server, acme):
    name, route = "topase_sim_request_seconds_count", f"GET {API}/submission/status/{{ticket}}"
    ticket = acme.ticket(document())
    before = samples(server, name)
    acme.status(ticket)
    acme.status(ticket)
    acme.client.get(f"{API}/submission/status/1")
    acme.client.get("/no/such/path")
    acme.client.request("PURGE", f"{API}/submission/status/1")
    after = samples(server, name)
    assert {
        k: n - before.get(k, 0)
        for k, n in after.items()
        if n != before.get(k) and k[0] != "control"
    } == {
        ("participant", route, "200"): 2,
        ("participant", route, "404"): 1,
        ("participant", "none", "404"): 1,
        ("participant", "none", "405"): 1,
    }


def test_the_gauges_follow_the_database(server):
    before = samples(server, "topase_sim_sandboxes")[()]
    sandbox = server.sandbox()
    assert samples(server, "topase_sim_sandboxes") == {(): before + 1}
    assert samples(server, "topase_sim_database_up") == {(): 1}
    assert samples(server, "topase_sim_agenda_lag_seconds") == {(): 0}
    stuck = f"wake_at = clock_set_at - 60000, settings = 'damaged' WHERE id = '{sandbox.id}'"
    server.sql(f"UPDATE sandboxes SET {stuck}")
    lag = samples(server, "topase_sim_agenda_lag_seconds")[()]
    server.sql(f"DELETE FROM sandboxes WHERE id = '{sandbox.id}'")
    assert lag >= 60


def test_the_users_own_metrics_folder_is_left_alone(tmp_path, monkeypatch):
    monkeypatch.setenv("PROMETHEUS_MULTIPROC_DIR", str(tmp_path / "theirs"))
    (tmp_path / "theirs").mkdir()
    with serving(tmp_path) as server:
        ok(server.control.get("/healthz"))
        assert samples(server, "topase_sim_request_seconds_count")
    assert list((tmp_path / "theirs").iterdir()) == []
