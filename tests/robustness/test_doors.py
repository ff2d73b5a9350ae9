"""Every registered route refuses whom it must. A new route is tried without being named here."""

import ssl

import httpx
import pytest

from tests.robustness.routes import CONTROL, PARTICIPANT, Route
from tests.support.pages import HTML
from tests.support.simulator import ok, serving

TOKEN = "s3cret"
NEED_NO_TOKEN = {
    "GET /healthz",
    "GET /readyz",
    "GET /sim/v1/ca.pem",
    "GET /sign-in",
    "POST /sign-in",
}
ON_BOTH_PORTS = {"GET /topase-web/ext/swagger-ui.html"}
MIRRORED = [Route(method, "/as/{sandbox_id}/ACME" + path) for method, path in PARTICIPANT]
ON_THE_CONTROL_PORT = [*CONTROL, *MIRRORED]


@pytest.fixture
def server(one_server):
    return one_server


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    proxy = ("--proxy-header=X-Certificate", "--proxy-address=127.0.0.1", "--proxy-port=0")
    folder = tmp_path_factory.mktemp("locked")
    with serving(folder, None, f"--control-token={TOKEN}", *proxy) as server:
        server.control.headers["Authorization"] = f"Bearer {TOKEN}"
        yield server


def plain_client(url):
    return httpx.Client(base_url=url, trust_env=False)


def let_in(client, routes, sandbox, status, cause, headers=None):
    """The routes that do not refuse with that status and for that cause."""

    def refuses(route):
        answer = client.request(route.method, route.path(sandbox.id), headers=headers)
        return answer.status_code == status and (cause in answer.text or route.method == "HEAD")

    return {str(route) for route in routes if not refuses(route)}


def test_the_walk_has_every_documented_route_and_the_pages(server):
    paths = ok(server.control.get("/openapi.json")).json()["paths"]
    documented = {
        Route(method.upper(), path) for path in paths for method in paths[path].keys() - {"servers"}
    }
    assert documented | {("POST", "/topase-web"), ("GET", "/docs")} < {*PARTICIPANT, *CONTROL}


def test_a_route_with_an_unknown_parameter_is_not_passed_over():
    with pytest.raises(AssertionError, match=r"give \{novel\} a value"):
        Route("GET", "/sim/v1/me/orders/{order_id}/{novel}").path("default")


@pytest.mark.parametrize("headers", [{}, HTML], ids=["program", "browser"])
def test_no_certificate(server, sandbox, headers):
    trusting = ssl.create_default_context(cadata=server.ca)
    with httpx.Client(base_url=server.url, verify=trusting, trust_env=False) as nobody:
        assert not let_in(nobody, PARTICIPANT, sandbox, 401, "certificate", headers)


def test_no_certificate_on_the_port_for_proxies(locked):
    with plain_client(f"http://127.0.0.1:{locked.running.proxy_port}") as nobody:
        assert not let_in(nobody, PARTICIPANT, locked.sandbox(), 401, "certificate")


def test_the_token_does_not_replace_a_certificate(locked):
    trusting = ssl.create_default_context(cadata=locked.ca)
    with httpx.Client(base_url=locked.url, verify=trusting, trust_env=False) as nobody:
        token = {"Authorization": f"Bearer {TOKEN}"}
        assert not let_in(nobody, PARTICIPANT, locked.sandbox(), 401, "certificate", token)


def test_a_certificate_revoked_while_its_connection_is_open(sandbox, acme):
    ok(acme.client.get("/sim/v1/me"))
    ok(sandbox.call("DELETE", f"/certificates/{acme.certificate['fingerprint']}"), 204)
    assert not let_in(acme.client, PARTICIPANT, sandbox, 401, "revoked")


def test_the_certificate_of_a_deleted_sandbox_whose_id_is_taken_again(server, sandbox, acme):
    ok(sandbox.call("DELETE"), 204)
    successor = server.sandbox(id=sandbox.id)
    assert not let_in(acme.client, PARTICIPANT, successor, 401, "belongs to no sandbox")


def test_the_certificate_of_a_participant_who_left_the_registry(sandbox, acme):
    ok(sandbox.call("PUT", "/registry", {"participants": [{"name": "BOREAL"}]}))
    assert not let_in(acme.client, PARTICIPANT, sandbox, 401, "certificate")


@pytest.mark.parametrize(
    "headers",
    [{}, {"Authorization": f"Bearer {TOKEN}x"}, {"Cookie": f"topase_sim_session={TOKEN}"}],
    ids=["none", "wrong", "forged cookie"],
)
def test_a_missing_or_wrong_token(locked, headers):
    sandbox = locked.sandbox()
    with plain_client(locked.control_url) as stranger:
        admitted = let_in(stranger, ON_THE_CONTROL_PORT, sandbox, 401, "needs its token", headers)
    assert admitted == NEED_NO_TOKEN


def test_a_browser_without_the_token_gets_no_further_than_signing_in(locked):
    sandbox = locked.sandbox()
    with plain_client(locked.control_url) as browser:
        for route in ON_THE_CONTROL_PORT:
            answer = browser.request(route.method, route.path(sandbox.id), headers=HTML)
            refused = answer.status_code == 401 or answer.headers.get("location") == "/sign-in"
            assert refused or str(route) in NEED_NO_TOKEN, route


def test_a_foreign_host_on_an_open_control_port(server, sandbox):
    foreign = {"Host": "evil.example"}
    assert not let_in(server.control, ON_THE_CONTROL_PORT, sandbox, 403, "Host is", foreign)


@pytest.mark.parametrize("origin", ["https://evil.example", "null"])
def test_a_foreign_origin_whatever_else_is_presented(server, locked, sandbox, acme, origin):
    for client, routes, there in (
        (acme.client, PARTICIPANT, sandbox),
        (server.control, ON_THE_CONTROL_PORT, sandbox),
        (locked.control, ON_THE_CONTROL_PORT, locked.sandbox()),
    ):
        assert not let_in(client, routes, there, 403, "Origin is", {"Origin": origin})


def test_a_write_from_another_site_that_hides_its_origin(server, sandbox, acme):
    foreign = {"Sec-Fetch-Site": "cross-site"}
    for client, routes in ((acme.client, PARTICIPANT), (server.control, ON_THE_CONTROL_PORT)):
        writes = [route for route in routes if route.method not in ("GET", "HEAD")]
        assert not let_in(client, writes, sandbox, 403, "Sec-Fetch-Site is", foreign)


def test_no_control_route_and_no_mirror_is_on_the_tls_port(sandbox, acme):
    def is_served(route):
        answer = acme.client.request(route.method, route.path(sandbox.id))
        said = answer.headers.get("x-sim-detail", answer.text)
        return answer.status_code != 404 or "Nothing is served" not in said

    assert set(map(str, filter(is_served, ON_THE_CONTROL_PORT))) == ON_BOTH_PORTS
