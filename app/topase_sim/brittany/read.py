"""From a file's name and bytes to its entries."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from topase_sim.brittany import layouts, names, rules
from topase_sim.brittany.names import PerimeterName, ProgrammeName
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.layout import Layout
from topase_sim.formats.semicolon.read import Reader
from topase_sim.limits import Limits
from topase_sim.rmc.entries import read_entries
from topase_sim.rmc.model import Entry, Findings

Name = TypeVar("Name")


@dataclass(frozen=True, slots=True)
class ParsedBrittanyFile(Generic[Name]):
    name: Name | None
    findings: Findings
    header: Mapping[str, Any]
    header_lines: Sequence[int]
    entries: Sequence[Entry]
    """The records that could be read, each with the entries of its `TAIL`."""
    is_whole: bool


def read_programme(file: NamedFile, limits: Limits) -> ParsedBrittanyFile[ProgrammeName]:
    return _read(file, limits, layouts.PROGRAMME, ProgrammeName.parsed, names.PROGRAMME_PATTERN)


def read_perimeter(file: NamedFile, limits: Limits) -> ParsedBrittanyFile[PerimeterName]:
    return _read(file, limits, layouts.PERIMETER, PerimeterName.parsed, names.PERIMETER_PATTERN)


def _read(
    file: NamedFile,
    limits: Limits,
    layout: Layout,
    parse: Callable[[str], Name | None],
    pattern: str,
) -> ParsedBrittanyFile[Name]:
    name, findings = parse(file.name), Findings()
    if name is None:
        findings.add(
            [rules.NAME.broken(f"The name is {shown(file.name, 120)}. Expected {pattern}.")]
        )
    reader = Reader(file, layout, rules.FORM, limits.lines)
    return ParsedBrittanyFile(name, findings, *read_entries(reader, findings, has_a_tail=True))
