"""Reading a semicolon file of the data guide or the Brittany guide into entries."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from topase_sim.formats.semicolon.layout import TAIL
from topase_sim.formats.semicolon.read import Reader
from topase_sim.rmc.model import Entry, Findings


class FileContents(NamedTuple):
    header: Mapping[str, Any]
    header_lines: Sequence[int]
    entries: Sequence[Entry]
    """The records that could be read. Where a layout has a tail, its entries are under `TAIL`."""
    is_whole: bool
    """The header and every line could be read."""


def read_entries(reader: Reader, findings: Findings, *, has_a_tail: bool = False) -> FileContents:
    """Read every record, and add what is wrong with the file to `findings`."""
    entries, is_whole = [], reader.header.values is not None
    for record in reader:
        values = record.values
        if record.findings:
            findings.add(record.findings)
        if has_a_tail:
            findings.add(finding for line in record.tail for finding in line.findings)
            tail = [Entry(line.line, line.values) for line in record.tail if line.values]
            is_read = values is not None and len(tail) == len(record.tail)
            values = {**(values or {}), TAIL: tail} if is_read else None
        if values is None:
            is_whole = False
        else:
            entries.append(Entry(record.line, values))
    findings.add(reader.findings)
    return FileContents(reader.header.values or {}, reader.header.lines, entries, is_whole)
