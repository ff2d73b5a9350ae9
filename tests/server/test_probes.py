"""What load balancers and wait scripts send: HEAD, OPTIONS and bare HTTP/1.0."""

import socket

import pytest

from tests.robustness.routes import CONTROL, PARTICIPANT, busy_sandbox
from tests.support.bids import document
from tests.support.simulator import API, ok, problem, serving

PROBES = ("/healthz", "/readyz")
STATUS = f"{API}/submission/status/{{ticket}}"


def exchanged(server, request, *, half_close=False):
    """Returns all that the control port sends before it closes the connection."""
    with socket.create_connection(("127.0.0.1", server.control.base_url.port), 30) as connection:
        connection.sendall(request.encode())
        if half_close:
            connection.shutdown(socket.SHUT_WR)
        with connection.makefile("rb") as answer:
            return answer.read().decode()


@pytest.mark.parametrize("path", [*PROBES, "/metrics", "/sim/v1/ca.pem"])
def test_head_has_the_headers_and_no_body(server, path):
    head, _, body = exchanged(server, f"HEAD {path} HTTP/1.0\r\n\r\n").partition("\r\n\r\n")
    assert (head[:12], body) == ("HTTP/1.1 200", "")
    assert f"content-type: {server.control.get(path).headers['content-type']}" in head


@pytest.mark.parametrize("path", PROBES)
@pytest.mark.parametrize("method", ["GET", "HEAD", "OPTIONS"])
@pytest.mark.parametrize("rest", ["HTTP/1.0", "HTTP/1.1\r\nHost: 10.1.2.3:8080"])
def test_a_probe_needs_no_name_and_may_stop_sending(one_server, method, path, rest):
    answer = exchanged(one_server, f"{method} {path} {rest}\r\n\r\n", half_close=True)
    assert answer.startswith("HTTP/1.1 200")


def test_head_passes_no_guard_that_get_does_not(one_server, tmp_path):
    for path, host in (("/sim/v1/sandboxes", "10.1.2.3"), ("/healthz", "evil.example")):
        ok(one_server.control.head(path, headers={"Host": host}), 403)
    with serving(tmp_path, None, "--control-token=s3cret") as locked:
        statuses = [locked.control.head(path).status_code for path in (*PROBES, "/metrics")]
    assert statuses == [200, 200, 401]


@pytest.mark.long
def test_head_answers_as_get_does_on_every_route(server):
    sandbox = busy_sandbox(server)
    acme, mirror = sandbox.participant(), f"/as/{sandbox.id}/ACME"

    def summary(answer):
        return answer.status_code, answer.headers.get("content-type")

    for client, prefix, routes in (
        (server.control, "", CONTROL),
        (server.control, mirror, PARTICIPANT),
        (acme.client, "", PARTICIPANT),
    ):
        read = [route for route in routes if route.method == "GET"]
        paths = [prefix + route.path(sandbox.id) for route in read]
        assert len(paths) > 20
        by_head = {path: summary(client.head(path)) for path in paths}
        assert by_head == {path: summary(client.get(path)) for path in paths}


def test_head_gives_the_length_and_is_refused_where_get_is(acme):
    me = "/sim/v1/me"
    assert int(ok(acme.client.head(me)).headers["content-length"]) == len(
        acme.client.get(me).content
    )
    assert ok(acme.client.head(f"{API}/documents/offers"), 405).headers["allow"] == "POST"


def test_a_405_lists_every_method_of_the_path(one_server):
    assert (
        ok(one_server.control.put("/sim/v1/sandboxes"), 405).headers["allow"] == "GET, HEAD, POST"
    )


def test_head_uses_up_no_poll_and_no_fault(sandbox, acme):
    sandbox.set(pending_polls=1)
    ticket = acme.ticket(document())
    ok(sandbox.call("POST", "/faults", {"effect": "error", "times": 1}), 201)
    ok(acme.client.head(STATUS.format(ticket=ticket)))
    ok(acme.client.head(f"{API}/submission/ack/{ticket}"), 404)
    ok(acme.client.get(STATUS.format(ticket=ticket)), 503)
    assert [acme.status(ticket), acme.status(ticket)] == ["PENDING", "DONE"]


def test_head_is_in_the_journal_and_does_not_count_as_reading(sandbox, acme):
    ticket = acme.ticket(document())
    acme.status(ticket)
    before = sandbox.get("/coverage")
    ok(acme.client.head(f"{API}/submission/ack/{ticket}"))
    last = sandbox.get("/journal")["items"][-1]
    assert (last["method"], last["status"], last["facts"]) == ("HEAD", 200, {})
    after = sandbox.get("/coverage")
    assert [habit["id"] for habit in after["habits"]] == ["ack-never-fetched"]
    assert after["items"] == before["items"]


def test_the_plain_port_takes_64_kib_of_headers_however_they_arrive(one_server):
    start = "GET /healthz HTTP/1.0\r\nCookie: "
    with socket.create_connection(("127.0.0.1", one_server.control.base_url.port), 30) as slow:
        slow.sendall(start.ljust(60_000, "x").encode())
        problem(one_server.control.get("/nothing"), 404)  # by now the server has read that part
        slow.sendall(b"\r\n\r\n")
        assert slow.recv(100).startswith(b"HTTP/1.1 200")
    assert exchanged(one_server, start.ljust(64 * 1024 + 1, "x")).startswith("HTTP/1.1 400")


def test_a_variable_meant_for_another_server_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setenv("WEB_CONCURRENCY", "auto")
    with serving(tmp_path) as server:
        ok(server.control.get("/healthz"))
