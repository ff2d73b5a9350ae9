"""From a message's bytes to a letter, however a mail program wrote it.

It uses the `email` package's older interface, which never raises on a malformed header.
"""

import codecs
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message
from email.parser import BytesParser
from email.policy import Compat32
from email.utils import getaddresses

from topase_sim.errors import TooLargeError
from topase_sim.formats.named import NamedFile
from topase_sim.mail.model import Letter, as_one_line

MAX_PARTS, MAX_MULTIPARTS, MAX_HEADER, MAX_PARAMETERS = 1000, 20, 8000, 100

_READ = re.compile("from|to|b?cc|subject|message-id|in-reply-to|content-.*", re.IGNORECASE)
_AFTER_A_NAME = re.compile(r"<([^<>\s]+@[^<>\s]+)>\s*$")
_FIRST_HEADER = re.compile(rb"(?:From .*\n)?[!-9;-~]+:")
_OF_A_MAIL = re.compile(rb"^(?:from|subject):", re.IGNORECASE | re.MULTILINE)
_SECTIONS = ("multipart", "message")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_CODECS = {"iso8859-1": "cp1252", "punycode": "utf-8", "idna": "utf-8"}
"""Programs on Windows give their dashes and quotes the first label. The others are slow."""


class _Policy(Compat32):
    def header_source_parse(self, sourcelines: list[str]) -> tuple[str, str]:
        name, value = super().header_source_parse(sourcelines)
        if len(value) > MAX_HEADER and _READ.fullmatch(name):
            raise TooLargeError(f"A header {name[:40]} is over the limit of {MAX_HEADER} bytes.")
        if value.count(";") > MAX_PARAMETERS and name.lower().startswith("content-"):
            raise TooLargeError(  # the package takes quadratic time over them
                f"A header {name[:40]} is over the limit of {MAX_PARAMETERS} parameters."
            )
        return name, value

    def header_fetch_parse(self, name: str, value: str) -> str:
        """Some programs write a header's accents without encoding them."""
        return _decoded(re.sub("[\r\n]", "", value).encode("ascii", "surrogateescape")).strip()


def looks_like_a_mail(content: bytes) -> bool:
    start = _in_utf8(content[:100_000])
    return bool(_FIRST_HEADER.match(start) and _OF_A_MAIL.search(start))


def read_letter(content: bytes, max_lines: int, envelope: Sequence[str] = ()) -> Letter:
    """Without an `envelope`, its headers name its recipients."""
    message = _parsed(_in_utf8(content), max_lines)
    texts: list[str] = []
    attachments, has_html = [], False
    for part in _leaves(message):
        if name := _file_name(part):
            if not _is_a_decoration(part):
                attachments.append(NamedFile(_payload(part), name))
        elif part.get_content_type() == "text/plain":
            texts.append(_decoded(_payload(part), _charset(part)))
        else:
            has_html |= part.get_content_type() == "text/html"
    text = re.sub("\r\n?", "\n", "\n".join(texts))
    return Letter(
        sender=_sender(message),
        recipients=list(dict.fromkeys(envelope or _addresses(message, "to", "cc", "bcc"))),
        subject=as_one_line(_words(message.get("subject", ""))),
        text=None if has_html and not texts else text,
        has_html=has_html,
        message_id=_identifier(message, "message-id"),
        in_reply_to=_identifier(message, "in-reply-to"),
        attachments=attachments,
    )


def _in_utf8(content: bytes) -> bytes:
    """An editor may have saved it with a byte-order mark."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").encode()
    return content.removeprefix(codecs.BOM_UTF8)


def _parsed(content: bytes, max_lines: int) -> Message:
    if max(content.count(b"\n"), content.count(b"\r")) > max_lines:
        raise TooLargeError(f"The mail is over the limit of {max_lines} lines (--max-lines).")
    made: list[Message] = []
    sections: list[Message] = []

    def part(policy: Compat32) -> Message:
        """The parser has read the headers of the one before."""
        sections.extend(each for each in made[-1:] if each.get_content_maintype() in _SECTIONS)
        if len(sections) > MAX_MULTIPARTS:  # each may slow down every line
            raise TooLargeError(
                f"The mail is over the limit of {MAX_MULTIPARTS} multipart sections."
            )
        if len(made) > MAX_PARTS + 1:  # the parser makes one to try this function
            raise TooLargeError(f"The mail is over the limit of {MAX_PARTS} parts.")
        made.append(Message(policy))
        return made[-1]

    try:
        return BytesParser(part, policy=_Policy()).parsebytes(content)  # type: ignore[arg-type]
    except (TypeError, ValueError):  # a boundary whose encoding makes no sense
        return BytesParser(policy=_Policy()).parsebytes(content, headersonly=True)


def _leaves(part: Message) -> Iterator[Message]:
    """A mail within it, such as the original, is not its own text."""
    if not part.is_multipart():
        yield part
    elif part.get_content_maintype() == "multipart":
        for each in part.get_payload():
            if isinstance(each, Message):
                yield from _leaves(each)


def _payload(part: Message) -> bytes:
    content = part.get_payload(decode=True)
    return content if isinstance(content, bytes) else b""


def _file_name(part: Message) -> str:
    with suppress(TypeError, ValueError):  # continuations or a charset that make no sense
        return _words(part.get_filename(""))
    return "unnamed"


def _charset(part: Message) -> str | None:
    with suppress(TypeError, ValueError):
        return part.get_content_charset()
    return None


def _is_a_decoration(part: Message) -> bool:
    """A signature's logo, or a cryptographic signature."""
    kind = part.get_content_type()
    return kind.startswith("image/") or kind.endswith("-signature")


def _sender(message: Message) -> str:
    """Scripts leave a name unquoted, though it has a comma or an `@`."""
    found = _AFTER_A_NAME.search(message.get("from", ""))
    return found[1] if found else next(_addresses(message, "from"), "")


def _addresses(message: Message, *headers: str) -> Iterator[str]:
    for header in headers:
        with suppress(RecursionError):  # comments within comments
            yield from (each for _, each in getaddresses([message.get(header, "")]) if each)


def _identifier(message: Message, header: str) -> str | None:
    """Some programs leave out the angle brackets."""
    value = message.get(header, "").strip()
    found = re.search("<([^<> ]{1,300})>", value) or re.fullmatch("([^<> ]{1,300})", value)
    return f"<{found[1]}>" if found else None


def _words(value: str) -> str:
    """With RFC 2047's encoded words decoded."""
    with suppress(HeaderParseError, ValueError):
        value = "".join(
            piece
            if isinstance(piece, str)
            else _decoded(piece, charset or "raw-unicode-escape")  # as `decode_header` left it
            for piece, charset in decode_header(value)
        )
    return unicodedata.normalize("NFC", _UNSTORABLE.sub("\ufffd", value))


def _decoded(content: bytes, charset: str | None = None) -> str:
    """A missing or wrong label is common, and Latin-1 is then the likeliest."""
    for each in filter(None, (charset, "utf-8")):
        with suppress(LookupError, ValueError):
            text = content.decode(_CODECS.get(codecs.lookup(each).name, each))
            return _UNSTORABLE.sub("\ufffd", text.removeprefix("\ufeff"))
    return _UNSTORABLE.sub("\ufffd", content.decode("cp1252", "replace"))
