"""From a file's name and bytes to its entries."""

from collections.abc import Iterable

from topase_sim.findings import Finding, shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.read import Reader
from topase_sim.limits import Limits
from topase_sim.rmc import archives, names, rules
from topase_sim.rmc.entries import read_entries
from topase_sim.rmc.kinds import WEEKLY_CURVES, Flow, Kind, meant
from topase_sim.rmc.layouts import LAYOUTS
from topase_sim.rmc.model import Findings, ParsedMeteringFile

_WEEKLY_FORM = rules.FORM._replace(not_utf8=rules.NOT_UTF8, no_end=rules.NO_END)


def misdirected(name: str, flow: Flow) -> Finding | None:
    kind = meant(name)
    if kind is None:
        known = " or ".join(f"{each.prefix}_" for each in flow.kinds)
        return rules.NAME.broken(
            f"The name is {shown(name, 120)}. Expected it to start with {known}."
        )
    if kind.flow is not flow:
        return rules.FLOW.broken(
            f"{kind.prefix} came to {flow.path}. Expected it at {kind.flow.path}."
        )
    return None


def read_alone(kind: Kind, file: NamedFile, limits: Limits) -> tuple[NamedFile, ParsedMeteringFile]:
    """A file or its archive, away from any flow. It gives the file that was read too."""
    notes: list[Finding] = []
    if archives.is_an_archive(file.name):
        try:
            file, notes = archives.unzipped(file, limits.unzipped_bytes)
        except archives.BadArchiveError as error:
            return file, ParsedMeteringFile(kind, None, Findings([error.finding]))
    return file, read(kind, file, limits, notes)


def read(
    kind: Kind, file: NamedFile, limits: Limits, earlier: Iterable[Finding] = ()
) -> ParsedMeteringFile:
    """`earlier` is what its archive gave."""
    name, of_the_name = names.parse(kind, file.name)
    findings = Findings([*earlier, *of_the_name])
    form = _WEEKLY_FORM if kind in WEEKLY_CURVES else rules.FORM
    reader = Reader(file, LAYOUTS[kind], form, limits.lines)
    return ParsedMeteringFile(kind, name, findings, *read_entries(reader, findings))
