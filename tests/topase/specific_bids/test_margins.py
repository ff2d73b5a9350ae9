"""A bid without a margin is void only while that lasts (Rules §4.3.1.3.5, §4.3.3.2.2.2)."""

from datetime import timedelta

import pytest

from tests.support.schedules import document, schedule
from tests.support.specific import (
    DAY,
    DEADLINE,
    at,
    bid,
    ct_ce,
    ct_prod,
    downward,
    explicit,
    lines_file,
    offer,
    start_up,
    upward,
    verdicts,
)

NOTE = "specific.gate.no-margin"


def notes(sandbox):
    return [each.message for each in sandbox.findings() if each.rule == NOTE]


def reschedule(topase, mw, gate):
    """From an hour after that gate of the day of delivery."""
    topase.advance(to=at(gate) - timedelta(minutes=30))
    start = at(gate) + timedelta(hours=1)
    own = document([schedule(P0=mw)], day=DAY, start=start, revision=2)
    assert topase.file(own).accepted
    topase.advance(to=at(gate))


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(
    ("up", "before", "most", "after"),
    [(False, 0, 0, 60), (False, 9, 9, 60), (True, 200, 0, 140), (True, 191, 9, 140)],
)
def test_an_implicit_bid_is_called_once_its_schedule_gives_it_a_margin(
    topase, strict, up, before, most, after
):
    topase.configure(strict=strict)
    ct_prod(topase, 1, upward(pmax=200, lead=45))
    ct_prod(topase, 2, downward())
    offer(topase, bid(eda="ACMEH1", up=up))
    topase.file(document([schedule(P0=before)], day=DAY))
    topase.advance(to=DEADLINE)
    assert verdicts(topase) == {"A1": "acknowledged"}
    (logged,) = (each for each in topase.message_log() if each.code)
    assert (logged.level, logged.code, logged.line) == ("INFO", NOTE, 1)
    assert f"offers {most} MW at most" in logged.message
    assert topase.exchanges(kind="offre")[0].outcome == "accepted"

    need = 100 if up else -100
    topase.advance(to=at("10:00"))
    void = topase.call_specific_bids(at("11:00"), at("11:30"), need_mw=need)
    assert (void.orders, [each.cause for each in void.not_called]) == ([], ["no_power"])

    reschedule(topase, after, "11:00")
    topase.advance(to=at("11:30"))
    topase.call_specific_bids(at("12:30"), at("13:00"), need_mw=need)
    assert [(order.bid, order.mw) for order in topase.orders()] == [("A1", [60])]


def test_a_small_implicit_bid_that_can_be_called_is_noted_too(topase):
    ct_prod(topase, 1, upward(pmax=5))
    ct_prod(topase, 2, downward())
    offer(topase, bid(eda="ACMEH1"))
    topase.advance(to=at("10:30"))
    (note,) = notes(topase)
    assert note.endswith("offers 5 MW at most. RTE can call it as a small EDA's bid.")
    topase.call_specific_bids(at("11:00"), at("12:00"), need_mw=50)
    assert topase.orders()[0].mw == [5]


@pytest.mark.parametrize(("p0", "is_void"), [(109, True), (110, False)])
def test_an_exceptional_bid_without_a_margin_is_noted(topase, p0, is_void):
    lines_file(topase, 3, "ACMEH1;B;#;100;#;#;-12.5;#;01;#;60;#;")
    topase.file(document([schedule(P0=p0)], day=DAY))
    topase.advance(to=DEADLINE)
    assert topase.usage_conditions(DAY)[0].state == "acknowledged"
    assert ["offers 9 MW at most" in each for each in notes(topase)] == [True] * is_void


def test_the_price_of_a_void_explicit_bid_can_be_modified(topase):
    ct_ce(topase, explicit())
    offer(topase, bid(up=False))
    topase.advance(to=DEADLINE)
    ct_ce(topase, explicit(PmaxB=0), gate="2300")
    offer(topase, bid(up=False, action="MODI", price=7))
    topase.advance(to=at("05:30"))
    assert (verdicts(topase), len(notes(topase))) == ({"A1": "acknowledged"}, 1)
    ct_ce(topase, explicit(), gate="0600")
    topase.advance(to=at("10:30"))
    topase.call_specific_bids(at("11:00"), at("12:00"), need_mw=-20)
    assert topase.orders()[0].terms.price == 7


def test_a_start_up_fee_can_be_modified_while_the_unit_is_scheduled_all_day(topase):
    ct_prod(topase, 1, upward(), upward(start=1))
    offer(topase, start_up())
    topase.advance(to=DEADLINE)
    topase.file(document([schedule(P0=50)], day=DAY))
    offer(topase, start_up(price=9000, action="MODI"))
    topase.advance(to=at("00:00"))
    assert topase.specific_bids(DAY)[0].price == 9000
    assert notes(topase) == [
        "ACMEH1 is scheduled all day. The start-up bid is void while that lasts."
    ]
