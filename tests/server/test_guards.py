import re
import socket
import ssl

import httpx
import pytest

from tests.support.bids import document, mrid
from tests.support.simulator import API, XML, ok, problem, rte_error, serving

SANDBOXES = "/sim/v1/sandboxes"


@pytest.fixture
def server(one_server):
    return one_server


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    options = ("--control-token=s3cret", "--public-url=https://sim.example")
    with serving(tmp_path_factory.mktemp("locked"), None, *options) as server:
        yield server


def routes(server, mirrored):
    """Every documented route, with its path parameters filled."""
    headers = {"Authorization": "Bearer s3cret"}
    for path, item in (
        ok(server.control.get("/openapi.json", headers=headers)).json()["paths"].items()
    ):
        if ("servers" in item) == mirrored:
            for method in item.keys() - {"servers"}:
                yield method, re.sub(r"\{\w+\}", "1", path.replace("{sandbox_id}", "default"))


@pytest.mark.parametrize(
    "host", ["localhost", "LOCALHOST:1", "127.0.0.1:80", "[::1]:8080", "topase-sim:8080"]
)
def test_an_open_control_port_answers_to_its_own_names(server, host):
    ok(server.control.get(SANDBOXES, headers={"Host": host}))


@pytest.mark.parametrize(
    "host", ["evil.example", "localhost.evil.example:80", "localhost:80@evil.example", ""]
)
def test_an_open_control_port_refuses_a_foreign_host(server, host):
    for path in (SANDBOXES, "/docs", "/as/default/ACME/sim/v1/me"):
        assert "--hostname" in problem(server.control.get(path, headers={"Host": host}), 403)


@pytest.mark.parametrize("origin", ["https://evil.example", "http://localhost:1", "null"])
def test_both_ports_refuse_a_foreign_origin(server, sandbox, acme, origin):
    headers = {"Origin": origin, **XML}
    offers = f"{API}/documents/offers"
    problem(server.control.post(f"{sandbox.path}/reset", headers=headers), 403)
    problem(server.control.post(f"/as/{sandbox.id}/ACME{offers}", headers=headers), 403)
    rte_error(acme.client.post(offers, content=document(), headers=headers), 403)
    assert sandbox.get("/exchanges")["items"] == []


def test_both_ports_take_their_own_origin(server, acme):
    ok(server.control.get(SANDBOXES, headers={"Origin": server.control_url}))
    ok(acme.client.get("/sim/v1/me", headers={"Origin": server.url}))


def test_headers_are_not_buffered_without_end(server, acme):
    ok(acme.client.get("/sim/v1/me", headers={"X-Long": "x" * 60_000}))
    context = ssl.create_default_context(cadata=server.ca)
    with (
        socket.create_connection(("127.0.0.1", acme.client.base_url.port), timeout=10) as plain,
        context.wrap_socket(plain, server_hostname="localhost") as tls,
    ):
        tls.sendall(b"GET / HTTP/1.1\r\nX-Endless: ".ljust(64 * 1024 + 1, b"x"))
        assert tls.recv(100).startswith(b"HTTP/1.1 431")


def test_no_control_route_exists_on_the_tls_port(server, acme):
    tried = [
        *routes(server, mirrored=False),
        ("get", "/as/default/ACME/sim/v1/me"),
        ("get", "/docs"),
    ]
    assert len(tried) > 20
    assert {acme.client.request(method, path).status_code for method, path in tried} == {404}


def test_the_mirror_answers_as_the_tls_port_does(server, sandbox, acme):
    mirror = f"/as/{sandbox.id}/acme"
    ok(server.control.post(f"{mirror}{API}/documents/offers/", content=document(), headers=XML))
    assert acme.states() == {mrid(): "A73"}
    for path in (f"{API}/submission/ack/1804669200000", f"{API}/nothing", "/sim/v1/me"):
        assert server.control.get(mirror + path).content == acme.client.get(path).content
    assert "'nobody'" in problem(server.control.get(f"/as/{sandbox.id}/nobody/sim/v1/me"), 404)
    assert "'nowhere'" in problem(server.control.get("/as/nowhere/ACME/sim/v1/me"), 404)


def test_with_a_token_every_route_but_health_and_the_ca_needs_it(locked):
    mirrored = [
        (method, f"/as/default/ACME{path}") for method, path in routes(locked, mirrored=True)
    ]
    pages = [("get", "/docs"), ("get", "/openapi.json")]
    open_paths = {
        path
        for method, path in (*routes(locked, mirrored=False), *mirrored, *pages)
        if locked.control.request(method, path).status_code != 401
    }
    assert open_paths == {"/healthz", "/readyz", "/sim/v1/ca.pem"}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Authorization": "bearer s3cret", "Host": "any.example"}, 200),
        ({"Authorization": "Bearer s3cret", "Origin": "https://sim.example"}, 200),
        ({"Authorization": "Bearer s3cret", "Origin": "https://evil.example"}, 403),
        ({"Authorization": "Bearer s3cre"}, 401),
        ({"Authorization": b"Bearer \xe9"}, 401),
        ({"Cookie": "topase_sim_session=s3cret"}, 401),
    ],
)
def test_the_token(locked, headers, status):
    ok(locked.control.get(SANDBOXES, headers=headers), status)


def test_signing_in_sets_a_cookie(locked):
    with httpx.Client(base_url=locked.control_url, trust_env=False) as browser:
        assert (
            browser.get("/docs", headers={"Accept": "text/html"}).headers["location"] == "/sign-in"
        )
        assert (
            "set-cookie" not in ok(browser.post("/sign-in", data={"token": "wrong"}), 401).headers
        )
        cookie = ok(browser.post("/sign-in", data={"token": "s3cret"}), 303).headers["set-cookie"]
        assert "HttpOnly" in cookie
        assert "SameSite=strict" in cookie
        ok(browser.get(SANDBOXES))


def test_beyond_loopback_a_token_is_made_and_kept(tmp_path):
    tokens = []
    for _ in range(2):
        with serving(tmp_path, None, "--host=0.0.0.0") as server:
            file = server.running.certs_dir / "control-token"
            tokens.append(file.read_text().strip())
            assert file.stat().st_mode & 0o777 == 0o600
            problem(server.control.get(SANDBOXES), 401)
            ok(server.control.get(SANDBOXES, headers={"Authorization": f"Bearer {tokens[0]}"}))
            assert tokens[0] not in str(server.running.notices)
            file.unlink()
    assert tokens[0] == tokens[1]
    with serving(tmp_path, None, "--host=0.0.0.0", "--control-auth=off") as server:
        ok(server.control.get(SANDBOXES))
        problem(server.control.get(SANDBOXES, headers={"Host": "evil.example"}), 403)
