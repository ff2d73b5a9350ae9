"""Technical and functional acknowledgements (Brittany guide §V)."""

from base64 import b64encode

import pytest

from tests.support.brittany import BACKUP, ORDER, QUOTED, ROOM, TEST, answer, reply, world
from tests.support.mail import DESK, MAIL, MailReceipt, attachment, multipart, part
from tests.support.simulator import ok

LINE = QUOTED.removeprefix("> ")
OUTLOOK = (
    f"\n-----Message d'origine-----\nDe\xa0: {DESK} <{DESK}> \nEnvoyé\xa0: 11 mars 2027 10:00\n"
    f"À\xa0: {ROOM}\nObjet\xa0: {ORDER}\n\n{LINE}"
)
GMAIL = f"\nLe jeu. 11 mars 2027 à 10:00, <{DESK}> a\nécrit :\n\n{QUOTED}>\n"
SIGNATURE = "\n-- \nHélène Le Goff\nSalle de conduite\n"
SAID = f"OK\n{GMAIL}"
HTML = part("<div dir=ltr>OK</div>", "text/html")
LOGO = attachment("image001.png", b"\x89PNG", "image/png")

FUNCTIONAL = {
    "accepted": [
        *(answer(prefix=each) for each in ("RE : ", "RE: ", "Re: ", "Re : ", "RE\xa0: ")),
        answer(subject=ORDER.replace(" du", "\n du")),
        answer(subject=f"=?UTF-8?B?{b64encode(f'Re: {ORDER}'.encode()).decode()}?=", prefix=""),
        answer(subject=ORDER[6:], prefix="=?iso-8859-1?Q?RE=A0:?=\n =?utf-8?q?_ORDRE?= "),
        *(
            reply(body=part(f"OK\n{OUTLOOK}", charset=charset, encoding=encoding))
            for charset in ("utf-8", "iso-8859-1")
            for encoding in ("8bit", "quoted-printable", "base64", "BASE64 ")
        ),
        reply(body=part(SAID, charset="utf-16", encoding="base64")),
        *(reply(body=part(SAID, charset="latin-1", label=each)) for each in ("utf-8", "x-odd")),
        reply(body=f"\ufeffOK \n{SIGNATURE}{GMAIL}"),
        reply(body=multipart("mixed", part(SAID), LOGO)),
        answer().replace(b"\r\n", b"\n"),
        answer(In_Reply_To="<of-a-relay@mx.example>"),
        answer(to=f"\"'{DESK}'\" <{DESK.upper()}>"),
        answer(to=BACKUP, Cc=DESK),
        *(
            answer(sender=each)
            for each in (
                f'"Le Goff, Hélène" <{ROOM.upper()}>',
                f"Le Goff, Helene <{ROOM}>",
                f"=?iso-8859-1?Q?H=E9l=E8ne?= <{ROOM}>",
                f"{BACKUP} <{ROOM}>",
                f"{ROOM} (Salle de conduite)",
            )
        ),
    ],
    "accepted ack.html": [
        reply(body=multipart("alternative", part(SAID), HTML)),
        reply(body=multipart("related", multipart("alternative", part(SAID), HTML), LOGO)),
    ],
    "accepted ack.spelling": [answer(word) for word in ("ok", "Ok.", "OK !", "OK\xa0!", "\nOK")],
    "accepted ack.unquoted": [reply(body="OK"), reply(body=f"OK\n{SIGNATURE}")],
    "refused ack.body": [
        *(answer(word) for word in ("OUI", "OK pour 10 MW", "Bonjour,\nOK", "KO")),
        reply(body=f"{GMAIL}\nOK\n"),
        reply(body=HTML),
    ],
    "refused ack.subject": [
        *(answer(prefix=each) for each in ("", "TR : ", "Fwd: ", "RE : RE : ")),
        answer(subject=ORDER.replace("/", "-")),
        answer(subject=ORDER.lower()),
    ],
    "refused ack.sender": [
        answer(sender=each) for each in (BACKUP, None, f'"<{ROOM}>" <x@elsewhere.example>')
    ],
    "refused ack.recipient": [answer(to="other@rte-france.com"), answer(to=None)],
    "refused ack.unexpected": [
        answer(subject=ORDER.replace("11/03", "12/03")),
        answer(subject=ORDER.replace("EDA2", "EDA1")),
        answer(In_Reply_To="<99.1@gone.topase-sim.invalid>"),
    ],
    "refused ack.answers-a-test": [answer(subject=TEST)],
}
TECHNICAL = {
    "accepted": [
        reply(TEST),
        reply(TEST, "\n \n", prefix="Re: ", Auto_Submitted="auto-replied"),
        f"From: {ROOM}\r\nTo: {DESK}\r\nSubject: RE : {TEST}\r\n".encode(),
        reply(TEST, multipart("mixed", part(), LOGO)),
    ],
    "accepted ack.not-empty": [
        *(reply(TEST, body) for body in (SIGNATURE, SIGNATURE[1:], GMAIL[1:], OUTLOOK, "> Test")),
        reply(TEST, OUTLOOK[OUTLOOK.index("De\xa0:") :]),
        reply(TEST, "Envoyé de mon iPhone\n"),
        reply(TEST, files=[("carte.vcf", b"BEGIN:VCARD")]),
    ],
    "refused ack.body": [reply(TEST, "Bien reçu\n"), reply(TEST, "Test\n")],
    "refused ack.subject": [reply(TEST, prefix="Lu : ")],
}


@pytest.mark.parametrize("expected", FUNCTIONAL)
def test_an_answer_as_mail_programs_write_it(one_server, expected):
    """Each that is taken uses up one of as many orders with the same subject."""
    made, mails = world(one_server), FUNCTIONAL[expected]
    made.bids()
    made.go("10:00")
    for _ in mails:
        made.call(mw=1)
    assert [made.armor.mails(each).verdict for each in mails] == [expected] * len(mails)
    state = "accepted" if expected.startswith("accepted") else "submitted"
    assert made.states() == [state] * len(mails)


@pytest.mark.parametrize("expected", TECHNICAL)
def test_a_technical_one_as_mail_programs_write_it(one_server, expected):
    made = world(one_server)
    for each in TECHNICAL[expected]:
        mail, receipt = made.next_test(), made.armor.mails(each)
        assert (receipt.kind, receipt.verdict) == ("technical-ack", expected), each
        state = "received" if expected.startswith("accepted") else "awaited"
        assert made.armor.acknowledged(mail) == (state, None)


@pytest.mark.parametrize(("word", "state"), [("OK", "accepted"), ("NON", "refused")])
def test_the_functional_one_alone_drives_the_order(server, word, state):
    made = world(server)
    mail = made.order()
    assert made.armor.mails(reply()).verdict == "accepted"
    assert (made.states(), made.armor.acknowledged(mail)) == (
        ["submitted"],
        ("received", "awaited"),
    )
    assert made.armor.mails(answer(word)).kind == "functional-ack"
    for again in (reply(), answer("OK"), answer("NON")):
        assert made.armor.mails(again).verdict == "refused ack.repeated"
    made.go("12:00")
    assert (made.states(), made.armor.acknowledged(mail)) == ([state], ("received", "received"))
    assert made.armor.sees("acknowledgements", "answer", order=1) == [word]
    assert missed(made, mail) == []


def missed(made, mail):
    events = made.sandbox.get("/events", type="acknowledgement.missed")["items"]
    return [(e["at"][11:16], e["data"]["kind"]) for e in events if e["data"]["mail"] == mail["id"]]


def test_after_non_rte_turns_to_the_next_bid(one_server):
    made = world(one_server, "EDA3")
    made.bids("EDA2", "EDA3")
    made.go("10:00")
    made.call()
    made.armor.mails(answer("NON"))
    assert made.armor.orders("subject") == [(ORDER,), (ORDER.replace("EDA2", "EDA3"),)]


def test_just_in_time(one_server):
    made = world(one_server)
    mail = made.order()
    for instant, each in (("10:09", reply()), ("10:59", answer())):
        made.advance(to=f"2027-03-11T{instant}:59.999+01:00")
        assert made.armor.mails(each).verdict == "accepted"
    assert (made.states(), made.armor.acknowledged(mail)) == (
        ["accepted"],
        ("received", "received"),
    )


def test_at_its_deadline_it_is_missing_and_then_late(server):
    made = world(server)
    mail = made.order()
    made.go("10:10")
    assert made.armor.acknowledged(mail) == ("missing", "awaited")
    assert made.armor.mails(reply()).verdict == "refused ack.late"
    made.go("11:00")
    assert (made.states(), made.armor.acknowledged(mail)) == (["refused"], ("late", "missing"))
    assert made.armor.mails(answer()).verdict == "refused ack.late"
    assert (made.states(), made.armor.acknowledged(mail)) == (["refused"], ("late", "late"))
    assert missed(made, mail) == [("09:10", "technical-ack"), ("10:00", "functional-ack")]


def test_an_answer_does_not_stand_for_the_technical_one(one_server):
    made = world(one_server)
    mail = made.order()
    made.armor.mails(answer())
    made.go("10:10")
    assert (made.states(), made.armor.acknowledged(mail)) == (["accepted"], ("missing", "received"))


def test_in_reply_to_decides_and_then_age(server):
    made = world(server)
    made.order()
    made.call(mw=5)
    made.call(mw=5)
    last, test = made.armor.orders()[-1]["message_id"], made.armor.inbox(subject=TEST)[0]
    wrong = made.armor.mails(answer(In_Reply_To=test["message_id"]))
    assert wrong.verdict == "refused ack.subject"
    made.armor.mails(answer("NON", In_Reply_To=f"\n {last}"))
    made.armor.mails(answer())
    assert made.states() == ["accepted", "submitted", "refused"]


def test_a_missed_test_does_not_hide_todays(one_server):
    made = world(one_server)
    yesterdays, todays = made.next_test(), made.next_test()
    assert [made.armor.mails(reply(TEST)).verdict for _ in range(3)] == [
        "accepted",
        "refused ack.late",
        "refused ack.repeated",
    ]
    assert [made.armor.acknowledged(each)[0] for each in (yesterdays, todays)] == [
        "late",
        "received",
    ]


def test_each_kind_has_its_designated_address(one_server):
    made = world(one_server, ARMOR={"technical_address": "robot@armor.example"})
    made.order()
    for each in (reply(), answer(sender="robot@armor.example")):
        assert made.armor.mails(each).verdict == "refused ack.sender"
    for each in (reply(sender="robot@armor.example"), answer()):
        assert made.armor.mails(each).verdict == "accepted"


def test_nobody_answers_for_another(one_server):
    made = world(one_server)
    identifier = made.order()["message_id"]
    for each in (None, identifier):
        theirs = answer(sender="iroise@participants.example", In_Reply_To=each)
        assert made.iroise.mails(theirs).verdict == "refused ack.unexpected"
    assert (made.iroise.mails(answer()).outcome, made.states()) == ("refused", ["submitted"])


def test_an_order_that_was_answered_otherwise_stays_so(one_server):
    made = world(one_server, EDA2={"order_recipient": "accept"})
    made.order()
    assert made.armor.mails(answer("NON")).verdict == "accepted ack.order-settled"
    assert made.states() == ["accepted"]


def test_strict_and_disabled_rules(one_server):
    made = world(one_server, settings={"strict": True})
    made.order()
    assert made.armor.mails(answer("ok")).verdict == "refused ack.spelling"
    made.set(disabled_rules=["brittany.ack.sender"])
    assert (made.armor.mails(answer(sender=BACKUP)).verdict, *made.states()) == ("accepted",) * 2


@pytest.mark.parametrize("eda", ["XPBZH1", "RB-GRD", "RD-MAREF", "A  B", "A.B_C-D"])
def test_any_code_of_an_eda_can_be_answered(one_server, eda):
    made = world(one_server, eda)
    mail = made.order(eda)
    body = {
        "subject": f"RE : {mail['subject']}",
        "text": f"OK\n{mail['text']}",
        "in_reply_to": mail["message_id"],
    }
    receipt = MailReceipt(made.armor.client.post(MAIL, json=body))
    assert (receipt.verdict, made.states()) == ("accepted", ["accepted"])


def test_a_clone_goes_its_own_way_and_a_reset_forgets(server):
    made = world(server)
    identifier = made.order()["message_id"]
    cloned = ok(made.sandbox.call("POST", "/clone", {}), 201).json()["id"]
    clone = type(made)(type(made.sandbox)(server, cloned))
    assert clone.armor.inbox() == made.armor.inbox()
    assert clone.armor.mails(answer(In_Reply_To=identifier)).verdict == "accepted"
    assert (clone.states(), made.states()) == (["accepted"], ["submitted"])
    ok(made.sandbox.call("POST", "/reset"))
    assert made.armor.sees("mail") == made.armor.sees("acknowledgements") == []
    made.order()
    assert made.armor.mails(answer(In_Reply_To=identifier)).verdict == "refused ack.unexpected"
    assert clone.next_test()["message_id"] != made.next_test()["message_id"]
