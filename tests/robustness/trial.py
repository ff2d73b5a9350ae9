"""Sending generated requests to copies of one busy sandbox, and noting each 5xx and Python repr."""

from collections import Counter, defaultdict
from urllib.parse import quote, unquote

from tests.robustness.reprs import python_in
from tests.robustness.routes import TODAY, TOMORROW, busy_sandbox
from tests.robustness.values import odd, one_leaf_odd, seasoned
from tests.robustness.working import QUERIES, WRITES
from tests.support.simulator import Sandbox, ok

_SHORT_WAITS = ["0", "0.001", "PT0.001S", "PT6M", "-1", "soon"]


class Trial:
    """Each write has copies of its own, so a fault that it arms meets no later request."""

    def __init__(self, server, session, random, writes_per_copy):
        self.server, self.session, self.random = server, session, random
        self.writes_per_copy, self.writes = writes_per_copy, []
        self.failures, self.statuses = [], defaultdict(Counter)
        self.original = busy_sandbox(server)
        self.acme = self.original.participant()
        pair, certs = self.acme.certificate, server.running.certs_dir
        (certs / "trial.pem").write_text(pair["certificate_pem"] + pair["private_key_pem"])
        session.trust_env = False
        session.verify, session.cert = str(certs / "ca.pem"), str(certs / "trial.pem")
        self._copy()

    def run(self, route, cases, url, variants):
        """Each case as it was generated, and then aimed at things that exist."""
        for case in cases:
            self._send(route, case, url)
            for _ in range(variants):
                self._send(route, self._variant(route, case), url)
        self._end_copy()

    def run_near_a_working_request(self, route, operation, url, variants):
        """A generator seldom finds values that agree with each other and with the sandbox."""
        working = WRITES.get(str(route), {})
        query, body = QUERIES.get(str(route), working.get("params")), working.get("json")
        for number in reversed(range(variants + 1 if query or body else 0)):
            sent = one_leaf_odd(query or body, self.random) if number else query or body
            parts = (
                {"query": _encodable(sent)}
                if query
                else {"body": sent, "media_type": "application/json"}
            )
            self._send(route, operation.Case(path_parameters=self._stage(route), **parts), url)
            self._end_copy()

    def _stage(self, route):
        """The path's values, once the copy is at the point where the route has work to do."""
        path = route.values(self.sandbox.id)
        if route.template.endswith(("{order_id}/dispatch-schedule", "/inability")):
            self.acme.client.post("/sim/v1/me/orders/2/answer", json={"accept": True})
        elif "/statements/" in route.template:
            self.acme.client.post("/sim/v1/me/orders/2/answer", json={"accept": True})
            self.sandbox.call("POST", "/clock/advance", {"to": f"{TODAY}T12:30:00Z"})
        elif route.template.endswith(("/deactivate", "/cancel")):
            self.sandbox.call("POST", "/clock/advance", {"to": f"{TOMORROW}T09:00:00Z"})
            path["order_id"] = "5"
        elif "/rr-hours/" in route.template and route.method == "PUT":
            path["start"] = "2027-03-10T15:00:00Z"
        return path

    def _variant(self, route, case):
        path = self._stage(route)
        if path and self.random.random() < 0.25:
            name = self.random.choice(sorted(path))
            value = self.random.choice([odd, seasoned])(path[name], self.random, name)
            path[name] = quote(value, safe="", errors="surrogatepass") or "-"
        query = _encodable(seasoned(dict(case.query or {}), self.random))
        is_json = case.media_type == "application/json" and isinstance(case.body, dict)
        body = seasoned(case.body, self.random) if is_json else case.body
        return case.operation.Case(
            path_parameters=path, query=query, body=body, media_type=case.media_type
        )

    def _send(self, route, case, url):
        if "wait" in (case.query or {}):
            case.query["wait"] = self.random.choice(_SHORT_WAITS)
        request = case.as_transport_kwargs(base_url=url)
        assert request["url"].startswith(url + "/")
        answer = self.session.request(**request, timeout=60, allow_redirects=False)
        self.statuses[route][answer.status_code] += 1
        sent = f"{route.method} {answer.request.url:.1000} {answer.request.body!s:.2000}"
        if answer.status_code >= 500:
            self.failures.append(sent)
        elif not answer.ok and (leak := python_in(answer, unless_in=sent_whole(answer.request))):
            self.failures.append(f"{leak} in the answer to {sent}")
        elif (
            answer.ok
            and route.template.endswith(("/sandboxes", "/clone"))
            and route.method == "POST"
        ):
            self._live_on(Sandbox(self.server, answer.json()["id"]), [sent])
        elif answer.ok and route.method != "GET":
            self.writes.append(sent)
            if len(self.writes) == self.writes_per_copy:
                self._end_copy()

    def _copy(self):
        copy = ok(self.original.call("POST", "/clone", {}), 201).json()
        self.sandbox, self.writes = Sandbox(self.server, copy["id"]), []
        moved = {"certificate_pem": self.acme.certificate["certificate_pem"], "move": True}
        ok(self.sandbox.call("POST", "/participants/ACME/certificates", moved), 201)

    def _end_copy(self):
        if self.writes:
            self._live_on(self.sandbox, self.writes)
            self._copy()

    def _live_on(self, sandbox, writes):
        """What was stored must break neither the gates and the clearing, nor what reads it."""
        for answer in (
            sandbox.call("POST", "/clock/advance", {"by": "PT5H"}),
            sandbox.call(
                "GET", "/samples/" + self.random.choice(["rr-bids", "schedules", "offre"])
            ),
            sandbox.call("DELETE"),
        ):
            if answer.status_code >= 500:
                self.failures.append(f"{answer.request.url}, after {writes}")


def sent_whole(request):
    return f"{unquote(request.url)} {request.body!s}"


def _encodable(value):
    """A lone surrogate goes into a URL as the bytes that a careless client would send."""
    if isinstance(value, dict):
        return {name: _encodable(each) for name, each in value.items()}
    if isinstance(value, list):
        return [_encodable(each) for each in value]
    return value.encode(errors="surrogatepass") if isinstance(value, str) else value
