"""Requests that succeed in the busy sandbox, as httpx's arguments. A participant's are ACME's."""

from tests.robustness.routes import BID, CALL, SITE, TODAY, TOMORROW, WAITING
from tests.support import bids, schedules, specific
from tests.support.pages import HOUR, REGISTRY
from tests.support.simulator import API, XML
from topase_sim.rmc.kinds import Flow

ME, SANDBOX = "/sim/v1/me", "/sim/v1/sandboxes/{sandbox_id}"

REVISED_BIDS = bids.document(hour="2027-03-10T15:00Z", revision=9)
OFFER = {"file": ("ACME20270311.offre", specific.text(specific.bid("NEW")))}
FINAL_SCHEDULE = {"entity": "ACMEP1", "start": HOUR, "mw": [0] * 12}
SCRIPT = {"need_mw": [60, 60, 80, 80], "price_limit": {"up": 100, "down": 0}}
QUERIES = {
    f"GET {API}/offer-report": {"startTime": f"{TODAY}T00:00Z", "endTime": f"{TOMORROW}T00:00Z"},
    f"GET {API}/pa-report": {"businessType": "Z83", "schedulePeriod": TODAY},
    f"GET {ME}/specific-bids": {"day": TOMORROW},
    f"GET {ME}/usage-conditions": {"day": TOMORROW},
    f"GET {ME}/impact-factors": {"month": "2027-04"},
    f"GET {ME}/forecasts": {"day": TOMORROW},
    "GET /RmcVisu/SendMessages.do": {"sent": 9},
    "GET /RmcVisu/curve": {"site": SITE},
    "GET /topase-web": {"filed": 1},
    "GET /topase-web/bid": {"hour": HOUR, "mrid": BID},
    "GET /topase-web/specific-bid": {"day": TOMORROW, "eda": "ACMEH1", "reference": "E1H1"},
}
UPLOADS = {f"POST {flow.path}": flow.kinds[0] for flow in Flow}
"""Each takes ACME's sample of that kind."""
WRITES = {
    f"POST {API}/documents/offers": {"content": REVISED_BIDS, "headers": XML},
    f"POST {API}/documents/pa": {"content": schedules.document(), "headers": XML},
    f"POST {API}/documents/specific-offers": {"files": OFFER},
    f"POST {ME}/orders/{{order_id}}/answer": {"json": {"accept": True}},
    f"POST {ME}/orders/{{order_id}}/dispatch-schedule": {"json": {"schedules": [FINAL_SCHEDULE]}},
    f"POST {ME}/declarations/rr-participation": {"json": {"entities": ["ACMEH1"], "rr": False}},
    f"POST {ME}/declarations/dispatch-schedule": {
        "json": {"entities": ["ACMEH2"], "returns_dispatch_schedule": True}
    },
    f"POST {ME}/declarations/impacted-dsos": {"json": {"entities": ["ACMED1"], "dsos": []}},
    f"POST {ME}/declarations/schedule-resolution": {
        "json": {"entities": ["ACMEP1"], "resolution": 15}
    },
    f"DELETE {ME}/declarations/{{subject}}": {"params": {"entity": "ACMEH2", "from": "2027-03-12"}},
    f"DELETE {ME}/split-files/{{name}}": {},
    f"POST {ME}/mail": {"json": {"subject": "RE : TEST LIAISON"}},
    f"POST {ME}/orders/{{order_id}}/inability": {},
    f"POST {SANDBOX}/deliveries": {"json": {"entity": "ACMEH1", "start": HOUR, "percent": 80}},
    f"PUT {SANDBOX}/market": {"json": {"k": 0.1, "rest_of_france": {"up_mwh": 5, "up_price": 9}}},
    "POST /RmcVisu/uploads": {"data": {"name": WAITING[1]}},
    "POST /RmcVisu/SendMessages.do": {"data": {"do": "sample"}},
    "POST /topase-web": {"files": OFFER},
    "POST /gipse/{name}": {"data": {"entity": "ACMED1", "value": "no"}},
    f"PUT {SANDBOX}/rr-hours/{{start}}": {"json": SCRIPT},
    f"POST {SANDBOX}/specific-calls": {"json": CALL | {"price_limit": 500, "entities": ["ACMED1"]}},
    f"POST {SANDBOX}/orders/{{order_id}}/deactivate": {"json": {"at": f"{TOMORROW}T10:45:00Z"}},
    f"PUT {SANDBOX}/registry": {"json": REGISTRY},
    "POST /sim/v1/sandboxes": {"json": REGISTRY | {"clock": {"now": HOUR, "speed": 0}, "seed": 1}},
}
