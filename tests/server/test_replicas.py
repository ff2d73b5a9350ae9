"""Two real servers on one PostgreSQL database."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import timedelta
from itertools import count

import httpx
import pytest

from tests.support.bids import document, mrid
from tests.support.simulator import API, Sandbox, eventually, ok, rte_error, serving
from topase_sim.sandboxes import waiting
from topase_sim.sandboxes.dispatcher import Dispatcher
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.watcher import watcher
from topase_sim.storage.database import Database, database_url


def together(stack, folder, url, *options):
    def start(name):
        return stack.enter_context(serving(folder / name, url, *options))

    with ThreadPoolExecutor() as pool:
        return list(pool.map(start, "ab"))


@pytest.fixture(scope="module")
def replicas(tmp_path_factory, postgres):
    with ExitStack() as stack:
        servers = together(stack, tmp_path_factory.mktemp("replicas"), postgres.new_database())
        yield servers
        assert [each.running.log.read_text() for each in servers] == ["", ""]


@pytest.fixture
def acme(replicas):
    """One certificate of one sandbox, on the first replica and on the second."""
    here = replicas[0].sandbox().participant()
    return here, Sandbox(replicas[1], here.sandbox.id).holding(here.certificate)


def test_they_start_together_on_an_empty_database_with_one_ca_and_one_token(tmp_path, postgres):
    with ExitStack() as stack:
        first, second = together(stack, tmp_path, postgres.new_database(), "--host=0.0.0.0")
        assert first.ca == second.ca
        assert first.sql("SELECT id FROM sandboxes") == [("default",)]
        assert second.control.get("/sim/v1/sandboxes").status_code == 401
        bearer = {"Authorization": f"Bearer {first.running.token}"}
        ok(second.control.get("/sim/v1/sandboxes", headers=bearer))
        files = [(first.running.certs_dir / f"ACME.{each}").read_text() for each in ("pem", "key")]
        ok(second.client(*files).get("/sim/v1/me"))


def test_a_ticket_from_one_is_read_on_the_other(acme):
    here, there = acme
    ticket = here.ticket(document())
    assert (there.status(ticket), there.ack(ticket).codes) == ("DONE", ["A01"])
    assert there.file(document()).codes == ["A51"]


def test_a_clock_move_crosses_over(acme):
    here, there = acme
    here.sandbox.set(processing_delay="PT2H")
    ticket = there.ticket(document())
    assert there.status(ticket) == "PENDING"
    here.sandbox.advance(by="PT2H")
    assert there.status(ticket) == "DONE"
    assert there.sandbox.history(mrid())[-1] == ("2027-03-10T11:00:00Z", "CLOSED")


def test_a_fault_crosses_over_and_is_counted_once(acme):
    here, there = acme
    ticket = there.ticket(document())
    fault = {"path": f"{API}/submission/status/{ticket}", "effect": "error", "status": 503}
    ok(here.sandbox.call("POST", "/faults", fault | {"times": 3}), 201)
    statuses = [who.client.get(fault["path"]).status_code for who in (there, here) * 3]
    assert statuses == [503, 503, 503, 200, 200, 200]


def test_a_revocation_and_a_new_registry_reach_the_other_ones_open_connection(acme):
    here, there = acme
    ticket = there.ticket(document())
    registry = here.sandbox.get("/registry")
    registry["participants"][0]["roles"].append("supplier")
    ok(here.sandbox.call("PUT", "/registry", registry))
    assert "supplier" in ok(there.client.get("/sim/v1/me")).json()["roles"]
    ok(here.sandbox.call("DELETE", f"/certificates/{here.certificate['fingerprint']}"), 204)
    rte_error(there.client.get(f"{API}/submission/status/{ticket}"), 401)


def test_a_waiting_reader_hears_of_the_other_ones_event(acme):
    here, there = acme
    with ThreadPoolExecutor() as pool:
        heard = pool.submit(there.sandbox.get, "/events", type="document", wait=30)
        ticket = here.ticket(document())
        assert [each["data"]["ticket"] for each in heard.result()["items"]] == [ticket]


def test_it_is_woken_and_does_not_have_to_look_again_by_itself(acme, monkeypatch):
    monkeypatch.setattr(waiting, "_SECONDS_BETWEEN_LOOKS", 3600)
    here, _ = acme
    looks = []

    def look():
        """The second look is for the watcher's first sight of the sandbox."""
        looks.append(len(looks))
        if len(looks) == 2:
            here.ticket(document())
        return looks[2:]

    async def still_there():
        return False

    async def wait(sandboxes):
        room, watching = sandboxes.waiting, asyncio.create_task(watcher(sandboxes))
        async with asyncio.timeout(20):
            found = await room.until_found(here.sandbox.id, look, timedelta(hours=1), still_there)
        watching.cancel()
        return found

    url = here.sandbox.server.engine.url.render_as_string(hide_password=False)
    with closing(Database(database_url(url, None))) as database:
        assert asyncio.run(wait(Sandboxes(database, Dispatcher(())))) == [2]


def test_the_watcher_outlives_any_error_of_the_database(postgres):
    async def watch(sandboxes):
        async def one_subject():
            if next(rounds) == 2:
                raise asyncio.CancelledError
            return ["default"]

        sandboxes.waiting.subjects = one_subject
        await watcher(sandboxes)

    rounds = count()
    without_tables = Database(database_url(postgres.new_database(), None))
    with closing(without_tables), pytest.raises(asyncio.CancelledError):
        asyncio.run(watch(Sandboxes(without_tables, Dispatcher(()))))


def test_each_gate_fires_once_though_both_schedulers_and_requests_race_for_it(replicas):
    senders = [replicas[n % 2].sandbox(now="2027-03-10T10:59:59Z").participant() for n in range(12)]
    for sender in senders:
        sender.ticket(document())
    for sender in senders:
        ok(sender.sandbox.call("PATCH", "/clock", {"speed": 1}))
    asked = [Sandbox(each, sender.sandbox.id) for sender in senders[:6] for each in replicas]
    ids = ", ".join(f"'{sender.sandbox.id}'" for sender in senders)
    closed = (
        "SELECT count(*) FROM events JOIN sandboxes ON key = sandbox_key "
        f"WHERE type = 'rr-hour.closed' AND sandboxes.id IN ({ids}) GROUP BY key"
    )
    with ThreadPoolExecutor(len(asked)) as pool:
        eventually(
            lambda: (
                list(pool.map(lambda each: each.get("/clock"), asked))
                and len(replicas[0].sql(closed)) == len(senders)
            )
        )
    for sender in senders:
        assert [state for _, state in sender.sandbox.history(mrid())] == ["APPROVED", "CLOSED"]
    assert replicas[0].sql(closed) == [(1,)] * len(senders)


def test_one_can_die_holding_a_sandboxs_lock(acme, tmp_path):
    here, _ = acme
    survivor = here.sandbox.server
    url = survivor.engine.url.render_as_string(hide_password=False)
    blocked = (
        "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() "
        "AND wait_event_type = 'Lock' AND starts_with(query, 'INSERT INTO tickets')"
    )
    with serving(tmp_path, url) as doomed, ThreadPoolExecutor() as pool:
        there = Sandbox(doomed, here.sandbox.id).holding(here.certificate)
        with survivor.engine.begin() as obstacle:  # it stops the filing after its bids are written
            obstacle.exec_driver_sql("LOCK TABLE tickets IN SHARE MODE")
            lost = pool.submit(there.post, document())
            eventually(lambda: survivor.sql(blocked))
            queued = pool.submit(here.file, document())
            doomed.running.process.kill()
            assert isinstance(lost.exception(), httpx.TransportError)
        assert queued.result().codes == ["A01"]
    assert len(here.sandbox.get("/exchanges")["items"]) == 1
