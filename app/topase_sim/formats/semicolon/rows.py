"""One line against one row of a layout."""

import re
from collections.abc import Iterator
from contextlib import suppress
from operator import getitem
from typing import Any

from topase_sim.findings import Finding, shown
from topase_sim.formats.semicolon.formats import Flawed, MisfitError
from topase_sim.formats.semicolon.layout import Field, FormRules, Row
from topase_sim.formats.semicolon.lines import SPACES, Line, Lines

_REMEMBERED = 4096
_FIGURES = re.compile("[-0-9,.:#]+")


class _Column(dict[str, Any]):
    """A field's clean cells, each read once: most columns repeat a few values."""

    def __init__(self, field: Field) -> None:
        self._read = field.format.read

    def __missing__(self, cell: str) -> Any:
        value = self._read(cell) if cell == cell.strip(SPACES) else Flawed(None, "")
        if isinstance(value, Flawed):
            raise MisfitError
        if len(self) < _REMEMBERED:
            self[cell] = value
        return value


class RowReader:
    def __init__(self, row: Row, lines: Lines, rules: FormRules, *, terminated: bool) -> None:
        self.row, self._lines, self._rules, self._terminated = row, lines, rules, terminated
        self._ends_in_a_series = terminated and (row.fields[-1].count or 1) > 1
        columns = [(field, _Column(field)) for field in row.fields]
        self._columns = [column for field, column in columns for _ in range(field.count or 1)]
        self._places: list[tuple[str, int | slice]] = []
        start = 0
        for field in row.fields:
            span = slice(start, field.count and start + field.count)
            if field.kept:
                self._places.append((field.name, start if field.count == 1 else span))
            start += field.count or 1

    def bears_label(self, line: Line) -> bool:
        return self.row.label is None or self._starts_well(line)

    def looks_like_a_title(self, line: Line) -> bool:
        has_figures = any(_FIGURES.fullmatch(cell.strip(SPACES)) for cell in line.cells)
        return not has_figures and not self._starts_well(line)

    def read(self, line: Line, values: dict[str, Any], findings: list[Finding]) -> bool:
        """Adds to `values` and `findings`. False if some field has no value."""
        cells = self._trimmed(self._at_full_length(line) if self.row.shortened else line)
        if cells is None:
            findings.append(self._wrong_width(line))
            return False
        columns, whole = self._columns, True
        if self.row.is_open:
            columns = (columns + columns[-1:] * len(cells))[: len(cells)]
        try:
            read = list(map(getitem, columns, cells))
        except MisfitError:
            before = len(findings)
            read = list(self._explained(line.number, cells, columns, findings))
            whole = not any(each.rule is self._rules.value for each in findings[before:])
        for name, place in self._places:
            values[name] = read[place]
        return whole

    def _starts_well(self, line: Line) -> bool:
        with suppress(MisfitError):
            self.row.fields[0].format.read(line.cells[0].strip(SPACES))
            return True
        return False

    def _at_full_length(self, line: Line) -> Line:
        places, rule = self.row.shortened or ((), self._rules.width)
        width, cells = self.row.width - len(places), list(line.cells)
        if filled(cells) != width or len(cells) > width + 1:
            return line
        for place in places:
            cells.insert(place, "")
        names = " and ".join(self.row.fields[place].name for place in places)
        self._lines.find(rule, line.number, f"The line leaves out {names}. Expected them, empty.")
        return Line(line.number, cells)

    def _trimmed(self, line: Line) -> list[str] | None:
        """Without the final semicolon and any padding. None if that leaves too few or too many."""
        cells, width = line.cells, self.row.width
        if self.row.is_open:
            width = max(width, filled(cells))
        spare = len(cells) - width
        if spare < 0 or "".join(cells[width:]).strip(SPACES):
            return None
        if not spare and self._ends_in_a_series and cells[-2] and not cells[-1]:
            return None  # one value short, far more likely than a last value left empty
        if spare > 1 or (spare and cells[-1]):
            message = f"The line is padded after its {width} fields. Expected no padding."
            self._lines.find(self._rules.spacing, line.number, message)
        elif not spare and self._terminated:
            message = "The line has no final semicolon. Expected one, as in the guide."
            self._lines.find(self._rules.spacing, line.number, message)
        return cells[:width]

    def _wrong_width(self, line: Line) -> Finding:
        cells, width = line.cells, self.row.width
        if len(cells) > width:
            count, cause = filled(cells), "A text may not hold a semicolon."
        else:
            count = len(cells) - (self._terminated and not cells[-1])
            cause = "An empty field keeps its semicolon."
            if len(cells) == 1 and re.search("[\t,|]", cells[0]):
                cause = "Fields are separated by semicolons."
        first, last = self.row.fields[0].name, self.row.fields[-1].name
        span = f", from {first} to {last}" if width > 1 else ""
        for series in (
            each for each in self.row.fields if (each.count or 1) > 1 and len(cells) > 1
        ):
            values = count - width + (series.count or 0)
            cause = f"That gives {series.name} {values} values instead of {series.count}."
        return self._rules.width.broken(
            f"{shown(cells[0], 30)} starts a line of {count} field{'s' * (count != 1)}. "
            f"Expected {width}{span}. {cause}",
            line=line.number,
        )

    def _explained(
        self, number: int, cells: list[str], columns: list[_Column], findings: list[Finding]
    ) -> Iterator[Any]:
        """The slow way, for a line with a cell that is not clean. A series has one finding."""
        fields = [field for field in self.row.fields for _ in range(field.count or 1)]
        faulty: set[object] = set()
        for position, (cell, column) in enumerate(zip(cells, columns, strict=True)):
            if cell in column:
                yield column[cell]
                continue
            field, text = fields[min(position, len(fields) - 1)], cell.strip(SPACES)
            place = f"{field.name} (field {position + 1}) is"
            if text != cell:
                message = f"{place} {shown(cell)}. Expected no space around it."
                self._lines.find(self._rules.spacing, number, message)
            try:
                value, cause = field.format.read(text), ""
            except MisfitError as error:
                value, cause = Flawed(None, field.format.expected, self._rules.value), str(error)
            if isinstance(value, Flawed):
                rule = value.rule or self._rules.letter_case
                found = shown(text) if text else "empty"
                message = f"{place} {found}. Expected {value.expected}. {cause}".rstrip()
                value = value.value
                if rule is not self._rules.letter_case:
                    once = rule.id if rule.tolerated else (field.name, rule.id)
                    if once not in faulty:
                        findings.append(rule.broken(message, line=number))
                    faulty.add(once)
                    yield value
                    continue
                self._lines.find(rule, number, message)
            if len(column) < _REMEMBERED:
                column[cell] = value  # a tolerated form is reported once
            yield value


def filled(cells: list[str]) -> int:
    """How many there are, up to the last that holds something."""
    return next((n for n in range(len(cells), 0, -1) if cells[n - 1].strip(SPACES)), 0)
