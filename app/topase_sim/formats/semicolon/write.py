"""The one writer."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from topase_sim.formats.semicolon.layout import END, Layout, Row

Values = Mapping[str, Any]


def write(layout: Layout, header: Values, records: Iterable[Values]) -> bytes:
    """In UTF-8, with a line feed after each line. A value that is left out counts as None."""
    return "".join(_lines(layout, header, records)).encode()


def _lines(layout: Layout, header: Values, records: Iterable[Values]) -> Iterator[str]:
    end = ";\n" if layout.terminated else "\n"

    def rows(each: Sequence[Row], values: Values) -> Iterator[str]:
        return (";".join(_cells(row, values)) + end for row in each)

    yield from rows(layout.header, header)
    if layout.labels:
        yield ";".join(layout.labels) + end
    for record in records:
        yield from rows(layout.body, record)
    if layout.has_end:
        yield END + "\n"


def _cells(row: Row, values: Values) -> Iterator[str]:
    for field in row.fields:
        value = values.get(field.name) if field.kept else None
        yield from map(field.format.write, [value] if field.count == 1 else value or ())
