"""Document filing, and a document with its findings."""

import pytest

from tests.support.bids import bid, document, line_of
from tests.support.pages import topase
from tests.support.simulator import ok


@pytest.fixture
def acme(one_server):
    return one_server.sandbox().participant()


def test_files_of_every_kind_are_filed_in_their_order(acme):
    bids = acme.sample("offre")
    files = [
        ("first", document()),
        ("again.xml", document().decode().replace("UTF-8", "UTF-16").encode("utf-16")),
        ("ACME20270311.offre", bids),
        ("x.xml", acme.sample("schedules")),
        ("empty.xml", b""),
        ("PA_empty.XML", b""),
        ("photo.png", b"\x89PNG\0"),
    ]
    rows = topase(acme).post(files=files).rows("Verdicts")
    assert [(row["Type"], row["Status"], row["Error"].partition(" ")[0]) for row in rows] == [
        ("Bid deposit", "OK", ""),
        ("Bid deposit", "KO", "A51"),
        ("Specific bids", "OK", ""),
        ("PA deposit", "OK", ""),
        ("Bid deposit", "KO", "B01"),
        ("PA deposit", "KO", "B01"),
        ("Not recognised", "KO", "specific.name.pattern"),
    ]
    assert [row["File"] for row in rows] == [name for name, _ in files]
    assert acme.ack(rows[0]["Ticket"]).codes == ["A01"]
    download = acme.client.get("/topase-web/exchanges/3/document")
    assert download.headers["content-disposition"] == 'attachment; filename="ACME20270311.offre"'
    assert [topase(acme).get(f"/exchanges/{n}").texts("//*[@id='L1']") for n in (2, 5, 7)] == [
        ['<?xml version="1.0" encoding="UTF-16"?>'],
        [""],
        ["‰PNG␀"],
    ]


def test_a_file_that_needs_another_role_stops_them_all(one_server):
    agent = one_server.sandbox(
        participants=[{"name": "ACME", "roles": ["scheduling_agent"]}]
    ).participant()
    said = topase(agent).post("/", 403, files=[("a.xml", b""), ("bids.xml", document())]).alert
    assert said.startswith("Nothing was filed. 'bids.xml': This service is for the role bsp.")
    assert agent.sandbox.get("/exchanges")["items"] == []


def test_an_unreadable_file_is_taken_for_what_its_sender_can_send(one_server):
    bsp = one_server.sandbox(participants=[{"name": "ACME", "roles": ["bsp"]}]).participant()
    assert topase(bsp).post(files=[("PA_1.xml", b"<")]).column("Type") == ["Bid deposit"]


def test_a_hundred_files_at_most(acme):
    assert len(topase(acme).post(files=[("a.txt", b"")] * 100).rows("Verdicts")) == 100
    assert "100 files at most" in topase(acme).post("/", 400, files=[("a.txt", b"")] * 101).alert
    assert "Choose a file" in topase(acme).post("/", 422, files=[("", b"")]).alert


def test_a_sample_breaks_the_rule_that_is_asked(acme):
    pages = topase(acme)
    assert pages.post(do="sample", kind="ct-ce").column("Status") == ["OK"]
    broken = pages.post(do="sample", kind="rr-bids", **{"break": "rr.bid.price-range"})
    assert broken.column("Status") == ["KO in part"]
    assert (
        "no rule has that id"
        in pages.post("/", 422, do="sample", kind="offre", **{"break": "x"}).alert
    )


def test_pages_meet_faults_of_storage_but_not_of_the_wire_and_leave_no_journal(acme):
    for fault in ({"effect": "error", "path": "*"}, {"effect": "storage_failure"}):
        ok(acme.sandbox.call("POST", "/faults", fault), 201)
    assert "A94" in topase(acme).post(files=[("a.xml", document())]).column("Error")[0]
    ok(acme.client.get("/gipse/"))
    ok(acme.client.get("/topase-web/api"), 404)
    assert [each["path"] for each in acme.sandbox.get("/journal")["items"]] == ["/topase-web/api"]


def test_a_long_document_is_shown_in_parts_and_each_finding_leads_to_its_line(acme):
    content = document([bid(str(n), price=[15001 + n, 1, 1, 1]) for n in range(30)]).replace(
        b"\n", b"\r\n"
    )
    acme.file(content)
    pages = topase(acme)
    first = pages.get("/exchanges/1")
    assert (len(first.rows("Findings")), len(first.texts("//*[starts-with(@class, 'line')]"))) == (
        20,
        1000,
    )
    line = line_of(content, ">15030<")
    there = pages.get(pages.get(first.link("Next findings")).link(str(line)).partition("#")[0])
    assert there.texts(f"//*[@id='L{line}']") == ["<price.amount>15030</price.amount>"]
    assert "is 15030" in there.texts(f"//*[@id='L{line}']/following-sibling::*[1]")[0]
    assert (
        "Acknowledgement_MarketDocument"
        in pages.get("/exchanges/1", part="answer").texts("//*[@id='L2']")[0]
    )


def test_a_document_on_one_line_is_cut(acme):
    acme.file(document([bid(str(n), price=15001) for n in range(9)]).replace(b"\n", b""))
    page = topase(acme).get("/exchanges/1")
    assert page.texts("//*[@id='L1']")[0].endswith("The download has the whole line.")
    assert page.texts("//*[@class='finding']")[5].endswith("more on this line")


@pytest.mark.parametrize("cut", [b"<sender_Market", b"<domain.mRID coding", b"</Bid_Time"])
def test_a_file_that_was_cut_within_a_tag_is_said_to_be(acme, cut):
    whole = document()
    ack = acme.file(whole[: whole.index(cut) + len(cut)])
    (finding,) = ack.findings
    assert (ack.codes, finding["line"]) == (["B01"], line_of(whole, cut.decode()))
    assert finding["message"].startswith("The XML is malformed")
