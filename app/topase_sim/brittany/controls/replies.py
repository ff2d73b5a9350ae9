"""A reply to one of RTE's mails, by itself (Brittany guide §V)."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

from topase_sim.brittany import order_mail, rules
from topase_sim.brittany.order_mail import TEST_SUBJECT
from topase_sim.findings import Finding, shown
from topase_sim.gipse.model import Participant
from topase_sim.mail.model import BALANCING_DESK, Letter, is_ours, replying

Answer = Literal["OK", "NON"]

_PREFIX = re.compile("re ?: ?", re.IGNORECASE)
_USUAL_PREFIXES = ("RE : ", "RE: ", "Re : ", "Re: ")
"""The guide's, and those that mail programs write for the reply that the guide asks for."""
_ANSWER = re.compile(r"(OK|NON)\s?[.!,;]*", re.IGNORECASE)
_LIKE_AN_ANSWER = re.compile(r"(OK|NON?|OUI|YES|KO)\b", re.IGNORECASE)
_NOT_THE_SENDERS_WORDS = re.compile(
    r">|--|__|(De|From)\s?:|(Le|On) .*[0-9]|(Envoyé|Sent) (de|depuis|from) ", re.IGNORECASE
)
"""How mail programs start a signature or a quotation."""


class MailReply(NamedTuple):
    kind: str
    subject: str | None
    """The subject of RTE's mail, if the reply's subject repeats it as it should."""
    answer: Answer | None
    findings: list[Finding]


def is_one(letter: Letter) -> bool:
    """Tell whether a mail is a reply.

    Ask this first, because an EDA's code may look like another flow's subject.
    """
    subject = letter.subject.upper()
    is_a_bare_reply = is_ours(letter.in_reply_to) and not letter.attachments
    return order_mail.ORDER in subject or TEST_SUBJECT in subject or is_a_bare_reply


def designated(sender: Participant, kind: str) -> str:
    return (kind == rules.TECHNICAL and sender.technical_address) or sender.mail_addresses[0]


def reply_of(sender: Participant, subject: str, text: str, answer: str | None) -> Letter:
    """To RTE's mail with that subject and text. Without an answer it is the technical one."""
    return Letter(
        sender=designated(sender, rules.FUNCTIONAL if answer else rules.TECHNICAL),
        recipients=[BALANCING_DESK],
        subject=f"RE : {subject}",
        text=replying(text, answer),
    )


def read_reply(letter: Letter) -> MailReply:
    lines = [line.strip() for line in (letter.text or "").split("\n")]
    first = next(filter(None, lines), "")
    given = _ANSWER.fullmatch(first)
    is_functional = _LIKE_AN_ANSWER.match(first) or any(map(_ANSWER.fullmatch, lines))
    subject = _original_subject(letter.subject)
    findings = list(_envelope(letter, subject))
    if letter.text is None:
        findings.append(rules.BODY.broken("It is in HTML alone. Expected plain text."))
    elif given:
        findings += _functional(lines, given[1].upper(), subject)
    elif is_functional or (lines[0] and not _NOT_THE_SENDERS_WORDS.match(first)):
        message = f"Its first line is {shown(first)}. Expected OK, NON or an empty mail."
        findings.append(rules.BODY.broken(message))
    elif first or letter.attachments:
        found = shown(first or letter.attachments[0].name)
        message = f"It holds {found}, and counts as a technical acknowledgement. Expected nothing."
        findings.append(rules.NOT_EMPTY.broken(message))
    answer = cast(Answer, given[1].upper()) if given else None
    return MailReply(
        rules.FUNCTIONAL if is_functional else rules.TECHNICAL, subject, answer, findings
    )


def check_sender(letter: Letter, kind: str, sender: Participant) -> Iterator[Finding]:
    if not letter.is_from(address := designated(sender, kind)):
        yield rules.ADDRESS.broken(f"It is from {shown(letter.sender)}. Expected {address}.")


def _original_subject(subject: str) -> str | None:
    prefix = _PREFIX.match(subject)
    rest = subject[prefix.end() :] if prefix else ""
    return rest if rest == TEST_SUBJECT or order_mail.ORDER_SUBJECT.fullmatch(rest) else None


def _envelope(letter: Letter, subject: str | None) -> Iterator[Finding]:
    if subject is None:
        yield rules.REPLY_SUBJECT.broken(
            f"The subject is {shown(letter.subject)}. Expected RE : {TEST_SUBJECT}, or "
            f"RE : {order_mail.ORDER} de <EDA> du <DD/MM/YYYY>."
        )
    elif (prefix := letter.subject.removesuffix(subject)) not in _USUAL_PREFIXES:
        yield rules.PREFIX.broken(f"The subject starts with {shown(prefix)}. Expected 'RE : '.")
    if not letter.is_for(BALANCING_DESK):
        yield rules.TO_THE_DESK.broken(
            f"It is for {shown(letter.addressed)}. Expected {BALANCING_DESK}."
        )
    if letter.has_html and letter.text is not None:
        yield rules.HTML.broken("It has an HTML part beside its text. Expected plain text alone.")


def _functional(lines: list[str], answer: str, subject: str | None) -> Iterator[Finding]:
    if lines[0] != answer:
        yield rules.SPELLING.broken(f"Its first line is {shown(lines[0])}. Expected {answer}.")
    if subject == TEST_SUBJECT:
        yield rules.TO_A_TEST.broken(f"It says {answer} to a test. Expected an empty mail.")
    elif not any(map(order_mail.LINE.search, lines)):
        yield rules.UNQUOTED.broken(f"RTE's lines are not below {answer}. Expected them.")
