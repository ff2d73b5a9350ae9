"""A sandbox and its participants, driven over real HTTP and TLS as a user's tests would."""

import threading
import time
from contextlib import ExitStack, contextmanager

import httpx
from lxml import etree
from sqlalchemy import NullPool, create_engine

from tests.support.schemas import valid
from topase_sim.storage.database import database_url
from topase_sim.testing.process import running_server
from topase_sim.testing.tls import client_context

API = "/topase-api/api/v1"
XML = {"Content-Type": "application/xml"}
NOW = "2027-03-10T09:00:00Z"


def ok(response, status=200):
    assert response.status_code == status, response.text
    return response


def problem(response, status):
    """The detail of an RFC 9457 answer."""
    assert ok(response, status).headers["content-type"] == "application/problem+json"
    assert response.json().keys() == {"type", "title", "status", "detail"}
    return response.json()["detail"]


def rte_error(response, status):
    """The body of an answer in the shape of TOPASE guide §4.3.3.3."""
    assert ok(response, status).headers["content-type"] == "application/json"
    assert list(response.json()) == ["timestamp", "status", "error", "message", "path"]
    assert response.json()["status"] == status
    return response.json()


def eventually(condition, seconds=20):
    """For what a running clock does by itself: looks until it is so."""
    deadline, pause = time.monotonic() + seconds, threading.Event()
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        pause.wait(0.02)
    return result


def reasons(element):
    return [
        (each.findtext("{*}code"), each.findtext("{*}text"))
        for each in element.iterfind("{*}Reason")
    ]


class Ack:
    def __init__(self, sandbox, ticket, content):
        self.sandbox, self.ticket, self.content = sandbox, ticket, content
        self.root = valid(content)
        self.reasons = reasons(self.root)
        self.codes = [code for code, _ in self.reasons]
        self.rejected = {
            series.findtext("{*}mRID"): reasons(series)
            for series in self.root.iterfind("{*}Rejected_TimeSeries")
        }
        self.rejected_codes = {
            mrid: [code for code, _ in why] for mrid, why in self.rejected.items()
        }

    def field(self, name):
        return self.root.findtext("{*}" + name)

    @property
    def findings(self):
        (exchange,) = self.sandbox.get("/exchanges", ticket=self.ticket)["items"]
        return exchange["findings"]

    @property
    def rules(self):
        return [finding["rule"] for finding in self.findings]


class Participant:
    def __init__(self, sandbox, client, certificate):
        self.sandbox, self.client, self.certificate = sandbox, client, certificate

    def post(self, document, service="offers"):
        return self.client.post(f"{API}/documents/{service}", content=document, headers=XML)

    def ticket(self, document, service="offers"):
        return etree.fromstring(ok(self.post(document, service)).content).findtext("ticketNumber")

    def status(self, ticket):
        answer = ok(self.client.get(f"{API}/submission/status/{ticket}"))
        return etree.fromstring(answer.content).findtext("status")

    def ack(self, ticket):
        answer = ok(self.client.get(f"{API}/submission/ack/{ticket}"))
        return Ack(self.sandbox, ticket, answer.content)

    def file(self, document, service="offers"):
        return self.ack(self.ticket(document, service))

    def sample(self, kind="rr-bids", **params):
        return ok(self.client.get(f"/sim/v1/me/samples/{kind}", params=params)).content

    def report(self, **params):
        day = {"startTime": "2027-03-10T00:00Z", "endTime": "2027-03-12T00:00Z"}
        return self.client.get(f"{API}/offer-report", params=day | params)

    def bids(self, **params):
        """The report's bids by mRID, in its order."""
        response = self.report(**params)
        if response.status_code == 404:
            return {}
        series = valid(ok(response).content).iterfind("{*}Bid_TimeSeries")
        return {bid.findtext("{*}mRID"): bid for bid in series}

    def states(self, **params):
        return {mrid: reasons(bid)[0][0] for mrid, bid in self.bids(**params).items()}


class Sandbox:
    def __init__(self, server, sandbox_id):
        self.server, self.id = server, sandbox_id
        self.path = f"/sim/v1/sandboxes/{sandbox_id}"

    def call(self, method, path="", json=None, **params):
        return self.server.control.request(method, self.path + path, json=json, params=params)

    def get(self, path="", **params):
        return ok(self.call("GET", path, **params)).json()

    def advance(self, **move):
        return ok(self.call("POST", "/clock/advance", move)).json()

    def set(self, **settings):
        return ok(self.call("PATCH", "/settings", settings)).json()

    def participant(self, name="ACME"):
        pair = ok(self.call("POST", f"/participants/{name}/certificates", {}), 201).json()
        return self.holding(pair)

    def holding(self, pair):
        client = self.server.client(pair["certificate_pem"], pair["private_key_pem"])
        return Participant(self, client, pair)

    def history(self, mrid):
        (bid,) = self.get("/rr-bids", mrid=mrid)["items"]
        return [(move["at"], move["state"]) for move in bid["history"]]


class Server:
    def __init__(self, running, engine, stack):
        self.running, self.engine = running, engine
        self.url, self.control_url = running.url, running.control_url
        self.ca = (running.certs_dir / "ca.pem").read_text()
        self.control = stack.enter_context(
            httpx.Client(base_url=self.control_url, trust_env=False, timeout=60)
        )
        self.clients = stack.enter_context(ExitStack())

    def client(self, certificate_pem, key_pem):
        context = client_context(self.ca, certificate_pem, key_pem)
        return self.clients.enter_context(
            httpx.Client(base_url=self.url, verify=context, trust_env=False, timeout=60)
        )

    def create(self, scenario):
        return self.control.post("/sim/v1/sandboxes", json=scenario)

    def sandbox(self, now=NOW, **scenario):
        clock = {"clock": {"now": now}} if now else {}
        return Sandbox(self, ok(self.create(clock | scenario), 201).json()["id"])

    def sql(self, statement):
        """Behind the server's back, so that looking is not a request."""
        with self.engine.begin() as connection:
            result = connection.exec_driver_sql(statement)
            return [tuple(row) for row in result] if result.returns_rows else None


@contextmanager
def serving(folder, url=None, *options):
    """`url` is the database's, or None for SQLite."""
    with ExitStack() as stack:
        database = [f"--database-url={url}"] if url else []
        running = stack.enter_context(running_server(folder, [*database, *options]))
        yield Server(running, create_engine(database_url(url, folder), poolclass=NullPool), stack)
