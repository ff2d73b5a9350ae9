"""TOPASE's logs: their columns, filters, sorts and pages."""

import pytest

from tests.support import schedules, specific
from tests.support.bids import LINK, bid, document, mrid
from tests.support.dispatch import at, script
from tests.support.pages import Page, lived_in, topase, upload
from tests.support.simulator import API, ok

LATER = "2027-03-10T15:00Z"


def refs(page):
    return "".join(each[-1] for each in page.column("mRID"))


@pytest.fixture
def bids(acme):
    """1 is restricted, 2 refused, 3 and 4 are sent. 5 is for a later hour."""
    acme.file(
        document(
            [
                bid("1"),
                bid("2", price=15001),
                bid("3", eda="ACMEH2", direction="A02"),
                bid("4", eda="ACMED1"),
            ]
        )
    )
    acme.file(document([bid("5", hour=LATER)], hour=LATER))
    script(acme.sandbox, restricted=[{"mrid": mrid("1"), "reason": 'Ligne "Nord" à 100%'}])
    acme.sandbox.advance(to=at(-40))
    return topase(acme)


def test_the_bid_log_has_the_guides_columns_and_a_filter_on_each(bids):
    later, _, restricted, refused, _ = bids.get("/bids").rows()
    assert later == {
        "Process": "RR",
        "Applies": "2027-03-10 16:00",
        "EDA": "ACMEH1",
        "mRID": mrid("5", hour=LATER),
        "Direction": "Up",
        "State": "APPROVED",
        "Error": "",
        "Status": "Available",
        "Reason": "",
        "See": "History",
    }
    assert [restricted[head] for head in ("Error", "Status", "Reason")] == [
        "",
        "Restricted",
        'Ligne "Nord" à 100%',
    ]
    assert (refused["State"], refused["Error"][:4], refused["Reason"]) == ("REJECTED", "999 ", "")
    searches = {
        "process=RR": "54123",
        "applies-from=2027-03-10T16:00": "5",
        "applies-from=2027-03-10T16:01": "",
        "applies-to=2027-03-10T13:00": "4123",
        "applies-to=2027-03-10T12:59": "",
        "eda=meh2": "3",
        "mrid=H1_&state=REJECTED": "2",
        "mrid=H__": "",
        "direction=A02": "3",
        "error=PRICE": "2",
        "error=nord": "",
        "error=999 attention": "2",
        "error=]": "",
        "status=A11": "1",
        'reason="nord" à 100%25': "1",
        "reason=price": "",
        "sort=applies": "41235",
        "sort=-eda": "35124",
        "sort=state": "51243",
        "sort=-error": "25413",
        "sort=-reason": "15423",
    }
    assert {query: refs(bids.get(f"/bids?{query}")) for query in searches} == searches


def test_pages_cover_a_search_once_and_their_links_keep_it(bids):
    for sort in ("eda", "-error", "-applies", "process"):
        pages = [refs(bids.get("/bids", sort=sort, size=2, page=n)) for n in (1, 2, 3, 99)]
        assert "".join(pages[:3]) == refs(bids.get("/bids", sort=sort))
        assert pages[3] == pages[2]
    second = bids.get("/bids", eda="ACME", size=2, page=2, sort="eda")
    assert second.texts("//nav[@aria-label='Pages']/p[1]") == ["3 to 4 of 5 bids"]
    assert second.link("Next") == "?eda=ACME&sort=eda&size=2&page=3"
    assert second.link("EDA") == "?eda=ACME&sort=-eda&size=2"


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("applies-from=soon", "Applies from is 'soon'. Expected a time in Paris"),
        ("applies-to=0001-01-01T00:00", "from 2000 to 2200"),
        ("state=GONE", "State is 'GONE'. Expected one of: APPROVED"),
        ("sort=terms", "sort is 'terms'"),
        ("size=1001", "Expected 1 to 1000"),
        ("page=-1", "page is '-1'"),
        (f"mrid={'x' * 201}", "over 200 characters"),
    ],
)
def test_a_search_that_makes_no_sense_says_why(one_server, query, said):
    assert said in topase(one_server.sandbox().participant()).get(f"/bids?{query}").alert


def test_every_column_of_every_log_sorts_and_filters(server):
    sandbox = lived_in(server)
    typed = {
        "search": "é",
        "number": "1",
        "date": "2027-03-10",
        "datetime-local": "2027-03-10T10:00",
    }
    logs = [
        *(
            f"/as/{sandbox.id}/ACME/topase-web/{each}"
            for each in ("exchanges", "bids", "schedules", "specific-bids", "messages")
        ),
        *(
            f"/console/{sandbox.id}/{each}"
            for each in ("feed/requests", "feed/events", "orders", "hours/2027-03-10T11:00Z")
        ),
    ]
    for log in logs:
        page = Page(server.control.get(log))
        for link in page.root.xpath("//thead//a/@href"):
            assert sorted(map(str, Page(server.control.get(log + link)).rows())) == sorted(
                map(str, page.rows())
            )
        fields = page.root.xpath("//form[@role='search']//label/*[@name]")
        search = {
            f.name: f.value_options[1] if f.tag == "select" else typed[f.get("type")]
            for f in fields
        }
        assert "matches this search" in ok(server.control.get(log, params=search)).text


def test_the_exchange_log_says_what_the_acknowledgement_says(acme):
    partial = acme.file(document([bid("1"), bid("2", price=15001)]))
    acme.sandbox.advance(by="PT90S")
    refused = acme.file(document(revision=2, kind="A24"))
    schedules.declare(acme)
    ok(acme.client.post(specific.UPLOAD, files={"file": ("what.csv", b"")}))
    unknown, pa, whole, part = topase(acme).get("/exchanges").rows()
    assert part == {
        "Exchanged": "2027-03-10 10:00:00",
        "Applies": "2027-03-10 13:00",
        "Process": "CMOL TERRE",
        "Issuer": "ACME",
        "Addressee": "RTE",
        "Type": "Bid deposit",
        "mRID or file": "RR_20270310_1200_1300_ACME",
        "Version": "1",
        "Status": "KO in part",
        "Error": " ".join(partial.rejected[mrid("2")][0]),
        "Download": "File ACK",
    }
    assert whole["Error"] == " ".join(" ".join(reason) for reason in refused.reasons)
    assert (pa["Process"], pa["Type"], pa["Status"], pa["Error"]) == (
        "Scheduling",
        "PA deposit",
        "OK",
        "",
    )
    assert unknown["Error"].startswith("specific.name.pattern The name is 'what.csv'")
    searches = {
        "at-to=2027-03-10T10:00": ["KO in part"],
        "at-to=2027-03-10T10:01&process=Scheduling": ["OK"],
        f"mrid={refused.ticket}": ["KO"],
        "error=a62": ["KO"],
        "version=1&type=rr-bids": ["KO in part"],
        "issuer=boreal": [],
        "addressee=rte&mrid=what": ["KO"],
    }
    assert {q: topase(acme).get(f"/exchanges?{q}").column("Status") for q in searches} == searches
    answer = acme.client.get("/topase-web/exchanges/1/answer")
    assert answer.content == acme.client.get(f"{API}/submission/ack/{partial.ticket}").content


def test_a_bid_shows_its_family_and_its_history(acme):
    linked, exclusive = {"linked": f"{LINK}L0001"}, {"exclusive": f"{LINK}E0001"}
    others = [bid("3", linked=f"{LINK}L0002"), bid("4", linked=f"{LINK}L0002")]
    acme.file(
        document(
            [
                bid("1", **linked),
                bid("2", **linked),
                *others,
                bid("5", **exclusive),
                bid("6", **exclusive),
            ]
        )
    )
    acme.sandbox.advance(to=at(-60))
    pages = topase(acme)
    first, fifth = (pages.get(pages.get("/bids").link(mrid(ref))) for ref in "15")
    assert (first.column("mRID", "Linked"), first.rows("Exclusive")) == ([mrid("2")], [])
    assert (fifth.column("mRID", "Exclusive"), fifth.rows("Linked")) == ([mrid("6")], [])
    assert [(row["Time"], row["State"]) for row in first.rows("History")] == [
        ("2027-03-10 10:00:00", "APPROVED"),
        ("2027-03-10 12:00:00", "CLOSED"),
    ]
    assert first.column("€/MWh", "Quarters") == ["50.5"] * 4


def test_the_schedule_log_filters_and_sorts_by_the_gates_instant(acme):
    for now, day in (("09:00", 11), ("12:00", 11), ("15:45", 10)):
        acme.sandbox.advance(to=f"2027-03-10T{now}:00Z")
        acme.file(acme.sample("schedules", delivery=f"2027-03-{day}T20:00:00Z"), "pa")
    gates = {
        "sort=gate": ["12:30", "15:00", "17:00"],
        "sort=gate&gate-from=2027-03-10T15:00": ["15:00", "17:00"],
        "gate-from=2027-03-10T15:01": ["17:00"],
        "gate-to=2027-03-10T14:59": ["12:30"],
        "day-to=2027-03-10": ["17:00"],
        "version=2&state=CLOSED": ["15:00"],
    }
    found = {q: topase(acme).get(f"/schedules?edp=P1&{q}").column("Gate") for q in gates}
    assert found == {q: [f"2027-03-10 {each}" for each in times] for q, times in gates.items()}


def test_a_schedule_shows_what_it_declares_beside_what_is_selected(acme):
    def declare(revision, mw):
        assert schedules.declare(acme, [schedules.schedule(P0=mw)], revision=revision).codes == [
            "A01"
        ]

    def p0(number):
        page = topase(acme).get(f"/schedules/{number}")
        assert len(page.root.xpath("//figure//svg[@role='img']")) == 5
        return page.texts("//tbody/tr[1]/td[position() < 4]"), page.root.xpath(
            "(//figure)[1]//path/@d"
        )

    declare(1, 80)
    assert p0(1) == (["2027-03-11 00:00", "80", ""], ["", "M0.0 0.0H100.0"])
    acme.sandbox.advance(to="2027-03-10T11:30:00Z")
    declare(2, 20.5)
    assert p0(2) == (["2027-03-11 00:00", "20.5", "80"], ["M0.0 0.0H100.0", "M0.0 74.38H100.0"])


def test_what_a_gate_makes_of_specific_bids_shows_in_all_three_logs(acme):
    def file(name, *lines):
        ok(acme.client.post(specific.UPLOAD, files={"file": (name, specific.text(*lines))}))

    file(
        "ACME20270311.offre",
        specific.bid("B1", price=9, eda="ACMED1"),
        specific.bid("B2", price=10, eda="ACMEH1"),
    )
    upload(acme, "ct-ce")
    pages = topase(acme)
    assert pages.get("/specific-bids", sort="-price").column("Price") == ["10.00", "9.00"]
    acme.sandbox.advance(to="2027-03-10T15:30:00Z")
    (rejected,) = pages.get("/specific-bids", state="rejected", period="11:00-14:00").rows()
    assert rejected["Reference"] == "B2"
    assert pages.get("/exchanges", type="offre").column("Error") == [rejected["Error"]]
    assert pages.get("/messages", level="ERREUR").column("Code") == rejected["Error"].split()[:1]
    kept = pages.get(pages.get("/specific-bids").link("B1"))
    assert kept.column("State", "Its lines") == kept.column("State", "Usage") == ["Acknowledged"]
    log = acme.client.get(pages.get("/messages").link("Download 2027-03-10 as CSV"))
    assert log.content == acme.client.get(f"{specific.UPLOAD}/messageLogs/2027-03-10").content


def test_the_hour_that_autumn_repeats_says_which_it_is(one_server):
    acme = one_server.sandbox("2027-10-30T09:00:00Z").participant()
    for hour in ("00", "01", "02"):
        acme.file(document(hour=f"2027-10-31T{hour}:00Z"))
    assert topase(acme).get("/bids", sort="applies").column("Applies") == [
        "2027-10-31 02:00 CEST",
        "2027-10-31 02:00 CET",
        "2027-10-31 03:00",
    ]
