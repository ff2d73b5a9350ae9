"""Which calls a fault's `path` stands for."""

import re
from collections.abc import Callable, Iterable, Iterator
from fnmatch import fnmatchcase

from topase_sim.faults.model import ON_A_DOCUMENT, Fault
from topase_sim.findings import shown
from topase_sim.gipse.model import Registry
from topase_sim.route_names import Route, is_page, is_parameter, nearest, segments


def concerns(fault: Fault, method: str, path: str) -> bool:
    return not is_page(path) and _concerns(fault, Route(method, path), lambda *_: False)


def _concerns(fault: Fault, route: Route, takes: Callable[[str, str], bool]) -> bool:
    """`takes` says whether a segment of the route stands for one of the fault's."""
    if fault.method not in (None, route.method):
        return False
    if fault.path is None:
        return not route.path.startswith(("/sim/", "/topase-web/"))
    wanted, given = segments(fault.path), segments(route.path)
    return any(
        all(
            # A parameter never takes the first segment, or every slip would fit it.
            is_parameter(pattern)
            or fnmatchcase(segment, pattern)
            or (n and takes(segment, pattern))
            for n, (pattern, segment) in enumerate(zip(wanted, given[first:], strict=False))
        )
        for first in range(len(given) - len(wanted) + 1)
    )


def _may_concern(fault: Fault, route: Route) -> bool:
    patterns = dict(route.patterns)

    def takes(segment: str, value: str) -> bool:
        possible = re.fullmatch(patterns.get(segment[1:-1], r"[\w.-]+"), value)
        return is_parameter(segment) and bool(possible or re.search(r"[*?[]", value))

    return _concerns(fault, route, takes)


def flaws(fault: Fault, registry: Registry, routes: Iterable[Route]) -> Iterator[str]:
    """Why no call could ever meet it. A test with such a fault would pass for nothing."""
    if fault.participant and registry.participant(fault.participant) is None:
        yield f"participant is {fault.participant!r}: no participant has that name"
    on_a_document = fault.effect in ON_A_DOCUMENT
    possible = [route for route in routes if route.takes_documents or not on_a_document]
    if possible and not any(_may_concern(fault, route) for route in possible):
        such = "route that takes documents" if on_a_document else "route"
        if fault.method:
            such += f" with {fault.method}"
        best = nearest(fault.method or "", fault.path or "", possible)
        yield f"path is {shown(fault.path)}: no {such} has it (the nearest is {best})"
