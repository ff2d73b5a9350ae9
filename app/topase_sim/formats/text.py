"""Text files as people save them."""

import codecs

from topase_sim.formats.xml_encoding import UnreadableError, decode


def decode_text(content: bytes) -> str:
    """UTF-8 or UTF-16 with its mark, else Windows-1252. Every line ends in a line feed."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = content.decode("utf-16", "replace")
    else:
        try:
            text = content.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def lines_of(content: bytes) -> list[str]:
    """Of any user's file, numbered as its findings number them."""
    try:
        return decode(content).utf8.decode().split("\n")
    except UnreadableError:
        return decode_text(content).split("\n")
