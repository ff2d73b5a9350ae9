"""What the Brittany experiment takes with a note."""

from tests.support.brittany import (
    SITE_1,
    SITE_2,
    TEST,
    consumer,
    consumption,
    declaration,
    injection,
    perimeter,
    programme,
    reply,
    world,
)


def test_a_short_name_in_another_case_is_a_note_that_strict_refuses(server):
    made, file = world(server), programme(actor="Armor")
    assert made.armor.verdict(file) == "accepted name.letter-case"
    made.set(strict=True)
    assert made.armor.verdict(file) == "refused name.letter-case"


def test_a_programme_may_reach_fifty_times_the_capacity_of_its_sites(server):
    def of(kw):
        sites = ((SITE_1, kw - 8000), (SITE_2, 8000))
        return programme(injection(), consumption(values=kw, sites=sites))

    armor = world(server).armor
    assert armor.verdict(of(50_000)) == "accepted"
    assert armor.verdict(of(50_001)) == "accepted curve.beyond-capacity"


def test_a_pdl_of_13_digits_in_a_perimeter_is_a_note(server):
    armor = world(server).armor
    verdicts = [armor.mails(declaration(perimeter(consumer("1" * n)))).verdict for n in (13, 14)]
    assert verdicts == ["accepted line.identifier-length", "accepted"]


def test_an_unusual_prefix_in_a_reply_is_a_note_that_strict_refuses(server):
    made = world(server, settings={"strict": True})
    made.next_test()
    assert made.armor.mails(reply(TEST, prefix="re:")).verdict == "refused ack.prefix"
    made.set(strict=False)
    assert made.armor.mails(reply(TEST, prefix="re:")).verdict == "accepted ack.prefix"
