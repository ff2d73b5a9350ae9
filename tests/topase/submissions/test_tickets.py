"""TOPASE guide §4.1.6.1, §4.1.6.2, §4.1.6.6 and §4.3.2 to §4.3.4."""

import pytest

from tests.support.bids import ACME, RTE, bid, document, mrid
from tests.support.simulator import API, XML, ok, problem, reasons, rte_error

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def test_the_ticket_and_its_status_are_the_guides_examples(server):
    acme = server.sandbox("2018-01-31T15:48:19.153Z").participant()
    ticket = ok(acme.post(b""))
    assert ticket.headers["content-type"] == "application/xml"
    assert ticket.text == DECLARATION + (
        "<Submission_Ticket>\n"
        "        <creationDate>2018-01-31T15:48:19Z</creationDate>\n"
        "        <status>PENDING</status>\n"
        "        <ticketNumber>1517413699153</ticketNumber>\n"
        "</Submission_Ticket>\n"
    )
    assert ok(acme.client.get(f"{API}/submission/status/1517413699153")).text == DECLARATION + (
        "<Acknowledgement_Status>\n"
        "        <createdDateTime>2018-01-31T15:48Z</createdDateTime>\n"
        "        <status>DONE</status>\n"
        "        <ticketNumber>1517413699153</ticketNumber>\n"
        "</Acknowledgement_Status>\n"
    )


def test_a_404_is_the_guides_example(server):
    acme = server.sandbox("2018-01-08T10:08:50.863Z").participant()
    for path in (f"{API}/submission/ack/1", f"{API}/XX", "/"):
        assert rte_error(acme.client.get(path), 404) == {
            "timestamp": "2018-01-08T10:08:50.863+0000",
            "status": 404,
            "error": "Not Found",
            "message": "Not Found",
            "path": path,
        }


def test_a_ticket_number_is_raised_until_it_is_unique(sandbox, acme):
    tickets = [acme.ticket(b""), sandbox.participant("BOREAL").ticket(b""), acme.ticket(b"")]
    sandbox.advance(by="PT0.001S")
    tickets.append(acme.ticket(b""))
    sandbox.advance(by="PT0.009S")
    tickets.append(acme.ticket(b""))
    assert [int(ticket) - 1804669200000 for ticket in tickets] == [0, 1, 2, 3, 10]


def test_the_acknowledgement_has_the_guides_fields(sandbox, acme):
    sandbox.set(processing_delay="PT5S")
    ticket = acme.ticket(document([bid("1"), bid("2", quantity=0)], revision=7))
    sandbox.advance(by="PT1M")
    ack = acme.ack(ticket)
    assert [(each.tag.partition("}")[2], each.text) for each in ack.root[:9]] == [
        ("mRID", f"ACK_{ticket}"),
        ("createdDateTime", "2027-03-10T09:00:05Z"),
        ("sender_MarketParticipant.mRID", RTE),
        ("sender_MarketParticipant.marketRole.type", "A04"),
        ("receiver_MarketParticipant.mRID", ACME),
        ("receiver_MarketParticipant.marketRole.type", "A27"),
        ("received_MarketDocument.mRID", "RR_20270310_1200_1300_ACME"),
        ("received_MarketDocument.revisionNumber", "7"),
        ("received_MarketDocument.createdDateTime", "2027-03-10T09:00:00Z"),
    ]
    (period,) = ack.root.iterfind("{*}Rejected_TimeSeries/{*}InError_Period")
    assert [end.text for end in period[0]] == ["2027-03-10T12:00Z", "2027-03-10T13:00Z"]
    assert reasons(period) == ack.rejected[mrid("2")]


def test_pending_polls_hold_back_the_news_but_not_the_bids(sandbox, acme):
    sandbox.set(pending_polls=2)
    ticket = acme.ticket(document())
    assert acme.states() == {mrid(): "A73"}
    for _ in range(2):
        early = acme.client.get(f"{API}/submission/ack/{ticket}")
        assert rte_error(early, 404)["message"] == "Not Found"
        assert "PENDING" in early.headers["x-sim-detail"]
        assert acme.status(ticket) == "PENDING"
    assert acme.status(ticket) == "DONE"
    assert acme.ack(ticket).codes == ["A01"]


def test_the_delay_and_the_polls_must_both_be_spent(sandbox, acme):
    sandbox.set(processing_delay="PT30S", pending_polls=1)
    polled, unpolled = acme.ticket(document()), acme.ticket(document())
    sandbox.advance(by="PT29.999S")
    assert [acme.status(polled), acme.status(polled)] == ["PENDING", "PENDING"]
    rte_error(acme.client.get(f"{API}/submission/ack/{polled}"), 404)
    sandbox.advance(by="PT0.001S")
    assert acme.status(polled) == "DONE"
    assert [acme.status(unpolled), acme.status(unpolled)] == ["PENDING", "DONE"]


@pytest.mark.parametrize("service", ["status", "ack"])
def test_a_ticket_is_its_holders_alone(server, sandbox, acme, service):
    path = f"{API}/submission/{service}/{acme.ticket(document())}"
    ok(sandbox.participant("ACME").client.get(path + "/"))
    rte_error(sandbox.participant("BOREAL").client.get(path), 404)
    rte_error(server.sandbox().participant("ACME").client.get(path), 404)


@pytest.mark.parametrize(
    ("ticket", "status"),
    [("abc", 400), ("-1", 400), ("1.5", 400), ("١٢", 400), (2**63, 400), (2**63 - 1, 404)],
)
def test_a_malformed_ticket_number_is_400(acme, ticket, status):
    rte_error(acme.client.get(f"{API}/submission/status/{ticket}"), status)
    rte_error(acme.client.get(f"{API}/submission/ack/{ticket}"), status)


def test_only_xml_content_types_get_a_ticket(sandbox, acme):
    for headers in ({}, {"Content-Type": "application/json"}, {"Content-Type": "text/plain"}):
        refused = acme.client.post(f"{API}/documents/offers", content=document(), headers=headers)
        assert "Content-Type" in rte_error(refused, 400)["message"]
    assert sandbox.get("/exchanges")["items"] == []
    headers = {"Content-Type": "Text/XML; charset=UTF-8"}
    ok(acme.client.post(f"{API}/documents/offers/", content=document(), headers=headers))


def test_a_wrong_method_is_405_in_rtes_shape(acme):
    response = acme.client.put(f"{API}/documents/offers", headers=XML)
    assert rte_error(response, 405)["error"] == "Method Not Allowed"
    assert response.headers["allow"] == "POST"


def test_the_exchange_log_keeps_the_document_and_its_answer(sandbox, acme):
    content = document().decode().replace("UTF-8", "UTF-16").encode("utf-16")
    ack = acme.file(content)
    assert sandbox.get("/exchanges/1") == {
        "id": 1,
        "at": "2027-03-10T09:00:00Z",
        "participant": "ACME",
        "kind": "rr-bids",
        "file_name": None,
        "ticket": ack.ticket,
        "mrid": "RR_20270310_1200_1300_ACME",
        "revision": 1,
        "delivery_start": "2027-03-10T12:00:00Z",
        "outcome": "accepted",
        "codes": ["A01"],
        "findings": [],
    }
    download = ok(sandbox.call("GET", "/exchanges/1/document"))
    assert download.content == content
    assert download.headers["content-type"] == "application/octet-stream"
    assert ok(sandbox.call("GET", "/exchanges/1/answer")).content == ack.content
    problem(sandbox.call("GET", "/exchanges/2"), 404)
    problem(sandbox.server.sandbox().call("GET", "/exchanges/1/document"), 404)


def test_the_exchange_log_is_paged_and_filtered(sandbox, acme):
    for sender in (acme, sandbox.participant("BOREAL"), acme):
        sender.ticket(b"")
    first = sandbox.get("/exchanges", limit=2)
    last = sandbox.get("/exchanges", limit=2, after=first["next"])
    assert [[each["id"] for each in page["items"]] for page in (first, last)] == [[1, 2], [3]]
    assert last["next"] is None
    assert [each["id"] for each in sandbox.get("/exchanges", participant="boreal")["items"]] == [2]
