"""Run with `pytest`. In your own tests, `topase.file` gives way to your software."""

import httpx
import pytest


def test_bids_are_firm_from_their_gate_on(topase):
    bids = topase.sample("rr-bids")
    assert topase.file(bids).accepted

    topase.advance(hours=1)

    assert {bid.state for bid in topase.rr_bids()} == {"CLOSED"}
    revised = bids.replace(b"<revisionNumber>1", b"<revisionNumber>2")
    assert topase.file(revised).codes == ["A57"]


def test_a01_can_hide_a_refused_bid(topase):
    answer = topase.file(topase.sample("rr-bids", breaking="rr.bid.price-range"))

    assert answer.codes == ["A01"]
    assert list(answer.rejected.values()) == [["999"]]


def test_a_retry_after_a_lost_reply_meets_a51(topase):
    bids = topase.sample("rr-bids")
    topase.add_fault("lose_reply", "/documents/offers", times=1)

    with pytest.raises(httpx.TransportError):
        topase.file(bids)

    assert topase.file(bids).codes == ["A51"]


@pytest.mark.topase(settings={"rr_unscripted": "take_all"})
def test_a_running_clock_brings_an_order_without_a_sleep(topase):
    topase.file(topase.sample("rr-bids"))
    topase.set_speed(36_000)

    event = topase.wait_for("order.sent")

    assert event.at.isoformat() == "2027-03-10T10:30:00+00:00"
