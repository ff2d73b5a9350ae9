"""A Java key store that holds another key besides the simulator's."""

import shutil

import pytest

from tests.support import java
from tests.support.simulator import API

pytestmark = pytest.mark.long


def copy(source, destination, *options):
    passwords = ("-srcstorepass", java.PASSWORD, "-deststorepass", java.PASSWORD)
    stores = ("-srckeystore", source, "-destkeystore", destination)
    java.keytool("-importkeystore", *stores, *passwords, *options)


def test_doctor_names_the_cause_and_its_way_out_works(command, one_server, tmp_path):
    certs, both, one = one_server.running.certs_dir, tmp_path / "both.p12", tmp_path / "one.p12"
    other_key = ("-alias", "other", "-dname", "CN=other", "-keyalg", "EC")
    java.keytool("-genkeypair", *other_key, "-keystore", both, "-storepass", java.PASSWORD)
    copy(certs / "ACME.p12", both)
    copy(both, one, "-srcalias", "acme")
    copy(both, tmp_path / "both.jks", "-deststoretype", "JKS")
    shutil.copytree(certs, tmp_path / "certs")

    def doctor(store):
        done = command("doctor", one_server.url, "--cert", store)
        return done.returncode, done.stdout

    code, said = doctor(both)
    assert code == 1
    assert "holds 2 private keys. The server's handshake names no acceptable CA" in said
    assert "-deststoretype PKCS12" in doctor("both.jks")[1]
    assert doctor(one)[0] == 0

    trust = java.trust_store(one_server, tmp_path)
    post = [f"{one_server.url}{API}/nothing 1 direct sized"]  # 404 for a caller that is known
    assert [java.posted(post, trust, store) for store in (both, one)] == [["cut"], ["404"]]
