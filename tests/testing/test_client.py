"""The typed client, through what its other users' tests do not reach."""

import ssl
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import httpx
import pytest
from cryptography.hazmat.primitives.serialization import pkcs12

from topase_sim.testing import ControlError, Simulator

HOUR = datetime(2027, 3, 10, 11, tzinfo=UTC)


def test_a_bid_goes_to_its_order_in_pythons_own_types(topase):
    topase.file(topase.sample("rr-bids").decode())
    topase.script_rr_hour(HOUR, need_mw=[Decimal("-2.5")] * 4)
    assert topase.advance(timedelta(minutes=30)) == HOUR - timedelta(minutes=90)
    assert topase.advance() == HOUR - timedelta(minutes=60)
    assert topase.advance("PT20M") == HOUR - timedelta(minutes=40)
    assert topase.advance(to=HOUR) == topase.now == HOUR
    (order,) = topase.orders(start=HOUR)
    assert (order.mw, order.direction) == ([Decimal("2.5")] * 4, "down")
    assert topase.rr_hour(HOUR).result.accepted[0].mrid == order.bid
    assert [bid.mrid for bid in topase.rr_bids(state="PM_CALCULATED")] == [order.bid]


def test_a_days_gates(topase):
    day = date(2027, 3, 11)
    late = topase.set_market_results(day, "13:20").gates[1].at
    assert late == datetime(2027, 3, 10, 14, 20, tzinfo=UTC)
    assert topase.set_gate(day, late, closed=True) == topase.scheduling_day(day)


def test_the_registry_can_be_read_changed_and_put_back(topase):
    registry = topase.registry()
    assert topase.replace_registry(registry) == registry
    smaller = topase.replace_registry({"participants": [{"name": "ACME"}]})
    assert (smaller.balancing_entities, topase.registry()) == ((), smaller)


def test_a_document_and_its_answer_come_back_as_they_were(topase):
    document = topase.sample("schedules").decode().replace("UTF-8", "UTF-16").encode("utf-16")
    answer = topase.file(document)
    assert (answer.accepted, topase.document(1), topase.answer(1)) == (True, document, answer.xml)


def test_the_files_work_in_another_client(topase):
    context = ssl.create_default_context(cafile=topase.ca_path)
    context.load_cert_chain(topase.cert_path, topase.key_path)
    me = httpx.get(f"{topase.url}/sim/v1/me", verify=context, trust_env=False).json()
    assert (me["sandbox"], me["name"]) == (topase.id, "ACME")
    assert pkcs12.load_pkcs12(topase.pkcs12_path.read_bytes(), topase.pkcs12_password.encode()).key


def test_a_list_is_read_to_its_end(simulator):
    faults = [{"effect": "drop"}] * 100
    with simulator.create_sandbox(faults=faults) as sandbox:
        found = sandbox.control.every(
            type(sandbox.faults()[0]), f"/sandboxes/{sandbox.id}/faults", limit=7
        )
        assert [fault.id for fault in found] == list(range(1, 101))


@pytest.mark.topase(settings={"processing_delay": timedelta(minutes=1)})
def test_a_ticket_that_stays_pending_says_what_to_do(topase):
    with pytest.raises(TimeoutError, match="clock must run or be advanced"):
        topase.file(topase.sample("rr-bids"), timeout=0)


def test_an_error_quotes_the_server(topase):
    with pytest.raises(ControlError, match="cannot go back") as refusal:
        topase.advance(hours=-1)
    assert refusal.value.status_code == 409
    with pytest.raises(ControlError, match="timezone"):
        topase.advance(to=datetime(2028, 1, 1))  # noqa: DTZ001


def test_a_temporary_server_outside_pytest():
    with Simulator.start() as simulator, simulator.create_sandbox() as sandbox:
        assert sandbox.participant("ACME").file(sandbox.sample("rr-bids")).accepted
        url = simulator.control.url
    with Simulator(url) as gone, pytest.raises(ControlError, match="does not answer"):
        gone.sandboxes()


def test_a_mistyped_filter_is_refused(topase):
    for listing in (topase.rr_bids, topase.orders, topase.journal):
        with pytest.raises(TypeError, match="no filter 'code'"):
            listing(code=503)
    with pytest.raises(TypeError, match="Filters: participant, method"):
        topase.wait_for_request("/offers", code=503)
    with pytest.raises(ValueError, match="timeout is 301"):
        topase.wait_for(timeout=301)


def test_me_follows_the_registry_and_files_a_path(topase, tmp_path):
    topase.replace_registry({"participants": [{"name": "VOLT"}]})
    assert topase.me.name == "VOLT"
    topase.reset()
    (tmp_path / "bids.xml").write_bytes(topase.sample("rr-bids"))
    assert topase.file(tmp_path / "bids.xml").accepted
    assert topase.coverage("rr-bids").total == 51


@pytest.mark.parametrize("url", ["localhost:8080", "http://localhost:99999", "ftp://localhost"])
def test_what_is_no_url_is_refused_at_once(url):
    with pytest.raises(ControlError, match="such as http://localhost:8080"):
        Simulator(url)


def test_a_wrong_token_is_told_from_a_missing_one():
    with Simulator.start("--control-token=s3") as started:
        for token, said in ((None, "needs its token"), ("s4", "refuses this token")):
            other = Simulator(started.control.url, token=token)
            with other, pytest.raises(ControlError, match=f"{said}.*TOPASE_SIM_CONTROL_TOKEN"):
                other.sandboxes()
