"""MA_PEIF_GRD (data guide §5.7)."""

from tests.support import metering as m
from tests.support.metering import peif, supply


def test_its_times_are_in_paris_and_a_later_file_replaces_it(server):
    nord = m.world(server).nord
    nord.files(peif(supply()))
    nord.files(peif(supply("20270327170000", "20270328010000", "20270328040000")))
    assert nord.sees("supply-activations", "offer", "notice", "start", "end") == [
        ("HIVER27", "2027-03-27T16:00:00Z", "2027-03-28T00:00:00Z", "2027-03-28T02:00:00Z")
    ]
    assert nord.sees("supply-activations", month="2027-04") == []


def test_the_order_of_its_times_and_their_month(one_server):
    nord = m.world(one_server).nord
    for times, verdict in (
        (("20270303060000", "20270303060000", "20270303060001"), "accepted"),
        (("20270303060001", "20270303060000", "20270303220000"), "refused line.order"),
        (("20270302170000", "20270303060000", "20270303060000"), "refused line.order"),
        (("20270227170000", "20270228060000", "20270301000001"), "accepted"),
        (("20270227170000", "20270228060000", "20270301000000"), "refused line.period"),
        (("20270330170000", "20270331235959", "20270402000000"), "accepted"),
        (("20270330170000", "20270401000000", "20270402000000"), "refused line.period"),
    ):
        assert nord.verdict(peif(supply(*times))) == verdict, times
    assert nord.verdict(peif(supply(), supply(f4="20270303230000"))) == "refused line.duplicate"
    assert nord.verdict(peif(supply(), supply(f1="OTHER"))) == "accepted"


def test_an_activation_is_due_with_its_weeks_curves_and_only_once(server):
    world = m.world(server, "2027-03-12T10:59:59Z")
    assert world.nord.verdict(peif(supply())) == "accepted"
    world.advance(by="PT1S")
    receipt = world.nord.send(peif(supply(), supply(f1="OTHER")))
    assert (receipt.verdict, receipt.lines) == ("accepted file.late", [5])
