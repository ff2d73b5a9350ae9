"""From a letter to a message's bytes."""

from datetime import datetime
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime
from html import escape
from mimetypes import MimeTypes
from pathlib import PurePosixPath

from topase_sim.mail.model import Letter
from topase_sim.market_time import PARIS

_POLICY = SMTP.clone(cte_type="7bit")
_UNFOLDED = _POLICY.clone(max_line_length=998)
_TYPES = MimeTypes().types_map[True]  # Python's own table, whatever the machine's says


def write_letter(letter: Letter, at: datetime, **headers: str) -> bytes:
    """The same letter always gives the same bytes. An `_` in a header's name stands for `-`."""
    message = EmailMessage(_POLICY)
    fields = {
        "Date": format_datetime(at.astimezone(PARIS)),
        "From": letter.sender,
        "To": ", ".join(letter.recipients),
        "Subject": letter.subject,
        "Message-ID": letter.message_id,
        "In-Reply-To": letter.in_reply_to,
        **{name.replace("_", "-"): value for name, value in headers.items()},
    }
    for name, value in fields.items():
        if value:
            message[name] = value
    _fill(message, letter)
    for number, part in enumerate(each for each in message.walk() if each.is_multipart()):
        part.set_boundary(f"=_part{number}")  # no encoded content can hold `=_`
    return message.as_bytes(policy=_UNFOLDED)  # folding would encode a long identifier


def _fill(message: EmailMessage, letter: Letter) -> None:
    html = f"<p>{escape(letter.text or '')}</p>"
    encoding = "quoted-printable" if letter.attachments or letter.has_html else None
    if letter.text is None:
        message.set_content(html, "html")
    else:
        message.set_content(letter.text, cte=encoding)
        if letter.has_html:
            message.add_alternative(html, "html", cte=encoding)
    for file in letter.attachments:
        kind = _TYPES.get(PurePosixPath(file.name).suffix.lower(), "")
        is_opaque = kind.startswith(("application/", "text/csv"))
        main, sub = (kind if is_opaque else "application/octet-stream").split("/")
        message.add_attachment(bytes(file), main, sub, filename=file.name)
