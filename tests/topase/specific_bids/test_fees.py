"""How the comment of an exceptional bid states its start-up fee (TOPASE guide §5.1.7.1)."""

from decimal import Decimal

import pytest

from tests.support.specific import at, edas, lines_file, rules
from topase_sim.topase.specific_bids.fees import fee_in

pytestmark = pytest.mark.tables

NO_BREAK, NARROW = "\N{NO-BREAK SPACE}", "\N{NARROW NO-BREAK SPACE}"


@pytest.mark.parametrize(
    ("comment", "fee"),
    [
        ("start-up flat rate of EUR 25,000", "25000"),
        ("25000", "25000"),
        ("forfait de 25 000 euros", "25000"),
        (f"25{NO_BREAK}000{NO_BREAK}€", "25000"),
        (f"€25{NARROW}000", "25000"),
        ("25000,50", "25000.50"),
        ("25000,5", "25000.5"),
        ("25000.50", "25000.50"),
        ("25 000,50 EUR", "25000.50"),
        ("25,000.50", "25000.50"),
        ("1,000,000", "1000000"),
        ("1 000 000", "1000000"),
        ("EUR25000", "25000"),
        ("25000EUR", "25000"),
        ("fee - 25000, paid once.", "25000"),
        ("25000 euros par demarrage", "25000"),
        ("#", None),
        ("no fee", None),
        ("0", None),
    ],
)
def test_the_one_amount_is_the_fee(comment, fee):
    assert fee_in(comment) == (fee and Decimal(fee), None)


@pytest.mark.parametrize(
    ("comment", "objection"),
    [
        ("25000 or 30000", "2 numbers"),
        ("unit 2 25000", "2 numbers"),
        ("GT2 25000 EUR", "2 numbers"),
        ("25 00", "2 numbers"),
        ("25, 000", "2 numbers"),
        *(
            (each, "no plain amount")
            for each in (
                *("25.000", "25,0000", "1.000.000", "25'000", "1234567890", "-5000", "GT2"),
                *("25k", "25 kEUR", "1.5 M", "2 hours", "450 MW", "10%", "500 EUR/MWh"),
            )
        ),
    ],
)
def test_any_other_digits_give_no_fee(comment, objection):
    stated = fee_in(comment)
    assert (stated.amount, objection in stated.objection) == (None, True)


@pytest.mark.topase(
    edas(
        *("PLANT", "DAM", "LOAD"),
        kind={"PLANT": "generation", "DAM": "generation"},
        thermal={"DAM": False},
    )
)
@pytest.mark.parametrize(
    ("eda", "power", "comment", "found", "fee"),
    [
        ("PLANT", 11, "25 000,50 euros", [], Decimal("25000.50")),
        ("PLANT", 450, "25000 or 30000", ["conditions.start-up-fee"], None),
        ("PLANT", 10, "25000", ["conditions.fee-not-due"], None),
        ("DAM", 450, "25000", ["conditions.fee-not-due"], None),
        ("LOAD", 450, "25000", ["conditions.fee-not-due"], None),
    ],
)
def test_a_fee_that_will_not_be_paid_is_noted(topase, eda, power, comment, found, fee):
    topase.configure(strict=True)
    sent = lines_file(topase, 3, f"{eda};H;{power};0;#;#;500;#;01;#;30;{comment};")
    assert (sent.accepted, rules(sent)) == (True, found)
    topase.advance(to=at("10:30"))
    topase.call_specific_bids(at("11:00"), at("12:00"), bid={"entity": eda, "exceptional": "up"})
    (order,) = topase.orders()
    assert (order.bid, order.terms.bids) == ("exceptional", ["exceptional"])
    assert order.terms.start_up_price == fee


def test_a_downward_bid_has_no_fee(topase):
    sent = lines_file(topase, 3, "ACMEH1;B;#;100;#;#;10;#;01;#;60;25000;")
    assert rules(sent) == ["conditions.fee-not-due"]


@pytest.mark.parametrize("comment", ["25000 €", f"25{NO_BREAK}000", f"25{NARROW}000"])
def test_a_sign_outside_the_guides_characters_refuses_the_line(topase, comment):
    """The fee is read all the same for a user who switches that rule off."""
    line = f"ACMEH1;H;450;0;#;#;500;#;01;#;30;{comment};"
    sent = lines_file(topase, 3, line)
    assert (sent.accepted, rules(sent)) == (False, ["line.characters"])
    topase.configure(disabled_rules=["specific.line.characters"])
    assert lines_file(topase, 3, line).accepted
    topase.advance(to=at("10:30"))
    named = {"entity": "ACMEH1", "exceptional": "up"}
    topase.call_specific_bids(at("11:00"), at("12:00"), bid=named)
    assert topase.orders()[0].terms.start_up_price == 25000
