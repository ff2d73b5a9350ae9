import base64
import hashlib
import ssl
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.support import own_ca
from tests.support.bids import ACME, document, mrid
from tests.support.simulator import API, NOW, ok, problem, rte_error, serving

CERTIFICATES = "/participants/ACME/certificates"


def test_a_certificate_picks_the_sandbox_and_the_participant(server, sandbox, acme):
    assert ok(acme.client.get("/sim/v1/me")).json() == {
        "sandbox": sandbox.id,
        "name": "ACME",
        "eic": ACME,
        "roles": ["bsp", "scheduling_agent"],
        "covadis": None,
        "addresses": ["acme@participants.example"],
        "technical_address": "acme@participants.example",
        "clock": {"now": NOW, "speed": 0},
    }
    der = ssl.PEM_cert_to_DER_cert(acme.certificate["certificate_pem"])
    assert acme.certificate["fingerprint"] == hashlib.sha256(der).hexdigest()
    acme.file(document())
    assert server.sandbox().participant().states() == {}
    assert sandbox.participant("BOREAL").states() == {}
    assert sandbox.participant("acme").states() == {mrid(): "A73"}


def test_no_certificate_is_401_on_every_path(server):
    anonymous = ssl.create_default_context(cadata=server.ca)
    with httpx.Client(base_url=server.url, verify=anonymous, trust_env=False) as client:
        for path in (f"{API}/offer-report", "/topase-web/ext/swagger-ui.html", "/nothing"):
            assert rte_error(client.get(path), 401)["error"] == "Unauthorized"
        rte_error(client.post(f"{API}/documents/offers", content=document()), 401)
        assert "No client certificate" in problem(client.get("/sim/v1/me"), 401)


def test_revoking_stops_an_open_connection(server, sandbox, acme):
    def port(response):
        return response.extensions["network_stream"].get_extra_info("client_addr")

    before = port(ok(acme.client.get("/sim/v1/me")))
    path = f"/certificates/{acme.certificate['fingerprint']}"
    problem(server.sandbox().call("DELETE", path), 404)
    assert len(sandbox.get("/certificates")["items"]) == 1
    ok(sandbox.call("DELETE", path), 204)
    refused = acme.report()
    rte_error(refused, 401)
    assert port(refused) == before
    problem(sandbox.call("DELETE", path), 404)


def test_a_participant_that_leaves_the_registry_is_401(sandbox, acme):
    ok(sandbox.call("PUT", "/registry", {"participants": []}))
    assert "no longer in the registry" in rte_error(acme.report(), 401)["message"]
    assert "no participant 'ACME'" in problem(sandbox.call("POST", CERTIFICATES, {}), 404)


def test_a_caller_without_the_role_is_403(server):
    roles = {"AGENT": ["scheduling_agent"], "GRID": ["dso"]}
    sandbox = server.sandbox(participants=[{"name": n, "roles": r} for n, r in roles.items()])
    agent, grid = sandbox.participant("AGENT"), sandbox.participant("GRID")
    assert rte_error(agent.post(document()), 403)["timestamp"] == "2027-03-10T09:00:00.000+0000"
    rte_error(agent.report(), 403)
    rte_error(agent.client.get(f"{API}/submission/status/1"), 404)
    rte_error(grid.client.get(f"{API}/submission/status/1"), 403)
    problem(grid.client.get("/sim/v1/me/samples/rr-bids"), 403)


def test_a_certificate_moves_between_sandboxes_only_when_asked(server, acme):
    other = server.sandbox()
    own = {"certificate_pem": acme.certificate["certificate_pem"]}
    assert "move" in problem(other.call("POST", CERTIFICATES, own), 409)
    assert acme.client.get("/sim/v1/me").json()["sandbox"] == acme.sandbox.id
    moved = ok(other.call("POST", CERTIFICATES, own | {"move": True}), 201).json()
    assert (moved["fingerprint"], moved["private_key_pem"]) == (
        acme.certificate["fingerprint"],
        None,
    )
    assert acme.client.get("/sim/v1/me").json()["sandbox"] == other.id
    ok(other.call("POST", CERTIFICATES, own), 201)


def test_simultaneous_moves_all_succeed(server, acme):
    own = {"certificate_pem": acme.certificate["certificate_pem"], "move": True}
    targets = [server.sandbox() for _ in range(4)] * 8
    with ThreadPoolExecutor(4) as pool:
        answers = pool.map(lambda each: each.call("POST", CERTIFICATES, own).status_code, targets)
    assert set(answers) == {201}


def test_a_private_key_is_refused_and_not_echoed(sandbox, acme):
    key = acme.certificate["private_key_pem"]
    detail = problem(sandbox.call("POST", CERTIFICATES, {"certificate_pem": key}), 422)
    assert "private key" in detail
    assert not any(line[:8] in detail for line in key.splitlines()[1:-1])


def test_the_users_own_certificates(tmp_path, empty_database):
    authority = own_ca.make("Fictional CA")
    mine, unregistered = own_ca.make("mine", authority), own_ca.make("other", authority)
    expired = own_ca.make("expired", authority, days=(-2, -1))
    foreign = own_ca.make("foreign", own_ca.make("Another CA"))
    (tmp_path / "own-ca.pem").write_text(authority["certificate_pem"])
    listed = [each["certificate_pem"] for each in (mine, expired, foreign)]
    participants = [{"name": "ACME", "certificates": listed}]
    with serving(tmp_path, empty_database, f"--trust-ca={tmp_path / 'own-ca.pem'}") as server:
        sandbox = server.sandbox(participants=participants)
        me = sandbox.holding(mine).client
        assert ok(me.get("/sim/v1/me")).json()["name"] == "ACME"
        rte_error(sandbox.holding(unregistered).report(), 401)
        for unusable in (expired, foreign):
            # On Python 3.15, the failure would otherwise recur on this thread's next TLS read.
            with ThreadPoolExecutor(1) as thread, pytest.raises(httpx.TransportError):
                thread.submit(sandbox.holding(unusable).report).result()
        problem(server.create({"id": "second", "participants": participants}), 409)
        problem(server.control.get("/sim/v1/sandboxes/second"), 404)
        ok(sandbox.call("PUT", "/registry", {"participants": [{"name": "ACME"}]}))
        problem(me.get("/sim/v1/me"), 401)
        ok(sandbox.call("POST", "/reset"))
        ok(me.get("/sim/v1/me"))


@pytest.mark.parametrize("flaw", ["expired", "not_yet_valid", "foreign"])
def test_a_flawed_certificate_is_registered_and_fails_the_handshake(topase, flaw):
    certificate = topase.issue_certificate("ACME", flaw=flaw)
    assert certificate.fingerprint in [each.fingerprint for each in topase.certificates()]
    with topase.holder_of(certificate) as holder, pytest.raises(httpx.TransportError):
        holder.client.get("/sim/v1/me")


def test_a_legacy_pkcs12_file_has_the_old_cipher(topase):
    triple_des = bytes.fromhex("060a2a864886f70d010c0103")  # pbeWithSHAAnd3-KeyTripleDES-CBC
    bundles = (topase.issue_certificate("ACME", legacy_pkcs12=old) for old in (True, False))
    assert [triple_des in base64.b64decode(each.pkcs12_base64) for each in bundles] == [True, False]


def test_your_own_certificate_takes_no_flaw_or_format(one_server):
    sandbox, path = one_server.sandbox(), "/participants/ACME/certificates"
    own = {"certificate_pem": one_server.ca}
    assert "not your own" in problem(sandbox.call("POST", path, own | {"flaw": "expired"}), 422)
    assert "not your own" in problem(sandbox.call("POST", path, own, format="pem"), 422)
