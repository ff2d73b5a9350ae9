"""Routes as plain values, and the one that a mistyped path was meant for."""

from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import NamedTuple

TOPASE_PAGES, GIPSE_PAGES, CONSOLE_PAGES = "/topase-web", "/gipse", "/console"
RMC_PAGES, DOWNLOADS_PAGE = "/RmcVisu", "/RmcTelechargement"
"""The second is one page. What is under it is the API."""


def is_under_sim(path: str) -> bool:
    """Tell the simulator's own API from RTE's paths and the pages."""
    return path.startswith("/sim/")


def is_page(path: str) -> bool:
    """A participant's, for a person. Faults and the journal are for the software under test."""
    folder = f"{path.removesuffix('/')}/"
    is_swagger = path.startswith(f"{TOPASE_PAGES}/ext/")
    is_in_a_site = folder.startswith((f"{TOPASE_PAGES}/", f"{GIPSE_PAGES}/", f"{RMC_PAGES}/"))
    return (is_in_a_site and not is_swagger) or folder == f"{DOWNLOADS_PAGE}/"


class Route(NamedTuple):
    method: str
    path: str
    """With its `{parameters}`."""
    takes_documents: bool = False
    patterns: tuple[tuple[str, str], ...] = ()
    """The parameters that take only some values, each with its regular expression."""

    def __str__(self) -> str:
        return f"{self.method} {self.path}"


def segments(path: str) -> list[str]:
    return [segment for segment in path.split("/") if segment]


def is_parameter(segment: str) -> bool:
    return segment.startswith("{") and segment.endswith("}")


def nearest(method: str, path: str, routes: Iterable[Route]) -> Route:
    """By the likeness of the whole path and of its end, since the base is often what is wrong."""
    given = segments(path[:200].lower())

    def likeness(route: Route) -> float:
        own = segments(route.path.lower())
        scores = []
        # A parameter stands for the segment at its place, counted from either end.
        for shift in {0, len(given) - len(own)}:
            pairs = list(zip(own, [""] * -shift + given[max(shift, 0) :], strict=False))
            hidden = {n + shift for n, (mine, _) in enumerate(pairs) if is_parameter(mine)}
            ours = [segment for segment in own if not is_parameter(segment)]
            theirs = [segment for n, segment in enumerate(given) if n not in hidden]
            whole, end = _ratio(ours, theirs), _ratio(ours[-1:], theirs[-1:])
            scores.append(whole + end / 2)
        return max(scores) + (route.method == method) / 50

    return max(routes, key=likeness)


def _ratio(ours: list[str], theirs: list[str]) -> float:
    return SequenceMatcher(None, "/".join(ours), "/".join(theirs), autojunk=False).ratio()
