"""The lines of a `.offre` file, at receipt (TOPASE guide §5.1.2)."""

from decimal import Decimal

import pytest

from tests.support.specific import (
    DAY,
    SEGMENTS,
    bid,
    found,
    offer,
    rules,
    start_up,
    verdicts,
)

pytestmark = pytest.mark.tables

UNUSED = [4, 5, 7, 10, 11, 14, 17, *range(19, 27)]
LINES = {
    "": [
        bid(action="SUB", f12="D", f15="D"),
        bid("ABCDEFGH10"),
        bid(price="10000"),
        bid(price="0,01"),
        bid(up=False, price="-10000,00"),
        bid(up=False, price="0"),
        bid(f27="x" * 200),
        bid(f27="Guichet 16h30, no. 2 - essai") + ";",
        start_up(price=25000),
        *(bid(segment=each) for each in SEGMENTS),
    ],
    "line.value": [
        bid(action="SUPP"),
        bid(eda=""),
        bid(""),
        bid("ABCDEFGHI11"),
        bid("A-1"),
        bid(f6="2"),
        bid(f8=""),
        bid(f9="1"),
        bid(f9=""),
        bid(f12="J+1"),
        bid(segment="6:00-11:00"),
        bid(segment="20:00-24:01"),
        bid(price="50.25"),
        bid(price="50,255"),
        bid(price="1e3"),
        bid(price="\N{ARABIC-INDIC DIGIT FIVE}"),
        bid(price=""),
        bid(f27="x" * 201),
    ],
    "line.width": [bid()[:-1], bid(f27="a;b")],
    "line.characters": [bid(f27=each) for each in ("é", "a<b", "a>b", "l'eau", 'a"b', "a&b")],
    "line.entity": [bid(eda="NOWHERE"), bid(eda="BOREALD1"), bid(eda="acmed1")],
    "bid.unused-field": [bid(**{f"f{n}": "7"}) for n in UNUSED],
    "bid.segment": [
        bid(segment="11:00-17:00"),
        bid(segment="11:05-14:00"),
        bid(segment="00:00-24:00"),
        bid(f8="1", price=100),
    ],
    "bid.start-up-direction": [start_up(up=False)],
    "bid.price": [
        bid(price="0"),
        bid(price="10000,01"),
        bid(up=False, price="-10000,01"),
        start_up(price="100,00"),
        start_up(price=0),
    ],
}
NOTES = {
    "bid.default-value": bid(f4="10", f7="1", f10="24:00", f11="0", f14="0", f17="0"),
    "bid.day-before": bid(f12="J-1"),
    "line.punctuation": bid(f27="50%"),
    "file.letter-case": bid(action="soum", f12="j"),
    "file.spacing": bid(price=" 50 "),
}


@pytest.mark.parametrize("rule", LINES)
def test_each_field(simulator, rule):
    with simulator.create_sandbox(clock={"now": "2027-03-10T09:00:00Z"}) as sandbox:
        for line in LINES[rule]:
            sent = offer(sandbox.participant("ACME"), line, bid("OK", eda="ACMEH2"))
            assert found(sent) == ([(1, rule)] if rule else []), line
            assert len(verdicts(sandbox)) == (1 if rule else 2), "a bad line costs no good one"
            sandbox.reset()


@pytest.mark.parametrize("rule", NOTES)
def test_what_passes_with_a_note(topase, rule):
    sent = offer(topase, NOTES[rule])
    assert (sent.accepted, found(sent)) == (True, [(1, rule)])
    topase.reset()
    topase.configure(strict=True)
    assert offer(topase, NOTES[rule], bid("OK", up=False)).accepted == (rule == "bid.day-before")
    assert ("OK" in verdicts(topase)) != rule.startswith("file."), "a line's fault stays its own"


def test_an_error_names_the_file_the_line_the_field_its_value_and_what_was_expected(on_sqlite):
    sent = offer(on_sqlite, bid(), bid("A2", up=False, price="50.25", f5="40"))
    assert sent.reply == "Fichier ACME20270311.offre pris en compte"
    assert [each[1:4] for each in sent.messages] == [
        *[("ACME20270311.offre", 2, "ERREUR")] * 2,
        ("ACME20270311.offre", None, "INFO"),
    ]
    assert [each.message for each in sent.messages] == [
        "max_power (field 5) is '40'. Expected nothing: it is not to be filled in.",
        "price (field 18) is '50.25'. Expected a number with 2 decimals at most, after a comma. "
        "A spreadsheet may have rewritten its decimal mark.",
        "Lines kept for the gate of 2027-03-10 16:30 in Paris: 1. Lines refused: 1.",
    ]


@pytest.mark.parametrize(
    "twins", [(bid("A1"), bid("A2")), (start_up("S1", eda="ACMED1"), start_up("S2", eda="ACMED1"))]
)
def test_a_duplicate_refuses_all_of_its_edas_lines_and_no_others(topase, twins):
    sent = offer(topase, bid("B1", up=False), *twins, bid("H1", eda="ACMEH1"))
    assert found(sent) == [(line, "bid.duplicate") for line in (1, 2, 3)]
    assert verdicts(topase) == {"H1": "pending"}
    assert topase.exchanges()[0].outcome == "partial"


def test_a_faulty_twin_is_a_twin(topase):
    assert found(offer(topase, bid("A1"), bid("A2", price="1.5"))) == [
        (1, "bid.duplicate"),
        (2, "line.value"),
    ]


def test_later_files_add_modify_and_withdraw(topase):
    offer(topase, bid("A1"), bid("A2", segment=SEGMENTS[3]))
    sent = offer(
        topase,
        bid("A1", action="MODI", price="60"),
        bid("A2", action="ANNU", segment=SEGMENTS[3]),
        bid("A3", segment=SEGMENTS[3]),
    )
    assert found(sent) == []
    listed = topase.client.get("/sim/v1/me/specific-bids", params={"day": DAY}).json()["items"]
    assert [[(h["action"], h["price"]) for h in each["history"]] for each in listed] == [
        [("submit", 50.25), ("modify", 60)],
        [("submit", 50.25), ("withdraw", 50.25)],
        [("submit", 50.25)],
    ]
    assert topase.specific_bids(DAY, entity="ACMED1")[0].history[0].price == Decimal("50.25")


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        (bid("A2"), "bid.segment-filled"),
        (bid("A1"), "bid.segment-filled"),
        (bid("A1", segment=SEGMENTS[0]), "bid.reference-repeated"),
        (bid("A2", action="MODI"), "bid.unknown"),
        (bid("a1", action="ANNU"), "bid.unknown"),
        (bid("A1", action="MODI", eda="ACMEH1"), "bid.unknown"),
        (bid("A1", action="MODI", up=False), "bid.moved"),
        (bid("A1", action="ANNU", segment=SEGMENTS[0]), "bid.moved"),
    ],
)
def test_a_line_against_an_earlier_file(on_sqlite, line, rule):
    offer(on_sqlite, bid("A1"))
    assert rules(offer(on_sqlite, line)) == [rule]


def test_a_reference_belongs_to_its_day_and_its_eda(on_sqlite):
    sent = offer(on_sqlite, bid("A1"), bid("A1", eda="ACMEH1"))
    assert (sent.accepted, found(sent)) == (True, [(2, "bid.reference-shared")])
    assert rules(offer(on_sqlite, bid("A1", action="MODI"), day="2027-03-12")) == ["bid.unknown"]


def test_with_rules_switched_off_a_line_goes_through_its_gate(topase):
    off = [
        "bid.segment",
        "bid.unknown",
        "bid.unused-field",
        "line.entity",
        "gate.conditions-missing",
    ]
    topase.configure(disabled_rules=[f"specific.{each}" for each in off])
    assert (
        found(offer(topase, bid(eda="NOWHERE", action="MODI", segment="24:00-00:00", f5="9"))) == []
    )
    topase.advance(days=1)
    assert verdicts(topase) == {"A1": "acknowledged"}
