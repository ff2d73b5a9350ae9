"""TOPASE guide §4.3.6."""

import pytest
from lxml import etree

from tests.support.bids import ACME, BOREAL, LINK, RTE, bid, document, mrid
from tests.support.schemas import valid
from tests.support.simulator import API, NOW, ok, reasons, rte_error

LATER = "2027-03-10T13:00Z"
A, B, C = mrid("A", "ACMEH2"), mrid("B", "ACMEH1"), mrid("c", "ACMED1")
D = mrid("D", "ACMEH1", LATER)


@pytest.fixture
def book(sandbox, acme):
    """A and B are CLOSED, C is REJECTED, and D is APPROVED an hour later. B alone is downward."""
    bids = [bid("A", eda="ACMEH2"), bid("B", direction="A02"), bid("c", eda="ACMED1", price=15001)]
    acme.file(document(bids))
    acme.file(document([bid("D", hour=LATER)], hour=LATER))
    theirs = document([bid(eda="BOREALH1", provider=BOREAL)], name="BOREAL", sender=BOREAL)
    assert sandbox.participant("BOREAL").file(theirs).codes == ["A01"]
    sandbox.advance(to="2027-03-10T11:00:00Z")
    return acme


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, [C, B, A, D]),
        ({"startTime": "2027-03-10T12:00Z", "endTime": LATER}, [C, B, A]),
        ({"startTime": "2027-03-10T12:01Z", "endTime": "2027-03-10T13:01Z"}, [D]),
        ({"startTime": "2027-03-10-T13:00Z"}, [D]),
        ({"startTime": "2027-03-10T00:00Z", "endTime": "2027-03-15T23:59Z"}, [C, B, A, D]),
        ({"companyName": "acme"}, [C, B, A, D]),
        ({"registeredResource.mRID": "ACMEH1"}, [B, D]),
        ({"registeredResource.mRID": ["ACMEH2", "ACMED1"]}, [C, A]),
        ({"EDA": "ACMEH2,ACMED1"}, [C, A]),
        ({"EDA": "BOREALH1"}, []),
        ({"Direction": "A02"}, [B]),
        ({"direction": "A01"}, [C, A, D]),
        ({"direction": ""}, [C, B, A, D]),
        ({"status": "A06"}, [C, B, A, D]),
        ({"Status": "Available,A11"}, [C, B, A, D]),
        ({"status": ["BLOCKED", "A11"]}, []),
        ({"LIFECYCLE": "CLOSED"}, [B, A]),
        ({"lifecycle": "APPROVED,rejected"}, [C, D]),
        ({"lifecycle": "CLOSED", "direction": "A01"}, [A]),
        ({"mrid": B}, [B]),
        ({"mRID": "' OR ''='"}, []),
        ({"column": "startInterval", "directionColumn": "des"}, [D, C, B, A]),
        ({"column": "endTime", "directionColumn": "desc"}, [D, C, B, A]),
        ({"column": "registeredResourceMRID"}, [C, B, D, A]),
        ({"column": "registeredResourceMRID", "directionColumn": "des"}, [A, B, D, C]),
        ({"column": "flowDirection", "directionColumn": "asc"}, [C, A, D, B]),
        ({"column": "status"}, [C, B, A, D]),
        ({"column": "currentLifeCycleState"}, [D, B, A, C]),
    ],
    ids=str,
)
def test_filters_and_sorts(book, params, expected):
    assert list(book.bids(**params)) == expected


def test_pages_start_at_0_and_the_header_counts_them_all(book):
    assert [list(book.bids(size=3, page=page)) for page in (0, 1, 2)] == [[C, B, A], [D], []]
    assert book.report(Size=1, Page=3).headers["total-offers"] == "4"
    assert book.report(size=1, lifecycle="CLOSED").headers["total-offers"] == "2"
    assert rte_error(book.report(size=4, page=1), 404)["message"] == "Not Found"
    rte_error(book.report(size=1000, page=2**31 - 1), 404)


def test_a_page_holds_200_by_default_and_1000_at_most(acme):
    acme.file(document([bid(str(n)) for n in range(1001)]))
    assert len(acme.bids()) == 200
    pages = [*acme.bids(size=1000), *acme.bids(size=1000, page=1)]
    assert pages == sorted(mrid(str(n)) for n in range(1001))


@pytest.mark.parametrize(
    ("params", "named"),
    [
        ({"startTime": ""}, "startTime is missing"),
        ({"endTime": "2027-03-11"}, "endTime is '2027-03-11'"),
        ({"endTime": "2027-02-30T00:00Z"}, "endTime"),
        ({"endTime": "2027-03-11T00:00+01:00"}, "endTime"),
        ({"endTime": "2027-03-09T23:59Z"}, "before startTime"),
        ({"startTime": "2027-03-10T23:59Z", "endTime": "2027-03-16T00:00Z"}, "5 days"),
        ({"direction": "UP"}, "direction is 'UP'"),
        ({"direction": ["A01", "A02"]}, "direction is given 2 values"),
        ({"status": "A73"}, "status is 'A73'"),
        ({"lifecycle": "APPROVED,OPEN"}, "lifecycle is 'OPEN'"),
        ({"column": "price; DROP TABLE rr_bids"}, "column"),
        ({"directionColumn": "up"}, "directionColumn"),
        ({"size": 0}, "size is '0'"),
        ({"size": 1001}, "size is '1001'"),
        ({"page": -1}, "page"),
        ({"page": "9" * 30}, "page"),
        ({"mRID": "a\0b"}, "NUL"),
        ({"status": "é\r\nX-Injected: 1"}, "status"),
    ],
    ids=str,
)
def test_a_wrong_parameter_is_400_and_is_named(acme, params, named):
    response = acme.report(**params)
    assert named in rte_error(response, 400)["message"]
    assert "x-injected" not in response.headers


def test_another_companys_name_is_403(book):
    rte_error(book.report(companyName="BOREAL"), 403)


@pytest.mark.parametrize("params", [{"startTime": "2027-03-10T00:00:00Z"}, {"colour": "red"}])
def test_a_form_that_the_guide_lacks_passes_with_a_note_unless_strict(sandbox, book, params):
    assert "x-sim-note" not in book.report().headers
    assert next(iter(params)) in ok(book.report(**params)).headers["x-sim-note"]
    sandbox.set(strict=True)
    rte_error(book.report(**params), 400)


def test_a_bid_comes_back_as_it_was_filed_with_its_state(acme):
    filed = document(
        [bid(linked=LINK + "AAAAA", block="A02", quantity=[1, 2, 3, "4.0"], price="-7.50")]
    )
    acme.file(filed)
    report = valid(ok(acme.report()).content)
    (back,) = report.iterfind("{*}Bid_TimeSeries")
    assert back.findtext("{*}status/{*}value") == "A06"
    assert reasons(back) == [("A73", "Prise en compte")]
    etree.strip_elements(back, "{*}status", "{*}Reason")

    def content(element):
        return [(each.tag, dict(each.attrib), each.text.strip()) for each in element.iter()]

    assert content(back) == content(etree.fromstring(filed).find("{*}Bid_TimeSeries"))
    header = [text for _, _, text in content(report)[5:13]]
    assert header == [RTE, "A04", ACME, "A27", NOW, "", "2027-03-10T00:00Z", "2027-03-12T00:00Z"]


def test_a_refused_bid_gives_its_state_and_then_its_reasons(book):
    assert reasons(book.bids()[C]) == [
        ("B09", "Refusée"),
        ("999", "Attention: the price of the bid does not meet the maximum or minimum expected"),
    ]


def test_markup_in_a_bid_stays_text(acme):
    ack = acme.file(document([bid(identifier='&lt;/mRID&gt;&amp;&#13;"é😀')]))
    assert list(ack.rejected) == list(acme.bids()) == ['</mRID>&\r"é😀']


def test_the_dates_are_required(acme):
    assert "startTime" in rte_error(acme.client.get(f"{API}/offer-report"), 400)["message"]
