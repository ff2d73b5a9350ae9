"""A proxy has ended the client's TLS, and passes its certificate on in a header."""

import ssl
import sys
from base64 import b64decode, b64encode
from itertools import product
from urllib.parse import quote

import httpx
import pytest

from tests.support import own_ca
from tests.support.command import FREE_PORTS, one_line
from tests.support.needs import need
from tests.support.simulator import API, ok, problem, rte_error, serving

HEADER = "X-Client-Cert"
PROXY, STRANGER = "127.0.0.2", "127.0.0.1"
AUTHORITY = own_ca.make("My CA")


def bare(pem):
    return "".join(pem.splitlines()[1:-1])


@pytest.fixture(scope="module")
def behind(tmp_path_factory):
    need(sys.platform == "linux", "a loopback with several addresses")
    folder = tmp_path_factory.mktemp("proxied")
    (folder / "own.pem").write_text(AUTHORITY["certificate_pem"])
    options = (f"--proxy-header={HEADER}", "--proxy-address=127.0.0.2/31", "--proxy-port=0")
    with serving(folder, None, *options, f"--trust-ca={folder / 'own.pem'}") as server:
        yield server


@pytest.fixture(params=["tls", "plain"])
def call(request, behind):
    url = behind.url if request.param == "tls" else f"http://localhost:{behind.running.proxy_port}"
    context = ssl.create_default_context(cadata=behind.ca)

    def get(*values, source=PROXY, path="/sim/v1/me"):
        transport = httpx.HTTPTransport(verify=context, local_address=source)
        with httpx.Client(base_url=url, transport=transport, trust_env=False) as client:
            return client.get(path, headers=[(HEADER, value) for value in values])

    return get


def pem_of(server, **wanted):
    issued = server.sandbox().call("POST", "/participants/BOREAL/certificates", wanted)
    return ok(issued, 201).json()["certificate_pem"]


@pytest.mark.parametrize(
    "written",
    [
        lambda pem: quote(pem, safe=""),
        lambda pem: quote(pem, safe="+=/"),
        lambda pem: pem.replace("\n", " ").strip(),
        bare,
        lambda pem: f":{bare(pem)}:",
        lambda pem: f'Hash=00;Cert="{quote(pem, safe="")}";Subject="CN=a,O=b"',
    ],
    ids=["nginx", "load balancer", "apache", "haproxy", "rfc 9440", "envoy"],
)
def test_the_header_names_the_caller(behind, call, written):
    assert ok(call(written(pem_of(behind)))).json()["name"] == "BOREAL"


def test_another_address_is_not_believed(behind, call):
    value = bare(pem_of(behind))
    assert "does not list" in problem(call(value, source=STRANGER), 401)
    assert "does not list" in problem(call(value, source="127.0.0.4"), 401)
    assert ok(call(value, source="127.0.0.3")).json()["name"] == "BOREAL"


def test_without_the_switch_the_header_is_nothing(one_server):
    context = ssl.create_default_context(cadata=one_server.ca)
    headers = {HEADER: bare(pem_of(one_server))}
    answer = httpx.get(
        f"{one_server.url}/sim/v1/me", headers=headers, verify=context, trust_env=False
    )
    assert problem(answer, 401) == "No client certificate was presented."


@pytest.mark.parametrize(
    ("flaw", "said"),
    [
        ("expired", "expired at"),
        ("not_yet_valid", "not valid before"),
        ("foreign", "not a trusted CA"),
        ("unregistered", "belongs to no sandbox"),
    ],
)
def test_what_the_handshake_would_refuse_is_refused(behind, call, flaw, said):
    answer = call(bare(pem_of(behind, flaw=flaw)), path=f"{API}/offer-report")
    assert said in rte_error(answer, 401)["message"]


def test_a_users_own_ca_counts_and_a_leaf_is_no_ca(behind, call):
    mine = own_ca.make("me", AUTHORITY)
    forged = own_ca.make("forged", mine)
    for each in (mine, forged):
        pem_of(behind, certificate_pem=each["certificate_pem"])
    assert call(bare(mine["certificate_pem"])).status_code == 200
    chain = f"{bare(forged['certificate_pem'])},{bare(mine['certificate_pem'])}"
    assert "not a trusted CA" in problem(call(chain), 401)


def test_a_missing_damaged_or_repeated_header(behind, call):
    value = bare(pem_of(behind))
    for values, said in (
        ((), "No client certificate"),
        (("",), "No client certificate"),
        (("(null)",), "Expected a certificate"),
        ((value[:-20],), "Expected a certificate"),
        ((value, value), "is repeated"),
        ((f"Cert={value},Cert={value}",), "is repeated"),
    ):
        assert said in problem(call(*values), 401)


def test_a_certificate_damaged_at_any_byte_is_401(behind):
    der = b64decode(bare(pem_of(behind)))
    transport = httpx.HTTPTransport(local_address=PROXY)
    url = f"http://localhost:{behind.running.proxy_port}/sim/v1/me"
    with httpx.Client(transport=transport, trust_env=False) as client:
        for place, mask in product(range(len(der)), (0x0F, 0x80)):
            damaged = der[:place] + bytes([der[place] ^ mask]) + der[place + 1 :]
            assert client.get(url, headers={HEADER: b64encode(damaged)}).status_code == 401, place


def test_the_port_for_proxies_has_no_control_route(behind, call):
    assert call(bare(pem_of(behind)), path="/sim/v1/sandboxes").status_code == 404


def test_a_direct_client_still_works(behind):
    assert behind.sandbox().participant().client.get("/sim/v1/me").status_code == 200


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ([f"--proxy-header={HEADER}"], "go together"),
        (["--proxy-address=10.0.0.1"], "go together"),
        ([f"--proxy-header={HEADER}", "--proxy-address=proxy"], "--proxy-address is 'proxy'"),
        (["--proxy-header=a b", "--proxy-address=::1"], "--proxy-header is 'a b'"),
        (["--proxy-port=0"], "needs --proxy-header"),
    ],
)
def test_half_a_setting_stops_the_server(command, options, said):
    assert said in one_line(command("serve", *FREE_PORTS, *options))
