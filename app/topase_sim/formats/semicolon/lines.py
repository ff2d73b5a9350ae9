"""From a file's bytes to its lines of cells, however it was saved. It holds one line at a time."""

import codecs
import csv
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, NamedTuple

from topase_sim.errors import TooLargeError
from topase_sim.findings import Finding, Rule, shown
from topase_sim.formats.semicolon.layout import END, FormRules, Layout
from topase_sim.formats.text import is_utf8

MAX_LINE = 100_000
SPACES = " \t\xa0"

_CHUNK = 1 << 20
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = {"\t": "tabs", ",": "commas", "|": "vertical bars"}
_NOTHING = SPACES + ";"
_LINES_BETWEEN_REPORTS = 1000

Watcher = Callable[[int, int], None]
"""A watcher is told how many bytes have been read, and of how many."""

_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched(watcher: Watcher) -> Iterator[None]:
    """For the files that are read within it."""
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


class _Uncopied(io.RawIOBase):
    """`BytesIO` copies a subclass of bytes, which a file with its name is."""

    def __init__(self, body: bytes) -> None:
        self._body, self.position = memoryview(body), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        chunk = self._body[self.position : self.position + len(buffer)]
        buffer[: len(chunk)] = chunk
        self.position += len(chunk)
        return len(chunk)


class Line(NamedTuple):
    number: int
    cells: list[str]


class Lines:
    """A file's lines that are not blank, up to `<EOF>`. Read them all before `findings`."""

    def __init__(self, body: bytes, layout: Layout, rules: FormRules, max_lines: int) -> None:
        self._body, self._layout, self._rules, self._max_lines = body, layout, rules, max_lines
        self._found: dict[str, Finding] = {}

    @property
    def findings(self) -> list[Finding]:
        """About the file as a whole: the first breach of each rule."""
        return list(self._found.values())

    def find(self, rule: Rule, line: int, message: str) -> None:
        if rule.id not in self._found:
            self._found[rule.id] = rule.broken(message, line=line)

    def __iter__(self) -> Iterator[Line]:
        rules, last, end = self._rules, 0, 0
        encoding = self._encoding()
        for number, text in self._numbered(encoding) if encoding else ():
            if not text.strip(_NOTHING):
                self.find(rules.spacing, number, "This line is blank. Expected no blank line.")
                continue
            if end:
                message = f"{shown(text)} follows the {END} of line {end}. Expected nothing there."
                self.find(rules.end, number, message)
                return
            if not last and ";" not in text and self._has_another_separator(number, text):
                return
            last, cells = number, self._cells(number, text)
            if "<" in cells[0] and self._is_the_end(number, cells):
                end = number
            else:
                yield Line(number, cells)
        if encoding and self._layout.has_end and not end:
            found = f"The file ends without {END}" if last else "The file is empty"
            is_cut = not self._body[-100:].rstrip(b" \t\0").endswith((b";", b"\n", b"\r"))
            rule = (last and not is_cut and rules.no_end) or rules.end
            self.find(rule, last or 1, f"{found}. Expected {END} alone on its last line.")
        elif encoding and self._layout.header and not last:
            self.find(rules.header, 1, "The file is empty. Expected its header.")

    def _encoding(self) -> str | None:
        body, rules = self._body, self._rules
        if body.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # one starts as UTF-16's
            self.find(rules.binary, 1, "The file is in UTF-32. Expected plain ASCII or UTF-8.")
            return None
        if body.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            encoding, described = "utf-16", "is in UTF-16"
        elif body.startswith(_WORKBOOKS):
            message = "The file is a workbook or an archive. Expected text: save it as CSV."
            self.find(rules.binary, 1, message)
            return None
        elif b"\0" in body[:_CHUNK]:
            message = "The file is binary, or UTF-16 without a byte-order mark. Expected text."
            self.find(rules.binary, 1, message)
            return None
        elif body.startswith(codecs.BOM_UTF8):
            encoding, described = "utf-8-sig", "starts with a byte-order mark"
        elif is_utf8(body):
            return "utf-8"
        else:
            encoding, described = "cp1252", "is not in UTF-8, and was read as Windows-1252"
        rule = (encoding != "utf-8-sig" and rules.not_utf8) or rules.encoding
        self.find(rule, 1, f"The file {described}. Expected plain ASCII or UTF-8.")
        return encoding

    def _numbered(self, encoding: str) -> Iterator[tuple[int, str]]:
        too_long = f"The file is over the limit of {self._max_lines} lines (--max-lines)."
        if encoding != "utf-16" and self._body.count(b"\n") > self._max_lines:
            raise TooLargeError(too_long)  # before any line is read
        source, watcher = _Uncopied(self._body), _WATCHER.get()
        with io.TextIOWrapper(io.BufferedReader(source), encoding, "replace") as stream:
            for number, line in enumerate(iter(lambda: stream.readline(MAX_LINE + 1), ""), 1):
                text = line.removesuffix("\n")
                if len(text) > MAX_LINE:
                    raise TooLargeError(
                        f"Line {number} is over the limit of {MAX_LINE} characters."
                    )
                if number > self._max_lines:
                    raise TooLargeError(too_long)
                if number == 1 and stream.newlines == "\r":
                    message = "Lines end in a carriage return alone. Expected LF or CRLF."
                    self.find(self._rules.encoding, 1, message)
                if watcher and not number % _LINES_BETWEEN_REPORTS:
                    watcher(source.position, len(self._body))
                yield number, text

    def _has_another_separator(self, number: int, text: str) -> bool:
        """By the first line. A title there may have a comma, but no semicolon may then follow."""
        for separator, called in _SEPARATORS.items():
            if separator in text and b";" not in self._body:
                message = f"{shown(text)} has {called} between its fields. Expected semicolons."
                self.find(self._rules.separator, number, message)
                return True
        return False

    def _cells(self, number: int, text: str) -> list[str]:
        cells = text.split(";")
        if '"' in text and any(cell.lstrip().startswith('"') for cell in cells):
            with suppress(csv.Error):
                (cells,) = csv.reader([text], delimiter=";", skipinitialspace=True, strict=True)
                self.find(self._rules.spacing, number, "Fields are in quotes. Expected none.")
        return cells

    def _is_the_end(self, number: int, cells: list[str]) -> bool:
        word = cells[0].strip(SPACES)
        if word.upper() != END or "".join(cells[1:]).strip(SPACES):
            return False
        if word != END:
            self.find(self._rules.letter_case, number, f"The end is {word}. Expected {END}.")
        if cells != [word]:
            self.find(self._rules.spacing, number, f"{END} is padded. Expected it alone.")
        return True
