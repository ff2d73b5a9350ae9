"""The one reader: a file against its layout, record by record."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from topase_sim.findings import Finding, shown
from topase_sim.formats.semicolon.curves import CurveReader, Points
from topase_sim.formats.semicolon.layout import END, FormRules, Layout, Row
from topase_sim.formats.semicolon.lines import SPACES, Line, Lines
from topase_sim.formats.semicolon.rows import RowReader, filled

_IN_A_HEADER = 5
"""Findings. A line of labels that has slipped by one would have a hundred."""
_TITLE = " If this is a title or a row of labels, remove it."


@dataclass(slots=True)
class Record:
    lines: Sequence[int]
    """The number of each of its lines."""
    values: dict[str, Any] | None
    """None if it could not be read."""
    findings: Sequence[Finding]
    """The record's own findings. A tolerated way of saving is reported once for the file."""
    legible: dict[str, Any] | None = None
    """Without `values`, what could be read of it. A faulty field is None or absent."""
    tail: Sequence["Record"] = ()

    @property
    def line(self) -> int:
        return self.lines[0]


class Reader:
    """`header` is read at once. `findings` is complete once the records have all been read."""

    def __init__(self, body: bytes, layout: Layout, rules: FormRules, max_lines: int) -> None:
        self._layout, self._rules = layout, rules
        self._source = Lines(body, layout, rules, max_lines)
        self._lines = iter(self._source)
        self._body = self._readers(layout.body)
        self._tail = self._readers(layout.tails)
        self._at_the_top = True
        self._in_the_header: list[Finding] = []
        names = [field.name for field in layout.body[0].fields]
        self._item_at = names.index(layout.item) if layout.item else None
        self.header = self._header()

    @property
    def findings(self) -> list[Finding]:
        """About the file as a whole."""
        return [*self._source.findings, *self._in_the_header]

    def __iter__(self) -> Iterator[Record]:
        if self.header.values is None:
            deque(self._lines, maxlen=0)  # its end and its size are still judged
        elif len(self._body) > 1:
            yield from self._blocks()
        else:
            for line in self._lines:
                yield self._record(self._body, (line,))

    def _readers(self, rows: Sequence[Row]) -> list[RowReader]:
        return [
            (CurveReader if isinstance(row.fields[-1].format, Points) else RowReader)(
                row, self._source, self._rules, terminated=self._layout.terminates(row)
            )
            for row in rows
        ]

    def _header(self) -> Record:
        rows, rule = self._readers(self._layout.header), self._rules.header
        count = len(rows) + bool(self._layout.labels)
        lines = list(islice(self._lines, count))
        if len(lines) < count:
            if all(each.severity == "note" for each in self._source.findings):
                message = f"The header has {len(lines)} lines before {END}. Expected {count}."
                self._source.find(rule, lines[-1].number if lines else 1, message)
            return Record([1], None, ())
        header = self._record(rows, lines[: len(rows)], named=False)
        self._in_the_header = [replace(each, rule=rule) for each in header.findings[:_IN_A_HEADER]]
        # A missing line of labels would otherwise swallow the first record in silence.
        if self._layout.labels and header.values is not None and self._is_data(lines[-1]):
            message = f"{shown(lines[-1].cells[0])} starts a line of data. Expected the labels."
            self._source.find(rule, lines[-1].number, message)
        self._at_the_top = not count
        return header

    def _is_data(self, line: Line) -> bool:
        is_a_label = line.cells[0].strip(SPACES) == self._layout.labels[0]
        return not (is_a_label or self._body[0].looks_like_a_title(line))

    def _record(
        self, rows: Sequence[RowReader], lines: Sequence[Line], *, named: bool = True
    ) -> Record:
        values: dict[str, Any] = {}
        findings: list[Finding] = []
        whole = True
        for row, line in zip(rows, lines, strict=True):
            whole &= row.read(line, values, findings)
        if findings:
            if self._at_the_top and rows[0].looks_like_a_title(lines[0]):
                findings = [replace(findings[0], message=findings[0].message + _TITLE)]
            if named and (item := self._item(lines[0])):
                findings = [replace(each, item=item) for each in findings]
        self._at_the_top = False
        return Record([line.number for line in lines], values if whole else None, findings, values)

    def _item(self, line: Line) -> str | None:
        if self._item_at is None or self._item_at >= len(line.cells):
            return None
        item = line.cells[self._item_at].strip(SPACES)
        return item if len(item) <= 40 and item.isprintable() else None

    def _blocks(self) -> Iterator[Record]:
        """After one whose lines are amiss, reading takes up again where the next one starts."""
        rows, size = self._body, len(self._body)
        opening = rows[: next(n for n, row in enumerate(rows, 1) if row.row.label)]
        window = deque(islice(self._lines, size))
        while window:
            placed = _placed(rows, window)
            if placed == size:
                record = self._record(rows, window)
                window = deque(islice(self._lines, size))
                record.tail = list(self._tail_of_a_block(window, opening))
                yield record
                continue
            first, stray = window[0], window[placed] if placed < len(window) else None
            ends_at = window[-1].number
            while True:
                last = window.popleft()
                window.extend(islice(self._lines, 1))
                if not window or _placed(opening, window) == len(opening):
                    break
            yield self._broken(first, last, placed, stray, ends_at)

    def _tail_of_a_block(
        self, window: deque[Line], opening: Sequence[RowReader]
    ) -> Iterator[Record]:
        while self._tail and window and _placed(opening, window) < len(opening):
            if filled(window[0].cells) <= opening[0].row.width:
                return
            yield self._record(self._tail, (window.popleft(),))
            window.extend(islice(self._lines, 1))

    def _broken(
        self, first: Line, last: Line, placed: int, stray: Line | None, ends_at: int
    ) -> Record:
        field, size = self._body[placed].row.fields[0], len(self._body)
        expected = f"{field.format.expected if field.is_label else field.name} as line {placed + 1}"
        found = f"{shown(stray.cells[0], 30)} starts this line" if stray else "The file ends here"
        message = (
            f"{found}. Expected {expected} of a block of {size}. "
            f"Lines {first.number} to {last.number} are left out."
        )
        line, item = stray.number if stray else ends_at, self._item(first)
        if first is last:
            line, item = first.number, None
            message = f"{shown(first.cells[0], 30)} starts a line that is in no block of {size}."
            message += _TITLE if self._at_the_top else " Expected the first line of one."
        self._at_the_top = False
        finding = self._rules.block.broken(message, line=line, item=item)
        return Record([first.number], None, [finding])


def _placed(rows: Sequence[RowReader], lines: Sequence[Line]) -> int:
    """How many of the first lines bear their row's label."""
    pairs = enumerate(zip(rows, lines, strict=False))
    misplaced = (n for n, (row, line) in pairs if not row.bears_label(line))
    return next(misplaced, min(len(rows), len(lines)))
