"""Samples of acknowledgements: a reply to the oldest mail that awaits one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from topase_sim.brittany import acknowledgements, notices, order_mail, rules
from topase_sim.brittany.controls.replies import read_reply, reply_of
from topase_sim.brittany.order_mail import TEST_SUBJECT, TEST_TEXT
from topase_sim.brittany.samples.files import eligible
from topase_sim.brittany.tables import notices as table
from topase_sim.catalogue.fitting import fits, policy_for
from topase_sim.catalogue.model import SampleOrder
from topase_sim.errors import PrerequisiteError
from topase_sim.findings import Rule
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.mail import boxes
from topase_sim.mail.kinds import as_a_file
from topase_sim.mail.model import Letter
from topase_sim.market_time import DAY, HOUR, floor_hour, paris_day
from topase_sim.sandboxes.model import Sandbox

_TRIED = 100

_EDITS: Mapping[Rule | None, Callable[[Letter], Letter]] = {
    rules.REPLY_SUBJECT: lambda letter: replace(
        letter, subject=letter.subject.replace("RE :", "TR :", 1)
    ),
    rules.PREFIX: lambda letter: replace(letter, subject=letter.subject.replace("RE :", "re :", 1)),
    rules.ADDRESS: lambda letter: replace(letter, sender="someone@elsewhere.example"),
    rules.TO_THE_DESK: lambda letter: replace(letter, recipients=["someone@elsewhere.example"]),
    rules.BODY: lambda letter: replace(
        letter, text=(letter.text or "").replace("OK", "OUI", 1) or "Bien reçu\n"
    ),
    rules.HTML: lambda letter: replace(letter, has_html=True),
    rules.NOT_EMPTY: lambda letter: replace(letter, text="\n-- \nLa salle de conduite\n"),
    rules.SPELLING: lambda letter: replace(
        letter, text=(letter.text or "").replace("OK", "Ok.", 1)
    ),
    rules.UNQUOTED: lambda letter: replace(letter, text="OK\n"),
    rules.TO_A_TEST: lambda letter: replace(
        letter, subject=f"RE : {TEST_SUBJECT}", in_reply_to=None
    ),
    rules.UNEXPECTED: lambda letter: replace(
        letter, subject=f"RE : {order_mail.ORDER} de NOWHERE du 01/01/2000", in_reply_to=None
    ),
}
_FIRST: Mapping[Rule | None, str] = {
    rules.REPEATED: "send the valid sample once",
    rules.LATE: "have RTE send its mail, and let the deadline pass",
    rules.SETTLED: "have RTE send an order, and answer it under /sim/v1/me/orders",
}
_AWAITED = {
    rules.TECHNICAL: f"advance the clock to RTE's next {TEST_SUBJECT}, or have it send an order",
    rules.FUNCTIONAL: "have RTE send an order on an eligible EDA",
}


def sample(kind: str, sandbox: Sandbox, order: SampleOrder) -> Letter:
    rule, sender = order.breaking, order.participant
    policy, edit = policy_for(sandbox, rule), _EDITS.get(rule, replace)
    imagined = edit(_reply(kind, sender, *_imagined(kind, sandbox, sender)))
    for letter in (*map(edit, _replies(kind, sandbox, sender)), imagined):
        found = acknowledgements.judge(sandbox, sender, letter, read_reply(letter)).findings
        if fits(policy.apply(found), rule):
            return letter
    raise PrerequisiteError(_FIRST.get(rule, _AWAITED[kind]), as_a_file(imagined, sandbox, kind))


def _replies(kind: str, sandbox: Sandbox, sender: Participant) -> Iterator[Letter]:
    """To those that await one, and then to the latest."""
    own, after = table.c.participant == sender.key, sandbox.last(table.c.mail) - _TRIED
    awaiting = notices.search(sandbox, own, *notices.awaiting(sandbox, kind), limit=_TRIED)
    for notice in (*awaiting, *reversed(notices.search(sandbox, own, after=after))):
        if kind == rules.TECHNICAL or notice.order:
            text = boxes.get(sandbox, notice.mail).text
            yield replace(_reply(kind, sender, notice.subject, text), in_reply_to=notice.message_id)


def _imagined(kind: str, sandbox: Sandbox, sender: Participant) -> tuple[str, str]:
    """The subject and text of a mail that RTE might send."""
    start = floor_hour(sandbox.now) + DAY
    eda = eligible(registry_of(sandbox), sender, [paris_day(sandbox.now)])[0].code
    if kind == rules.TECHNICAL:
        return TEST_SUBJECT, TEST_TEXT
    return order_mail.subject_for(eda, paris_day(start)), order_mail.line_for(
        eda, 1_000_000, start, start + HOUR
    )


def _reply(kind: str, sender: Participant, subject: str, text: str) -> Letter:
    return reply_of(sender, subject, text, "OK" if kind == rules.FUNCTIONAL else None)
