"""A line that ends in a day's points. They are checked together and stay one text."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from topase_sim.findings import Finding, Rule, shown
from topase_sim.formats.semicolon.formats import Format, MisfitError
from topase_sim.formats.semicolon.layout import FormRules, Row
from topase_sim.formats.semicolon.lines import SPACES, Line, Lines
from topase_sim.formats.semicolon.rows import RowReader


@dataclass(frozen=True, kw_only=True)
class Points(Format):
    """For a row's last field. Its value is the cells with semicolons between them."""

    counted_by: str
    """The field that says how many there are."""
    pattern: str
    described: str
    may_be_empty: bool = False
    padding: Rule | None = None
    """Broken by empty cells after the last point. By default they are tolerated."""
    zeros: tuple[int, Rule] | None = None
    """Zeros follow the last point up to that many cells, or that rule is broken."""

    @property
    def expected(self) -> str:
        return self.described + (", or nothing" if self.may_be_empty else "")

    @cached_property
    def clean(self) -> re.Pattern[str]:
        cell = f"(?:{self.pattern}){'?+' * self.may_be_empty}"
        return re.compile(f"{cell}(?:;{cell})*+")

    def read(self, text: str) -> str:
        if self.clean.fullmatch(text):
            return text
        has_a_full_stop = re.fullmatch(r"[0-9]+\.[0-9]+", text) and self.clean.fullmatch("0,5")
        raise MisfitError(
            "A spreadsheet may have rewritten its decimal mark." if has_a_full_stop else ""
        )

    def write(self, value: str) -> str:
        return value + ";0" * (self.zeros[0] - value.count(";") - 1 if self.zeros else 0)


class CurveReader(RowReader):
    def __init__(self, row: Row, lines: Lines, rules: FormRules, *, terminated: bool) -> None:
        *head, curve = row.fields
        if not isinstance(curve.format, Points):
            raise TypeError(f"{curve.name} is not a curve")
        super().__init__(Row(head), lines, rules, terminated=False)
        self._name, self._points, self._first = curve.name, curve.format, len(head)

    def read(self, line: Line, values: dict[str, Any], findings: list[Finding]) -> bool:
        cells, first = line.cells, self._first
        whole = super().read(Line(line.number, cells[:first]), values, findings)
        count = values.get(self._points.counted_by)
        if count is None or not self._has_room(line, count, findings):
            return False
        text = ";".join(cells[first : first + count])
        is_clean = self._points.clean.fullmatch(text)
        values[self._name] = text if is_clean else self._tidied(line, count, findings)
        return whole and values[self._name] is not None

    def _has_room(self, line: Line, count: int, findings: list[Finding]) -> bool:
        """Whether it has that many points. What follows them is judged here."""
        cells, points, number = line.cells, self._points, line.number
        end = self._first + count
        zeros = points.zeros[0] - count if points.zeros else 0
        if cells[end:] == (expected := [*"0" * zeros, ""]):
            return True
        after = [cell.strip(SPACES) for cell in cells[end:]]
        is_terminated = not cells[-1].strip(SPACES)
        filler = next(
            (n for n, cell in enumerate(after[:zeros]) if cell != "0"), min(zeros, len(after))
        )
        # A line that stops at its last point's semicolon is one point short, and not a gap.
        if len(cells) < end + is_terminated or any(after[filler:]):
            given = len(cells) - self._first - is_terminated
            rest = f", then zeros up to {count + zeros}" if zeros else ""
            message = (
                f"The line has {given} values. Expected {count}{rest}, as {points.counted_by} says."
            )
            findings.append(self._rules.width.broken(message, line=number))
            return False
        if points.zeros and filler < zeros:
            message = (
                f"It stops after {count + filler} values. Expected zeros up to {count + zeros}."
            )
            self._lines.find(points.zeros[1], number, message)
        elif after == expected:
            message = f"There is a space after its {count} values. Expected none."
            self._lines.find(self._rules.spacing, number, message)
        elif len(after) == filler:
            message = "The line has no final semicolon. Expected one, as in the guide."
            self._lines.find(self._rules.spacing, number, message)
        else:
            message = f"The line is padded after its {count + zeros} values. Expected no padding."
            self._lines.find(points.padding or self._rules.spacing, number, message)
        return True

    def _tidied(self, line: Line, count: int, findings: list[Finding]) -> str | None:
        """The slow way. It reports the first point that is amiss."""
        given = line.cells[self._first : self._first + count]
        cells = [cell.strip(SPACES) for cell in given]
        if cells != given:
            message = "A value has a space around it. Expected none."
            self._lines.find(self._rules.spacing, line.number, message)
            if self._points.clean.fullmatch(text := ";".join(cells)):
                return text
        for number, cell in enumerate(cells, 1):
            try:
                self._points.read(cell)
            except MisfitError as error:
                place = f"{self._name}{number} (field {self._first + number})"
                found = shown(cell) if cell else "empty"
                message = f"{place} is {found}. Expected {self._points.expected}. {error}"
                findings.append(self._rules.value.broken(message.rstrip(), line=line.number))
                break
        return None
