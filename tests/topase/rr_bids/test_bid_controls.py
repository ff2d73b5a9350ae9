"""TOPASE guide §4.1.6.4, with the codes and texts of §4.1.6.8."""

import pytest

from tests.support.bids import ACME, BOREAL, FRANCE, LINK, RTE, bid, document, line_of, mrid

INTERVAL = ("A81", "Bid time interval inconsistent with Time Interval document")
POINTS = ("A41", "Number of points is not correct. 4 points are expected for each bid")
QUANTITY = ("A42", "Quantities are not consistent. Integers between 0 and 9999 are expected.")
ZERO = ("A42", "Caution: a bid cannot have 4 volumes set to 0")
DIVISIBILITY = (
    "A20",
    "Divisible, blockbid and minimum quantity fields are not consistent. A divisible bid cannot be "
    "blockbid. A minimum quantity is expected for a divisible bid. No minimum quantity is expected "
    "for a blockbid bid",
)
LINKED_EXCLUSIVE = ("A71", "Links are not consistent. Linked bids cannot be exclusive")
BOTH = ("999", "Attention: the bid contains both a link identifier and exclusivity identifier")
LINK_FORMAT = ("999", "The link or exclusive identifier of the bid is not in the correct format")
MRID = ("A55", "Time identification conflict")
PRICE = ("999", "Attention: the price of the bid does not meet the maximum or minimum expected")
DRAGGED = ("A71", "Linked bid rejected due to associated bid unsuccessful")
NO_RECIPIENT = ("999", "Internal technical issue prevents registered resource validation.")


def invalid(code):
    return ("A64", f"The registered resource {code} is not valid for delivery date 2027-03-10")


def must_be(field, value):
    return ("999", f"The field {field} must be equal to {value}")


def mandatory(field):
    return ("999", f"The field {field} is mandatory")


@pytest.fixture
def sandbox(one_server):
    entities = {
        "TODAY": {"valid": {"from": "2027-03-10", "to": "2027-03-10"}},
        "ENDED": {"valid": {"to": "2027-03-09"}},
        "FUTURE": {"valid": {"from": "2027-03-11"}},
        "NORR": {"rr": False},
        "NORO": {"order_recipient": "none"},
        "A_B.C -9": {},
        "COARSE": {"scheduling_entities": ["P30"]},
    }
    return one_server.sandbox(
        balancing_entities=[{"code": c, "provider": "acme", **e} for c, e in entities.items()],
        scheduling_entities=[{"code": "P30", "agent": "ACME", "resolution": 30}],
    )


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"hour": "2027-03-10T13:00Z"}, INTERVAL),
        ({"minutes": 45}, INTERVAL),
        ({"eda": "NOPE"}, ("A64", "The registered resource NOPE is unknown")),
        ({"eda": "acmeh1"}, ("A64", "The registered resource acmeh1 is unknown")),
        ({"eda": "&lt;b&amp;"}, ("A64", "The registered resource <b& is unknown")),
        ({"eda": None}, ("A64", "The registered resource is unknown")),
        ({"eda": "BOREALH1"}, invalid("BOREALH1")),
        ({"eda": "ENDED"}, invalid("ENDED")),
        ({"eda": "FUTURE"}, invalid("FUTURE")),
        ({"eda": "NORR"}, invalid("NORR")),
        ({"eda": "NORO"}, NO_RECIPIENT),
        ({"positions": (1, 2, 3)}, POINTS),
        ({"positions": (1, 2, 3, 4, 5)}, POINTS),
        ({"positions": (1, 2, 3, 3)}, POINTS),
        ({"positions": (2, 3, 4, 5)}, POINTS),
        ({"resolution": "PT1H"}, POINTS),
        ({"resolution": "P15M"}, POINTS),
        ({"resolution": "-PT15M"}, POINTS),
        ({"quantity": [10, 10, 10, 10000]}, QUANTITY),
        ({"quantity": "10.5"}, QUANTITY),
        ({"quantity": "10." + "0" * 40 + "1"}, QUANTITY),
        ({"quantity": "9" * 5000}, QUANTITY),
        ({"quantity": [10, -1, 10, 10], "divisible": "A02"}, QUANTITY),
        ({"minimum": -1}, QUANTITY),
        ({"minimum": "0.0000001"}, QUANTITY),
        ({"quantity": 0}, ZERO),
        ({"minimum": [0, 0, None, 0]}, DIVISIBILITY),
        ({"minimum": 10}, DIVISIBILITY),
        ({"minimum": 11}, DIVISIBILITY),
        ({"quantity": [10, 0, 10, 10], "minimum": [0, None, 0, 0]}, DIVISIBILITY),
        ({"block": "A01"}, DIVISIBILITY),
        ({"divisible": "A02", "block": "A02"}, DIVISIBILITY),
        ({"divisible": "A02", "minimum": [None, None, None, 0]}, DIVISIBILITY),
        ({"step": None}, DIVISIBILITY),
        ({"step": "0.1"}, DIVISIBILITY),
        ({"linked": LINK + "AAAAA", "exclusive": LINK + "BBBBB"}, BOTH),
        ({"linked": LINK + "1234"}, LINK_FORMAT),
        ({"linked": LINK + "123456"}, LINK_FORMAT),
        ({"linked": LINK + "1234é"}, LINK_FORMAT),
        ({"linked": "acme_270310_1200-1300_12345"}, LINK_FORMAT),
        ({"linked": "BOREAL_270310_1200-1300_12345"}, LINK_FORMAT),
        ({"linked": "ACME_270311_1200-1300_12345"}, LINK_FORMAT),
        ({"linked": "ACME_270310_1200_1300_12345"}, LINK_FORMAT),
        ({"exclusive": "ACME_270310_1300-1400_12345"}, LINK_FORMAT),
        ({"ref": "1234567"}, MRID),
        ({"ref": ""}, MRID),
        ({"ref": "A-1"}, MRID),
        ({"identifier": "RR_270311_1200-1300_ACMEH1_1"}, MRID),
        ({"identifier": "RR_270310_1300-1400_ACMEH1_1"}, MRID),
        ({"identifier": "RR_20270310_1200-1300_ACMEH1_1"}, MRID),
        ({"identifier": "RR_270310_1200-1300_ACMEH2_1"}, MRID),
        ({"price": [1, 1, 1, "15000.01"]}, PRICE),
        ({"price": "-15000.01"}, PRICE),
        ({"price": [1, None, 1, 1]}, mandatory("price.amount")),
        ({"provider": None}, mandatory("provider_MarketParticipant.mRID")),
        ({"currency": None}, mandatory("currency_Unit.name")),
        ({"price_unit": None}, mandatory("price_Measure_Unit.name")),
        ({"auction": "AUCTION-RR"}, must_be("auction.mRID", "AUCTION_RR")),
        ({"business": "A98"}, must_be("businessType", "B74")),
        ({"acquiring": RTE}, must_be("acquiring_Domain.mRID", FRANCE)),
        ({"connecting": RTE}, must_be("connecting_Domain.mRID", FRANCE)),
        ({"acquiring": (FRANCE, "A10")}, must_be("acquiring_Domain.mRID/@codingScheme", "A01")),
        ({"provider": BOREAL}, must_be("provider_MarketParticipant.mRID", ACME)),
        ({"unit": "KWT"}, must_be("quantity_Measure_Unit.name", "MAW")),
        ({"currency": "CHF"}, must_be("currency_Unit.name", "EUR")),
        ({"price_unit": "MAW"}, must_be("price_Measure_Unit.name", "MWH")),
        ({"direction": "A03"}, must_be("flowDirection.direction", "A01 or A02")),
    ],
    ids=lambda value: str(value)[:60],
)
def test_a_wrong_bid_is_refused_alone(acme, change, reason):
    ack = acme.file(document([bid("GOOD"), bid(**change)]))
    assert ack.reasons == [("A01", None)]
    assert list(ack.rejected.values()) == [[reason]]
    (refused,) = ack.rejected
    assert acme.states() == {mrid("GOOD"): "A73", refused: "B09"}


@pytest.mark.parametrize(
    "change",
    [
        {"eda": "TODAY"},
        {"eda": "A_B.C -9", "ref": "aB3456"},
        {"positions": (4, 3, 2, "01")},
        {"positions": (1, 2, 3, "0" * 5000 + "4")},
        {"quantity": 9999, "minimum": 9998},
        {"quantity": "10.0", "minimum": "+1.00", "step": "1.0"},
        {"quantity": [0, 0, 1, 0], "minimum": 0},
        {"block": "A02"},
        {"divisible": "A02"},
        {"divisible": "A02", "block": "A01", "step": 1},
        {"linked": LINK + "aB345"},
        {"identifier": "RR_270310_1200_1300_ACMEH1_000011"},
        {"price": [15000, -15000, 0, "0.001"]},
        {"direction": "A02"},
    ],
    ids=lambda value: str(value)[:60],
)
def test_a_bid_at_the_boundary_passes(acme, change):
    ack = acme.file(document([bid(**change)]))
    assert (ack.codes, ack.rejected, ack.findings) == (["A01"], {}, [])


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"eda": "COARSE"}, "rr.bid.schedule-resolution"),
        ({"exclusive": LINK + "ALONE"}, "rr.bid.lone-exclusive"),
        ({"provider": "ACME"}, "rr.bid.provider-by-name"),
        ({"linked": ""}, "rr.bid.link-empty"),
    ],
)
def test_a_doubtful_bid_passes_with_a_note(acme, change, rule):
    ack = acme.file(document([bid(**change)]))
    assert (ack.codes, ack.rejected) == (["A01"], {})
    assert [(each["rule"], each["severity"]) for each in ack.findings] == [(rule, "note")]


def test_a_field_that_the_guide_does_not_list_is_a_note_and_strict_refuses_it(sandbox, acme):
    extra = bid().replace("<registered", "<priority>3</priority><registered")
    extra = extra.replace("</Point>", "<energy_Price.amount>1</energy_Price.amount></Point>")
    ack = acme.file(document([extra]))
    assert (ack.rejected, ack.rules) == ({}, ["rr.bid.field-unlisted"] * 2)
    sandbox.set(strict=True)
    assert acme.file(document([extra], revision=2)).rejected[mrid()] == [
        ("999", "The field priority is not expected"),
        ("999", "The field energy_Price.amount is not expected"),
    ]


def test_an_eda_is_valid_by_the_paris_day(acme):
    hour = "2027-03-10T23:00Z"
    bids = [bid(eda="TODAY", hour=hour), bid(eda="FUTURE", hour=hour)]
    assert acme.file(document(bids, hour=hour)).rejected == {
        mrid(eda="TODAY", hour=hour): [
            ("A64", "The registered resource TODAY is not valid for delivery date 2027-03-11")
        ]
    }


@pytest.mark.parametrize("end", ["0000", "2400"])
def test_the_last_hours_link_ends_either_way(acme, end):
    hour = "2027-03-10T23:00Z"
    linked = bid(hour=hour, linked=f"ACME_270310_2300-{end}_12345")
    assert acme.file(document([linked], hour=hour)).findings == []


def test_a_link_takes_ten_characters_of_a_long_name(one_server):
    acme = one_server.sandbox(
        participants=[{"name": "AcmeHydroOne", "eic": ACME}],
        balancing_entities=[{"code": "ACMEH1", "provider": "ACMEHYDROONE"}],
    ).participant("acmehydroone")
    bids = [
        bid("10", linked="ACMEHYDROO_270310_1200-1300_12345"),
        bid("12", linked="ACMEHYDROONE_270310_1200-1300_12345"),
    ]
    assert acme.file(document(bids, name="AcmeHydroOne")).rejected == {mrid("12"): [LINK_FORMAT]}


def test_every_failing_control_of_a_bid_is_reported_in_order(acme):
    wrong = bid(
        identifier="X",
        hour="2027-03-10T14:00Z",
        eda="NORO",
        positions=(1,),
        quantity=0,
        minimum="0.5",
        linked="L",
        exclusive="E",
        price=20000,
    )
    assert acme.file(document([wrong])).rejected == {
        "X": [
            *(INTERVAL, NO_RECIPIENT, POINTS, QUANTITY, ZERO, DIVISIBILITY),
            *(BOTH, LINK_FORMAT, MRID, PRICE),
        ]
    }


def test_a_refusal_spreads_through_a_link_and_not_through_a_family(acme):
    bids = [
        bid("1", linked=LINK + "AAAAA"),
        bid("2", linked=LINK + "AAAAA", price=15001),
        bid("3", linked=LINK + "AAAAA"),
        bid("4", linked=LINK + "BBBBB"),
        bid("5", exclusive=LINK + "AAAAA", price=15001),
        bid("6", exclusive=LINK + "AAAAA"),
    ]
    assert acme.file(document(bids)).rejected == {
        mrid("1"): [DRAGGED],
        mrid("2"): [PRICE],
        mrid("3"): [DRAGGED],
        mrid("5"): [PRICE],
    }


def test_a_disabled_rule_spreads_no_refusal(sandbox, acme):
    sandbox.set(disabled_rules=["rr.bid.price-range"])
    bids = [bid("1", linked=LINK + "AAAAA"), bid("2", linked=LINK + "AAAAA", price=15001)]
    assert acme.file(document(bids)).findings == []


def test_linked_bids_that_exclude_each_other_refuse_the_whole_link(acme):
    both = {"linked": LINK + "AAAAA", "exclusive": LINK + "BBBBB"}
    bids = [bid("1", **both), bid("2", **both), bid("3", linked=LINK + "AAAAA"), bid("4")]
    assert acme.file(document(bids)).rejected == {
        mrid("1"): [LINKED_EXCLUSIVE, BOTH],
        mrid("2"): [LINKED_EXCLUSIVE, BOTH],
        mrid("3"): [LINKED_EXCLUSIVE],
    }


def test_the_documents_reason_says_how_many_are_refused(sandbox, acme):
    good, bad = bid("1"), bid("2", price=15001)
    assert acme.file(document([bad])).reasons == [("A02", "All bids are rejected")]
    assert acme.file(document([good, bad], revision=2)).codes == ["A01"]
    sandbox.set(rr_partial_code="A03")
    assert acme.file(document([good, bad], revision=3)).codes == ["A03"]
    assert acme.file(document([good], revision=4)).codes == ["A01"]
    outcomes = [exchange["outcome"] for exchange in sandbox.get("/exchanges")["items"]]
    assert outcomes == ["refused", "partial", "partial", "accepted"]


def test_a_finding_says_what_was_found_what_was_expected_and_where(acme):
    content = document([bid("1"), bid("2", price=[1, 1, "15000.5", 1])])
    assert acme.file(content).findings == [
        {
            "rule": "rr.bid.price-range",
            "severity": "error",
            "code": "999",
            "line": line_of(content, "15000.5"),
            "item": mrid("2"),
            "message": "price.amount at position 3 is 15000.5. "
            "Expected a price from -15000 to 15000.",
        }
    ]
