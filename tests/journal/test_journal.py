import pytest

from tests.support.calls import ack, report, status, ticket
from tests.support.simulator import API, Sandbox, serving


@pytest.mark.topase(settings={"pending_polls": 1})
def test_each_request_is_there_at_once_with_its_caller_status_and_time(topase):
    number = ticket(topase, topase.sample("rr-bids"))
    topase.advance(minutes=1)
    ack(topase, number)
    status(topase.participant("BOREAL"), number)
    entries = topase.journal()
    assert [(e.id, f"{e.at:%H:%M}", e.participant, e.route, e.status) for e in entries] == [
        (1, "09:00", "ACME", f"POST {API}/documents/offers", 200),
        (2, "09:01", "ACME", f"GET {API}/submission/ack/{{ticket}}", 404),
        (3, "09:01", "BOREAL", f"GET {API}/submission/status/{{ticket}}", 404),
    ]
    assert entries[0].facts["ticket"] == number
    assert entries[1].path == f"{API}/submission/ack/{number}"
    assert entries[1].detail == "The ticket is PENDING for 1 more status requests."
    assert all(entry.duration_ms > 0 for entry in entries)
    for filters, ids in (
        ({"participant": "boreal"}, [3]),
        ({"method": "post"}, [1]),
        ({"path": "/submission/", "status": 404, "after": 2}, [3]),
        ({"path": "%"}, []),
        ({"path": "OFFERS"}, []),
    ):
        assert [entry.id for entry in topase.journal(**filters)] == ids


@pytest.mark.parametrize(
    ("method", "path", "meant"),
    [
        ("POST", f"{API}/documents/offer", "POST /documents/offers"),
        ("POST", f"{API}/document/PA", "POST /documents/pa"),
        ("POST", "/documents/offers", "POST /documents/offers"),
        ("POST", "/topase-api/api/v2/documents/offers", "POST /documents/offers"),
        ("GET", f"{API}/documents/offers", "POST /documents/offers"),
        ("GET", f"{API}/submissions/ack/1804669200000", "GET /submission/ack/{ticket}"),
        ("GET", "/api/v1/submission/status/1804669200000", "GET /submission/status/{ticket}"),
        ("GET", f"{API}/submission/status", "GET /submission/status/{ticket}"),
        ("GET", f"{API}/offers-report", "GET /offer-report"),
        ("GET", f"{API}/pa_report", "GET /pa-report"),
    ],
)
def test_an_unknown_path_records_the_nearest_real_one(one_server, method, path, meant):
    sandbox = one_server.sandbox()
    answer = sandbox.participant().client.request(method, path)
    (entry,) = sandbox.get("/journal")["items"]
    nearest = meant.replace(" ", f" {API}")
    assert (entry["route"], entry["nearest"]) == (None, nearest)
    assert answer.headers["x-sim-detail"].endswith(f"The nearest route is {nearest}.")


@pytest.mark.topase(settings={"journal_size": 3})
def test_it_keeps_the_last_requests_and_coverage_remembers_the_others(topase):
    topase.file(topase.sample("rr-bids"))
    assert [entry.id for entry in topase.journal()] == [1, 2, 3]
    for _ in range(4):
        report(topase)
    assert [entry.id for entry in topase.journal()] == [5, 6, 7]
    coverage = topase.coverage()
    assert (coverage.requests, coverage.forgotten) == (3, 4)
    assert ("rr-bids", "A01") in {(item.kind, item.name) for item in coverage.items if item.times}


def test_a_reset_empties_it_even_of_what_was_not_stored_yet(topase):
    report(topase)
    topase.reset()
    assert (topase.journal(), topase.coverage().met) == ([], 0)


def test_a_new_sandbox_of_the_same_id_inherits_nothing(server):
    first = server.sandbox()
    first.participant().report()
    first.call("DELETE")
    assert server.sandbox(id=first.id).get("/journal")["items"] == []


def test_any_text_can_be_stored(topase):
    topase.client.get("/%3Cscript%3E%0A%FF" + "x" * 5000, params={"q": "é\n"})
    topase.client.post("/sim/v1/me/orders/1/answer", content=rb'{"\u0000": 1}')
    topase.client.post("/sim/v1/me/orders/1/answer", content=rb'{"\ud800": 1}')
    first, *others = topase.journal()
    assert first.path.startswith("/<script>\n\ufffdxxx")
    assert (len(first.path), first.query) == (2000, "q=%C3%A9%0A")
    assert [entry.status for entry in others] == [422, 422]


def test_a_tolerated_parameter_is_noted(topase):
    topase.file(topase.sample("rr-bids"))
    report(topase, colour="red")
    assert [entry.note for entry in topase.journal(noted=True)] == [
        "The guide has no parameter 'colour'."
    ]


def test_a_server_that_is_stopped_stores_its_last_requests(tmp_path, empty_database):
    with serving(tmp_path, empty_database) as server:
        Sandbox(server, "default").participant().report()
    with serving(tmp_path, empty_database) as server:
        assert len(Sandbox(server, "default").get("/journal")["items"]) == 1
