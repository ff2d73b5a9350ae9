"""What is done to a sandbox before its rows are recorded, and what is then asked of it.

It leaves a row in every table, and gates and deadlines on the agenda. The fixtures of earlier
formats were made by its earlier steps and pass the same test, so add steps and change none.
"""

import io
import zipfile

from tests.support.simulator import API, NOW, ok
from topase_sim.rmc.kinds import Kind

SANDBOX = "/sim/v1/sandboxes/kept"
ACME = "/as/kept/ACME"
TODAY, TOMORROW = "2027-03-11", "2027-03-12"
"""When it ends."""

_ANSWERS_ITSELF = {"order_recipient": "manual", "returns_dispatch_schedule": True}
SCENARIO = {
    "id": "kept",
    "clock": {"now": NOW},
    "seed": 7,
    "settings": {"rr_solver_nodes": 400},
    "participants": [{"name": "ACME"}],
    "balancing_entities": [
        {"code": "ACMEH1", "provider": "ACME", "scheduling_entities": ["ACMEP1"]} | _ANSWERS_ITSELF,
        {"code": "ACMED1", "provider": "ACME", "kind": "remotely_read", "rr": False},
    ],
    "scheduling_entities": [{"code": "ACMEP1", "agent": "ACME"}],
}

_SPECIFIC_BIDS = """\
SOUM;ACMED1;NOON;;;1;;0;0;;;J;11:00;;J;14:00;;85,50;;;;;;;;;
SOUM;ACMED1;EVENING;;;1;;0;0;;;J;17:00;;J;20:00;;99,00;;;;;;;;;
<EOF>
"""

_METERED = {
    "participants": [
        {"name": "DELTA", "roles": ["bsp"]},
        {"name": "GRIDCO", "roles": ["dso"], "covadis": "9901"},
    ],
    "balancing_entities": [
        {"provider": "DELTA", "dsos": ["GRIDCO"], **own}
        for own in (
            {"code": "DELTAR1", "kind": "remotely_read", "control_method": "history"},
            {"code": "DELTAP1", "kind": "profiled", "control_method": "forecast"},
        )
    ],
    "sites": [
        {"code": "PRM1", "entity": "DELTAR1", "dso": "GRIDCO"},
        {"code": "PRM2", "entity": "DELTAP1", "dso": "GRIDCO", "capacity_kw": 6},
    ],
}

_IN_BRITTANY = {
    "participants": [{"name": "GOLF", "roles": ["bsp"]}],
    "balancing_entities": [
        {"code": "GOLFR1", "provider": "GOLF", "kind": "profiled", "brittany": True}
    ],
}

QUESTIONS = [
    *(SANDBOX + each for each in ("", "/registry", "/agenda", "/certificates", "/faults")),
    *(SANDBOX + each for each in ("/events", "/journal", "/exchanges", "/rr-bids", "/orders")),
    f"{SANDBOX}/rr-hours/{TODAY}T11:00Z",
    f"{SANDBOX}/scheduling-days/{TOMORROW}",
    f"{SANDBOX}/specific-bids?day={TODAY}",
    f"{SANDBOX}/specific-bids?day={TOMORROW}",
    f"{SANDBOX}/usage-conditions?day={TODAY}",
    f"{SANDBOX}/specific-calls",
    f"{ACME}/sim/v1/me/orders/1/dispatch-schedule",
    f"{ACME}/sim/v1/me/orders/2/dispatch-schedule",
    f"{ACME}/sim/v1/me/declarations/schedule-resolution",
    f"{ACME}{API}/offer-report?startTime={TODAY}T00:00Z&endTime={TOMORROW}T00:00Z",
    f"{ACME}{API}/pa-report?businessType=Z83&schedulePeriod={TODAY}",
    f"{ACME}{API}/documents/specific-offers/messageLogs/2027-03-10",
    *(SANDBOX + each for each in ("/supply-activations", "/applications", "/split-files")),
    *(f"{SANDBOX}/{each}?month=2027-04" for each in ("sites", "impact-factors", "expected-files")),
    f"{SANDBOX}/load-curves?from=2027-03-05",
    f"{SANDBOX}/forecasts?day={TODAY}",
    f"{SANDBOX}/outages",
    "/as/kept/GRIDCO/RmcTelechargement/MA_INDHIST",
    *(SANDBOX + each for each in ("/mail", "/acknowledgements", "/smtp-credentials")),
    f"{SANDBOX}/programmes?day={TODAY}",
]


class Story:
    def __init__(self, control):
        self._control = control

    def tell(self):
        self._send("POST", "/sim/v1/sandboxes", SCENARIO)
        self._send("POST", f"{SANDBOX}/participants/ACME/certificates", {})
        self.file("schedules", "pa")
        self.offer_specific_bids(TODAY)
        self.meter()
        self.join_the_experiment()
        self._advance(f"{TODAY}T09:00Z")
        self.follow_an_rr_order()
        self.call_specific_bids()
        self.leave_gates_to_come()
        self.declare()
        self.add_a_fault()
        self.mail("technical-ack", **{"break": "brittany.ack.late"})

    def file(self, kind, service, **query):
        self._post(service, self._sample(kind, **query).content)

    def offer_specific_bids(self, day):
        self._upload(f"ACME{day.replace('-', '')}.offre", _SPECIFIC_BIDS)
        conditions = self._sample("ct-ce")
        self._upload(conditions.headers["content-disposition"].split('"')[1], conditions.content)

    def meter(self):
        """The application lets an outage lie in the past, so RTE publishes it within the hour."""
        registry = ok(self._control.get(f"{SANDBOX}/registry")).json()
        more = {key: registry[key] + added for key, added in _METERED.items()}
        self._send("PUT", f"{SANDBOX}/registry", registry | more)
        for kind in (Kind.REMOTE_SITES, Kind.IMPACT_FACTORS, Kind.SUPPLY_ACTIVATIONS):
            self._meter(kind)
        for kind in (Kind.DSO_CURVES, Kind.BSP_CURVES, Kind.FORECASTS, Kind.REFORECASTS):
            self._meter(kind)
        by_history = {"PREVISION": "HISTORIQUE", "20270402;;": "20270402;MOY10J;"}
        self._meter(Kind.APPLICATIONS, by_history)
        self._meter(
            Kind.EXCEPTIONAL_OUTAGES, {"20270312": "20270307"}, delivery=f"{TOMORROW}T09:00Z"
        )
        part = io.BytesIO()
        with zipfile.ZipFile(part, "w") as archive:
            archive.writestr(zipfile.ZipInfo("part"), "CODE_EDA;")
        name = "CRMA_9901_20270310_100000_20270220.csv_1_2.zip"
        self._send_to_rmc(Kind.DSO_CURVES, name, part.getvalue())

    def follow_an_rr_order(self):
        self._post("offers", b"<unreadable")
        self.file("rr-bids", "offers")
        self._send("PUT", f"{SANDBOX}/rr-hours/{TODAY}T11:00Z", {"need_mw": [-8] * 4})
        self._advance(f"{TODAY}T10:30Z")
        self._send("POST", f"{ACME}/sim/v1/me/orders/1/answer", {"accept": True})
        schedule = {"entity": "ACMEP1", "start": f"{TODAY}T10:30Z", "mw": [20] * 19}
        self._send(
            "POST", f"{ACME}/sim/v1/me/orders/1/dispatch-schedule", {"schedules": [schedule]}
        )

    def call_specific_bids(self):
        """The second call is so far ahead that it waits."""
        for start, end in (("11:30", "13:00"), ("16:00", "18:00")):
            call = {"start": f"{TODAY}T{start}Z", "end": f"{TODAY}T{end}Z", "need_mw": 15}
            self._send("POST", f"{SANDBOX}/specific-calls", call)
        self._upload("unknown.csv", "<EOF>\n")

    def leave_gates_to_come(self):
        self.file("rr-bids", "offers", **{"break": "rr.bid.all-zero"})
        self.file("schedules", "pa")
        self.offer_specific_bids(TOMORROW)
        self._send("PATCH", f"{SANDBOX}/scheduling-days/{TOMORROW}", {"market_results_at": "14:15"})

    def declare(self):
        declaration = {"entities": ["ACMEP1"], "resolution": 15}
        self._send("POST", f"{ACME}/sim/v1/me/declarations/schedule-resolution", declaration)

    def add_a_fault(self):
        fault = {"effect": "lose_reply", "path": "/documents/offers", "from": "2027-04-01T00:00Z"}
        self._send("POST", f"{SANDBOX}/faults", fault)

    def join_the_experiment(self):
        registry = ok(self._control.get(f"{SANDBOX}/registry")).json()
        more = {key: registry[key] + added for key, added in _IN_BRITTANY.items()}
        self._send("PUT", f"{SANDBOX}/registry", registry | more)
        self._send("POST", f"{SANDBOX}/participants/GOLF/smtp-credentials", None)
        programme = self._sample("prog-previsionnel", participant="GOLF")
        named = (programme.headers["content-disposition"].split('"')[1], programme.content)
        ok(self._control.post("/as/kept/GOLF/epat", files={"file": named}))
        self.mail("perimeter-mail")

    def mail(self, kind, **query):
        sample = self._sample(kind, participant="GOLF", **query)
        whole = {"Content-Type": sample.headers["content-type"]}
        ok(
            self._control.post(
                "/as/kept/GOLF/sim/v1/me/mail", content=sample.content, headers=whole
            ),
            201,
        )

    def _meter(self, kind, changes=None, **query):
        sample = self._sample(kind, participant=self._sender(kind), **query)
        name, text = sample.headers["content-disposition"].split('"')[1], sample.text
        for old, new in (changes or {}).items():
            name, text = name.replace(old, new), text.replace(old, new)
        self._send_to_rmc(kind, name, text)

    def _sender(self, kind):
        return "GRIDCO" if kind.sender == "dso" else "DELTA"

    def _send_to_rmc(self, kind, name, content):
        path = f"/as/kept/{self._sender(kind)}{kind.flow.path}"
        ok(self._control.post(path, files={"file": (name, content)}))

    def _advance(self, instant):
        self._send("POST", f"{SANDBOX}/clock/advance", {"to": instant})

    def _sample(self, kind, **query):
        return ok(self._control.get(f"{SANDBOX}/samples/{kind}", params=query))

    def _post(self, service, document):
        xml = {"Content-Type": "application/xml"}
        ok(self._control.post(f"{ACME}{API}/documents/{service}", content=document, headers=xml))

    def _upload(self, name, content):
        path = f"{ACME}{API}/documents/specific-offers"
        ok(self._control.post(path, files={"file": (name, content)}))

    def _send(self, method, path, body):
        response = self._control.request(method, path, json=body)
        assert response.is_success, response.text
