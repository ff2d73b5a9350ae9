"""Text files as people save them."""

import codecs
import io
import re
from collections.abc import Collection
from itertools import islice

from topase_sim.formats.xml_encoding import UnreadableError, decode

_CHUNK = 1 << 20
_XML = re.compile(rb"[\xef\xbb\xbf\xfe\xff\0\s]*<|Lo\xa7\x94")  # the second is EBCDIC's


def decode_text(content: bytes) -> str:
    """UTF-8 or UTF-16 with its mark, else Windows-1252. Every line ends in a line feed."""
    text = content.decode(encoding_of(content), "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_utf8(content: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(content), _CHUNK):
            decoder.decode(content[start : start + _CHUNK], final=start + _CHUNK >= len(content))
    except UnicodeDecodeError:
        return False
    return True


def lines_of(content: bytes) -> list[str]:
    """Of any user's file, numbered as its findings number them."""
    try:
        return decode(content).utf8.decode().split("\n")
    except UnreadableError:
        return decode_text(content).split("\n")


def lines_at(content: bytes, numbers: Collection[int]) -> dict[int, str]:
    """Some of `lines_of`, by number. Of a text file it holds no others."""
    if not numbers:
        return {}
    if _XML.match(content):
        return {n: line for n, line in enumerate(lines_of(content), 1) if n in numbers}
    with io.TextIOWrapper(io.BytesIO(content), encoding_of(content), "replace") as stream:
        lines = enumerate(islice(stream, max(numbers)), 1)
        return {n: line.removesuffix("\n") for n, line in lines if n in numbers}


def encoding_of(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig" if is_utf8(content) else "cp1252"
