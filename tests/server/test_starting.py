import json
import socket
import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from tests.support.bids import ACME, bid, document, mrid
from tests.support.command import COMMAND, FREE_PORTS, environment, one_line, topase_sim
from tests.support.needs import program
from tests.support.postgres import free_port
from tests.support.simulator import Participant, Sandbox, ok, problem, rte_error, serving

pytestmark = pytest.mark.long


def refusal(folder, *options, **variables):
    return one_line(topase_sim(folder, "serve", *options, **variables))


def from_files(server, name="ACME"):
    files = (server.running.certs_dir / f"{name}.{suffix}" for suffix in ("pem", "key"))
    client = server.client(*(file.read_text() for file in files))
    return Participant(Sandbox(server, "default"), client, None)


def certificate_files(folder):
    return {path.name: path.read_bytes() for path in (folder / "certs").iterdir()}


def test_the_printed_curl_line_works_as_pasted_and_sigterm_is_quiet(tmp_path):
    program("curl")
    folder = tmp_path / "a folder's name"
    folder.mkdir()
    variables = environment(TOPASE_SIM_PORT="0", TOPASE_SIM_CONTROL_PORT="0", NO_PROXY="*")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, "serve"], cwd=folder, env=variables, **pipes) as server:
        try:
            line = next(line for line in server.stdout if line.startswith("  curl"))
            pasted = subprocess.run(line, shell=True, cwd=tmp_path, env=variables, **pipes)
        finally:
            server.terminate()
        assert (server.wait(), server.stderr.read()) == (0, "")
    assert json.loads(pasted.stdout)["name"] == "ACME"
    private = [
        *folder.glob("certs/*.key"),
        *folder.glob("certs/*.p12"),
        *folder.glob(".topase-sim/*"),
    ]
    assert len(private) >= 5
    assert {path.stat().st_mode & 0o077 for path in private} == {0}


def test_a_ticket_survives_kill_9_and_so_do_the_certificates(tmp_path, empty_database):
    with serving(tmp_path, empty_database) as server:
        files = certificate_files(tmp_path)
        acme = server.sandbox().participant()
        ticket = acme.ticket(document([bid(str(n)) for n in range(100)]))
        server.running.process.kill()
    with serving(tmp_path, empty_database) as server:
        again = Sandbox(server, acme.sandbox.id).holding(acme.certificate)
        assert again.status(ticket) == "DONE"
        assert again.ack(ticket).codes == ["A01"]
        assert len(again.states()) == 100
        assert (certificate_files(tmp_path), server.running.notices) == (files, [])


def test_files_that_no_longer_work_are_made_anew(tmp_path):
    with serving(tmp_path) as server:
        default = Sandbox(server, "default")
        held = {
            each["participant"]: each["fingerprint"]
            for each in default.get("/certificates")["items"]
        }
        ok(default.call("DELETE", f"/certificates/{held['ACME']}"), 204)
        rte_error(from_files(server).report(), 401)
    (tmp_path / "certs" / "BOREAL.key").write_text("damaged")
    with serving(tmp_path) as server:
        for name in ("ACME", "BOREAL"):
            assert ok(from_files(server, name).client.get("/sim/v1/me")).json()["name"] == name


def test_a_new_hostname_makes_a_new_server_ca_and_says_so(tmp_path):
    with serving(tmp_path):
        before = certificate_files(tmp_path)
    with serving(tmp_path, None, "--hostname=Sim.Example", "--hostname=127.0.0.9") as server:
        after = certificate_files(tmp_path)
        assert "new server CA" in server.running.notices[0]
        assert {name for name in after if after[name] != before[name]} == {"ca.pem"}
        for name in ("sim.example", "127.0.0.9"):
            ok(from_files(server).client.get("/sim/v1/me", extensions={"sni_hostname": name}))
            ok(server.control.get("/healthz", headers={"Host": name}))
    with serving(tmp_path) as server:
        assert (certificate_files(tmp_path), server.running.notices) == (after, [])


def test_a_bsp_is_itself_with_five_lines_on_real_time(tmp_path):
    scenario = tmp_path / "mine.yaml"
    scenario.write_text(
        f"participants:\n  - {{name: ca, eic: {ACME}}}\n"
        "balancing_entities:\n  - {code: H1, provider: ca}\n  - {code: H2, provider: ca}\n"
    )
    with serving(tmp_path, None, f"--scenario={scenario}") as server:
        me = from_files(server, "participant-ca")  # its files must not replace ca.pem
        hour = f"{datetime.now(UTC) + timedelta(days=1):%Y-%m-%dT%H:00Z}"
        ack = me.file(document([bid(eda="H2", hour=hour)], name="ca", hour=hour))
        assert (ack.codes, ack.findings) == (["A01"], [])


def test_a_changed_scenario_stops_the_start_until_reset(tmp_path):
    scenario = tmp_path / "scenario.yaml"
    scenario.write_text("clock: {now: 2027-03-10T09:00:00Z}\n")
    option = f"--scenario={scenario}"
    with serving(tmp_path, None, option) as server:
        from_files(server).file(document())
        files = certificate_files(tmp_path)
    scenario.write_text("# the same\nseed: 0\nclock:\n  now: 2027-03-10T10:00:00+01:00\n")
    with serving(tmp_path, None, option) as server:
        assert from_files(server).states() == {mrid(): "A73"}
    scenario.write_text("clock: {now: 2027-03-10T09:30:00Z}\n")
    assert "--reset" in refusal(tmp_path, *FREE_PORTS, "--data-dir=.", option)
    with serving(tmp_path, None, option, "--reset") as server:
        assert from_files(server).states() == {}
        assert Sandbox(server, "default").get("/clock")["now"] == "2027-03-10T09:30:00Z"
        assert certificate_files(tmp_path) == files


def test_it_says_when_the_default_clock_is_off_real_time(tmp_path):
    with serving(tmp_path) as server:
        Sandbox(server, "default").advance(by="PT2H")
    with serving(tmp_path) as server:
        (notice,) = server.running.notices
        assert "off real time" in notice
        ok(server.control.post(notice.split()[-1]))
    with serving(tmp_path) as server:
        assert server.running.notices == []


@pytest.mark.parametrize("option", ["--port", "--control-port"])
def test_a_port_in_use(tmp_path, option):
    with socket.create_server(("127.0.0.1", 0)) as holder:
        port = holder.getsockname()[1]
        said = refusal(tmp_path, *FREE_PORTS, f"{option}={port}")
    assert (
        said
        == f"Port {port} is in use on 127.0.0.1. Stop what holds it, or choose another {option}."
    )
    assert list(tmp_path.iterdir()) == []


def test_an_unreachable_database(tmp_path):
    address = f"127.0.0.1:{free_port()}/sim"
    said = refusal(
        tmp_path, *FREE_PORTS, TOPASE_SIM_DATABASE_URL=f"postgres://me:hunter2@{address}"
    )
    assert said.startswith(f"Cannot use the database postgresql://me:***@{address}: ")
    assert "hunter2" not in said


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (
            ["--data-dir=a-file/data"],
            "Cannot write to a-file/data: Not a directory. Choose another --data",
        ),
        (["--certs-dir=a-file"], "Cannot write to a-file: File exists. Choose another --certs-dir"),
        (["--database-url=sqlite:///a-file"], "file is not a database"),
        (["--database-url=mysql://me@127.0.0.1/x"], "Expected postgresql://"),
        (["--database-url=nonsense"], "Expected postgresql://"),
        (["--scenario=absent.yaml"], "Cannot read the scenario absent.yaml"),
        (["--scenario=a-file"], "a-file: balancing_entities[0].provider is 'NOBODY'"),
        (["--trust-ca=a-file"], "holds no certificate"),
        (["--hostname=sim:8443"], "--hostname is 'sim:8443'"),
        (["--public-url=sim.example/x"], "--public-url is 'sim.example/x'"),
        (["--control-token=x", "--control-auth=off"], "contradict"),
    ],
    ids=lambda value: value[0][:30],
)
def test_what_cannot_be_used_is_one_line(tmp_path, options, said):
    (tmp_path / "a-file").write_text("balancing_entities: [{code: X, provider: NOBODY}]")
    assert said in refusal(tmp_path, *FREE_PORTS, *options)


def test_a_database_from_a_newer_release_is_left_as_it_is(tmp_path, empty_database):
    with serving(tmp_path, empty_database) as server:
        server.sql("UPDATE alembic_version SET version_num = '9999'")
    where = f"--database-url={empty_database}" if empty_database else "--data-dir=."
    assert "has format 9999, from a newer release" in refusal(tmp_path, *FREE_PORTS, where)
    assert server.sql("SELECT * FROM alembic_version") == [("9999",)]


def test_while_the_database_is_away_it_says_so_and_then_recovers(tmp_path, postgres):
    url = postgres.new_database()
    name = url.rpartition("/")[2]
    with serving(tmp_path, url) as server:
        acme = server.sandbox().participant()
        postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        postgres.execute(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )
        ok(server.control.get("/healthz"))
        problem(server.control.get("/readyz"), 503)
        rte_error(acme.post(document()), 500)
        assert "503" in one_line(topase_sim(tmp_path, "health", f"--url={server.control_url}"))
        postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        ok(server.control.get("/readyz"))
        assert acme.file(document()).codes == ["A01"]
