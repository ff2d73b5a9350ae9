"""The one writer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from topase_sim.formats.semicolon.layout import END, TAIL, Layout, Row

Values = Mapping[str, Any]


def write(layout: Layout, header: Values, records: Iterable[Values]) -> bytes:
    """In UTF-8, with a line feed after each line. A value that is left out counts as None."""
    return "".join(_lines(layout, header, records)).encode()


def _lines(layout: Layout, header: Values, records: Iterable[Values]) -> Iterator[str]:
    def rows(each: Sequence[Row], values: Values) -> Iterator[str]:
        return (_line(_cells(row, values), layout.terminates(row)) for row in each)

    yield from rows(layout.header, header)
    if layout.labels:
        yield _line(layout.labels, layout.terminated)
    for record in records:
        yield from rows(layout.body, record)
        for values in record.get(TAIL, ()):
            yield from rows(layout.tails, values)
    if layout.has_end:
        yield END + "\n"


def _line(cells: Iterable[str], terminated: bool) -> str:
    return ";".join(cells) + (";\n" if terminated else "\n")


def _cells(row: Row, values: Values) -> Iterator[str]:
    for field in row.fields:
        value = values.get(field.name) if field.kept else None
        yield from map(field.format.write, [value] if field.count == 1 else value or ())
