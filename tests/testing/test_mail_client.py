"""The client with mail and the Brittany flows."""

import smtplib
from datetime import date
from email import message_from_bytes
from email.message import EmailMessage
from queue import Queue

import httpx
import pytest
from aiosmtpd.controller import Controller

from fixtures.mail import SCENARIO, mailed_order
from tests.support.postgres import free_port
from topase_sim.testing import MailReceipt, Simulator
from topase_sim.testing.debrief import explanation

DESK = "ajustement@services.rte-france.com"


@pytest.fixture
def box(simulator):
    with simulator.create_sandbox(SCENARIO) as sandbox:
        yield sandbox


def link_test(box):
    """The clock stops as it is sent."""
    box.advance(to=next(each.due for each in box.agenda() if each.kind == "link-test"))
    return box.participant("ARMOR").mailbox(subject="TEST LIAISON")[-1]


def empty_reply():
    message = EmailMessage()
    message["From"], message["To"] = "robot@armor.example", DESK
    message["Subject"] = "Re: TEST LIAISON"
    return message


@pytest.mark.parametrize(("answer", "state"), [("OK", "accepted"), ("NON", "refused")])
def test_an_order_is_acknowledged_and_answered_from_the_designated_addresses(box, answer, state):
    mail, armor = mailed_order(box), box.participant("ARMOR")
    assert [armor.reply(mail).findings, armor.reply(mail, answer).findings] == [[], []]
    senders = [each.sender for each in armor.mailbox("sent")]
    assert senders == ["robot@armor.example", "desk@armor.example"]
    (order,) = box.orders()
    (notice,) = armor.acknowledgements(order=order.id)
    assert (order.state, notice.technical.state, notice.answer) == (state, "received", answer)
    assert box.acknowledgements(participant="ARMOR", order=order.id) == [notice]
    assert box.acknowledgements(participant="GRIDCO") == []


def test_a_late_reply_is_a_receipt_too_and_is_in_a_failed_tests_explanation(box):
    mail = link_test(box)
    box.advance(minutes=10)
    receipt = box.participant("ARMOR").reply(mail)
    assert isinstance(receipt, MailReceipt)
    assert (receipt.accepted, receipt.findings[0].rule) == (False, "brittany.ack.late")
    assert "ARMOR's technical-ack, refused" in explanation(box)


def test_a_whole_mail_is_a_message_a_sample_or_a_path(box, tmp_path):
    armor, gridco = box.participant("ARMOR"), box.participant("GRIDCO")
    link_test(box)
    assert armor.post_mail(empty_reply()).accepted
    assert gridco.post_mail(box.sample("dso-mail")).files[0].accepted
    (path := tmp_path / "mine.eml").write_bytes(box.sample("perimeter-mail"))
    assert armor.post_mail(path).accepted
    (delivered,) = gridco.mailbox()
    assert gridco.message(delivered) == path.read_bytes()
    assert box.mail(participant="GRIDCO", folder="inbox") == [delivered]
    with pytest.raises(httpx.HTTPStatusError, match="answers 404"):
        armor.message(delivered)


def test_a_mail_is_written_around_its_files(box):
    gridco, sites = box.participant("GRIDCO"), box.sample("ma-refst-tlrlv-grd")
    assert gridco.write_mail("RD-MAREF__9901_20270401", attachments=[sites]).accepted
    assert gridco.mailbox("sent")[0].attachments[0].name == sites.name
    assert gridco.write_mail("Hello", "Anyone?", to="a@b.example").kind == "other-mail"
    with pytest.raises(ValueError, match="name"):
        gridco.write_mail("Hello", attachments=[bytes(sites)])
    with pytest.raises(httpx.HTTPStatusError, match=r"answers 422.*subject"):
        gridco.write_mail("Hello\nBcc: a@b.example")


def test_a_programme_goes_to_epat(box):
    armor = box.participant("ARMOR")
    assert armor.send(box.sample("prog-previsionnel")).accepted
    assert [each.entity for each in armor.programmes()] == ["ARMORD1", "ARMORG1"]
    assert box.programmes("2027-03-11", participant="ARMOR") == armor.programmes(date(2027, 3, 11))
    assert armor.programmes("2027-03-12") == []


@pytest.mark.parametrize(
    ("kind", "wrong", "right"),
    [
        ("prog-previsionnel", "file upload", "`send`"),
        ("rsadxpbzh-aa", "file upload send", "`write_mail`"),
        ("perimeter-mail", "file upload send", "`post_mail`"),
    ],
)
def test_the_wrong_method_names_the_right_one(box, kind, wrong, right):
    for method in wrong.split():
        with pytest.raises(ValueError, match=right):
            getattr(box.participant("ARMOR"), method)(box.sample(kind))


def test_a_server_has_no_smtp_port_by_default(simulator, box):
    assert simulator.smtp_port is box.issue_smtp_credentials("ARMOR").port is None


class Relay:
    def __init__(self):
        self.taken = Queue()

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.taken.put(envelope)
        return "250 OK"


@pytest.fixture
def relay():
    controller = Controller(Relay(), hostname="127.0.0.1", port=free_port())
    controller.start()
    yield controller
    controller.stop()


def test_a_started_server_speaks_smtp_both_ways(relay):
    with (
        Simulator.start(smtp=True, relay=f"127.0.0.1:{relay.port}") as simulator,
        simulator.create_sandbox(SCENARIO) as box,
        smtplib.SMTP("127.0.0.1", simulator.smtp_port) as smtp,
    ):
        link_test(box)
        envelope = relay.handler.taken.get(timeout=20)
        assert (envelope.mail_from, envelope.rcpt_tos) == (DESK, ["desk@armor.example"])
        assert message_from_bytes(envelope.content)["Subject"] == "TEST LIAISON"

        account = box.issue_smtp_credentials("ARMOR")
        smtp.login(account.username, account.password)
        smtp.send_message(empty_reply())
        assert box.acknowledgements()[0].technical.state == "received"
        box.revoke_smtp_credentials(account.username)
        with pytest.raises(smtplib.SMTPException, match="revoked"):
            smtp.send_message(empty_reply())
