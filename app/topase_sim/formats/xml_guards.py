"""What is refused or counted in an XML document's bytes, before a parser sees them."""

import re

from topase_sim.formats.xml_encoding import UnreadableError

CHUNK = 32 * 1024
"""How much the parser is fed at a time."""

_PROLOG = rb"(?:\s++|<\?.*?\?>|<!--.*?-->)*+"
_BEFORE_THE_ROOT = re.compile(_PROLOG, re.DOTALL)
_ROOT = re.compile(_PROLOG + rb"<(?:[\w.-]++:)?([A-Za-z_][\w.-]{0,200})[\s/>]", re.DOTALL)
_NOT_MARKUP = re.compile(
    rb"<(?:!--.*?(?:-->|\Z)|!\[CDATA\[.*?(?:]]>|\Z)|\?.*?(?:\?>|\Z))", re.DOTALL
)
_TAG_OPENING = re.compile(rb"<(?:[^\s<>/:]++:)?\Z")
_MAX_ATTRIBUTES = 1000
_CROWDED_TAG = re.compile(
    rb"""<[^\s<>!?]++(?:\s++[^\s<>=]++\s*+=\s*+(?:"[^"<]*+"|'[^'<]*+')){%d}"""
    % (_MAX_ATTRIBUTES + 1)
)


def root_name(utf8: bytes) -> str | None:
    """The local name of the first element, without parsing."""
    root = _ROOT.match(utf8)
    return root[1].decode() if root else None


def count_past(utf8: bytes, name: str, limit: int) -> int:
    """Count the elements of this local name without parsing. Return 0 if within `limit`."""
    if utf8.count(name.encode()) <= limit:
        return 0
    markup = _NOT_MARKUP.sub(b"", utf8)
    # Searching for the name first is several times faster than looking at every tag.
    named = re.finditer(rb"%b[\s/>]" % re.escape(name.encode()), markup)
    starts = (each.start() for each in named)
    count = sum(bool(_TAG_OPENING.search(markup, max(0, at - 64), at)) for at in starts)
    return count if count > limit else 0


def refuse_dense_markup(utf8: bytes) -> None:
    """Refuse millions of tiny elements, which fill the memory where no schema stops them.

    An attribute takes twice the room of a tag, so each of its quotes counts as one.
    """
    if sum(map(utf8.count, b"<\"'")) > len(utf8) // 8 + 10_000:
        raise UnreadableError("The body is made of tags too short to be a market document's.")


def check_prolog(utf8: bytes) -> None:
    """Refuse anything but a tag after the prolog.

    The parser would skip a second byte-order mark, and so read a DOCTYPE that follows one.
    """
    prolog = _BEFORE_THE_ROOT.match(utf8)
    end = prolog.end() if prolog else 0
    if utf8.startswith(b"<!DOCTYPE", end):
        message = "The document has a DOCTYPE. Remove it: entities are never expanded."
    elif not utf8.startswith(b"<", end):
        found = utf8[end : end + 20].decode(errors="ignore")
        message = f"The XML is malformed: it has {found!r} where its first element should start."
    else:
        return
    raise UnreadableError(message, utf8.count(b"\n", 0, end) + 1)


def refuse_crowded_tags(utf8: bytes) -> None:
    """Refuse a tag with many attributes: the validator reports each before it can be stopped.

    Only a tag that crosses the end of a chunk can be long enough to matter.
    """
    for start in range(0, len(utf8) - CHUNK, CHUNK):
        tag = utf8.rfind(b"<", start, start + CHUNK)
        if tag >= 0 and _CROWDED_TAG.match(utf8, tag):
            raise UnreadableError(
                f"An element has more than {_MAX_ATTRIBUTES} attributes.",
                utf8.count(b"\n", 0, tag) + 1,
            )
