"""Archives and the parts of split files, opened as RMC opens them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from topase_sim.errors import InvalidError
from topase_sim.findings import Finding
from topase_sim.formats.named import NamedFile
from topase_sim.rmc import archives
from topase_sim.rmc.archives import BadArchiveError, Place


class Unpacked(NamedTuple):
    file: NamedFile | None
    """None if an archive cannot be opened."""
    findings: Sequence[Finding] = ()


def grouped(paths: Iterable[str]) -> list[list[str]]:
    """Put the parts of one file together, where the first of them was.

    If a part is given twice, each folder is taken to hold an upload of its own.
    """
    placed = [(path, _place(path)) for path in paths]
    counts = Counter(place for _, place in placed if place)
    repeated = {place.name for place, count in counts.items() if count > 1}
    groups: dict[object, list[str]] = {}
    for number, (path, place) in enumerate(placed):
        folder = Path(path).parent if place and place.name in repeated else None
        groups.setdefault((place.name, place.parts, folder) if place else number, []).append(path)
    return list(groups.values())


def label_of(paths: Sequence[str]) -> str:
    """What messages call a group: a split file goes by its whole name."""
    place = _place(paths[0])
    return str(Path(paths[0]).parent / place.name) if place else paths[0]


def unpacked(given: Sequence[NamedFile], limit: int) -> Unpacked:
    """`given` is one archive, or parts in any order."""
    try:
        parts = {place: each for each in given if (place := archives.place_of(each.name))}
        if repeated := archives.repeated_part(given):
            raise InvalidError(repeated)
        if parts:
            return Unpacked(*_joined(parts, limit))
        return Unpacked(*archives.unzipped(given[0], limit))
    except BadArchiveError as error:
        return Unpacked(None, [error.finding])


def _joined(parts: dict[Place, NamedFile], limit: int) -> tuple[NamedFile, list[Finding]]:
    name, _, count = next(iter(parts))
    if missing := [n for n in range(1, count + 1) if Place(name, n, count) not in parts]:
        stem = next(iter(parts.values())).name.rsplit("_", 2)[0]
        raise InvalidError(
            f"It lacks part{'s' * (len(missing) > 1)} {', '.join(map(str, missing))} of {count}. "
            f"Give them all in one command, with {stem}_{missing[0]}_{count}.zip."
        )
    in_order = [parts[place] for place in sorted(parts)]
    for earlier, later in pairwise(in_order):
        if gap := archives.dated_far_apart([earlier, later]):
            raise InvalidError(f"Its parts are of two uploads: their entries are dated {gap}.")
    file, notes = archives.joined(in_order, name, limit)
    return file, [*(n for each in in_order for n in archives.check_extension(each.name)), *notes]


def _place(path: str) -> Place | None:
    return archives.valid_place_of(Path(path).name)
