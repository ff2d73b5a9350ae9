"""Which calls a fault's `path` stands for."""

from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatchcase

from topase_sim.faults.model import ON_A_DOCUMENT, Fault
from topase_sim.findings import shown
from topase_sim.gipse.model import Registry
from topase_sim.route_names import Route, is_parameter, nearest, segments


def concerns(fault: Fault, method: str, path: str) -> bool:
    if fault.method not in (None, method):
        return False
    if fault.path is None:
        return not path.startswith(("/sim/", "/topase-web/"))
    wanted, given = segments(fault.path), segments(path)
    return any(_fits(wanted, given[first:]) for first in range(len(given) + 1))


def _fits(wanted: Sequence[str], given: Sequence[str]) -> bool:
    """A route's own parameter takes any segment but the first, or every slip would fit it."""
    return len(wanted) <= len(given) and all(
        is_parameter(pattern) or fnmatchcase(segment, pattern) or (n and is_parameter(segment))
        for n, (pattern, segment) in enumerate(zip(wanted, given, strict=False))
    )


def flaws(fault: Fault, registry: Registry, routes: Iterable[Route]) -> Iterator[str]:
    """Why no call could ever meet it. A test with such a fault would pass for nothing."""
    if fault.participant and registry.participant(fault.participant) is None:
        yield f"participant is {fault.participant!r}: no participant has that name"
    on_a_document = fault.effect in ON_A_DOCUMENT
    possible = [route for route in routes if route.takes_documents or not on_a_document]
    if possible and not any(concerns(fault, route.method, route.path) for route in possible):
        such = "route that takes documents" if on_a_document else "route"
        if fault.method:
            such += f" with {fault.method}"
        best = nearest(fault.method or "", fault.path or "", possible)
        yield f"path is {shown(fault.path)}: no {such} has it (the nearest is {best})"
