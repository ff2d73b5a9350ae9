"""Some lines of an exchange's document or answer, with the findings that are on them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, NamedTuple, Self

from fastapi import Query

from topase_sim.exchanges.model import FindingView
from topase_sim.formats.text import lines_of

_LONGEST_LINE = 2000

Position = Annotated[int, Query(ge=1, le=2**31)]
"""Of a line or a finding."""


class Line(NamedTuple):
    number: int
    text: str
    is_cut: bool


@dataclass(frozen=True, slots=True)
class Source:
    lines: Sequence[Line]
    total: int
    on_line: Mapping[int, Sequence[FindingView]]

    @classmethod
    def around(cls, line: int, size: int, content: bytes, findings: Iterable[FindingView]) -> Self:
        """The page of `size` lines that holds `line`."""
        lines = lines_of(content)
        if not lines[-1] and len(lines) > 1:
            lines.pop()
        first = (min(line, len(lines)) - 1) // size * size
        on_line = defaultdict(list)
        for each in findings:
            if each.line:
                on_line[min(each.line, len(lines))].append(each)
        page = [
            Line(
                number,
                text[:_LONGEST_LINE].replace("\0", "\N{SYMBOL FOR NULL}"),
                len(text) > _LONGEST_LINE,
            )
            for number, text in enumerate(lines[first : first + size], first + 1)
        ]
        return cls(page, len(lines), on_line)

    @property
    def first(self) -> int:
        return self.lines[0].number

    @property
    def last(self) -> int:
        return self.lines[-1].number
