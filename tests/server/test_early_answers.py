"""Answers that come before the request's body has been read."""

import socket
import ssl
from contextlib import contextmanager
from http.client import HTTPResponse
from itertools import product

import pytest

from tests.support import java
from tests.support.bids import document
from tests.support.simulator import API, Sandbox, ok, serving
from topase_sim.testing.tls import client_context

OFFERS = f"{API}/documents/offers"
EXPECT, JDK = "Expect: 100-continue", "User-Agent: Java-http-client/17.0.15"
CONTINUE = b"HTTP/1.1 100 Continue\r\n\r\n"
OVER_THE_LIMIT = "Content-Length: 30000001"
MORE_THAN_SOCKETS_BUFFER = 12_000_000
# The path, a header, and the status that they get while OFFERS has a fault.
REFUSALS = [
    (OFFERS, "Accept: */*", 503),
    (OFFERS, "Origin: https://elsewhere.example", 403),
    ("/nothing", "Accept: */*", 404),
    (f"{API}/offer-report", "Accept: */*", 405),
    (f"{API}/documents/schedules%00", "Accept: */*", 400),
]


class Connection:
    def __init__(self, opened, prefix):
        self.socket, self.prefix = opened, prefix

    def start(self, path, *headers):
        lines = [f"POST {self.prefix}{path} HTTP/1.1", "Host: localhost", *headers]
        self.socket.sendall("\r\n".join([*lines, "Content-Type: text/xml", "", ""]).encode())

    def status(self):
        with HTTPResponse(self.socket) as response:
            response.begin()
            assert response.read()
            return response.status


@contextmanager
def connected(port, prefix="", context=None):
    plain = socket.create_connection(("127.0.0.1", port), timeout=30)
    with context.wrap_socket(plain, server_hostname="localhost") if context else plain as opened:
        yield Connection(opened, prefix)


@pytest.fixture(params=["tls", "mirror"])
def connect(request, server, sandbox, acme):
    if request.param == "mirror":
        return lambda: connected(server.control.base_url.port, f"/as/{sandbox.id}/ACME")
    pair = acme.certificate
    context = client_context(server.ca, pair["certificate_pem"], pair["private_key_pem"])
    return lambda: connected(acme.client.base_url.port, context=context)


def arm(sandbox, **fault):
    ok(sandbox.call("POST", "/faults", {"effect": "error", "path": OFFERS, **fault}), 201)


def test_a_refusal_follows_the_100_and_leaves_the_connection_usable(sandbox, connect):
    arm(sandbox)
    with connect() as connection:
        for path, header, status in REFUSALS:
            connection.start(path, header, EXPECT, "Content-Length: 4")
            assert connection.socket.recv(100) == CONTINUE
            connection.socket.sendall(b"<a/>")
            assert connection.status() == status


def test_a_client_without_a_certificate_gets_the_100_then_401(server, acme):
    trusting = ssl.create_default_context(cadata=server.ca)
    with connected(acme.client.base_url.port, context=trusting) as connection:
        connection.start(OFFERS, EXPECT, "Transfer-Encoding: chunked")
        assert connection.socket.recv(100) == CONTINUE
        connection.socket.sendall(b"4\r\n<a/>\r\n0\r\n\r\n")
        assert connection.status() == 401


def test_only_the_jdk_is_invited_to_send_a_body_over_the_limit(connect):
    with connect() as connection:
        connection.start(OFFERS, EXPECT, OVER_THE_LIMIT)
        answer = connection.socket.recv(1000)
        assert answer.startswith(b"HTTP/1.1 413")
        assert b"\r\nconnection: close\r\n" in answer
    with connect() as connection:
        connection.start(OFFERS, EXPECT, OVER_THE_LIMIT, JDK)
        assert connection.socket.recv(100) == CONTINUE
        connection.socket.sendall(b"<")
        assert connection.status() == 413


def test_a_client_that_writes_everything_before_it_reads_gets_the_answer(sandbox, connect):
    """Python's urllib does so, and asks for the connection to be closed."""
    arm(sandbox)
    with connect() as connection:
        connection.start(OFFERS, "Connection: close", f"Content-Length: {MORE_THAN_SOCKETS_BUFFER}")
        connection.socket.sendall(bytes(MORE_THAN_SOCKETS_BUFFER))
        assert connection.status() == 503


def test_a_damaged_chunk_after_the_answer_only_ends_the_connection(one_server):
    with connected(one_server.control.base_url.port) as connection:
        connection.start("/nothing", "Transfer-Encoding: chunked")
        assert connection.status() == 404
        connection.socket.sendall(b"not a size\r\n")
        assert connection.socket.recv(100) == b""


def test_a_request_for_h2c_never_loses_its_body_in_silence(sandbox, connect):
    content = document()
    upgrade = ("Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk")
    with connect() as connection:
        connection.start(OFFERS, *upgrade, f"Content-Length: {len(content)}")
        if connection.prefix:
            connection.socket.sendall(content)
        status = connection.status()
    outcomes = [each["outcome"] for each in sandbox.get("/exchanges")["items"]]
    assert (status, outcomes) == ((200, ["accepted"]) if connection.prefix else (400, []))


@pytest.mark.long
def test_the_jdks_client_gets_every_answer(tmp_path):
    limit = 2_000_000
    faults = {
        "503": {},
        "429": {"status": 429, "delay": "PT0.01S"},
        "200": {"effect": "delay", "delay": "PT0.01S"},
    }
    with serving(tmp_path, None, f"--max-body-bytes={limit}") as server:
        cases = []
        for base, expect, framing in product(
            (server.url, f"{server.control_url}/as/default/ACME"),
            ("expect", "direct"),
            ("sized", "chunked"),
        ):
            posts = [(OFFERS, limit, result) for result in (*faults, "cut", "cut")]
            posts += [("/nothing", limit, "404"), (OFFERS, limit + 1, "413"), (OFFERS, 9, "200")]
            cases += [(f"{base}{path} {size} {expect} {framing}", to) for path, size, to in posts]
            for fault in (*faults.values(), {"effect": "drop"}, {"effect": "lose_reply"}):
                arm(Sandbox(server, "default"), **fault, times=1)
            for _ in range(2):  # the last two posts to OFFERS must not meet the next round's faults
                arm(Sandbox(server, "default"), effect="delay", delay="PT0S", times=1)
        stores = java.trust_store(server, tmp_path), server.running.certs_dir / "ACME.p12"
        requests = [request for request, _ in cases]
        assert list(zip(requests, java.posted(requests, *stores), strict=True)) == cases
    assert server.running.log.read_text() == ""
