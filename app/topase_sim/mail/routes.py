"""Mailboxes, posting a mail without SMTP, and SMTP credentials."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Path, Query, Request, Response
from pydantic import ValidationError

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import AnyCaller, ParticipantName
from topase_sim.errors import BadRequestError, InvalidError, NotFoundError
from topase_sim.exchanges.model import Receipt
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.values import explain
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import participant_named
from topase_sim.journal.model import Milestone
from topase_sim.journal.routes import visit_of
from topase_sim.mail import accounts, boxes
from topase_sim.mail.model import MAIL_PATH, MEDIA_TYPE, Letter
from topase_sim.mail.read import read_letter
from topase_sim.mail.service import MailReader, Posting, receive
from topase_sim.mail.views import Folder, Mail, MailReceipt, NewMail, SmtpAccount, SmtpCredentials
from topase_sim.mail.write import write_letter
from topase_sim.routing.bodies import Download, TheLimits, media_type_of
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

TAG = "Mail"
ENVELOPE = "smtp_recipients"
"""Where the SMTP listener leaves a mail's recipients, in its request's state."""

participant = Router(prefix=MAIL_PATH, tags=[TAG], responses=PROBLEMS)
control = Router(prefix=SANDBOX_PATH, tags=[TAG])

MailId = Annotated[int, Path(ge=0, le=2**53)]

_MAX_CAUSES = 10


@dataclass(frozen=True, slots=True)
class _MailSearch:
    window: Window
    folder: Folder | None = None
    subject: Annotated[str | None, Query(description="The whole of it.")] = None

    def run(self, sandbox: Sandbox, owner: Participant | None) -> Listing[Mail]:
        found = boxes.search(
            sandbox,
            after=self.window.after,
            limit=self.window.limit + 1,
            participant=owner and owner.key,
            folder=self.folder,
            subject=self.subject,
        )
        return self.window.by_number([(mail.id, mail) for mail in found])


Search = Annotated[_MailSearch, Depends()]


def _posted_bodies() -> dict[str, Any]:
    """FastAPI describes a body of one type alone."""
    schema = NewMail.model_json_schema()
    (attachment,) = schema.pop("$defs").values()
    schema["properties"]["attachments"]["items"] = attachment
    content = {
        "application/json": {"schema": schema},
        MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}},
    }
    return {"requestBody": {"required": True, "content": content}}


async def _body(request: Request) -> bytes:
    return await request.body()


def _message(body: bytes, content_type: str, caller: Caller) -> bytes:
    media_type = media_type_of(content_type)
    if media_type == MEDIA_TYPE:
        return body
    if media_type != "application/json":
        raise BadRequestError(
            f"Content-Type is {shown(content_type)}. Expected {MEDIA_TYPE} or application/json."
        )
    try:
        new = NewMail.model_validate_json(body)
    except ValidationError as error:
        if error.errors()[0]["type"] == "json_invalid":
            raise InvalidError(
                f"The body is not JSON. For a mail as it is, give Content-Type: {MEDIA_TYPE}."
            ) from None
        causes = (explain(each, each["loc"]) for each in error.errors()[:_MAX_CAUSES])
        raise InvalidError("; ".join(causes)) from None
    letter = Letter(
        sender=new.sender or caller.participant.mail_addresses[0],
        recipients=new.recipients,
        subject=new.subject,
        text=new.text,
        in_reply_to=new.in_reply_to,
        attachments=[NamedFile(each.content_base64, each.name) for each in new.attachments],
    )
    return write_letter(letter, caller.now)


@participant.post("", status_code=201, openapi_extra=_posted_bodies())
def post_mail(
    caller: AnyCaller,
    body: Annotated[bytes, Depends(_body)],
    request: Request,
    limits: TheLimits,
    sandboxes: TheSandboxes,
) -> MailReceipt:
    """Sends a mail, as a whole message or as JSON. It is kept whatever its `outcome`."""
    content = _message(body, request.headers.get("content-type", ""), caller)
    letter = read_letter(content, limits.lines, request.scope["state"].get(ENVELOPE, ()))
    readers: Sequence[MailReader] = request.app.state.mail_readers
    posting = Posting(sandboxes, caller, limits, content, letter)
    receipt, visit = receive(posting, readers), visit_of(request)
    visit.facts = {"kind": receipt.kind, "mail": receipt.mail, "exchange": receipt.exchange}
    judged: list[MailReceipt | Receipt] = [receipt, *receipt.files]
    for each in judged:
        if each.kind and each.exchange:
            visit.met.add(Milestone("outcome", each.outcome, each.kind))
    for effect in posting.faults:
        visit.meet_fault(effect)
    return receipt


@participant.get("")
def list_my_mail(caller: AnyCaller, search: Search, sandboxes: TheSandboxes) -> Listing[Mail]:
    """The caller's mailbox, oldest first."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return search.run(sandbox, caller.participant)


@participant.get("/{mail_id}")
def read_my_mail(caller: AnyCaller, mail_id: MailId, sandboxes: TheSandboxes) -> Mail:
    """One mail. Someone else's is 404."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return boxes.get(sandbox, mail_id, caller.participant)


@participant.get("/{mail_id}/message", response_class=Download)
def download_my_mail(caller: AnyCaller, mail_id: MailId, sandboxes: TheSandboxes) -> Response:
    """The mail's bytes, with its headers and attachments."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        mail = boxes.get(sandbox, mail_id, caller.participant)
        return Download.of(boxes.content_of(sandbox, mail))


@control.get("/mail")
def list_mail(
    sandbox_id: SandboxId, search: Search, sandboxes: TheSandboxes, participant: str | None = None
) -> Listing[Mail]:
    """Every mailbox, oldest first."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return search.run(sandbox, participant_named(sandbox, participant) if participant else None)


@control.get("/mail/{mail_id}/message", response_class=Download)
def download_mail(sandbox_id: SandboxId, mail_id: MailId, sandboxes: TheSandboxes) -> Response:
    """A mail's bytes."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return Download.of(boxes.content_of(sandbox, boxes.get(sandbox, mail_id)))


@control.post("/participants/{name}/smtp-credentials", status_code=201)
def issue_smtp_credentials(
    sandbox_id: SandboxId, name: ParticipantName, request: Request, sandboxes: TheSandboxes
) -> SmtpCredentials:
    """Issues a username and password for `--smtp-port`. They outlast a reset."""
    with sandboxes.writing(sandbox_id) as sandbox:
        holder = participant_named(sandbox, name)
        return accounts.issue(sandbox, holder, request.app.state.smtp_port)


@control.get("/smtp-credentials")
def list_smtp_credentials(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[SmtpAccount]:
    """The usernames that the sandbox knows."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return window.by_position(accounts.listed(sandbox, window.after, window.limit + 1))


@control.delete("/smtp-credentials/{username}", status_code=204)
def revoke_smtp_credentials(sandbox_id: SandboxId, username: str, sandboxes: TheSandboxes) -> None:
    """Revokes them, on connections that are already open too."""
    with sandboxes.writing(sandbox_id) as sandbox:
        if not accounts.revoke(sandbox, username):
            raise NotFoundError(f"The sandbox {sandbox.id!r} has no username {shown(username)}.")
