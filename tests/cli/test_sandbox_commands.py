import stat

import httpx
import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.serialization import pkcs12

from tests.support import own_ca
from tests.support.command import one_line
from tests.support.simulator import NOW
from topase_sim.testing.tls import client_context


@pytest.fixture
def run(command, one_server, monkeypatch):
    monkeypatch.setenv("TOPASE_SIM_URL", one_server.control_url)
    return command


@pytest.fixture
def own(run, monkeypatch):
    made = run("sandbox", "create", "--at", NOW, "--json").json()["id"]
    monkeypatch.setenv("TOPASE_SIM_SANDBOX", made)
    return made


def test_a_sandboxs_life(run, tmp_path):
    (tmp_path / "mine.yaml").write_text("participants: [{name: VOLTAIR}]")
    options = ("--scenario", "mine.yaml", "--at", NOW, "--ttl", "PT1H", "--preset", "realistic")
    made = run("sandbox", "create", "by-command", *options).stdout.splitlines()[1]
    assert made.startswith("by-command  2027-03-10T09:00:00Z (Wed 10:00 in Paris), frozen  VOLTAIR")
    assert run("sandbox", "clone", "by-command", "its-clone").returncode == 0
    assert run("sandbox", "show", "its-clone", "--json").json()["settings"]["pending_polls"] == 2
    assert run("sandbox", "reset", "its-clone").returncode == 0
    assert run("sandbox", "delete", "by-command").returncode == 0
    listed = {each["id"] for each in run("sandbox", "--json").json()["items"]}
    assert listed & {"default", "by-command", "its-clone"} == {"default", "its-clone"}


def test_the_clock(run, own, simulator):
    sandbox = simulator.sandbox(own)
    assert run("clock", "--json").json() == {"now": NOW, "speed": 0}
    assert "Nothing is on the agenda" in one_line(run("clock", "advance"))
    with sandbox:
        sandbox.participant("ACME").file(sandbox.sample("rr-bids"))
    assert "2027-03-10T10:00:00Z  rr-gate" in run("clock", "agenda").stdout
    moves = ((), ("--by", "PT5M"), ("--to", "2027-03-11T00:00+01:00"))
    assert [run("clock", "advance", *move).stdout[:20] for move in moves] == [
        "2027-03-10T10:00:00Z",
        "2027-03-10T10:05:00Z",
        "2027-03-10T23:00:00Z",
    ]
    assert "cannot go back" in one_line(run("clock", "advance", "--to", NOW))
    assert run("clock", "speed", "60").stdout.endswith("runs at speed 60\n")


def test_a_certificate_is_written_used_and_revoked(run, own, one_server, tmp_path):
    files = run("cert", "issue", "BOREAL", "--json").json()
    assert files["key"] == f"certs/{own}-BOREAL.key"
    assert stat.S_IMODE((tmp_path / files["key"]).stat().st_mode) == 0o600
    context = client_context(
        *((tmp_path / files[role]).read_text() for role in ("ca", "cert", "key"))
    )
    with httpx.Client(base_url=one_server.url, verify=context, trust_env=False) as client:
        assert client.get("/sim/v1/me").json()["sandbox"] == own
        assert f"{files['fingerprint']}  BOREAL" in run("cert").stdout
        assert run("cert", "revoke", files["fingerprint"]).returncode == 0
        assert client.get("/sim/v1/me").status_code == 401


def test_another_servers_ca_is_not_overwritten(run, own, tmp_path):
    (tmp_path / "certs").mkdir()
    (tmp_path / "certs/ca.pem").write_text("another")
    assert run("cert", "issue", "ACME", "--json").json()["ca"] == f"certs/{own}-ACME-ca.pem"
    assert (tmp_path / "certs/ca.pem").read_text() == "another"


@pytest.mark.parametrize("form", ["pem with its key", "der", "pkcs12", "utf-16"])
def test_a_users_own_certificate_is_registered_without_its_key(run, own, tmp_path, form):
    mine = own_ca.make("mine")
    locked = serialization.BestAvailableEncryption(b"secret")
    content = {
        "pem with its key": (mine["private_key_pem"] + mine["certificate_pem"]).encode(),
        "der": mine["certificate"].public_bytes(serialization.Encoding.DER),
        "pkcs12": pkcs12.serialize_key_and_certificates(
            None, mine["key"], mine["certificate"], None, locked
        ),
        "utf-16": mine["certificate_pem"].replace("\n", "\r\n").encode("utf-16"),
    }[form]
    (tmp_path / "mine").write_bytes(content)
    done = run("cert", "register", "ACME", "mine", "--password", "secret", "--json")
    assert done.json()["certificate_pem"] == mine["certificate_pem"]


def test_the_rules_need_no_server(command, simulator):
    served = [rule.model_dump() for rule in simulator.rules()]
    assert command("rules", "--json").json()["items"] == served
    assert len(command("rules", "--kind", "schedules").stdout.splitlines()) == 1 + len(
        simulator.rules("schedules")
    )
    assert command("rules", "z40").stdout.startswith("pa.schedule.registry-unreachable: Z40")
    assert "       fix: Write 1 in" in command("rules", "rr.bid.step").stdout
    assert "the nearest is rr.bid.step" in one_line(command("rules", "rr.bid.steep"))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["clock", "--sandbox", "missing"], "There is no sandbox 'missing'"),
        (["sandbox", "delete", ".."], "names nothing"),
        (["sandbox", "delete", "default?x"], "There is no sandbox 'default?x'"),
        (["sandbox", "create", "--ttl", "1h"], "ttl is '1h'"),
        (["sandbox", "create", "--scenario", "missing.yaml"], "Cannot read the scenario"),
        (["clock", "speed", "nan"], "speed"),
        (["sandbox", "create", "\udce9"], "id is"),
        (["sandbox", "show", "\udce9"], "There is no sandbox"),
        (["coverage", "--participant", "\udce9"], "is not valid text"),
        (["clock", "--url", "localhost"], "not a URL such as http://"),
        (["clock", "--control-token", "é"], "printable ASCII"),
        (["cert", "issue", "../../x"], "Nothing is served"),
        (["cert", "register", "ACME", "missing.pem"], "Cannot read missing.pem"),
    ],
)
def test_a_mistake_gets_one_line(run, arguments, said):
    assert said in one_line(run(*arguments))
