"""Each participant's mailbox: what has come to it, and what it has sent."""

from typing import Any

from sqlalchemy import Row, and_, select

from topase_sim.errors import NotFoundError
from topase_sim.exchanges import service as exchanges
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Participant
from topase_sim.mail import outgoing
from topase_sim.mail.model import Letter, identifier_of
from topase_sim.mail.tables import mails, outbox
from topase_sim.mail.views import Folder, Mail, Relaying
from topase_sim.mail.write import write_letter
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType

_LONGEST_TEXT, _LONGEST_LINE = 10_000, 1000
_OWN = [name for name in Mail.model_fields if name != "relay"]
_LISTED = select(*mails.c[*_OWN], *outbox.c[*Relaying.model_fields]).outerjoin_from(
    mails, outbox, and_(outbox.c.sandbox_key == mails.c.sandbox_key, outbox.c.mail == mails.c.id)
)


def send(
    sandbox: Sandbox, to: Participant, sender: str, subject: str, text: str
) -> tuple[int, str]:
    """One of RTE's. It gives its number and its `Message-ID`."""
    number = sandbox.last(mails.c.id) + 1
    identifier = identifier_of(number, sandbox.generation, sandbox.id)
    letter = Letter(
        sender=sender,
        recipients=to.mail_addresses,
        subject=subject,
        text=text,
        message_id=identifier,
    )
    content = write_letter(letter, sandbox.now, X_Sim_Sandbox=sandbox.id)
    return deliver(sandbox, to, letter, content, sender), identifier


def deliver(sandbox: Sandbox, to: Participant, letter: Letter, content: bytes, origin: str) -> int:
    """A relay gets it from `origin`, for the registry's addresses and for no other."""
    number = _keep(sandbox, to, "inbox", letter, content=content)
    if sandbox.has_relay:
        outgoing.queue(sandbox, number, origin, to.mail_addresses)
    emit(sandbox, EventType.MAIL_DELIVERED, to.key, mail=number, subject=letter.subject)
    return number


def keep_sent(sandbox: Sandbox, sender: Participant, letter: Letter, exchange: int) -> int:
    return _keep(sandbox, sender, "sent", letter, exchange=exchange)


def _keep(
    sandbox: Sandbox, owner: Participant, folder: Folder, letter: Letter, **more: object
) -> int:
    number = sandbox.last(mails.c.id) + 1
    sandbox.add(
        mails,
        id=number,
        at=sandbox.now,
        participant=owner.key,
        folder=folder,
        sender=letter.sender[:_LONGEST_LINE],
        recipients=list(letter.recipients),
        subject=letter.subject[:_LONGEST_LINE],
        message_id=letter.message_id,
        in_reply_to=letter.in_reply_to,
        text=(letter.text or "")[:_LONGEST_TEXT],
        attachments=[{"name": f.name[:_LONGEST_LINE], "size": len(f)} for f in letter.attachments],
        **more,
    )
    return number


def search(
    sandbox: Sandbox, *, after: int = 0, limit: int | None = None, **equal: object
) -> list[Mail]:
    """Oldest first. A criterion that is None is not applied."""
    query = _LISTED.where(sandbox.matching(mails, **equal), mails.c.id > after)
    return list(map(_view, sandbox.connection.execute(query.order_by(mails.c.id).limit(limit))))


def get(sandbox: Sandbox, number: int, owner: Participant | None = None) -> Mail:
    for mail in search(sandbox, id=number, participant=owner and owner.key):
        return mail
    whose = owner.name if owner else f"The sandbox {sandbox.id!r}"
    raise NotFoundError(f"{whose} has no mail {number}.")


def content_of(sandbox: Sandbox, mail: Mail) -> NamedFile:
    query = select(mails.c.content).where(sandbox.matching(mails, id=mail.id))
    content = (
        exchanges.body(sandbox, mail.exchange, "document")
        if mail.exchange
        else sandbox.connection.execute(query).scalar_one()
    )
    return NamedFile(content, f"mail-{mail.id}.eml")


def _view(row: Row[*tuple[Any, ...]]) -> Mail:
    relay = Relaying(state=row.state, attempts=row.attempts, error=row.error) if row.state else None
    return Mail(**dict(zip(_OWN, row, strict=False)), relay=relay)
