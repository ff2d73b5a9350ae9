import pytest

from tests.support.simulator import ok, problem
from topase_sim.topase.rr_bids.rules import BOOK

# The guide itself makes these fail together with another.
COMPANIONS = {
    "rr.document.all-refused": {"rr.bid.price-range"},
    "rr.bid.linked-refused": {"rr.bid.price-range"},
    "rr.bid.linked-exclusive": {"rr.bid.two-links"},
}
NOT_BY_A_DOCUMENT = (
    "rr.document.agreement",
    "rr.document.storage",
    "rr.document.firm-bids",
    "rr.bid.registry-outage",
)


@pytest.fixture
def server(one_server):
    return one_server


def test_a_sample_is_valid_again_and_again(sandbox, acme):
    for _ in range(3):
        sample = ok(sandbox.call("GET", "/samples/rr-bids", participant="acme"))
        assert sample.headers["content-type"] == "application/xml"
        ack = acme.file(sample.content)
        assert (ack.codes, ack.findings) == (["A01"], [])
    assert ack.field("received_MarketDocument.mRID") == "RR_20270310_1100_1200_ACME"
    assert ack.field("received_MarketDocument.revisionNumber") == "3"


@pytest.mark.parametrize(
    "clock",
    [
        {},
        {"now": "2027-03-10T21:59:59Z"},
        {"now": "2027-03-10T21:59:59.900Z", "speed": 1},
        {"now": "2027-10-31T00:30:00Z", "speed": 3600},
    ],
)
def test_a_sample_is_valid_whatever_the_clock(server, clock):
    boreal = server.sandbox(None, clock=clock).participant("BOREAL")
    assert boreal.file(boreal.sample()).findings == []


def test_the_seed_decides_the_values(server):
    first, again, other = (server.sandbox(seed=s).participant().sample() for s in (7, 7, 8))
    assert first == again != other


def test_a_sample_can_be_for_a_given_hour(acme):
    assert b"<mRID>RR_20270312_0500_0600_ACME<" in acme.sample(delivery="2027-03-12T06:30:00+01:00")


@pytest.mark.parametrize(
    "rule", [r for r in BOOK.rules if r.id not in NOT_BY_A_DOCUMENT], ids=lambda r: r.id
)
def test_a_sample_breaks_the_rule_asked_for_and_no_other(server, rule):
    acme = server.sandbox(
        balancing_entities=[
            {"code": "FIRST", "provider": "ACME"},
            {"code": "NORO", "provider": "ACME", "order_recipient": "none"},
            {"code": "COARSE", "provider": "ACME", "scheduling_entities": ["P30"]},
        ],
        scheduling_entities=[{"code": "P30", "agent": "ACME", "resolution": 30}],
        sites=[{"code": "PLANT", "entity": "FIRST", "capacity_kw": 60_000}],
    ).participant()
    for _ in range(2):
        assert acme.file(acme.sample()).findings == []
    ack = acme.file(acme.sample(**{"break": rule.id}))
    assert set(ack.rules) == {rule.id} | COMPANIONS.get(rule.id, set())
    given = [*ack.codes, *(code for codes in ack.rejected_codes.values() for code in codes)]
    assert rule.code in given if rule.severity == "error" else given == ["A01"]


@pytest.mark.parametrize(("kw", "rules"), [(10_000, set()), (9_999, {"rr.bid.beyond-capacity"})])
def test_a_sample_keeps_within_a_capacity_of_ten_megawatts_or_more(server, kw, rules):
    acme = server.sandbox(
        balancing_entities=[{"code": "FIRST", "provider": "ACME"}],
        sites=[{"code": "PLANT", "entity": "FIRST", "capacity_kw": kw}],
    ).participant()
    ack = acme.file(acme.sample())
    assert (ack.codes, set(ack.rules)) == (["A01"], rules)


def test_without_an_agreement_the_only_sample_is_the_one_that_breaks_it(server):
    sandbox = server.sandbox(
        participants=[{"name": "ACME", "agreement": None}],
        balancing_entities=[{"code": "ACMEH1", "provider": "ACME"}],
    )
    assert "no agreement" in problem(sandbox.call("GET", "/samples/rr-bids"), 409)
    acme = sandbox.participant()
    assert acme.file(acme.sample(**{"break": "rr.document.agreement"})).codes == ["A05"]


@pytest.mark.parametrize(
    ("path", "params", "status", "said"),
    [
        ("/samples/bids", {}, 404, "Kinds: rr-bids"),
        ("/samples/rr-bids", {"participant": "NOBODY"}, 404, "It has: ACME, BOREAL"),
        ("/samples/rr-bids", {"break": "rr.bid.price"}, 422, "nearest is rr.bid.price-range"),
        ("/samples/rr-bids", {"break": "rr.document.storage"}, 409, "No document can break"),
        ("/samples/rr-bids", {"break": "rr.document.agreement"}, 409, "the registry must"),
        ("/samples/rr-bids", {"break": "rr.bid.order-recipient"}, 409, "order_recipient: none"),
        ("/samples/rr-bids", {"break": "rr.document.revision-lower"}, 409, "File revision 2"),
    ],
)
def test_a_sample_that_cannot_be_made_says_why(sandbox, path, params, status, said):
    assert said in problem(sandbox.call("GET", path, **params), status)


def test_a_provider_without_a_usable_eda_is_told_so(server):
    sandbox = server.sandbox(participants=[{"name": "ACME"}])
    assert "no EDA" in problem(sandbox.call("GET", "/samples/rr-bids"), 409)


def test_the_rule_list_gives_each_rule_once(server):
    listing = ok(server.control.get("/sim/v1/rules")).json()
    by_id = {rule["id"]: rule for rule in listing["items"]}
    assert (len(by_id), listing["next"]) == (len(listing["items"]), None)
    assert by_id["rr.bid.price-range"] == {
        "id": "rr.bid.price-range",
        "kind": "rr-bids",
        "kinds": ["rr-bids"],
        "essential": False,
        "at_gate": False,
        "code": "999",
        "text": "Attention: the price of the bid does not meet the maximum or minimum expected",
        "section": "TOPASE guide §4.1.6.4",
        "inferred": False,
        "severity": "error",
        "requires": "Control 3c: its prices are from -15000 to 15000.",
        "fix": "Bring the price within the limits. It is in euros per MWh.",
    }
    assert by_id["rr.bid.step"]["inferred"] is True
