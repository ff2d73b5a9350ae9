"""From a file in any encoding and line end that XML allows to UTF-8 with line feeds."""

import codecs
import re
from dataclasses import dataclass

from topase_sim.formats.codings import compression_of


class UnreadableError(Exception):
    """A file that cannot be read as the document expected."""

    def __init__(self, message: str, line: int = 1) -> None:
        super().__init__(message)
        self.line = line


@dataclass(frozen=True, slots=True)
class Decoded:
    utf8: bytes
    contradiction: str | None
    """Set where the file's first bytes say one encoding and its declaration another."""


# XML 1.0, appendix F. A longer signature comes before one that it starts with.
_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_EBCDIC = "<?xm".encode("cp037")
_NOT_TEXT = {b"\x1f\x8b": "gzip", b"PK\x03\x04": "zip", b"%PDF": "PDF"}
# Python's own text transforms, which are no character sets.
_NOT_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape", "charmap", "undefined"}
# Names from XML 1.0 §4.3.3, and others that libxml2 reads, which Python lacks.
_OTHER_NAMES = {
    **dict.fromkeys(("iso-10646-ucs-2", "ucs-2", "ucs2"), "utf-16"),
    **dict.fromkeys(("iso-10646-ucs-4", "ucs-4", "ucs4"), "utf-32"),
    "iso-latin-1": "iso8859-1",
    "iso-latin-2": "iso8859-2",
    "latin-9": "iso8859-15",
}
_DECLARATION = re.compile(r"<\?xml\s[^>]*?encoding\s*=\s*[\"']([A-Za-z][\w.-]*)[\"']")
_HEAD = 1024


def decode(body: bytes) -> Decoded:
    for signature, kind in _NOT_TEXT.items():
        if body.startswith(signature):
            raise UnreadableError(f"The body is a {kind} file. Expected the XML document itself.")
    if compression_of(body) == "deflate":
        raise UnreadableError("The body is deflate data. Expected the XML document itself.")
    detected = next((name for mark, name in _SIGNATURES if body.startswith(mark)), None)
    head = body[:_HEAD].decode(
        detected or ("cp037" if body.startswith(_EBCDIC) else "latin-1"), "ignore"
    )
    declaration = _DECLARATION.match(head)
    declared = declaration[1] if declaration else None
    codec = _codec(declared) if declared else None
    contradiction = None
    if not detected and codec and _family(codec) in ("utf-16", "utf-32"):
        raise UnreadableError(
            f"The declaration says {declared}, but the file is written with one byte a character. "
            "Declare the encoding in which it is saved."
        )
    if detected and codec and _family(codec) != _family(detected):
        contradiction = (
            f"The file is saved as {_family(detected).upper()} but declares {declared}. "
            "Declare the encoding in which it is saved."
        )
    return Decoded(_to_utf8(body, detected or codec or "utf-8"), contradiction)


def charset_named(name: str) -> str | None:
    """Return Python's name for a character set, or None if it has no such codec."""
    try:
        codec = codecs.lookup(_OTHER_NAMES.get(name.lower(), name)).name
        if codec not in _NOT_CHARSETS:
            b"<".decode(codec, "ignore")  # refuses the codecs that turn bytes into bytes
            return codec
    except (LookupError, ValueError):
        pass
    return None


def _codec(declared: str) -> str:
    if codec := charset_named(declared):
        return codec
    raise UnreadableError(f"The declared encoding {declared!r} is unknown. UTF-8 always works.")


def _family(codec: str) -> str:
    return re.sub(r"-(sig|le|be)$", "", codec)


def _to_utf8(body: bytes, codec: str) -> bytes:
    try:
        utf8 = body.decode(codec).encode()
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(codec, "ignore").encode(errors="ignore")
        raise UnreadableError(
            f"Byte 0x{error.object[error.start]:02X} is not valid {_family(codec).upper()}. "
            "Save the file as UTF-8, or name its encoding in the XML declaration.",
            _line_feeds(before).count(b"\n") + 1,
        ) from None
    except UnicodeError:
        raise UnreadableError(f"The file is not valid {codec.upper()}.") from None
    return _line_feeds(utf8)


def _line_feeds(utf8: bytes) -> bytes:
    """libxml2 counts line feeds alone, so a file with carriage returns would be one line."""
    return utf8.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in utf8 else utf8
