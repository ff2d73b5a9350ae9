"""On every participant's route, a certificate sees and changes nothing of anyone else's.

Each request is one that works for ACME. A stranger with the same roles then sends it unchanged.
"""

import re

import pytest

from tests.robustness.routes import PARTICIPANT, TODAY, TOMORROW, busy_sandbox
from tests.robustness.working import ME, QUERIES, WRITES
from tests.support.simulator import API, ok

# ACME's entities, and the names of the documents and files that it sent.
ACMES = re.compile(r"ACME[HPDR]\d|_1200_ACME|PA_ACME_|ACME2027|CT_CE_ACME")
IMPERSONAL = {
    f"GET {ME}",
    "GET /gipse/pulse",
    "GET /gipse/saisie-pa-pm/index.html",
    "GET /topase-web/assets/{name}",
    "GET /topase-web/ext/swagger-assets/{name}",
    "GET /topase-web/ext/swagger-ui.html",
    "GET /topase-web/pulse",
}
EXAMPLES = "GET /topase-web/ext/openapi.json"  # they name the demo registry's entities
# These name one of ACME's things. To anyone else it does not exist.
NAMES_A_THING = re.compile(r"\{(ticket|order_id|exchange_id|number)\}|/(specific-)?bid$")

READS = [route for route in PARTICIPANT if route.method == "GET"]


def send(who, route):
    if route.method == "GET":
        options = {"params": QUERIES.get(str(route))}
    else:
        assert str(route) in WRITES, f"Add to working.py a request that works for ACME: {route}"
        options = WRITES[str(route)]
    return who.client.request(route.method, route.path(who.sandbox.id), **options)


def holdings(sandbox):
    """All that ACME has, through the control API."""
    lists = [
        sandbox.get(each, participant="ACME") for each in ("/exchanges", "/rr-bids", "/orders")
    ]
    for each in ("/specific-bids", "/usage-conditions"):
        lists.append(sandbox.get(each, participant="ACME", day=TOMORROW))
    for day in (TODAY, TOMORROW):
        query = {"businessType": "Z83", "schedulePeriod": day}
        report = sandbox.server.control.get(f"/as/{sandbox.id}/ACME{API}/pa-report", params=query)
        lists.append(report.text)
    return [*lists, sandbox.get("/registry")]


@pytest.fixture
def sandbox(server):
    return busy_sandbox(server)


@pytest.fixture
def strangers(server, sandbox):
    """A rival, and another sandbox's ACME, who has the same EIC and other entities."""
    elsewhere = server.sandbox(
        sandbox.get("/clock")["now"],
        participants=[{"name": "ACME"}],
        balancing_entities=[{"code": "OTHERH1", "provider": "ACME"}],
    )
    return sandbox.participant("BOREAL"), elsewhere.participant("ACME")


def test_a_stranger_sees_nothing(acme, strangers):
    ok(acme.client.post(f"{ME}/orders/2/answer", json={"accept": True}))
    for route in READS:
        own, names_a_thing = send(acme, route), NAMES_A_THING.search(route.template)
        assert own.status_code < 400, f"{route}: {own.text}"
        assert ACMES.search(own.text) or names_a_thing or str(route) in IMPERSONAL, route
        for answer in (send(who, route) for who in strangers):
            if names_a_thing:
                assert answer.status_code == 404, route
            if str(route) != EXAMPLES:
                asked = ACMES.findall(str(answer.request.url))
                assert set(ACMES.findall(answer.text)) <= set(asked), route


def test_a_stranger_changes_nothing(sandbox, acme, strangers):
    before = holdings(sandbox)
    for route in (each for each in PARTICIPANT if each not in READS):
        for answer in (send(who, route) for who in strangers):
            assert answer.status_code == 404 or not NAMES_A_THING.search(route.template), route
        assert holdings(sandbox) == before, route
        own = send(acme, route)
        assert own.status_code < 400, f"{route}: {own.text}"
        after = holdings(sandbox)
        assert after != before, f"{route} changes nothing for ACME either, so it proves nothing"
        before = after
