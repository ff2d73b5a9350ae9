"""Undoing HTTP's content codings (RFC 9110 §8.4.1) and MIME's transfer encodings (RFC 2045 §6)."""

import binascii
import gzip
import io
import re
import zlib

CONTENT_CODINGS = ("gzip", "x-gzip", "deflate")
TRANSFER_ENCODINGS = ("base64", "quoted-printable")

_GZIP_MARK = b"\x1f\x8b"
_ZLIB_MARKS = (b"\x78\x01", b"\x78\x9c", b"\x78\xda")  # at the fastest, default and best levels
_NOT_BASE64 = re.compile(rb"[^A-Za-z0-9+/=\s]")
_NOT_AN_ESCAPE = re.compile(rb"=(?![0-9A-Fa-f]{2}|\r?\n|\Z)")
_LINE_PADDING = re.compile(rb"(?<![ \t])[ \t]++(?=\r?\n|\Z)")


class CodingError(Exception):
    """Content that is not in the coding that it declares. The message says how."""


def compression_of(content: bytes) -> str | None:
    """Return the content coding whose header starts these bytes, unless they could be text."""
    if content.startswith(_GZIP_MARK):
        return "gzip"
    return "deflate" if content.startswith(_ZLIB_MARKS) else None


def decoded(content: bytes, coding: str, limit: int) -> bytes:
    """Undo one coding. Inflating stops one byte past `limit`, for the caller to refuse."""
    if coding == "base64":
        return _from_base64(content)
    if coding == "quoted-printable":
        return _from_quoted_printable(content)
    try:
        return _inflated(content, limit) if coding == "deflate" else _gunzipped(content, limit)
    except EOFError:
        raise CodingError("it is cut short") from None
    except (zlib.error, gzip.BadGzipFile):
        raise CodingError("its data is corrupt, or is followed by other data") from None


def _gunzipped(content: bytes, limit: int) -> bytes:
    if not content.startswith(_GZIP_MARK):
        found = "it is zlib data, which HTTP calls deflate" if _is_zlib(content) else None
        raise CodingError(found or "it does not start as gzip data does")
    with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
        return file.read(limit + 1)


def _inflated(content: bytes, limit: int) -> bytes:
    """HTTP's deflate has zlib's wrapper, but .NET's DeflateStream and others send it without."""
    if content.startswith(_GZIP_MARK):
        raise CodingError("it is gzip data")
    has_wrapper = _is_zlib(content)
    inflater = zlib.decompressobj(zlib.MAX_WBITS if has_wrapper else -zlib.MAX_WBITS)
    try:
        plain = inflater.decompress(content, limit + 1)
        if len(plain) <= limit and not inflater.eof:
            raise EOFError
    except (zlib.error, EOFError):
        if has_wrapper:
            raise
        raise CodingError("it is not compressed, or it is corrupt or cut short") from None
    if inflater.unused_data:
        raise CodingError("other data follows its end")
    return plain


def _is_zlib(content: bytes) -> bool:
    """RFC 1950 §2.2: method 8, a window of 32 KiB at most, and a check on the first two bytes."""
    return len(content) > 1 and content[0] & 0x8F == 8 and int.from_bytes(content[:2]) % 31 == 0


def _from_base64(content: bytes) -> bytes:
    """A stray character is refused, since skipping it would turn plain text into noise."""
    if stray := _NOT_BASE64.search(content):
        raise CodingError(f"its byte {stray.start() + 1} is outside the base64 alphabet")
    try:
        return binascii.a2b_base64(content.translate(None, b" \t\r\n\v\f"), strict_mode=True)
    except binascii.Error:
        raise CodingError("it is cut short, or wrongly padded") from None


def _from_quoted_printable(content: bytes) -> bytes:
    content = _LINE_PADDING.sub(b"", content)  # RFC 2045 §6.7, rule 3
    if stray := _NOT_AN_ESCAPE.search(content):
        line = content.count(b"\n", 0, stray.start()) + 1
        raise CodingError(f"its line {line} has an = without two hexadecimal digits after it")
    return binascii.a2b_qp(content)
