"""Checking a query string's keys against those that its route declares."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from typing import get_args, get_origin

from fastapi.dependencies.models import Dependant
from starlette.datastructures import QueryParams

from topase_sim.findings import shown
from topase_sim.routing.listing import MAX_PAGE
from topase_sim.routing.notes import note, report_unused

_CACHE_BUSTER = "_"
_MAX_REPORTED = 10


class QueryKeys:
    """The keys that one route reads, with those of its dependencies."""

    def __init__(
        self, dependant: Dependant, *, allows_cache_buster: bool, gives_a_list: bool
    ) -> None:
        self._may_repeat = dict(_declared(dependant))
        self._allows_cache_buster = allows_cache_buster
        self._is_unpaged_list = gives_a_list and "limit" not in self._may_repeat

    def check(self, query: QueryParams) -> None:
        """Report the keys that the route would ignore. The same pair twice counts as one."""
        if self._is_unpaged_list and query.get("limit", str(MAX_PAGE)) != str(MAX_PAGE):
            note("This list comes whole on one page, whatever its limit.")
        pairs = [pair for pair in dict.fromkeys(query.multi_items()) if not self._is_allowed(*pair)]
        for key, value in pairs:
            if not value and key in self._may_repeat:
                note(f"The query key {shown(key)} has an empty value.")
        counts = Counter(key for key, _ in pairs)
        unknown = [key for key in counts if key not in self._may_repeat][:_MAX_REPORTED]
        causes = [
            f"The query key {shown(key)} is not known{nearest_key(key, self._may_repeat)}."
            for key in unknown
        ]
        if unknown:
            causes.append(f"This route takes {', '.join(sorted(self._may_repeat)) or 'no query'}.")
        causes += (
            f"The query key {shown(key)} has {counts[key]} different values. Expected one."
            for key, may_repeat in self._may_repeat.items()
            if counts[key] > 1 and not may_repeat
        )
        if causes:
            report_unused(" ".join(causes))

    def _is_allowed(self, key: str, value: str) -> bool:
        if key == _CACHE_BUSTER:
            return self._allows_cache_buster
        # A client's paging loop asks every list for its first page, even a list that has no pages.
        return self._is_unpaged_list and (key == "limit" or (key, value) == ("after", "0"))


def nearest_key(key: str, known: Collection[str]) -> str:
    """Return " (the nearest is …)" to follow an unknown key, or nothing if no key is like it."""
    spellings = {each.lower(): each for each in known}
    nearest = get_close_matches(key[:100].lower(), spellings, n=1, cutoff=0.7)
    return f" (the nearest is {spellings[nearest[0]]})" if nearest else ""


def _declared(dependant: Dependant) -> Iterator[tuple[str, bool]]:
    """Yield each query key, and whether it takes several values."""
    for parameter in dependant.query_params:
        yield parameter.alias, _has_a_list([parameter.field_info.annotation])
    for each in dependant.dependencies:
        yield from _declared(each)


def _has_a_list(annotations: Iterable[object]) -> bool:
    return any(
        get_origin(each) in (list, tuple, set) or _has_a_list(get_args(each))
        for each in annotations
    )
