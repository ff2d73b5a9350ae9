"""The missing points of a BSP's load curve (data guide §6.1.7)."""

from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Decimal
from itertools import groupby

from topase_sim.findings import Finding
from topase_sim.rmc import rules
from topase_sim.rmc.controls.lines import breach
from topase_sim.rmc.layouts import POINTS
from topase_sim.rmc.model import Entry

FILLED = "filled"
"""The key under which a mended entry lists the places that were made up."""

_MOST_MISSING, _LONGEST_GAP, _NEIGHBOURS = 30, 3, 3


def has_gaps(entry: Entry) -> bool:
    return ";;" in f";{entry.values[POINTS]};"


def mended(entry: Entry) -> tuple[Entry, list[Finding]]:
    """Each short gap gets the mean of what was measured on the three points on each side of it."""
    points = entry.values[POINTS].split(";")
    gaps, made_up = list(_gaps(points)), dict[int, str]()
    for gap in (each for each in gaps if len(each) <= _LONGEST_GAP):
        around = points[max(gap.start - _NEIGHBOURS, 0) : gap.stop + _NEIGHBOURS]
        measured = [int(each) for each in around if each]
        mean = (Decimal(sum(measured)) / len(measured)).quantize(Decimal(1), ROUND_HALF_UP)
        made_up |= dict.fromkeys(gap, str(mean))
    values = ";".join(made_up.get(place, point) for place, point in enumerate(points))
    whole = Entry(entry.line, entry.values | {POINTS: values, FILLED: list(made_up)})
    return whole, list(_judged(entry, gaps))


def _gaps(points: list[str]) -> Iterator[range]:
    start = 0
    for is_measured, run in groupby(points, bool):
        end = start + len(list(run))
        if not is_measured:
            yield range(start, end)
        start = end


def _judged(entry: Entry, gaps: list[range]) -> Iterator[Finding]:
    missing, longest = sum(map(len, gaps)), max(gaps, key=len)
    if missing > _MOST_MISSING:
        message = f"The curve lacks {missing} points. Expected {_MOST_MISSING} at most."
        yield breach(rules.GAPS, entry, message)
    if len(longest) > _LONGEST_GAP:
        span = f"{POINTS}{longest.start + 1} to {POINTS}{longest.stop}"
        yield breach(
            rules.LONG_GAP,
            entry,
            f"The curve lacks {span}. Expected {_LONGEST_GAP} in a row at most.",
        )
    elif missing <= _MOST_MISSING:
        message = f"Missing points filled: {missing}, from {POINTS}{gaps[0].start + 1} on."
        yield breach(rules.FILLED, entry, message)
