"""Mail, and the Brittany experiment that goes by it."""

from base64 import b64encode
from collections.abc import Sequence
from datetime import date
from email.message import Message
from typing import Any, Literal

from topase_sim.brittany.views import Notice, Programme
from topase_sim.formats.named import NamedFile
from topase_sim.mail.model import BALANCING_DESK, MAIL_PATH, MEDIA_TYPE, replying
from topase_sim.mail.views import Folder, Mail, MailReceipt, SmtpCredentials
from topase_sim.testing.control import parsed, segment
from topase_sim.testing.flows.control_side import ControlSide
from topase_sim.testing.flows.files import Document, content_of, name_of
from topase_sim.testing.flows.tls_side import ME, TlsSide, successful


class SandboxMail(ControlSide):
    def mail(
        self,
        *,
        participant: str | None = None,
        folder: Folder | None = None,
        subject: str | None = None,
    ) -> list[Mail]:
        """Every mailbox, oldest first. `folder` is `inbox` or `sent`."""
        return self._all(Mail, "/mail", participant=participant, folder=folder, subject=subject)

    def acknowledgements(
        self, *, participant: str | None = None, order: int | None = None
    ) -> list[Notice]:
        """RTE's orders and tests by mail, each with what became of its replies."""
        return self._all(Notice, "/acknowledgements", participant=participant, order=order)

    def programmes(
        self, day: date | str | None = None, *, participant: str | None = None
    ) -> list[Programme]:
        """The programmes of PROG_PREVISIONNEL that count for a day: by default, tomorrow."""
        return self._all(Programme, "/programmes", day=day, participant=participant)

    def issue_smtp_credentials(self, name: str) -> SmtpCredentials:
        """A `username` and a `password`, with the server's SMTP `port`."""
        path = f"/participants/{segment(name)}/smtp-credentials"
        return self._one(SmtpCredentials, "POST", path)

    def revoke_smtp_credentials(self, username: str) -> None:
        """On open connections too."""
        self.control.call("DELETE", f"{self._path}/smtp-credentials/{segment(username)}")


class ParticipantMail(TlsSide):
    def mailbox(self, folder: Folder = "inbox", *, subject: str | None = None) -> list[Mail]:
        """What has come to it, or what it has `sent`, oldest first."""
        return self._all(Mail, MAIL_PATH, folder=folder, subject=subject)

    def message(self, mail: Mail) -> NamedFile:
        """One of those, as an `.eml` file."""
        answer = self.client.get(f"{MAIL_PATH}/{mail.id}/message")
        return NamedFile(successful(answer).content, f"mail-{mail.id}.eml")

    def post_mail(self, message: Document | Message) -> MailReceipt:
        """Sends a whole mail: an `.eml` file or an `EmailMessage`. A refusal is a receipt too."""
        content = message.as_bytes() if isinstance(message, Message) else content_of(message)
        return self._mailed(content=content, headers={"Content-Type": MEDIA_TYPE})

    def write_mail(
        self,
        subject: str,
        text: str = "",
        *,
        to: str = BALANCING_DESK,
        attachments: Sequence[Document] = (),
    ) -> MailReceipt:
        """Sends one from its first address. An attachment is a path or a sample, for its name."""
        files = [
            {"name": name_of(each, None), "content_base64": b64encode(content_of(each)).decode()}
            for each in attachments
        ]
        return self._mailed(
            json={"subject": subject, "text": text, "recipients": [to], "attachments": files}
        )

    def reply(self, mail: Mail, answer: Literal["OK", "NON"] | None = None) -> MailReceipt:
        """Acknowledges one of RTE's mails, from the designated address. Bare, it is technical."""
        reply = {
            "subject": f"RE : {mail.subject}",
            "text": replying(mail.text, answer),
            "sender": None if answer else self._me()["technical_address"],
            "in_reply_to": mail.message_id,
        }
        return self._mailed(json=reply)

    def acknowledgements(self, *, order: int | None = None) -> list[Notice]:
        """RTE's orders and tests by mail, each with what became of its replies."""
        return self._all(Notice, f"{ME}/acknowledgements", order=order)

    def programmes(self, day: date | str | None = None) -> list[Programme]:
        """The programmes of PROG_PREVISIONNEL that count for a day: by default, tomorrow."""
        return self._all(Programme, f"{ME}/programmes", day=day)

    def _mailed(self, **request: Any) -> MailReceipt:
        return parsed(MailReceipt, successful(self.client.post(MAIL_PATH, **request)).json())
