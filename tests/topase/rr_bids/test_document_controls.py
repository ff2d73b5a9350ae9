"""TOPASE guide §4.1.6.3, with the codes and texts of §4.1.6.7."""

import pytest

from tests.support.bids import ACME, BOREAL, FRANCE, RTE, bid, document, line_of, mrid

ACCEPTED = [("A01", None)]
DEADLINE = ("A57", "Deadline limit / Gate not open")
ONE_HOUR = ("A04", "Schedule time interval duration should be equal to 1 hour")
BAD_MRID = ("A51", "Message identification or version conflict")
NO_CONTRACT = ("A05", "Sender without valid contract")


@pytest.fixture
def server(one_server):
    return one_server


@pytest.mark.parametrize(
    ("change", "code", "text"),
    [
        ({"kind": "A24"}, "A62", "Value A37 is expected on line 5"),
        ({"process": "A47"}, "A79", "Value A46 is expected on line 6"),
        ({"process": None}, "A79", "Value A46 is expected on line 6"),
        ({"sender_role": "A46"}, "A78", "Value A27 is expected on line 8"),
        ({"sender_role": "Z10"}, "A78", "Value A27 is expected on line 8"),
        ({"sender": (ACME, "A10")}, "A78", "Value A01 is expected on line 7"),
        ({"receiver": BOREAL}, "A53", f"Value {RTE} is expected on line 9"),
        ({"receiver": "10XFR-RTEQ"}, "A53", f"Value {RTE} is expected on line 9"),
        ({"receiver_role": "A34"}, "A53", "Value A04 is expected on line 10"),
        ({"domain": RTE}, "A80", f"Value {FRANCE} is expected on line 16"),
        ({"domain": (FRANCE, "NFR")}, "A80", "Value A01 is expected on line 16"),
        ({"subject": BOREAL}, "A53", f"Value {ACME} is expected on line 17"),
        ({"subject": BOREAL, "subject_role": "A04"}, "A53", f"Value {RTE} is expected on line 17"),
        ({"subject": RTE}, "A53", "Value A04 is expected on line 18"),
        ({"subject_role": "A04"}, "A53", "Value A27 is expected on line 18"),
        ({"subject": (ACME, "A10")}, "A53", "Value A01 is expected on line 17"),
        ({"sender": BOREAL}, "A78", "Sender indicated in file not consistent with connected user"),
        ({"minutes": 59}, *ONE_HOUR),
        ({"minutes": 61}, *ONE_HOUR),
        ({"minutes": -60}, *ONE_HOUR),
        ({"hour": "2027-03-10T12:01Z"}, *ONE_HOUR),
        ({"identifier": "RR_20270311_1200_1300_ACME"}, *BAD_MRID),
        ({"identifier": "RR_20270310_1300_1400_ACME"}, *BAD_MRID),  # Paris time
        ({"identifier": "RR_270310_1200_1300_ACME"}, *BAD_MRID),
        ({"identifier": "RR_20270310_1200-1300_ACME"}, *BAD_MRID),
        ({"identifier": "rr_20270310_1200_1300_ACME"}, *BAD_MRID),
        ({"identifier": "RR_20270310_1200_1300_ACME "}, *BAD_MRID),
        ({"name": "BOREAL"}, *BAD_MRID),
        ({"hour": "2027-03-10T23:00Z", "identifier": "RR_20270310_2300_2400_ACME"}, *BAD_MRID),
        ({"kind": "X99"}, "B01", "Row syntax error 5"),
        ({"revision": 0}, "B01", "Row syntax error 4"),
        ({"revision": 1000}, "B01", "Row syntax error 4"),
        ({"identifier": "X" * 36}, "B01", "Row syntax error 3"),
    ],
)
def test_a_wrong_header_refuses_the_document(acme, change, code, text):
    ack = acme.file(document(**change))
    assert ack.reasons == [(code, text)]
    assert ack.rejected == {}
    assert acme.states() == {}
    assert acme.file(document()).reasons == ACCEPTED, "revision 1 is not used up"


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"subject": RTE, "subject_role": "A04"},
        {"kind": " A37\n"},
        {"hour": "2027-03-10T23:00Z", "identifier": "RR_20270310_2300_0000_ACME"},
    ],
)
def test_what_the_guide_allows_passes_without_a_finding(acme, change):
    ack = acme.file(document(**change))
    assert (ack.reasons, ack.rejected, ack.findings) == (ACCEPTED, {}, [])


def test_every_failing_control_is_reported_in_the_order_of_the_table(server):
    sandbox = server.sandbox(participants=[{"name": "ACME", "agreement": None}])
    content = document(
        [bid(), bid(periods=2)],
        identifier="X",
        hour="2027-03-10T08:00Z",
        minutes=30,
        kind="A24",
        process="A47",
        sender=BOREAL,
        sender_role="A46",
        receiver=BOREAL,
        receiver_role="A34",
        domain=RTE,
        subject=FRANCE,
        subject_role="A46",
    )
    expected = "A62 A79 A78 A53 A53 A80 A53 A53 A78 A05 A57 A04 A51 A55 A03"
    assert " ".join(sandbox.participant().file(content).codes) == expected


def test_a_syntax_error_ends_the_checks(acme):
    assert acme.file(document([bid(quantity="ten")], kind="A24")).codes == ["B01"]


def test_a_duplicate_bid_is_named_by_its_line(acme):
    content = document([bid("1"), bid("2"), bid("1")])
    line = line_of(content, mrid("1"), 2)
    assert acme.file(content).reasons == [("A55", f"Line {line}: Duplicate BidTimeSeries mRID")]


@pytest.mark.parametrize("before", [0, 1500], ids=["short", "past line 65535"])
def test_a_second_period_is_named_by_its_line(acme, before):
    content = document([*(bid(str(n)) for n in range(before)), bid("LAST", periods=2)])
    line = line_of(content, "<Period>", before + 2)
    assert (line > 65535) == bool(before)
    text = f"Line {line}: Only one period authorised per BidTimeSeries"
    assert acme.file(content).reasons == [("A03", text)]


@pytest.mark.parametrize(
    ("hour", "now", "is_open"),
    [
        ("2027-03-10T12:00Z", "2027-03-10T10:59:59.999Z", True),
        ("2027-03-10T12:00Z", "2027-03-10T11:00:00Z", False),
        ("2027-03-10T12:00Z", "2027-03-02T23:00:00Z", True),
        ("2027-03-10T12:00Z", "2027-03-02T22:59:59.999Z", False),
        # 23:00Z is already the 11th in Paris.
        ("2027-03-10T23:00Z", "2027-03-03T23:00:00Z", True),
        ("2027-03-10T23:00Z", "2027-03-03T22:59:59Z", False),
        # The clocks go forward on 28 March and back on 31 October.
        ("2027-03-30T10:00Z", "2027-03-22T23:00:00Z", True),
        ("2027-03-30T10:00Z", "2027-03-22T22:59:59Z", False),
        ("2027-11-02T10:00Z", "2027-10-25T22:00:00Z", True),
        ("2027-11-02T10:00Z", "2027-10-25T21:59:59Z", False),
        ("2027-10-31T01:00Z", "2027-10-30T23:59:59Z", True),
        ("2027-10-31T01:00Z", "2027-10-31T00:00:00Z", False),
    ],
)
def test_the_window_runs_from_d_minus_7_to_the_gate(server, hour, now, is_open):
    ack = server.sandbox(now).participant().file(document(hour=hour))
    assert ack.reasons == (ACCEPTED if is_open else [DEADLINE])


def test_a_late_finding_gives_the_window_and_the_time(server):
    ack = server.sandbox("2027-03-10T11:30:00Z").participant().file(document())
    assert ack.findings == [
        {
            "rule": "rr.document.deadline",
            "severity": "error",
            "code": "A57",
            "line": 13,
            "item": None,
            "message": "Too late: bids for 2027-03-10T12:00Z are taken from 2027-03-02T23:00:00Z "
            "until 2027-03-10T11:00:00Z, excluded. The sandbox's time is 2027-03-10T11:30:00Z.",
        }
    ]


@pytest.mark.parametrize(
    ("instant", "codes"),
    [
        ("0001-01-01T00:00Z", ["A57", "A04", "A51"]),
        ("9999-12-31T23:59Z", ["A57", "A04", "A51"]),
        ("0000-01-01T00:00Z", ["B01"]),
    ],
)
def test_a_date_left_unset_is_refused_like_any_other(acme, instant, codes):
    in_header = document().replace(b"2027-03-10T12:00Z", instant.encode(), 1)
    assert acme.file(in_header).codes == codes
    in_bid = document([bid().replace("2027-03-10T12:00Z", instant)])
    assert acme.file(in_bid).codes == (["B01"] if codes == ["B01"] else ["A02"])
    assert len(acme.bids()) == (0 if codes == ["B01"] else 1)


@pytest.mark.parametrize(
    ("agreement", "in_force"),
    [
        ({"from": "2027-03-09", "to": "2027-03-10"}, True),
        ({"from": "2027-03-10"}, False),
        ({"to": "2027-03-09"}, False),
        (None, False),
    ],
)
def test_the_agreement_covers_receipt_and_delivery(server, agreement, in_force):
    sandbox = server.sandbox(
        "2027-03-09T12:00:00Z",
        participants=[{"name": "ACME", "agreement": agreement}],
        balancing_entities=[{"code": "ACMEH1", "provider": "ACME"}],
    )
    ack = sandbox.participant().file(document())
    assert ack.reasons == (ACCEPTED if in_force else [NO_CONTRACT])


def test_a_tolerated_form_is_a_note_and_strict_refuses_it(sandbox, acme):
    ack = acme.file(document(receiver=(RTE, "A10")))
    assert ack.codes == ["A01"]
    assert [(each["severity"], each["code"]) for each in ack.findings] == [("note", None)]
    sandbox.set(strict=True)
    ack = acme.file(document(receiver=(RTE, "A10"), revision=2))
    assert ack.reasons == [("A53", "Value A01 is expected on line 9")]


def test_a_disabled_rule_is_not_applied(server):
    acme = server.sandbox(settings={"disabled_rules": ["rr.document.type"]}).participant()
    assert acme.file(document(kind="A24", process="A47")).codes == ["A79"]
    assert acme.file(document(kind="A24")).codes == ["A01"]
