"""Each cause is brought about for real, and the doctor must name it."""

import socket
from base64 import b64decode

import pytest
from cryptography.hazmat.primitives import serialization

from tests.support import own_ca
from tests.support.simulator import Sandbox, ok, serving
from topase_sim.pki import certificates


@pytest.fixture
def doctor(command, tmp_path):
    def examine(server, *options, url=None, **files):
        for name, content in {"ca": server.ca, **files}.items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
            options += (f"--{name}", name)
        done = command("doctor", url or server.url, "--json", *options)
        failed = {
            each["subject"]: each["message"] for each in done.json()["steps"] if not each["ok"]
        }
        assert (done.returncode, done.json()["ok"]) == ((1, False) if failed else (0, True))
        return failed

    return examine


def issued(server, **wanted):
    return ok(server.sandbox().call("POST", "/participants/ACME/certificates", wanted), 201).json()


def files_of(pair):
    return {"cert": pair["certificate_pem"], "key": pair["private_key_pem"]}


def test_a_sound_certificate(command, one_server, monkeypatch):
    monkeypatch.chdir(one_server.running.certs_dir.parent)
    done = command("doctor", one_server.url, "--cert", "certs/ACME.p12")
    assert done.returncode == 0
    assert done.stdout.endswith(
        "ok   identity: you are ACME (bsp, scheduling_agent) in the sandbox default\n"
    )


@pytest.mark.parametrize(
    ("flaw", "subject", "said"),
    [
        ("expired", "certificate", "expired at 20"),
        ("not_yet_valid", "certificate", "is not valid before 20"),
        ("foreign", "identity", "does not trust the issuer, 'CN=topase-sim foreign CA"),
        ("unregistered", "identity", "belongs to no sandbox"),
    ],
)
def test_a_flawed_certificate(doctor, one_server, flaw, subject, said):
    ((found, message),) = doctor(one_server, **files_of(issued(one_server, flaw=flaw))).items()
    assert (found, said in message) == (subject, True)


def test_a_certificate_of_another_installation_or_for_a_server(doctor, one_server):
    authority = certificates.client_authority()
    for pair, said in (
        (certificates.client_certificate(authority, "default", "ACME"), "another simulator's"),
        (certificates.server_certificate(authority, ["localhost"]), "lacks clientAuth"),
    ):
        (message,) = doctor(one_server, cert=pair.certificate_pem + pair.key_pem).values()
        assert said in message


def test_mistakes_in_the_files(doctor, one_server):
    pair, other = issued(one_server, legacy_pkcs12=True), issued(one_server)
    bundle = b64decode(pair["pkcs12_base64"])
    key = serialization.load_pem_private_key(pair["private_key_pem"].encode(), None)
    locked = key.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(b"secret"),
    )
    cert = pair["certificate_pem"]
    for options, files, said in (
        ((), {}, "Give --cert"),
        ((), {"cert": "hello"}, "not a certificate as PEM, DER or PKCS#12"),
        ((), {"cert": pair["private_key_pem"]}, "holds a key and no certificate"),
        ((), {"cert": cert}, "holds no private key"),
        ((), {"cert": cert, "key": other["private_key_pem"]}, "is not that of the certificate"),
        ((), {"cert": one_server.ca + cert, "key": pair["private_key_pem"]}, "must come before"),
        ((), {"cert": cert, "key": locked}, "is encrypted"),
        (("--password", "wrong"), {"cert": cert, "key": locked}, "does not open the key"),
        (("--password", "wrong"), {"cert": bundle}, "does not open cert"),
        (("--password", "secret"), {"cert": cert, "key": locked}, None),
        ((), {"cert": bundle}, None),
    ):
        failed = list(doctor(one_server, *options, **files).values())
        assert [said in message for message in failed] == ([True] if said else []), failed


def test_mistakes_in_reaching_the_server(doctor, one_server):
    files = files_of(issued(one_server))
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for changes, said in (
            ({"url": f"https://127.0.0.1:{unused.getsockname()[1]}"}, "Nothing answers"),
            ({"url": one_server.control_url}, "Expected the mutual-TLS port"),
            ({"url": one_server.control_url.replace("http", "https")}, "speaks plain HTTP"),
            ({"url": one_server.url.replace("localhost", "127.1")}, "--hostname 127.1"),
            ({"url": "https://localhost:port"}, "is not a URL"),
            ({"ca": own_ca.make("another")["certificate_pem"]}, "not vouched for by ca"),
        ):
            (message,) = doctor(one_server, **files, **changes).values()
            assert said in message


def test_one_run_finds_a_fault_on_each_side(doctor, one_server):
    files = files_of(issued(one_server, flaw="expired"))
    assert list(doctor(one_server, url=one_server.control_url, **files)) == [
        "certificate",
        "connection",
    ]


def test_a_users_own_certificate_step_by_step(doctor, one_server, tmp_path):
    authority = own_ca.make("My CA")
    mine = own_ca.make("me", authority)
    assert "--trust-ca" in doctor(one_server, **files_of(mine))["identity"]
    (tmp_path / "own.pem").write_text(authority["certificate_pem"])
    with serving(tmp_path / "server", None, f"--trust-ca={tmp_path / 'own.pem'}") as server:
        assert "cert register" in doctor(server, **files_of(mine))["identity"]
        own = {"certificate_pem": mine["certificate_pem"]}
        ok(Sandbox(server, "default").call("POST", "/participants/ACME/certificates", own), 201)
        assert doctor(server, **files_of(mine)) == {}
