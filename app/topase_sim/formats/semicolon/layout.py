"""A file's layout as data, and the rules by which its form is judged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from topase_sim.findings import Rule
from topase_sim.formats.semicolon.formats import Format, Keyword

END = "<EOF>"
TAIL = "tail"
"""Among the values of a record that is to be written, those of each line of its tail."""


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    """The field's key among a record's values, and what a message calls it."""
    format: Format
    meaning: str = ""
    count: int | None = 1
    """Otherwise than 1, its value is a list. None takes the rest of the line, if there is any."""
    is_label: bool = False
    """As a row's first field, it tells that row from the others of a block."""
    kept: bool = True
    """False for one that carries nothing. It is written as its format writes None."""


@dataclass(frozen=True)
class Row:
    fields: Sequence[Field]
    terminated: bool | None = None
    """Where it differs from its layout's."""
    shortened: tuple[Sequence[int], Rule] | None = None
    """The fields at these places, from 0, may be left out together, which breaks that rule."""

    @cached_property
    def width(self) -> int:
        """The fewest cells that it can have."""
        return sum(field.count or 0 for field in self.fields)

    @cached_property
    def is_open(self) -> bool:
        return self.fields[-1].count is None

    @cached_property
    def label(self) -> Field | None:
        return self.fields[0] if self.fields[0].is_label else None


def row(*fields: Field, terminated: bool | None = None) -> Row:
    return Row(fields, terminated)


def label_row(*labels: str, terminated: bool | None = None) -> Row:
    """Labels that are compared word for word. Each has its spellings between spaces."""
    fields = (Field(each.split()[0], Keyword({None: each}), kept=False) for each in labels)
    return row(*fields, terminated=terminated)


@dataclass(frozen=True, kw_only=True)
class Layout:
    body: Sequence[Row]
    """The rows of one record. Several make a block, which stands or falls whole."""
    tail: Row | None = None
    """Any number of these may follow a block. It is wider than the block's first row."""
    header: Sequence[Row] = ()
    labels: Sequence[str] = ()
    """A line of column labels after the header. It is not compared word for word."""
    item: str | None = None
    """The field, in a record's first row, by which findings name that record."""
    terminated: bool = True
    """The guide ends each line with a semicolon. If False, one is neither wanted nor minded."""
    has_end: bool = True

    @property
    def tails(self) -> list[Row]:
        return [self.tail] if self.tail else []

    def terminates(self, row: Row) -> bool:
        return self.terminated if row.terminated is None else row.terminated


class FormRules(NamedTuple):
    """Each guide states them in its own sections."""

    binary: Rule
    separator: Rule
    end: Rule
    header: Rule
    block: Rule
    width: Rule
    value: Rule
    encoding: Rule
    spacing: Rule
    letter_case: Rule
    not_utf8: Rule | None = None
    """In place of `encoding`, for a file that must be in UTF-8."""
    no_end: Rule | None = None
    """In place of `end`, for a file that may do without its last line."""
