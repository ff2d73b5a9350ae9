"""Query keys and bodies that would have no effect. `tests/robustness` walks every route."""

import pytest

from tests.support import specific
from tests.support.pages import named_sample
from tests.support.simulator import API, ok, problem

OFFER = ("ACME20270311.offre", specific.text(specific.bid()))
LATER = "2027-03-13T10:00:00Z"


def test_a_misspelt_break_gives_no_sample(sandbox, acme):
    query = {"breaks": "rr.bid.price-range"}
    assert problem(acme.client.get("/sim/v1/me/samples/rr-bids", params=query), 422) == (
        "The query key 'breaks' is not known (the nearest is break). "
        "This route takes break, delivery."
    )
    assert "nearest is break" in problem(sandbox.call("GET", "/samples/rr-bids", **query), 422)


@pytest.mark.parametrize(
    ("path", "query", "said"),
    [
        ("/samples/rr-bids", {"break": ""}, "break is empty"),
        ("/samples/rr-bids", {"BREAK": "x"}, "the nearest is break"),
        ("/samples/rr-bids", {"participant": ["ACME", "BOREAL"]}, "has 2 different values"),
        ("/coverage", {"fail_under": 90}, "fail_under has no effect on the format json"),
        ("/clock", {"now": LATER}, "This route takes no query."),
    ],
)
def test_a_key_without_an_effect(one_server, path, query, said):
    assert said in problem(one_server.sandbox().call("GET", path, **query), 422)


def test_delivery_for_a_kind_that_has_no_period(one_server):
    eda = {"code": "ACMED1", "provider": "ACME", "kind": "remotely_read"}
    sandbox = one_server.sandbox(
        balancing_entities=[eda], sites=[{"code": "S1", "entity": "ACMED1"}]
    )
    ok(sandbox.call("GET", "/samples/ma-hmlg"))
    refused = sandbox.call("GET", "/samples/ma-hmlg", delivery=LATER)
    assert problem(refused, 422) == "delivery has no effect on a sample of ma-hmlg. Leave it out."


def test_a_list_that_comes_whole_takes_the_limit_of_a_paging_loop(one_server):
    whole, limited = (one_server.control.get(f"/sim/v1/rules?limit={n}") for n in (1000, 1))
    assert ok(limited).json() == ok(whole).json()
    assert "x-sim-note" not in whole.headers
    assert "comes whole" in limited.headers["x-sim-note"]


def test_a_list_that_comes_whole_has_only_a_first_page(one_server):
    assert ok(one_server.control.get("/sim/v1/rules?after=0")).json()["items"]
    assert "'after' is not known" in problem(one_server.control.get("/sim/v1/rules?after=1"), 422)


def test_the_same_pair_twice_is_read_once(one_server):
    answer = one_server.sandbox().call("GET", "/samples/offre", participant=["ACME", "ACME"])
    assert "ACME" in ok(answer).headers["content-disposition"]


def test_an_empty_filter_is_noted(one_server):
    answer = ok(one_server.sandbox().call("GET", "/samples/rr-bids", participant=""))
    assert answer.headers["x-sim-note"] == "The query key 'participant' has an empty value."


@pytest.mark.parametrize(
    ("kind", "rule"),
    [
        ("rr-bids", "rr.document.empty"),
        ("schedules", "pa.document.deadline"),
        ("ct-ce", "specific.file.too-late"),
    ],
)
def test_delivery_with_a_rule_that_fixes_the_period_is_noted(one_server, kind, rule):
    query = {"break": rule, "delivery": LATER}
    answer = ok(one_server.sandbox().call("GET", f"/samples/{kind}", **query))
    note = f"delivery has no effect on a sample of {kind} that breaks {rule}."
    assert answer.headers["x-sim-note"] == note


def test_a_refused_query_changes_nothing(sandbox):
    problem(sandbox.call("DELETE", dry_run="true"), 422)
    ok(sandbox.call("GET"))


def test_an_empty_report_keeps_its_note(sandbox, acme):
    answer = ok(acme.report(startTim="x"), 404)
    note = "The guide has no parameter 'startTim' (the nearest is startTime)."
    assert answer.headers["x-sim-note"] == note
    assert [each["note"] for each in sandbox.get("/journal", noted=True)["items"]] == [note]


def test_a_strict_sandbox_keeps_rtes_answer_too(server):
    acme = server.sandbox(settings={"strict": True}).participant()
    answer = acme.client.get(f"{API}/submission/status/{acme.ticket(acme.sample())}?verbose=1")
    assert "'verbose'" in ok(answer).headers["x-sim-note"]


@pytest.mark.parametrize(
    "content",
    [b"{}", b" { }\n", b"null", iter([]), b"[]", b"'{}'", b"\xef\xbb\xbf{}", b"--x--\r\n"],
    ids=range(8),
)
def test_a_body_that_says_nothing_is_no_body(one_server, content):
    ok(one_server.control.post(f"{one_server.sandbox().path}/reset", content=content))


def test_other_parts_beside_the_file(sandbox, acme):
    parts = {"data": {"comment": "x"}, "files": {"file": OFFER, "file2": OFFER}}
    said = "Only the part called file is read, and not: 'comment', 'file2'."
    assert ok(acme.client.post(specific.UPLOAD, **parts)).headers["x-sim-note"] == said
    assert problem(acme.client.post("/sim/v1/me/certification-files", **parts), 422) == said
    assert len(sandbox.get("/exchanges")["items"]) == 1


def test_a_file_alone_leaves_no_note(acme):
    answer = acme.client.post(specific.UPLOAD, files={"file": named_sample(acme, "offre")})
    assert "x-sim-note" not in ok(answer).headers
