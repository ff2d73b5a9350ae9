"""Every registered route, and a sandbox in which each one has something to act on."""

import re
from copy import deepcopy
from typing import NamedTuple

from tests.support import metering
from tests.support.pages import HOUR, REGISTRY, live_in, upload
from tests.support.simulator import NOW, ok
from topase_sim.rmc.kinds import Kind
from topase_sim.server.wiring import CONTROL_ROUTES, PARTICIPANT_ROUTES

TODAY, TOMORROW = "2027-03-10", "2027-03-11"
ROLES = ["bsp", "scheduling_agent", "dso"]
BID = "RR_270310_1100-1200_ACMEH1_000004"
TICKET = "1804669200000"
CALL = {"start": f"{TOMORROW}T10:00:00Z", "end": f"{TOMORROW}T11:00:00Z", "need_mw": 20}
WAITING = [f"CRMA_4101_20270310_09000{n}_20270227.csv" for n in (1, 2)]
SITE = "PRM0ACMED1"

# By a parameter's name or, where one name has several senses, with the segment before it.
# Whatever belongs to a participant is ACME's.
VALUES = {
    "{at}": "2027-03-10T14:00:00Z",
    "{call_id}": "1",
    "{date}": TODAY,
    "{day}": TOMORROW,
    "messages/{day}": TODAY,
    "{exchange_id}": "1",
    "uploads/{exchange_id}": "9",
    "{flow}": "LISTE_EDA_GRD",
    "{flow}/{name}": "LISTE_EDA_GRD_202703_FINAL_20270301180000.csv",
    "published/{number}": "1",
    "split-files/{name}": WAITING[0],
    "{entity}": "ACMEH1",
    "{month}": "2027-03",
    "statements/{day}": TODAY,
    "{mail_id}": "1",
    "{username}": "acme.0",
    "{fault_id}": "2",
    "{fingerprint}": "0" * 64,
    "{kind}": "rr-bids",
    "assets/{name}": "pages.css",
    "gipse/{name}": "rr-participation",
    "participants/{name}": "ACME",
    "presets/{name}": "realistic",
    "swagger-assets/{name}": "swagger-page.css",
    "{number}": "4",
    "{order_id}": "2",
    "{part}": "document",
    "{start}": HOUR,
    "{subject}": "rr-participation",
    "{ticket}": TICKET,
}


class Route(NamedTuple):
    method: str
    template: str

    def __str__(self):
        return f"{self.method} {self.template}"

    def values(self, sandbox_id):
        """A parameter that `VALUES` lacks is a failure, so no route is passed over."""
        known, found = VALUES | {"{sandbox_id}": sandbox_id}, {}
        for before, name in re.findall(r"([^/]*)/(?=\{(.*?)\})", self.template):
            value = known.get(f"{before}/{{{name}}}") or known.get(f"{{{name}}}")
            assert value, f"{self}: give {{{name}}} a value in tests/robustness/routes.py"
            found[name] = value
        return found

    def path(self, sandbox_id):
        return self.template.format(**self.values(sandbox_id))


def _walk(routers):
    """Pages and undocumented routes too. A mount or a nested router has no `methods`, and fails."""
    routes = (route for router in routers for route in router.routes)
    return [Route(method, route.path) for route in routes for method in sorted(route.methods)]


PARTICIPANT, CONTROL = _walk(PARTICIPANT_ROUTES), _walk(CONTROL_ROUTES)


def _meter(acme):
    for kind in Kind:
        upload(acme, kind, kind.flow.path)
    for name in WAITING:
        part = metering.split(metering.crma()._replace(name=name), 2)[0]
        assert metering.Company(acme).send(part).outcome == "waiting"


def busy_sandbox(server):
    """ACME is a DSO too. It has yet to answer order 2, and no request meets the one fault."""
    scenario = deepcopy(REGISTRY) | {"sites": [metering.site(SITE, "ACMED1", "ACME")]}
    for who, covadis in zip(scenario["participants"], ("4101", "4202"), strict=False):
        who.update(roles=ROLES, covadis=covadis)
    scenario["balancing_entities"][2]["dsos"].append("ACME")
    sandbox = server.sandbox("2027-03-01T09:00:00Z", **scenario)
    sandbox.advance(to=NOW)  # past the final list of EDAs
    live_in(sandbox)
    ok(sandbox.call("DELETE", "/faults"), 204)
    ok(sandbox.call("POST", "/faults", {"effect": "drop", "from": "2199-01-01T00:00:00Z"}), 201)
    ok(sandbox.call("POST", "/specific-calls", CALL), 201)
    registry = sandbox.get("/registry")
    registry["balancing_entities"][0]["returns_dispatch_schedule"] = True
    registry["balancing_entities"].append(
        {"code": "ACMED2", "provider": "ACME", "kind": "profiled", "dsos": ["ACME"]}
        | {"brittany": True}
    )
    ok(sandbox.call("PUT", "/registry", registry))
    _meter(acme := sandbox.participant())
    upload(acme, "prog-previsionnel", "/epat")
    ok(acme.client.post("/sim/v1/me/mail", json={"subject": "About ACMED1"}), 201)
    return sandbox
