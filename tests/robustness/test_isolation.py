"""On every participant's route, a certificate sees and changes nothing of anyone else's.

Each request is one that works for ACME. A stranger with the same roles then sends it unchanged.
"""

import re

import pytest

from tests.robustness.routes import PARTICIPANT, ROLES, TODAY, TOMORROW, busy_sandbox
from tests.robustness.working import ME, QUERIES, UPLOADS, WRITES
from tests.support import metering
from tests.support.pages import named_sample
from tests.support.simulator import API, ok

pytestmark = pytest.mark.long

# ACME's entities, and the names of the documents and files that it sent.
ACMES = re.compile(r"ACME[HPDR]\d|_1200_ACME|PA_ACME_|ACME2027|CT_CE_ACME|CRMA_4101|EIFSIM")
IMPERSONAL = {
    *(f"GET {ME}/{each}" for each in ("prices", "statements")),
    *(f"GET {ME}/{each}" for each in ("certifications", "qualifications")),  # see tests/settlement
    f"GET {ME}/statements/{{month}}/workings",  # they have a test of their own
    f"GET {ME}/acknowledgements",  # tests/brittany has a stranger ask for them
    f"GET {ME}/expected-files",
    "GET /RmcTelechargement",
    "GET /RmcTelechargement/{flow}",
    "GET /RmcVisu",
    "GET /RmcVisu/pulse",
    "GET /gipse/expected-files",
    f"GET {ME}",
    "GET /gipse/pulse",
    "GET /gipse/saisie-pa-pm/index.html",
    "GET /topase-web/assets/{name}",
    "GET /topase-web/ext/swagger-assets/{name}",
    "GET /topase-web/ext/swagger-ui.html",
    "GET /topase-web/pulse",
}
FOR_ALL = {
    "GET /topase-web/ext/openapi.json",  # its examples name the demo registry's entities
    "GET /RmcTelechargement/{flow}/{name}",  # every DSO gets the same list of EDAs
}
# These name one of ACME's things. To anyone else it does not exist.
NAMES_A_THING = re.compile(
    r"\{(ticket|order_id|exchange_id|number|mail_id|entity)\}|/(specific-)?bid$"
)

READS = [route for route in PARTICIPANT if route.method == "GET"]


def send(who, route, owner=None):
    if route.method == "GET":
        options = {"params": QUERIES.get(str(route))}
    elif kind := UPLOADS.get(str(route)):
        options = {"files": {"file": named_sample(owner or who, kind)}}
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
    metered = metering.holdings(metering.World(sandbox))
    # A rival that is a DSO may send its own monthly files.
    metered["expected-files"] = [e for e in metered["expected-files"] if e["dso"] == "ACME"]
    waiting = [
        each for each in sandbox.get("/split-files")["items"] if each["participant"] == "ACME"
    ]
    return [*lists, metered, waiting, sandbox.get("/registry")]


@pytest.fixture
def sandbox(server):
    return busy_sandbox(server)


@pytest.fixture
def strangers(server, sandbox):
    """A rival, and another sandbox's ACME, who has the same EIC and other entities."""
    elsewhere = server.sandbox(
        sandbox.get("/clock")["now"],
        participants=[{"name": "ACME", "roles": ROLES, "covadis": "4101"}],
        balancing_entities=[{"code": "OTHERH1", "provider": "ACME"}],
    )
    return sandbox.participant("BOREAL"), elsewhere.participant("ACME")


def test_a_stranger_sees_nothing(acme, strangers):
    ok(acme.client.post(f"{ME}/orders/2/answer", json={"accept": True}))
    acme.sandbox.advance(to=f"{TODAY}T12:30:00Z")  # for its statement
    for route in READS:
        own, names_a_thing = send(acme, route), NAMES_A_THING.search(route.template)
        assert own.status_code < 400, f"{route}: {own.text}"
        assert ACMES.search(own.text) or names_a_thing or str(route) in IMPERSONAL, route
        for answer in (send(who, route) for who in strangers):
            if names_a_thing:
                assert answer.status_code == 404, route
            if str(route) not in FOR_ALL:
                asked = ACMES.findall(str(answer.request.url))
                assert set(ACMES.findall(answer.text)) <= set(asked), route


def test_a_month_adds_up_the_callers_own_days_alone(acme, strangers):
    acme.sandbox.advance(to=f"{TODAY}T12:30:00Z")
    rival, namesake = strangers
    month = f"{ME}/statements/2027-03"
    for who, name in ((acme, "ACME"), (rival, "BOREAL")):
        statement = ok(who.client.get(month)).json()
        assert {day["entity"][: len(name)] for day in statement["days"]} == {name}
        workings = ok(who.client.get(f"{month}/workings")).json()["items"]
        values = {each["amount"]: each["value"] for each in workings}
        assert values == {amount: statement["totals"][amount] for amount in values} != {}
    assert acme.client.get(f"{month}/workings").text != rival.client.get(f"{month}/workings").text
    assert namesake.client.get(month).status_code == 404
    assert namesake.client.get(f"{month}/workings").status_code == 404


def test_a_stranger_changes_nothing(sandbox, acme, strangers):
    before = holdings(sandbox)
    writes = (each for each in PARTICIPANT if each not in READS)
    for route in sorted(writes, key=lambda each: "inability" in each.template):  # after its answer
        for answer in (send(who, route, acme) for who in strangers):
            assert answer.status_code == 404 or not NAMES_A_THING.search(route.template), route
        assert holdings(sandbox) == before, route
        own = send(acme, route)
        assert own.status_code < 400, f"{route}: {own.text}"
        after = holdings(sandbox)
        assert after != before, f"{route} changes nothing for ACME either, so it proves nothing"
        before = after
