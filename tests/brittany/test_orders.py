"""RTE's mails: orders and the daily test (Brittany guide §III and §IV)."""

import re
from datetime import datetime
from email import message_from_bytes, policy

import pytest

from tests.support import bids, dispatch
from tests.support.brittany import ARMOR, BACKUP, ORDER, ROOM, TEST, answer, world
from tests.support.mail import DESK
from tests.support.simulator import ok
from tests.support.specific import at
from topase_sim.market_time import PARIS


def lines(mail):
    """Without their bids' numbers."""
    return re.sub(";[0-9]{7};", ";#;", mail["text"]).splitlines()


def test_an_order_has_a_line_for_each_price_segment(server):
    """The times are those of the guide's example."""
    made = world(server)
    made.bids()
    made.go("07:30")
    made.call("08:25", "11:45")
    (mail,) = made.armor.orders()
    assert lines(mail) == [
        "EDA2;#;11-03-2027 08:25;11-03-2027 11:00;",
        "EDA2;#;11-03-2027 11:00;11-03-2027 11:45;",
    ]
    assert len(set(re.findall(";([0-9]{7});", mail["text"]))) == 2
    sent = message_from_bytes(made.armor.raw(mail["id"]), policy=policy.default)
    assert [sent[name] for name in ("From", "To", "Subject", "Date", "Message-ID")] == [
        DESK,
        f"{ROOM}, {BACKUP}",
        ORDER,
        "Thu, 11 Mar 2027 07:30:00 +0100",
        mail["message_id"],
    ]
    assert (sent.get_content_type(), sent.defects) == ("text/plain", [])
    assert sent.get_content().splitlines() == mail["text"].splitlines()
    assert (made.states(), mail["relay"], made.iroise.orders()) == (["submitted"], None, [])


def test_each_eda_has_its_mail_if_it_is_eligible(one_server):
    made = world(one_server, "EDA3")
    made.bids("EDA2", "INLAND", "EDA3")
    made.go("10:00")
    made.call(mw=150)
    assert made.armor.orders("subject") == [(ORDER,), (ORDER.replace("EDA2", "EDA3"),)]
    assert made.states() == ["submitted", "accepted", "submitted"]


def test_an_order_across_midnight_makes_two_mails_at_once(server):
    made = world(server)
    made.bids()
    made.bids(day="2027-03-12")
    made.go("22:00")
    made.call("23:00", "07:00")
    first, second = made.armor.orders()
    assert (first["subject"], second["subject"]) == (ORDER, ORDER.replace("11/03", "12/03"))
    assert first["at"] == second["at"]
    assert lines(first) + lines(second) == [
        "EDA2;#;11-03-2027 23:00;12-03-2027 00:00;",
        "EDA2;#;12-03-2027 00:00;12-03-2027 06:00;",
        "EDA2;#;12-03-2027 06:00;12-03-2027 07:00;",
    ]
    for mail in (second, first):
        assert made.armor.mails(answer(subject=mail["subject"])).verdict == "accepted"
    assert made.states() == ["accepted", "accepted"]


def test_times_are_those_of_paris_when_the_clock_changes(one_server):
    made = world(one_server, now="2027-03-27T09:00:00Z")
    made.bids(day="2027-03-28")
    made.advance(to="2027-03-27T23:30:00Z")
    call = {"start": "2027-03-28T00:30:00Z", "end": "2027-03-28T04:30:00Z", "need_mw": 20}
    ok(made.sandbox.call("POST", "/specific-calls", call), 201)
    assert lines(*made.armor.orders()) == [
        "EDA2;#;28-03-2027 01:30;28-03-2027 06:00;",
        "EDA2;#;28-03-2027 06:00;28-03-2027 06:30;",
    ]


def test_an_extension_is_mailed_and_a_shortening_is_not(one_server):
    made = world(one_server)
    first = made.order()
    made.armor.mails(answer())

    def end_at(time):
        ok(made.sandbox.call("POST", "/orders/1/deactivate", {"at": at(time).isoformat()}), 201)

    end_at("14:30")
    extension = made.armor.orders()[1]
    assert lines(extension) == [
        "EDA2;#;11-03-2027 12:00;11-03-2027 14:00;",
        "EDA2;#;11-03-2027 14:00;11-03-2027 14:30;",
    ]
    assert extension["text"][:13] == first["text"][:13]
    made.go("11:55")
    assert made.armor.mails(answer()).json["summary"] == "It accepts order 2."
    end_at("13:00")
    assert len(made.armor.orders()) == 2


def test_a_cancellation_is_not_mailed(one_server):
    made = world(one_server)
    made.order()
    made.armor.mails(answer())
    ok(made.sandbox.call("POST", "/orders/1/cancel"), 201)
    assert len(made.armor.orders()) == 1


@pytest.mark.parametrize(
    ("seconds", "verdict", "state"),
    [(-1, "accepted", "accepted"), (0, "refused ack.late", "refused")],
)
def test_an_rr_order_is_mailed_and_keeps_its_deadline(one_server, seconds, verdict, state):
    made = world(one_server, settings={"rr_unscripted": "take_all"})
    offered = bids.bid(eda="EDA1", provider=ARMOR, quantity=[10, 0, 10, 10])
    document = bids.document([offered], name="ARMOR", sender=ARMOR)
    assert made.sandbox.participant("ARMOR").file(document).codes == ["A01"]
    made.advance(to=dispatch.at(-25, seconds=seconds))
    (mail,) = made.armor.orders()
    assert lines(mail) == [
        "EDA1;#;10-03-2027 13:00;10-03-2027 13:15;",
        "EDA1;#;10-03-2027 13:30;10-03-2027 14:00;",
    ]
    receipt = made.armor.mails(answer(subject="ORDRE ACTIVATION de EDA1 du 10/03/2027"))
    assert (receipt.verdict, made.states()) == (verdict, [state])


def test_a_test_comes_every_day_at_a_time_drawn_from_the_seed(server):
    def sent(seed, *steps):
        made = world(server, now="2027-03-24T22:59:59Z", seed=seed)
        for step in steps:
            made.advance(by=step)
        return made.armor.inbox("at", "sender", "subject", "text")

    week = sent(1, "PT167H")
    times = [datetime.fromisoformat(each[0]).astimezone(PARIS) for each in week]
    assert [each.day for each in times] == list(range(25, 32))  # with Easter, and 23 hours
    assert len({each.time() for each in times}) == 7
    assert {each[1:] for each in week} == {(DESK, TEST, "Test\n")}
    assert week == sent(1, *["PT7H"] * 23, "PT6H") != sent(2, "PT167H")


def test_tests_follow_the_registry(one_server):
    made = world(one_server, **{code: {"brittany": False} for code in ("EDA1", "EDA2", "IRO1")})

    def planned():
        entries = made.sandbox.get("/agenda")["items"]
        return [each["subject"] for each in entries if each["kind"] == "link-test"]

    def make_eligible(is_it):
        registry = made.sandbox.get("/registry")
        registry["balancing_entities"][0]["brittany"] = is_it
        ok(made.sandbox.call("PUT", "/registry", registry))

    assert planned() == one_server.sandbox().get("/agenda")["items"] == []
    make_eligible(True)
    assert planned() == ["ARMOR"]
    made.next_test()
    make_eligible(False)
    made.advance(by="P3D")
    assert (planned(), len(made.armor.inbox()), made.iroise.inbox()) == ([], 1, [])


def test_there_is_no_test_outside_the_agreement(one_server):
    made = world(one_server, ARMOR={"agreement": {"from": "2027-03-13"}})
    made.go("00:00", 4)
    days = [datetime.fromisoformat(at).astimezone(PARIS).day for at in made.armor.inbox("at")]
    assert days == [13, 14]
