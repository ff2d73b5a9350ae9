"""Killing the server and taking its storage away, under load. SOAK=1 gives the long form."""

import os
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from random import Random

import psutil
import psycopg
import pytest

from tests.support.bids import document
from tests.support.needs import need, program
from tests.support.postgres import running_postgres
from tests.support.simulator import API, Sandbox, eventually, ok, problem, rte_error, serving
from tests.support.traffic import Traffic
from topase_sim.testing.tls import client_context

pytestmark = pytest.mark.long

KILLS, OUTAGES = (50, 5) if os.environ.get("SOAK") else (2, 1)


@pytest.fixture(scope="module")
def own_postgres():
    with running_postgres() as running:
        yield running


def is_ready(server):
    return server.control.get("/readyz").status_code == 200


def test_kill_9_at_random_moments_loses_no_ticket(tmp_path, empty_database):
    chance, traffic = Random(8), None
    for _ in range(KILLS):
        with serving(tmp_path, empty_database) as server:
            traffic = traffic or Traffic(server)
            with traffic.against(server, may_be_cut=True):
                traffic.await_tickets(chance.randint(4, 20))
                server.running.process.kill()
    with serving(tmp_path, empty_database) as server:
        traffic.check(server)
    assert traffic.failures == 0


@pytest.mark.parametrize("blow", ["crash", "refuse_writes"])
def test_it_outlives_what_befalls_postgresql(tmp_path, own_postgres, blow):
    if blow == "refuse_writes":
        program("prlimit")
    with serving(tmp_path, own_postgres.new_database()) as server:
        traffic = Traffic(server)
        with traffic.against(server):
            for _ in range(OUTAGES):
                traffic.await_tickets(10)
                getattr(own_postgres, blow)()
                traffic.await_failures(8)
                problem(server.control.get("/readyz"), 503)
                ok(server.control.get("/healthz"))
                assert "topase_sim_database_up 0.0" in ok(server.control.get("/metrics")).text
                own_postgres.crash()
                own_postgres.start()
                eventually(lambda: is_ready(server))
            traffic.await_tickets(10)
        traffic.check(server)
        assert "Traceback" not in server.running.log.read_text()


def test_after_a_restart_of_postgresql_the_very_first_request_works(tmp_path, own_postgres):
    with serving(tmp_path, own_postgres.new_database()) as server:
        acme = server.sandbox().participant()
        ticket = acme.ticket(document())
        own_postgres.crash()
        own_postgres.start()
        assert acme.status(ticket) == "DONE"
        assert acme.file(document(revision=2)).codes == ["A01"]


def test_a_silent_postgresql_holds_up_neither_callers_nor_a_stop(tmp_path, own_postgres):
    url = own_postgres.new_database()
    with serving(tmp_path / "a", url) as server, serving(tmp_path / "b", url) as leaving:
        acme = server.sandbox().participant()
        status = f"{API}/submission/status/{acme.ticket(document())}"
        with own_postgres.paused(), ThreadPoolExecutor(100) as pool:
            leaving.running.process.terminate()
            ready = pool.submit(server.control.get, "/readyz")
            for answer in pool.map(acme.client.get, [status] * 80):  # in turns, it would time out
                rte_error(answer, 500)
            problem(ready.result(), 503)
            leaving.running.process.wait(30)
        ok(acme.client.get(status))


def test_a_read_only_postgresql_is_still_read_and_is_not_ready(tmp_path, own_postgres):
    def become(read_only):
        own_postgres.execute(
            f"ALTER DATABASE {name} SET default_transaction_read_only = {read_only}"
        )
        own_postgres.execute(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'"
        )

    url = own_postgres.new_database()
    name = url.rpartition("/")[2]
    with serving(tmp_path, url) as server:
        acme = server.sandbox().participant()
        ticket = acme.ticket(document())
        become("on")
        rte_error(acme.post(document(revision=2)), 500)
        assert "takes no writes" in problem(server.control.get("/readyz"), 503)
        assert acme.status(ticket) == "DONE"
        become("off")
        ok(server.control.get("/readyz"))
        assert acme.file(document(revision=2)).codes == ["A01"]


@pytest.mark.parametrize(
    ("table", "when"), [("tickets", ""), ("rr_bids", ""), ("tickets", "INITIALLY DEFERRED")]
)
def test_an_internal_error_of_postgresql_is_an_outage_and_no_verdict(
    tmp_path, own_postgres, table, when
):
    """In a statement, in a bulk copy and at the commit. A file that cannot grow gives one."""
    url = own_postgres.new_database()
    with serving(tmp_path, url) as server, psycopg.connect(url, autocommit=True) as database:
        acme = server.sandbox().participant()
        database.execute(
            "CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql"
            " AS $$ BEGIN RAISE 'could not write' USING ERRCODE = 'XX000'; END $$;"
            f"CREATE CONSTRAINT TRIGGER failing AFTER INSERT ON {table} {when}"
            " FOR EACH ROW EXECUTE FUNCTION fail()"
        )
        rte_error(acme.post(document()), 500)
        database.execute("DROP FUNCTION fail CASCADE")
        assert acme.file(document()).codes == ["A01"]
        log = server.running.log.read_text()
    assert "The database failed: could not write" in log
    assert "Traceback" not in log


def test_on_a_full_disk_sqlite_is_still_read_and_then_recovers(tmp_path):
    need(sys.platform == "linux", "Linux, to limit the size of another process's files")
    with serving(tmp_path) as server:
        process, traffic = psutil.Process(server.running.process.pid), Traffic(server)
        acme = server.sandbox().participant()
        ticket, unlimited = acme.ticket(document()), process.rlimit(psutil.RLIMIT_FSIZE)
        with traffic.against(server):
            for _ in range(OUTAGES):
                traffic.await_tickets(10)
                process.rlimit(psutil.RLIMIT_FSIZE, (100_000, unlimited[1]))  # room for the log
                traffic.await_failures(8)
                assert "disk may be full" in problem(server.control.get("/readyz"), 503)
                assert acme.status(ticket) == "DONE"
                process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
                ok(server.control.get("/readyz"))
            traffic.await_tickets(10)
        traffic.check(server)
        assert server.sql("PRAGMA integrity_check") == [("ok",)]
        log = server.running.log.read_text()
    assert "The database failed: disk I/O error" in log
    assert "Traceback" not in log


@pytest.mark.parametrize("workers", [1, 2])
def test_sigterm_finishes_the_requests_in_flight(tmp_path, postgres, workers):
    url, content = postgres.new_database() if workers > 1 else None, document()
    with serving(tmp_path, url, f"--workers={workers}") as server:
        acme, process = server.sandbox().participant(), server.running.process
        pair, address = acme.certificate, ("127.0.0.1", acme.client.base_url.port)
        context = client_context(server.ca, pair["certificate_pem"], pair["private_key_pem"])
        with context.wrap_socket(
            socket.create_connection(address), server_hostname="localhost"
        ) as tls:
            tls.settimeout(30)
            tls.sendall(
                f"POST {API}/documents/offers HTTP/1.1\r\nHost: localhost\r\n"
                "Expect: 100-continue\r\n"
                f"Content-Type: application/xml\r\nContent-Length: {len(content)}\r\n\r\n".encode()
            )
            assert tls.recv(100).startswith(b"HTTP/1.1 100")
            process.terminate()
            eventually(lambda: not listens(process.pid))
            process.terminate()  # as when both a service manager and a supervisor send one
            tls.sendall(content)
            assert tls.recv(1000).startswith(b"HTTP/1.1 200")
        assert process.wait(30) == 0
        assert server.running.log.read_text() == ""
    with serving(tmp_path, url) as server:
        (entry,) = Sandbox(server, acme.sandbox.id).get("/journal")["items"]
        assert Sandbox(server, acme.sandbox.id).holding(pair).ack(
            entry["facts"]["ticket"]
        ).codes == ["A01"]


def listens(pid):
    """Whether the server or a worker still holds a port open."""
    try:
        family = (psutil.Process(pid), *psutil.Process(pid).children())
        return any(each.status == "LISTEN" for one in family for each in one.net_connections())
    except psutil.NoSuchProcess:  # one has just ended
        return True
