"""Mail as JSON. These shapes are ours."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Base64Bytes, ConfigDict, Field

from topase_sim.exchanges.model import FindingView, Outcome, Receipt
from topase_sim.formats.values import Line, Shape, UtcTime
from topase_sim.gipse.model import Address
from topase_sim.mail.model import BALANCING_DESK

Folder = Literal["inbox", "sent"]


class Attachment(Shape):
    name: str
    size: int


class Relaying(Shape):
    state: Literal["pending", "sent", "failed"]
    """`failed` is for a mail that the relay refused for good, for one recipient or more."""
    attempts: int
    error: str | None
    """The last one."""


class Mail(Shape):
    id: int
    at: UtcTime
    participant: str
    """Whose mailbox it is in."""
    folder: Folder
    sender: str
    recipients: list[str]
    subject: str
    message_id: str | None
    in_reply_to: str | None
    text: str
    """The mail's plain text, up to 10,000 characters."""
    attachments: list[Attachment]
    exchange: int | None
    """For one that was sent: it has the findings."""
    relay: Relaying | None = None
    """Null unless the server passes it on."""


class MailReceipt(Shape):
    mail: int
    exchange: int
    kind: str
    outcome: Outcome
    summary: str
    findings: list[FindingView]
    """The mail's own findings, then the first ones of its files."""
    files: list[Receipt]

    @property
    def accepted(self) -> bool:
        """In full."""
        return self.outcome == "accepted"


def _as_written(text: str) -> str:
    if len(text.splitlines()) > 1 or "=?" in text or text.splitlines() not in ([], [text]):
        raise ValueError("expected one line of text, with no encoded word")
    return text


def _encodable(text: str) -> str:
    text.encode()
    return text


_Header = Annotated[Line, Field(max_length=255), AfterValidator(_as_written)]


class NewAttachment(Shape):
    name: Annotated[_Header, Field(min_length=1)]
    content_base64: Base64Bytes


class NewMail(Shape):
    model_config = ConfigDict(
        json_schema_extra={"examples": [{"subject": "RE : TEST LIAISON", "text": ""}]}
    )

    subject: _Header
    text: Annotated[str, Field(max_length=1_000_000), AfterValidator(_encodable)] = ""
    sender: Address | None = None
    """By default, the caller's first address."""
    recipients: Annotated[list[Address], Field(min_length=1, max_length=20)] = [BALANCING_DESK]  # noqa: RUF012
    in_reply_to: (
        Annotated[str, Field(pattern=r"^<[A-Za-z0-9_.+-]{1,100}@[A-Za-z0-9.-]{1,200}>$")] | None
    ) = None
    """The `message_id` of the mail that it answers."""
    attachments: Annotated[list[NewAttachment], Field(max_length=100)] = []  # noqa: RUF012


class SmtpAccount(Shape):
    username: str
    participant: str


class SmtpCredentials(SmtpAccount):
    password: str
    """The password is shown this once."""
    port: int | None
    """The SMTP port of the server that issued the credentials. Null without `--smtp-port`."""
