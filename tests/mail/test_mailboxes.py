"""Mailboxes, and posting a mail without SMTP."""

import random
import time
from base64 import b64encode
from email import message_from_bytes, policy

import pytest

from tests.support.brittany import ROOM, TEST, answer, declaration, reply, scenario, world
from tests.support.mail import DESK, MAIL, MailReceipt, attachment, message, multipart, part
from tests.support.metering import CLEAN, zipped
from tests.support.simulator import ok, problem

HELLO = message(ROOM, DESK, "Bonjour", "Une question.\n", [("note.pdf", b"%PDF")])
INJECTIONS = [
    "a@b.example\r\nBcc: c@d.example",
    "a@b.example\n",
    "a@b.example, c@d.example",
    "a@b.example\u2028X: 1",
    "=?utf-8?q?a=0ABcc:?=@b.example",
    "A <a@b.example>",
]


def test_a_mail_that_matches_nothing_is_kept_with_the_reason(server):
    made = world(server)
    receipt = made.armor.mails(HELLO)
    assert (receipt.kind, receipt.verdict) == ("other-mail", "refused unmatched")
    assert "'Bonjour'" in receipt.said
    assert "'note.pdf'" in receipt.said
    assert made.armor.sent("subject", "text", "attachments", "exchange") == [
        ("Bonjour", "Une question.\n", [{"name": "note.pdf", "size": 4}], receipt.json["exchange"])
    ]
    assert made.armor.raw(1) == made.sandbox.call("GET", "/mail/1/message").content == HELLO
    assert made.sandbox.get("/exchanges/1")["findings"] == receipt.findings


def test_nobody_sees_anothers_mail(server):
    made, elsewhere = world(server), world(server)
    numbers = [made.order()["id"], made.armor.mails(answer()).json["mail"]]
    assert {each["participant"] for each in made.iroise.sees("mail")} == {"IROISE"}
    assert set(made.iroise.sees("acknowledgements", "participant")) == {"IROISE"}
    anothers = made.iroise.client.get("/sim/v1/me/acknowledgements?participant=ARMOR")
    assert anothers.status_code == 422
    assert made.iroise.sees("acknowledgements", order=1) == []
    for stranger in (made.iroise, made.nord, elsewhere.armor):
        for path in (f"{MAIL}/{n}{end}" for n in numbers for end in ("", "/message")):
            assert "has no mail" in problem(stranger.client.get(path), 404)
    assert elsewhere.armor.sees("mail") == elsewhere.sandbox.get("/mail")["items"] == []
    ok(elsewhere.sandbox.call("GET", f"/mail/{numbers[0]}/message"), 404)
    assert made.sandbox.get("/mail", participant="armor")["items"] == made.armor.sees("mail")


def test_a_mailbox_is_read_by_pages_and_by_subject(server):
    made = world(server)
    made.advance(by="P3D")
    made.armor.mails(HELLO)
    first = ok(made.armor.client.get(MAIL, params={"limit": 2})).json()
    assert first["items"] + made.armor.sees("mail", after=first["next"]) == made.armor.sees("mail")
    assert made.armor.sees("mail", "folder", subject=TEST) == ["inbox"] * 3
    assert made.armor.client.get(MAIL, params={"subject": "\0"}).status_code < 500


def test_no_registry_value_can_add_a_header(one_server):
    for value in INJECTIONS:
        for traits in (
            {"ARMOR": {"addresses": [value]}},
            {"ARMOR": {"technical_address": value}},
            {"ARMOR": {"name": value}},
            {"EDA1": {"code": "A\nB: C"}},
            {"EDA1": {"code": "A\n"}},
        ):
            ok(one_server.create(scenario(**traits)), 422)


def test_the_longest_addresses_stay_in_their_header(one_server):
    addresses = [f"{'a' * 60}{n:02}@{'b' * 180}.example" for n in range(20)]
    made = world(one_server, ARMOR={"addresses": addresses})
    content = made.armor.raw(made.next_test()["id"])
    sent = message_from_bytes(content, policy=policy.default)
    assert [each.addr_spec for each in sent["To"].addresses] == addresses
    assert max(map(len, content.split(b"\r\n"))) <= 998


@pytest.mark.parametrize(
    "name", ["Annexe 9 é.pdf", 'a"b;c\\.csv', "data:application/x/y,", "//[", "é" * 255, "x.eml"]
)
def test_json_becomes_a_mail_that_says_the_same(one_server, name):
    armor, subject, text = world(one_server).armor, "Périmètre " * 24 + "!", f"é\n.\n{'x' * 2000}\n"
    files = [{"name": name, "content_base64": b64encode(b"\0\r\n\xff").decode()}]
    MailReceipt(
        armor.client.post(MAIL, json={"subject": subject, "text": text, "attachments": files})
    )
    assert armor.sent("sender", "recipients", "subject", "text", "attachments") == [
        (ROOM, [DESK], subject, text, [{"name": name, "size": 4}])
    ]


def test_json_that_makes_no_mail(one_server):
    armor = world(one_server).armor
    for body in (
        {},
        {"subject": "a\r\nBcc: c@d.example"},
        {"subject": "=?utf-8?q?a=0Ab?="},
        {"subject": "a", "in_reply_to": "<a@b>\nX: 1"},
        {"subject": "a", "recipients": []},
        {"subject": "a", "attachments": [{"name": "a\nb", "content_base64": ""}]},
        *({"subject": "a", "sender": each} for each in INJECTIONS),
    ):
        problem(armor.client.post(MAIL, json=body), 422)
    as_json = {"Content-Type": "application/json"}
    assert "rfc822" in problem(armor.client.post(MAIL, content=HELLO, headers=as_json), 422)
    as_xml = {"Content-Type": "application/xml"}
    assert "Content-Type" in problem(armor.client.post(MAIL, content=HELLO, headers=as_xml), 400)
    assert armor.sent() == []


def test_a_fault_that_names_the_route_keeps_the_mail_out(one_server):
    made = world(one_server)
    made.order()
    ok(made.sandbox.call("POST", "/faults", {"effect": "error", "path": MAIL, "times": 1}), 201)
    ok(made.armor.post_mail(answer()), 503)
    assert made.states() == ["submitted"]
    assert made.armor.mails(answer()).verdict == "accepted"


PIECES = [
    *(b"\0", b"\xff", b"\r", b"\n", b"\r\n\r\n", b'"', b";", b"(" * 2000, b"<", b"=", b"--", b"\\"),
    *(b"=?utf-7?b?KzJBQS0=?=", b"=?x?q?=00?=", b"=?utf-8?b?A?=", b"=?hex?q?a?=", b"=?\xe9?q?a?="),
    *(b"; filename*=x''%ff%00", b"; filename*0*=a; filename*=b", b"; boundary*=a\0''b"),
    *(b"; charset=utf-16", b"; charset*=idna''%ff", b"; name*" + b"9" * 5000 + b"=a"),
    *(b"\r\nContent-Type: " + kind for kind in (b"message/rfc822", b"multipart/digest", b"\xe9/")),
    b"\r\nContent-Type: message/delivery-status\r\n",
    b"\r\nContent-Transfer-Encoding: x-uuencode\r\n",
]


def mutated(content, chance):
    for _ in range(chance.randint(1, 4)):
        ends = [n for n, byte in enumerate(content) if byte in b"\r:;"] or [0]
        at = chance.choice(ends) if chance.random() < 0.7 else chance.randrange(len(content) + 1)
        content = (
            content[:at] + chance.choice(PIECES) + content[at + chance.choice((0, 0, 1, 40)) :]
        )
    return content


def test_no_damaged_mail_makes_it_fail(server):
    made, chance = world(server), random.Random(1)
    made.order()
    curves = message(ROOM, DESK, "RB-GRD__4101_20270227", "", [zipped(CLEAN["CRMA"][1])])
    both = reply(body=multipart("alternative", part("OK"), part("OK", "text/html")))
    for who, valid in [(made.nord, curves), *((made.armor, m) for m in (both, declaration()))]:
        for content in (b"", *(mutated(valid, chance) for _ in range(60))):
            assert who.post_mail(content).status_code in (201, 413), content
    ok(made.sandbox.call("GET", "/mail", limit=1000))


def nested(depth, gap=" "):
    head = "".join(
        f"Content-Type:{gap}multipart/mixed; boundary=b{n}\n\n--b{n}\n" for n in range(depth)
    )
    return f"Subject: a\n{head}\n".encode() + b"--x\n" * 100_000


OVERSIZED = {
    "lines": lambda: b"Subject: a\n\n" + b"\n" * 500_000,
    "bytes": lambda: b"Subject: a\n\n" + b"a" * 30_000_000,
    "header": lambda: b"Subject: " + b"=?a?q?b?= " * 100_000,
    "parts": lambda: multipart("mixed", *[part()] * 5000),
    "depth": lambda: nested(500),
    "depth, spaced out": lambda: nested(500, " " * 100),
    "mails in mails": lambda: b"Content-Type: message/rfc822\n\n" * 5000,
    "parameters": lambda: multipart("mixed", *[attachment(";" * 7000, b"")] * 900),
}


@pytest.mark.parametrize("what", OVERSIZED)
def test_too_much_is_refused_at_once(one_server, what):
    armor, content, began = world(one_server).armor, OVERSIZED[what](), time.monotonic()
    assert "limit" in problem(armor.post_mail(content), 413)
    assert (time.monotonic() - began < 5, armor.sent()) == (True, [])


def test_a_text_may_speak_of_many_multiparts(one_server):
    quoting = message(ROOM, DESK, "Bonjour", "Content-Type: multipart/mixed\n" * 30)
    assert world(one_server).armor.mails(quoting).kind == "other-mail"
