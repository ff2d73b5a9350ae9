"""Every participant's mailbox. The console can reply to one of RTE's mails in its place."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from fastapi import Depends, Response
from sqlalchemy import and_, cast, select

from topase_sim.brittany import notices, tables
from topase_sim.brittany.controls.replies import reply_of
from topase_sim.brittany.rules import PERIMETER
from topase_sim.brittany.views import Notice
from topase_sim.callers.service import by_name
from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.errors import ConflictError, NotFoundError
from topase_sim.exchanges import service
from topase_sim.exchanges.routes import ExchangeId
from topase_sim.exchanges.tables import exchanges
from topase_sim.mail import boxes
from topase_sim.mail.routes import MailId
from topase_sim.mail.service import Posting, receive
from topase_sim.mail.tables import mails, outbox
from topase_sim.mail.views import Mail, MailReceipt
from topase_sim.mail.write import write_letter
from topase_sim.routing.bodies import TheLimits
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.columns import Code
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import whole_number
from topase_sim.web.log_filters import containing, during, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.portals import MAIL_TYPES
from topase_sim.web.sources import Position

control = router()

_REPLIES = 20
_STATUSES = {"accepted": "OK", "partial": "KO in part", "refused": "KO"}
_RELAYED = {"pending": "Pending", "sent": "Sent", "failed": "Failed"}

_M, _E, _O = mails.c, exchanges.c, outbox.c
_ROWS = (
    select(
        *_M["id", "at", "participant", "folder", "sender", "subject"],
        *_E["kind", "outcome"],
        _O.state,
    )
    .outerjoin_from(mails, exchanges, and_(_E.sandbox_key == _M.sandbox_key, _E.id == _M.exchange))
    .outerjoin_from(mails, outbox, and_(_O.sandbox_key == _M.sandbox_key, _O.mail == _M.id))
)
_LOG = Log(
    noun="mail",
    rows=_ROWS,
    columns=(
        Column("id", "Mail", _M.id, numeric=True),
        Column("at", "Time", _M.at, during(_M.at)),
        Column("participant", "Mailbox", _M.participant, containing(_M.participant)),
        Column(
            "folder", "Folder", _M.folder, one_of(_M.folder, {"inbox": "Inbox", "sent": "Sent"})
        ),
        Column("subject", "Subject", cast(_M.subject, Code), containing(_M.subject)),
        Column("sender", "From", cast(_M.sender, Code), containing(_M.sender)),
        Column("status", "Status", None, one_of(_E.outcome, _STATUSES)),
        Column("relay", "Relay", None, one_of(_O.state, _RELAYED)),
    ),
    key=[_M.id],
    sort="-id",
)


def _notices(sandbox: Sandbox, numbers: Sequence[int]) -> dict[int, Notice]:
    return {each.mail: each for each in notices.search(sandbox, tables.notices.c.mail.in_(numbers))}


def _receipt(sandbox: Sandbox, mail: Mail) -> MailReceipt | None:
    if mail.exchange is None:
        return None
    return MailReceipt.model_validate_json(service.body(sandbox, mail.exchange, "answer"))


class _MailboxViewer:
    def __init__(self, screen: Console, catalogue: TheCatalogue, finding: Position = 1) -> None:
        self.screen, self._rules, self._first_finding = screen, catalogue.rules, finding

    def show(self, sandbox: Sandbox, mail: Mail) -> Response:
        notice = _notices(sandbox, [mail.id]).get(mail.id)
        naming_it = _ROWS.where(
            sandbox.owns(mails),
            _M.participant == mail.participant,
            _M.folder == "sent",
            _M.in_reply_to == mail.message_id,
        )
        latest = naming_it.order_by(_M.id.desc()).limit(_REPLIES)
        replies = sandbox.connection.execute(latest).all() if notice else []
        own = {"participant": mail.participant, "folder": "inbox", "message_id": mail.in_reply_to}
        return self.screen.render(
            "console/mail.html",
            sandbox,
            mail=mail,
            receipt=_receipt(sandbox, mail),
            notice=notice,
            replies=[(row, _receipt(sandbox, boxes.get(sandbox, row.id))) for row in replies],
            originals=boxes.search(sandbox, after=0, limit=1, **own) if mail.in_reply_to else [],
            rules=self._rules,
            first_finding=self._first_finding,
        )


Reader = Annotated[_MailboxViewer, Depends()]


@control.get("/mail")
def show_mailboxes(screen: Console) -> Response:
    with screen.reading() as sandbox:
        log = _LOG.page(sandbox, screen.query, sandbox.owns(mails))
        awaited = _notices(sandbox, [row.id for row in log.rows])
        return screen.render("console/mailboxes.html", sandbox, log=log, notices=awaited)


@control.get("/mail/{mail_id}")
def show_mail(reader: Reader, mail_id: MailId) -> Response:
    with reader.screen.reading() as sandbox:
        return reader.show(sandbox, boxes.get(sandbox, mail_id))


@control.get("/mail/exchanges/{exchange_id}")
def show_mail_of_exchange(reader: Reader, exchange_id: ExchangeId) -> Response:
    """A perimeter file's exchange comes just before that of its mail."""
    with reader.screen.reading() as sandbox:
        kind = service.get(sandbox, exchange_id).kind
        if kind not in (*MAIL_TYPES, PERIMETER):
            raise NotFoundError(f"Exchange {exchange_id} is not a mail's.")
        (mail,) = boxes.search(sandbox, exchange=exchange_id + (kind == PERIMETER))
        return reader.show(sandbox, mail)


@control.post("/mail")
def reply_for_the_participant(screen: Console, limits: TheLimits) -> Response:
    def reply(answer: str = "") -> str:
        with screen.reading() as sandbox:
            mail = boxes.get(sandbox, whole_number("mail", screen.form.get("mail", "")))
            if not _notices(sandbox, [mail.id]):
                raise ConflictError(f"Mail {mail.id} is neither an order nor a test of RTE's.")
        caller = by_name(screen.sandboxes, screen.sandbox_id, mail.participant)
        letter = reply_of(caller.participant, mail.subject, mail.text, answer)
        letter = replace(letter, in_reply_to=mail.message_id)
        content = write_letter(letter, caller.now)
        posting = Posting(screen.sandboxes, caller, limits, content, letter)
        outcome = receive(posting, screen.request.app.state.mail_readers).outcome
        return screen.url(f"/mail/{mail.id}", done=outcome)

    return screen.submit(
        show_mailboxes, empty=reply, ok=lambda: reply("OK"), non=lambda: reply("NON")
    )
