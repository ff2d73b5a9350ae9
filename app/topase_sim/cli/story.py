"""The demo's steps. Each checks its answer, so the demo is also a test of an installation."""

import csv
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import httpx
from lxml import etree

from topase_sim.errors import SimulatorError
from topase_sim.testing.tls import client_context

_API = "/topase-api/api/v1"
_START = "2027-03-10T09:00:00Z"
_DAY = {"startTime": "2027-03-10T00:00Z", "endTime": "2027-03-11T00:00Z"}


class DemoStep(NamedTuple):
    title: str
    request: str
    result: str


class DemoError(SimulatorError):
    pass


def story(
    control_url: str, tls_url: str | None, token: str | None, *, full: bool = False
) -> Iterator[DemoStep]:
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        with httpx.Client(base_url=control_url, headers=headers, trust_env=False) as control:
            made = _call(control, "POST", "/sim/v1/sandboxes", json={"clock": {"now": _START}})
            sandbox = f"/sim/v1/sandboxes/{made.json()['id']}"
            try:
                yield _step("Make a sandbox with a frozen clock", made, f"it is {_START}")
                yield from _in_sandbox(control, sandbox, tls_url, full=full)
            finally:
                control.delete(sandbox)
    except httpx.RequestError as error:
        raise DemoError(f"{error.request.url} does not answer: {error}") from None
    except httpx.InvalidURL as error:
        raise DemoError(f"The address is not a URL: {error}") from None


def _in_sandbox(
    control: httpx.Client, sandbox: str, tls_url: str | None, *, full: bool
) -> Iterator[DemoStep]:
    issued = _call(control, "POST", f"{sandbox}/participants/ACME/certificates", json={})
    pair = issued.json()
    yield _step("Get a certificate for the BSP ACME", issued, f"SHA-256 {pair['fingerprint']}")
    ca = _call(control, "GET", "/sim/v1/ca.pem").text
    context = client_context(ca, pair["certificate_pem"], pair["private_key_pem"])
    port = _call(control, "GET", "/sim/v1/server").json()["port"]
    url = tls_url or httpx.URL(scheme="https", host=control.base_url.host, port=port)
    with httpx.Client(base_url=url, verify=context, trust_env=False) as acme:
        yield from _rr_bids(control, sandbox, acme)
        yield from _orders(control, sandbox, acme)
        yield from _schedules(control, sandbox, acme)
        yield from _specific_bids(control, sandbox, acme)
        if full:
            yield from _settlement(control, sandbox, acme)
    reset = _call(control, "POST", f"{sandbox}/reset")
    yield _step("Put the clock back", reset, _expect(reset.json()["clock"]["now"], _START))


def _rr_bids(control: httpx.Client, sandbox: str, acme: httpx.Client) -> Iterator[DemoStep]:
    sample = _call(acme, "GET", "/sim/v1/me/samples/rr-bids")
    count = len(_xml(sample).findall("{*}Bid_TimeSeries"))
    yield _step("Fetch a sample", sample, f"{_text(sample, 'mRID')}, with {count} bids")

    filed, ticket = _file(acme, "offers", sample.content)
    yield _step("File it over mutual TLS", filed, f"ticket {ticket}, {_text(filed, 'status')}")
    status = _call(acme, "GET", f"{_API}/submission/status/{ticket}")
    yield _step("Poll the ticket", status, _expect(_text(status, "status"), "DONE"))
    yield _acknowledgement("Read the acknowledgement", acme, ticket, "A01")
    yield _report("See the bids APPROVED", acme, f"{count} x A73 Prise en compte")

    moved = _call(control, "POST", f"{sandbox}/clock/advance", json={"by": "PT1H"})
    yield _step("Advance the clock to the gate", moved, f"it is {moved.json()['now']}")
    yield _report("See the bids CLOSED", acme, f"{count} x Z21 Ferme")

    revised = sample.content.replace(b"<revisionNumber>1<", b"<revisionNumber>2<")
    _, ticket = _file(acme, "offers", revised)
    yield _acknowledgement("File a late revision, and read its answer", acme, ticket, "A57")
    why = _call(control, "GET", f"{sandbox}/exchanges", params={"ticket": ticket})
    yield _step("Ask the simulator why", why, why.json()["items"][0]["findings"][0]["message"])


def _orders(control: httpx.Client, sandbox: str, acme: httpx.Client) -> Iterator[DemoStep]:
    hour = f"{sandbox}/rr-hours/2027-03-10T11:00Z"
    scripted = _call(control, "PUT", hour, json={"need_mw": [-5, -5, -5, -5]})
    yield _step("Give RTE a need for that hour", scripted, "5 MW downward in each quarter")
    moved = _call(control, "POST", f"{sandbox}/clock/advance", json={"by": "PT40M"})
    yield _step("Advance the clock to H-20", moved, f"it is {moved.json()['now']}")
    listed = _call(acme, "GET", "/sim/v1/me/orders")
    orders = listed.json()["items"]
    found = ", ".join(f"{each['mw']} MW {each['direction']}, {each['state']}" for each in orders)
    yield _step("See the order", listed, _expect(found, "[5, 5, 5, 5] MW down, accepted"))
    expected = "5 x Z24 Non retenue par la CMOL, 1 x Z26 Ordre accepté (PM_CALCULATED)"
    yield _report("See one bid PM_CALCULATED", acme, expected)
    cleared = _call(control, "GET", hour)
    left = cleared.json()["result"]["not_selected"][0]
    yield _step("Ask why another was not selected", cleared, f"{left['mrid']}: {left['message']}")


def _schedules(control: httpx.Client, sandbox: str, acme: httpx.Client) -> Iterator[DemoStep]:
    sample = _call(acme, "GET", "/sim/v1/me/samples/schedules")
    _, ticket = _file(acme, "pa", sample.content)
    yield _acknowledgement("File tomorrow's schedules, and read the answer", acme, ticket, "A01")
    gate = "2027-03-10T15:30Z"  # 16:30 in Paris
    moved = _call(control, "POST", f"{sandbox}/clock/advance", json={"to": gate})
    yield _step("Advance the clock to the 16:30 gate", moved, f"it is {moved.json()['now']}")
    asked = {"businessType": "Z84", "schedulePeriod": "2027-03-11", "gateTime": gate}
    report = _call(acme, "GET", f"{_API}/pa-report", params=asked)
    declared, selected = (
        ", ".join(
            f"{series.findtext('{*}mRID')} from {series.findtext('.//{*}quantity')} MW"
            for series in _xml(each).iterfind(".//{*}Series")
            if series.findtext("{*}businessType") == "A07"
        )
        for each in (sample, report)
    )
    yield _step("See the schedules that RTE selected", report, _expect(selected, declared))


def _specific_bids(control: httpx.Client, sandbox: str, acme: httpx.Client) -> Iterator[DemoStep]:
    path = f"{_API}/documents/specific-offers"
    for kind, what in (
        ("ct-prod-1", "implicit upward conditions"),
        ("ct-prod-2", "implicit downward conditions"),
        ("ct-ce", "explicit conditions"),
        ("offre", "specific bids"),
    ):
        day = {"delivery": "2027-03-12T12:00Z"}
        sample = _call(acme, "GET", f"/sim/v1/me/samples/{kind}", params=day)
        name = sample.headers["content-disposition"].split('"')[1]
        reply = _call(acme, "POST", path, files={"file": (name, sample.content)})
        yield _step(f"Upload {what}", reply, _expect(reply.text, f"Fichier {name} pris en compte"))
    moved = _call(control, "POST", f"{sandbox}/clock/advance", json={"to": "2027-03-12T09:00Z"})
    yield _step("Advance the clock to their day", moved, f"it is {moved.json()['now']}")
    log = _call(acme, "GET", f"{path}/messageLogs/2027-03-11")
    levels = Counter(line.split(";")[3] for line in log.text.splitlines()[1:])
    found = ", ".join(f"{count} x {level}" for level, count in levels.items())
    yield _step("Read their gate's verdicts", log, _expect(found, "29 x INFO"))
    need = {"start": "2027-03-12T10:00Z", "end": "2027-03-12T11:00Z", "need_mw": -15}
    _call(control, "POST", f"{sandbox}/specific-calls", json=need)
    listed = _call(acme, "GET", "/sim/v1/me/orders", params={"product": "specific"})
    found = ", ".join(f"{each['mw']} MW {each['direction']}" for each in listed.json()["items"])
    yield _step("Have RTE call them, and see the order", listed, _expect(found, "[15] MW down"))


def _settlement(control: httpx.Client, sandbox: str, acme: httpx.Client) -> Iterator[DemoStep]:
    order = _call(acme, "GET", "/sim/v1/me/orders", params={"product": "rr"}).json()["items"][0]
    month = "/sim/v1/me/statements/2027-03"
    day = f"{month}-10/{order['entity']}"
    early = _call(acme, "GET", day)
    found = f"{early.json()['stage']}, {early.json()['totals']['market_mwh']['down']} MWh down"
    yield _step("Read the RR order's day", early, _expect(found, "provisional, 5.004 MWh down"))

    due = _call(acme, "GET", month).json()["control_at"]
    moved = _call(control, "POST", f"{sandbox}/clock/advance", json={"to": due})
    now = _expect(moved.json()["now"], "2027-04-19T10:00:00Z")
    yield _step("Advance the clock to the month's control", moved, f"it is {now}")
    yield _statement("Read its statement, without any curve", acme, month, "1, penalties missing")

    supplied = _call(control, "POST", f"{sandbox}/deliveries", json={})
    yield _step("Supply every curve, as ordered", supplied, "it stands in for the meters")
    yield _statement("See the statement revised", acme, month, "2, penalties 0.00")

    half = {"order": order["id"], "percent": 50}
    supplied = _call(control, "POST", f"{sandbox}/deliveries", json=half)
    found = f"{supplied.json()['percent']}%"
    yield _step("Deliver only half of the RR order", supplied, _expect(found, "50%"))
    asked = {"amount": "penalty_eur", "start": "2027-03-10T11:30Z"}
    why = _call(acme, "GET", f"{day}/workings", params=asked)
    (working,) = why.json()["items"]
    inputs = ", ".join(f"{name} {value}" for name, value in working["inputs"].items())
    _expect(f"{working['value']} from {inputs}", "5.6 from defaulting_mwh 0.2, price 80")
    found = f"{working['article']}: {working['formula']} = {working['value']}"
    yield _step("Ask how a penalty came about", why, f"{found}, with {inputs}")
    yield _statement("Read the month's last statement", acme, month, "3, penalties 67.20")
    sheet = _call(acme, "GET", month, params={"format": "csv"})
    rows = csv.DictReader(sheet.text.splitlines())
    found = f"penalties {sum(Decimal(row['penalty_eur'] or 0) for row in rows):.2f}"
    yield _step("Download it as CSV, and add it up", sheet, _expect(found, "penalties 67.20"))


def _statement(title: str, client: httpx.Client, month: str, expected: str) -> DemoStep:
    answer = _call(client, "GET", month)
    statement = answer.json()
    penalties, net = (
        "missing" if (amount := statement["totals"][name]) is None else f"{amount:.2f}"
        for name in ("penalties_eur", "net_eur")
    )
    found = _expect(f"{statement['revision']}, penalties {penalties}", expected)
    return _step(title, answer, f"revision {found}, net {net}")


def _file(client: httpx.Client, service: str, document: bytes) -> tuple[httpx.Response, str]:
    headers = {"Content-Type": "application/xml"}
    filed = _call(client, "POST", f"{_API}/documents/{service}", content=document, headers=headers)
    return filed, _text(filed, "ticketNumber")


def _acknowledgement(title: str, client: httpx.Client, ticket: str, code: str) -> DemoStep:
    answer = _call(client, "GET", f"{_API}/submission/ack/{ticket}")
    _expect(_text(answer, "Reason/{*}code"), code)
    return _step(title, answer, f"{code} {_text(answer, 'Reason/{*}text')}".strip())


def _report(title: str, client: httpx.Client, expected: str) -> DemoStep:
    report = _call(client, "GET", f"{_API}/offer-report", params=_DAY)
    states = Counter(
        f"{bid.findtext('{*}Reason/{*}code')} {bid.findtext('{*}Reason/{*}text')}"
        for bid in _xml(report).iterfind("{*}Bid_TimeSeries")
    )
    found = ", ".join(f"{count} x {state}" for state, count in sorted(states.items()))
    return _step(title, report, _expect(found, expected))


def _call(client: httpx.Client, method: str, path: str, **options: Any) -> httpx.Response:
    response = client.request(method, path, **options)
    if not response.is_success:
        body = " ".join(response.text[:400].split())
        raise DemoError(f"{method} {response.url} answers {response.status_code}: {body}")
    return response


def _expect(found: str, expected: str) -> str:
    if found != expected:
        raise DemoError(f"The demo expected {expected!r}, and the server answered {found!r}.")
    return found


def _step(title: str, response: httpx.Response, result: str) -> DemoStep:
    request = response.request
    return DemoStep(title, f"{request.method} {request.url.copy_with(query=None)}", result)


def _xml(response: httpx.Response) -> etree._Element:
    return etree.fromstring(response.content)


def _text(response: httpx.Response, path: str) -> str:
    return _xml(response).findtext("{*}" + path) or ""
