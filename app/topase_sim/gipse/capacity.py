"""The balancing capacity of an EDA, which is the sum of its sites' (Rules §4.3.1.3.5.1.1)."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import NamedTuple

from topase_sim.gipse.model import Registry

PERIMETER_FILES = {
    "remotely_read": "ma-refst-tlrlv-grd",
    "profiled": "ma-refst-prof-grd",
    "generation": "ma-refinj-grd",
}
"""For each kind of EDA, the kind of file in which a DSO lists its sites."""

_GENERATION_FACTOR, _CONSUMPTION_FACTOR = 10, 50


class Capacity(NamedTuple):
    up_kw: Decimal = Decimal(0)
    down_kw: Decimal = Decimal(0)

    def plus(self, up_kw: Decimal | int, down_kw: Decimal | int) -> "Capacity":
        return Capacity(self.up_kw + up_kw, self.down_kw + down_kw)

    def plausible_kw(self, *, consumes: bool) -> Decimal:
        """Return the highest power that a schedule, a forecast or a curve has without a note.

        A capacity bounds a change of power and not the power itself, so this bound is generous:
        it is there to catch a wrong unit. A consumer sheds only a small part of its load.
        """
        return max(self) * (_CONSUMPTION_FACTOR if consumes else _GENERATION_FACTOR)

    def describe_bound(self, *, consumes: bool) -> str:
        factor = _CONSUMPTION_FACTOR if consumes else _GENERATION_FACTOR
        return f"over {factor} times the balancing capacity of {kilowatts(max(self))}"


def kilowatts(kw: Decimal) -> str:
    return f"{kw.normalize():f} kW"


def in_the_registry(
    registry: Registry, codes: Iterable[str], filed: Collection[tuple[str, str]] = ()
) -> dict[str, Capacity]:
    """Return the capacity of each of these EDAs that has sites in the registry.

    `filed` has a DSO and a kind of file for each perimeter that replaces the registry's sites.
    """
    found: dict[str, Capacity] = {}
    for eda in filter(None, map(registry.balancing_entity, set(codes))):
        for dso, kw in registry.site_capacities.get(eda.code, {}).items():
            if (dso, PERIMETER_FILES.get(eda.kind)) not in filed:
                found[eda.code] = found.get(eda.code, Capacity()).plus(kw, kw)
    return found
