"""Filed powers against what the registry says that an entity can do, at receipt."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property

from topase_sim.findings import Finding
from topase_sim.gipse.capacity import kilowatts
from topase_sim.gipse.model import BalancingEntity, Registry, ReserveEntity
from topase_sim.market_time import hh_mm
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.model import Kind, SpecificSituation, Values

_RESERVES = ("fcr", "afrr")
_WAYS = ("up", "down")
_MOST_MW = 9999
"""For an entity whose sites are unknown. It is the most that CT_CE can state."""


def entities_behind(kind: Kind, codes: Collection[str], registry: Registry) -> Collection[str]:
    """Return the EDAs whose capacity bears on a file that names these entities."""
    if kind is Kind.CONSTRAINTS:
        return {eda.code for eda in map(registry.entity_made_of, codes) if eda}
    return codes if kind in (Kind.EXPLICIT, Kind.UPWARD, Kind.DOWNWARD, Kind.EXCEPTIONAL) else ()


def _plausible(name: str, mw: int) -> Iterator[Finding]:
    if abs(mw) > _MOST_MW:
        yield rules.LEVEL.broken(f"{name} is {mw} MW. Expected {_MOST_MW} at most. Is it in kW?")


class PowerLimits:
    """Judges the lines or blocks of one file. Each must be of an entity of the file's sender."""

    def __init__(self, situation: SpecificSituation) -> None:
        self._registry, self._capacities = situation.registry, situation.capacities
        self._kind = situation.name.own_kind

    def check(self, values: Values) -> Iterator[Finding]:
        if self._kind is Kind.CONSTRAINTS:
            yield from self._constraints(values)
        elif (eda := self._registry.balancing_entity(values["entity"])) is None:
            return
        elif self._kind is Kind.EXPLICIT:
            yield from self._explicit(values)
        elif self._kind is Kind.UPWARD:
            yield from self._highest(eda, "Pmax", max(values["power"]))
            yield from self._reserves(eda.code, eda.scheduling_entities, values, [""])
        elif self._kind is Kind.DOWNWARD:
            yield from self._lowest(eda, "Pmin", min(values["power"]))
        elif self._kind is Kind.EXCEPTIONAL and values["direction"] == "up":
            name = "max_power" if values["max_power"] else "available_power"
            yield from self._highest(eda, name, values[name] or 0)
            yield from self._reserves(eda.code, eda.scheduling_entities, values, [""])
        elif self._kind is Kind.EXCEPTIONAL:
            yield from self._lowest(eda, "technical_minimum", values["technical_minimum"])

    def most_reserve(self, edps: Iterable[str], reserve: str) -> Decimal | None:
        """Return the MW of `fcr` or `afrr` that these EDPs can hold, or None if nothing caps it."""
        known = list(filter(None, map(self._registry.scheduling_entity, edps)))
        by_direction = []
        for way in _WAYS:
            able = [edp.code for edp in known if f"{reserve}_{way}" in edp.reserves]
            if any(code not in self._reserve_entities for code in able):
                return None
            total = Decimal(0)
            for edr in {e.code: e for e in map(self._reserve_entities.__getitem__, able)}.values():
                maxima = (getattr(edr.maxima, f"{each}_{way}") for each in (reserve, "total"))
                if not (limits := [each for each in maxima if each is not None]):
                    return None
                total += min(limits)
            by_direction.append(total)
        return max(by_direction) if known else None

    @cached_property
    def _reserve_entities(self) -> dict[str, ReserveEntity]:
        every = self._registry.reserve_entities
        return {code: edr for edr in every for code in edr.scheduling_entities}

    def _explicit(self, values: Values) -> Iterator[Finding]:
        code = values["entity"]
        for way, mark, kw in zip(_WAYS, "HB", self._capacities.get(code, ()), strict=False):
            series = values[f"max_power_{way}"]
            if abs(peak := max(series, key=abs)) * 1000 > kw:
                yield rules.CAPACITY.broken(
                    f"Pmax{mark} is {peak} MW at {hh_mm(series.index(peak) * 30)}. Expected no "
                    f"more than the {way}ward balancing capacity of {code}'s sites, "
                    f"{kilowatts(kw)}."
                )

    def _highest(self, eda: BalancingEntity, name: str, mw: int) -> Iterator[Finding]:
        if (capacity := self._capacities.get(eda.code)) is None:
            yield from _plausible(name, mw)
        elif mw * 1000 > capacity.up_kw:
            yield rules.LEVEL.broken(
                f"{name} is {mw} MW. From a standstill, that offers more than the upward "
                f"balancing capacity of {eda.code}'s sites, {kilowatts(capacity.up_kw)}."
            )

    def _lowest(self, eda: BalancingEntity, name: str, mw: int) -> Iterator[Finding]:
        if (capacity := self._capacities.get(eda.code)) is None:
            yield from _plausible(name, mw)
        elif -mw * 1000 > capacity.down_kw:
            yield rules.LEVEL.broken(
                f"{name} is {mw} MW. From a standstill, that offers more than the downward "
                f"balancing capacity of {eda.code}'s sites, {kilowatts(capacity.down_kw)}."
            )
        edps = list(filter(None, map(self._registry.scheduling_entity, eda.scheduling_entities)))
        if mw < 0 and edps and not any(edp.may_draw_power for edp in edps):
            yield rules.NEGATIVE_POWER.broken(
                f"{name} is {mw} MW. Expected 0 or more, since no EDP of {eda.code} is a STEP, "
                "nuclear or storage."
            )

    def _constraints(self, values: Values) -> Iterator[Finding]:
        code = values["entity"]
        eda = self._registry.entity_made_of(code)
        name = max(("available_power", "net_power"), key=values.__getitem__)
        if eda and (capacity := self._capacities.get(eda.code)):
            if values[name] * 1000 > capacity.plausible_kw(consumes=eda.is_consumption):
                yield rules.LEVEL.broken(
                    f"{name} is {values[name]} MW, "
                    f"{capacity.describe_bound(consumes=eda.is_consumption)} of {eda.code}'s sites."
                )
        else:
            yield from _plausible(name, values[name])
        yield from self._reserves(code, [code], values, ["_at_min", "_at_inter", "_at_max"])

    def _reserves(
        self, code: str, edps: Sequence[str], values: Values, suffixes: Sequence[str]
    ) -> Iterator[Finding]:
        for reserve in _RESERVES:
            mw, name = max((values[reserve + each] or 0, reserve + each) for each in suffixes)
            if mw and (most := self.most_reserve(edps, reserve)) is not None and mw > most:
                yield rules.RESERVES.broken(
                    f"{name} is {mw} MW. Expected no more than the {most.normalize():f} MW that "
                    f"the registry lets {code} hold."
                )
