"""Parsing and validating untrusted XML, in time linear in its size. Nothing is fetched or expanded.

Validation streams, and stops at the first error. Validating a tree would list every error, at a
cost that grows with the square of their number.
"""

import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import islice
from typing import Any

from lxml import etree

from topase_sim.findings import shown
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_guards import (
    CHUNK,
    check_prolog,
    refuse_crowded_tags,
    refuse_dense_markup,
)
from topase_sim.formats.xml_schema import Schema

Element = etree._Element

_UP_TO_A_TAG_END = re.compile(rb"[^>]*>|[^>]+")
_LAST_EXACT_LINE = 65534
_LARGE_DOCUMENT = 1_000_000
_PARSER_LIMIT = re.compile("too (long|big)|limit exceeded")
_TOO_LONG = (
    "A single name, text or comment is too long for the simulator's XML parser, which takes "
    "50,000 bytes in a name and 10,000,000 in the others."
)


class TooDeepError(UnreadableError):
    pass


class InvalidXmlError(UnreadableError):
    """XML that its schema refuses. `root` holds the document up to the error, at least."""

    def __init__(self, message: str, line: int, root: Element) -> None:
        super().__init__(message, line)
        self.root = root


@dataclass(frozen=True, slots=True)
class Place:
    """Where a value was read. Lines are looked up only when a finding needs one."""

    element: Element | None = None

    def child(self, name: str, index: int = 0) -> "Place":
        """Return the place of the named child, or this place itself if there is none."""
        if self.element is None:
            return self
        # Not `iterchildren(name)`, which searches ahead for the next match before it yields one.
        matches = (each for each in self.element if str(each.tag).endswith("}" + name))
        return Place(next(islice(matches, index, None), self.element))

    def line(self, *path: str) -> int | None:
        """The line of the descendant at `path`, or of its nearest ancestor that exists."""
        element = reduce(Place.child, path, self).element
        return None if element is None else line_of(element)


NOWHERE = Place()


def line_of(element: Element) -> int:
    """libxml2 stores an element's line in 16 bits. Past that, it gives where the next text ends."""
    if (line := element.sourceline or 1) <= _LAST_EXACT_LINE:
        return line
    while not element.text:
        following = element[0] if len(element) else None if element.tail else element.getnext()
        if following is None:
            break
        element = following
    text = element.text or element.tail or ""
    return max((element.sourceline or line) - text.count("\n"), _LAST_EXACT_LINE + 1)


def parse(utf8: bytes, schema: Schema, max_depth: int) -> Element:
    """The root of a valid document. Raises `UnreadableError` with the first thing wrong."""
    check_prolog(utf8)
    refuse_crowded_tags(utf8)
    return _with_its_own_names(utf8, lambda: _validated(utf8, schema, max_depth))


def _validated(utf8: bytes, schema: Schema, max_depth: int) -> Element:
    scan = _scan(utf8, schema)
    if scan.root is not None:
        if not (schema.depth and schema.depth <= max_depth):
            _refuse_depth(scan.root, max_depth)
        return scan.root
    if scan.message is None:
        # While it validates, the parser keeps no word of why the XML is malformed.
        _well_formed(utf8, max_depth)
        line = utf8.count(b"\n", 0, scan.offset) + 1
        raise UnreadableError(_TOO_LONG, line)
    if scan.offset == len(utf8) and utf8.rfind(b"<") > utf8.rfind(b">"):
        # All was valid up to there, and the validator took half a tag for a whole one.
        message = "The XML is malformed: it ends in the middle of a tag, so it was cut short."
        raise UnreadableError(message, utf8.count(b"\n") + 1)
    root = _start_of(utf8, scan.offset + CHUNK, max_depth)
    line = utf8.count(b"\n", 0, scan.offset) + 1
    raise InvalidXmlError(_wrong_root(root, schema) or _plain(scan.message), line, root)


def tree_of(utf8: bytes, max_depth: int) -> Element:
    """The root of a document that is well-formed, valid or not, under the same guards."""
    check_prolog(utf8)
    refuse_crowded_tags(utf8)
    refuse_dense_markup(utf8)
    root = _with_its_own_names(utf8, lambda: _well_formed(utf8, max_depth))
    _refuse_depth(root, max_depth)
    return root


def _with_its_own_names(utf8: bytes, read: Callable[[], Element]) -> Element:
    """Read a large document in a thread that ends with it.

    lxml keeps every name that a thread has parsed until the thread ends. Documents full of
    distinct names would fill that table, and the thread could then read no new name.
    """
    if len(utf8) < _LARGE_DOCUMENT:
        return read()
    with ThreadPoolExecutor(1, "xml") as pool:
        return pool.submit(read).result()


def _parser(**options: Any) -> "etree.XMLParser[Any]":
    parser: etree.XMLParser[Any] = etree.XMLParser(
        encoding="utf-8",
        # Not False, with which a validating parser takes a document that is cut short.
        resolve_entities="internal",
        no_network=True,
        remove_comments=True,
        remove_pis=True,
        **options,
    )
    return parser


@dataclass(frozen=True, slots=True)
class _Scan:
    offset: int
    """Where the first schema error was met, or where the parser stopped."""
    message: str | None = None
    root: Element | None = None


def _scan(utf8: bytes, schema: Schema) -> _Scan:
    """A streaming validator gives no line, so the failing chunk is fed again, tag by tag."""
    ends = [*range(CHUNK, len(utf8), CHUNK), len(utf8)]
    coarse = _feed(utf8, ends, schema)
    if coarse.message is None:
        return coarse
    passed = ends[: ends.index(coarse.offset)]
    tags = _UP_TO_A_TAG_END.finditer(utf8, passed[-1] if passed else 0, coarse.offset)
    fine = _feed(utf8, passed + [tag.end() for tag in tags], schema)
    return coarse if fine.message is None else fine


def _feed(utf8: bytes, ends: list[int], schema: Schema) -> _Scan:
    parser = _parser(schema=schema.validator())
    start, root, stopped = 0, None, False
    for end in ends:
        try:
            parser.feed(utf8[start:end])
            if end == len(utf8):
                root = parser.close()
        except etree.XMLSyntaxError:
            stopped = True
        for entry in parser.feed_error_log:
            if entry.domain == etree.ErrorDomains.SCHEMASV:
                with suppress(etree.XMLSyntaxError):
                    parser.close()  # frees the tree so far
                return _Scan(end, entry.message)
        if stopped:
            break
        start = end
    return _Scan(start, root=root)


def _well_formed(utf8: bytes, max_depth: int) -> Element:
    parser = _parser()
    try:
        root: Element = etree.fromstring(utf8, parser)
    except etree.XMLSyntaxError:
        first = parser.error_log.filter_from_errors()[0]
        if "depth" in first.message and first.type_name == "ERR_RESOURCE_LIMIT":
            raise _too_deep(max_depth, first.line) from None
        if _PARSER_LIMIT.search(first.message):
            raise UnreadableError(_TOO_LONG, first.line) from None
        cause = first.message.strip()[:300].rstrip(".")
        raise UnreadableError(f"The XML is malformed: {cause}.", first.line) from None
    return root


def _start_of(utf8: bytes, length: int, max_depth: int) -> Element:
    """As much of an invalid document as it takes to explain it."""
    root: Element | None = etree.fromstring(utf8[:length], _parser(recover=True))
    if root is None:
        return _well_formed(utf8, max_depth)
    _refuse_depth(root, max_depth)
    return root


def _refuse_depth(root: Element, max_depth: int) -> None:
    deeper = root.xpath(f"({'/*' * (max_depth + 1)})[1]")
    if deeper:
        raise _too_deep(max_depth, line_of(deeper[0]))


def _too_deep(max_depth: int, line: int) -> TooDeepError:
    return TooDeepError(
        f"Elements are nested more than {max_depth} deep, the simulator's limit (--max-xml-depth).",
        line,
    )


def _wrong_root(root: Element, schema: Schema) -> str | None:
    namespace, _, name = str(root.tag).removeprefix("{").rpartition("}")
    if (namespace, name) == (schema.namespace, schema.root):
        return None
    found = f"namespace {shown(namespace, 200)}" if namespace else "no namespace"
    return (
        f"The root element is {shown(name)} in {found}. "
        f"Expected {schema.root!r} in namespace {schema.namespace!r}."
    )


def _plain(message: str) -> str:
    """libxml2's message without the namespaces and patterns that bury its sense."""
    message = re.sub(r"\{urn:[^}]*\}|\[facet '\w+'\] ", "", message.strip())
    message = message.replace("is not a valid value of the atomic type", "is not a valid")
    if pattern := re.search(r"is not accepted by the pattern '(.*)'", message, re.DOTALL):
        message = message[: pattern.start()] + instead_of(pattern[1])
    return message if len(message) <= 500 else f"{message[:250]}...{message[-250:]}"


def instead_of(pattern: str) -> str:
    """Our schemas' patterns are code lists, instants, powers and version numbers."""
    if "T([01][0-9]|2[0-3])" in pattern:
        seconds = ":ss" if pattern.count(":") == 2 else ""
        return f"is not a UTC instant written YYYY-MM-DDThh:mm{seconds}Z."
    if "{0,3}" in pattern:
        return "is not a number with at most 12 digits before its full stop and 3 after."
    if pattern == "[1-9][0-9]{0,2}":
        return "is not a number from 1 to 999."
    return "is not in this field's code list."
