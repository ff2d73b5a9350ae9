"""The certificates work in other people's TLS stacks."""

import json
import socket
import ssl
import subprocess

import pytest
from cryptography import x509
from cryptography.x509.verification import PolicyBuilder, Store, VerificationError

from tests.support.needs import program
from topase_sim.pki import certificates


def run(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


@pytest.mark.parametrize("form", ["pem", "p12"])
def test_curl(one_server, form):
    folder = one_server.running.certs_dir
    identity = {
        "pem": ["--cert", folder / "ACME.pem", "--key", folder / "ACME.key"],
        "p12": ["--cert-type", "P12", "--cert", f"{folder / 'ACME.p12'}:changeit"],
    }[form]
    curl = [program("curl"), "--noproxy", "*", "--cacert", folder / "ca.pem", *identity]
    me = json.loads(run(*curl, f"{one_server.url}/sim/v1/me"))
    assert (me["sandbox"], me["name"]) == ("default", "ACME")


def test_the_servers_names(one_server):
    context = ssl.create_default_context(cadata=one_server.control.get("/sim/v1/ca.pem").text)
    context.verify_flags |= ssl.VERIFY_X509_STRICT

    def handshake(name):
        address = ("127.0.0.1", int(one_server.url.rpartition(":")[2]))
        with (
            socket.create_connection(address) as plain,
            context.wrap_socket(plain, server_hostname=name) as tls,
        ):
            return tls.version()

    assert {handshake(name) for name in ("localhost", "127.0.0.1", "::1", "topase-sim")} == {
        "TLSv1.3"
    }
    with pytest.raises(ssl.SSLCertVerificationError):
        handshake("elsewhere.example")


@pytest.mark.parametrize(("name", "trusted"), [("sim.example", True), ("bank.example", False)])
def test_the_server_ca_cannot_vouch_for_another_site(name, trusted):
    authority = certificates.server_authority(["localhost", "sim.example"])
    leaf = certificates.server_certificate(authority, [name]).certificate
    verifier = (
        PolicyBuilder()
        .store(Store([authority.certificate]))
        .build_server_verifier(x509.DNSName(name))
    )
    if trusted:
        assert verifier.verify(leaf, []) == [leaf, authority.certificate]
    else:
        with pytest.raises(VerificationError, match="constraints"):
            verifier.verify(leaf, [])
