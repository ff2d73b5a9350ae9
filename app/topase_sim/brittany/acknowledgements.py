"""What a reply does to RTE's mail, and to its order."""

from typing import NamedTuple

from topase_sim.brittany import notices, rules
from topase_sim.brittany.controls import replies
from topase_sim.brittany.controls.replies import MailReply
from topase_sim.brittany.views import Notice
from topase_sim.dispatch.products import process_of
from topase_sim.findings import Finding, errors, shown
from topase_sim.gipse.model import Participant
from topase_sim.mail.model import Letter, is_ours
from topase_sim.mail.service import MailReader, Posting
from topase_sim.mail.views import MailReceipt
from topase_sim.market_time import in_paris
from topase_sim.orders import service as orders
from topase_sim.orders.model import OrderState
from topase_sim.sandboxes.model import Sandbox


class Judged(NamedTuple):
    notice: Notice | None
    findings: list[Finding]


def judge(sandbox: Sandbox, sender: Participant, letter: Letter, reply: MailReply) -> Judged:
    findings = [*reply.findings, *replies.check_sender(letter, reply.kind, sender)]
    if reply.subject is None or any(each.rule is rules.TO_A_TEST for each in findings):
        return Judged(None, findings)
    notice = notices.answered_by(sandbox, sender, reply.kind, reply.subject, letter.in_reply_to)
    if notice is None:
        meant = letter.in_reply_to if is_ours(letter.in_reply_to) else reply.subject
        findings.append(
            rules.UNEXPECTED.broken(f"RTE has sent {sender.name} no mail {shown(meant, 120)}.")
        )
    elif finding := _against(sandbox, notice, reply):
        findings.append(finding)
    return Judged(notice, findings)


def _against(sandbox: Sandbox, notice: Notice, reply: MailReply) -> Finding | None:
    awaited = notice.technical if reply.kind == rules.TECHNICAL else notice.functional
    if notice.subject != reply.subject:
        message = f"In-Reply-To names mail {notice.mail}. Expected RE : {notice.subject}."
        return rules.REPLY_SUBJECT.broken(message)
    if awaited is None:
        return None  # neither OK nor NON, and to a test
    if awaited.at:
        return rules.REPEATED.broken(f"Mail {notice.mail} had one at {in_paris(awaited.at)}.")
    if awaited.state == "missing":
        return rules.LATE.broken(
            f"For mail {notice.mail} it was due before {in_paris(awaited.due)}. "
            f"It is {in_paris(sandbox.now)}."
        )
    if reply.answer and notice.order:
        order = orders.get(sandbox, notice.order)
        if order.state is not OrderState.SUBMITTED:
            return rules.SETTLED.broken(f"Order {order.id} is {order.state} already, and stays so.")
    return None


def _take(posting: Posting) -> MailReceipt:
    letter, sender = posting.letter, posting.caller.participant
    reply = replies.read_reply(letter)
    with posting.sandboxes.writing(posting.caller.sandbox_key) as sandbox:
        notice, found = judge(sandbox, sender, letter, reply)
        findings, summary = sandbox.settings.policy.apply(found), "It has no effect."
        broken = {each.rule for each in errors(findings)}
        if notice and broken <= {rules.LATE}:
            notices.acknowledge(sandbox, notice, reply.kind, reply.answer)
            late = f"It is recorded as late for mail {notice.mail}."
            summary = late if broken else _answer(sandbox, notice, reply)
        receipt = posting.record(sandbox, reply.kind, findings, summary)
        posting.sandboxes.catch_up(sandbox)
        return receipt


def _answer(sandbox: Sandbox, notice: Notice, reply: MailReply) -> str:
    if reply.answer and notice.order:
        order, accept = orders.get(sandbox, notice.order), reply.answer == "OK"
        if order.state is OrderState.SUBMITTED:
            process_of(order).answer(sandbox, order, accept=accept)
            return f"It {'accepts' if accept else 'refuses'} order {order.id}."
    return f"It acknowledges mail {notice.mail}."


READER = MailReader(replies.is_one, _take)
