import pytest

from tests.support import own_ca
from tests.support.calls import ack, report
from tests.support.simulator import Sandbox, eventually, problem, serving
from topase_sim.testing import ControlError


def state(sandbox):
    parts = (sandbox.exchanges, sandbox.rr_bids, sandbox.orders, sandbox.events, sandbox.agenda)
    return [part() for part in (*parts, sandbox.registry, sandbox.faults, sandbox.clock)]


@pytest.mark.topase(settings={"rr_unscripted": "drawn"}, seed=5)
def test_a_clone_has_the_same_present_and_the_same_future_and_lives_its_own(topase):
    answer = topase.file(topase.sample("rr-bids"))
    topase.file(topase.sample("schedules"))
    topase.add_fault("error", "/offer-report", times=1)
    topase.advance(hours=1)
    with topase.clone() as clone:
        assert state(clone) == state(topase)
        assert (clone.certificates(), clone.journal(), clone.coverage().met) == ([], [], 0)
        before = state(topase)
        clone.advance(days=1)
        assert clone.orders()
        assert state(topase) == before
        topase.advance(days=1)
        assert state(clone) == state(topase)
        assert ack(clone.participant("ACME"), answer.ticket).content == answer.xml
        assert [report(clone.participant("ACME")).status_code for _ in range(2)] == [503, 200]
        assert topase.faults()[0].fired == 0
        assert (clone.reset().clock.now.hour, clone.exchanges()) == (9, [])
    assert len(topase.exchanges()) == 2


def test_a_clone_never_takes_a_users_own_certificate(topase_server):
    pem = own_ca.make("mine")["certificate_pem"]
    with topase_server.create_sandbox(
        participants=[{"name": "ACME", "certificates": [pem]}]
    ) as first:
        clone = first.clone()
        assert len(first.certificates()) == 1
    with clone:
        clone.reset()
        assert (clone.certificates(), clone.registry().participants[0].certificates) == ([], ())


def test_a_clone_takes_an_id_that_is_free(sandbox):
    made = sandbox.call("POST", "/clone", {"id": f"{sandbox.id}-2"})
    assert (made.status_code, made.headers["location"]) == (201, f"{sandbox.path}-2")
    assert "exists already" in problem(sandbox.call("POST", "/clone", {"id": sandbox.id}), 409)
    assert "id is 'No'" in problem(sandbox.call("POST", "/clone", {"id": "No"}), 422)
    assert sandbox.call("POST", "/clone").status_code == 201


def test_a_time_to_live_is_real_time(server):
    lasting, brief = server.sandbox(ttl="PT1H"), server.sandbox(ttl="PT0.001S")
    lasting.advance(by="P2D")
    eventually(lambda: brief.call("GET").status_code == 404)
    first = lasting.get()["expires_at"]
    assert lasting.call("POST", "/reset").json()["expires_at"] > first
    assert server.sandbox().get()["expires_at"] is None
    assert lasting.call("POST", "/clone").json()["expires_at"] > first


def test_an_expired_sandbox_takes_its_rows_with_it(topase, server):
    topase.file(topase.sample("rr-bids"))
    count = "SELECT count(*) FROM rr_bids"
    before = server.sql(count)
    clone = topase.clone(ttl="PT0.001S")
    with pytest.raises(ControlError, match="no sandbox"):
        clone.wait_for("order", timeout=30)
    assert server.sql(count) == before


def test_default_never_expires(tmp_path):
    (tmp_path / "brief.yaml").write_text("ttl: PT0.001S\npreset: realistic")
    with serving(tmp_path, None, f"--scenario={tmp_path / 'brief.yaml'}") as server:
        view = Sandbox(server, "default").get()
        assert (view["expires_at"], view["settings"]["pending_polls"]) == (None, 2)
