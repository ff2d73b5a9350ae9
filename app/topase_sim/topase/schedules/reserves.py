"""The six sums of a reserve entity (TOPASE guide §6.2.4.1, control 5)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from topase_sim.findings import Finding
from topase_sim.gipse.model import Registry, ReserveEntity, ReserveMaxima
from topase_sim.market_time import to_minute
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.curves import STEP, redeclared, zeros
from topase_sim.topase.schedules.layout import RESOURCE
from topase_sim.topase.schedules.model import (
    Curve,
    DayValues,
    Schedule,
    ScheduleSituation,
    megawatts,
)


class _Sum(NamedTuple):
    curves: tuple[Curve, ...]
    maxima: tuple[str, ...]

    def limit(self, maxima: ReserveMaxima) -> int | None:
        """In kW. None if one of its terms sets no limit."""
        terms: list[Decimal | None] = [getattr(maxima, name) for name in self.maxima]
        return None if None in terms else int(sum(filter(None, terms)) * 1000)


_SUMS = (
    _Sum((Curve.RPH,), ("fcr_up", "afrr_up")),
    _Sum((Curve.RPB,), ("fcr_down", "afrr_down")),
    _Sum((Curve.RSH,), ("afrr_up",)),
    _Sum((Curve.RSB,), ("afrr_down",)),
    _Sum((Curve.RPH, Curve.RSH), ("total_up",)),
    _Sum((Curve.RPB, Curve.RSB), ("total_down",)),
)


def reserve_entities_of(schedules: Iterable[Schedule], registry: Registry) -> list[ReserveEntity]:
    codes = {schedule.resource.value for schedule in schedules}
    return [edr for edr in registry.reserve_entities if codes.intersection(edr.scheduling_entities)]


class ReserveSums:
    """A document's schedules, each laid over what stands for its EDP."""

    def __init__(self, schedules: Sequence[Schedule], situation: ScheduleSituation) -> None:
        self._schedules = schedules
        self._situation = situation
        self._day = situation.calendar.interval
        self._zeros = zeros(self._day)
        self._perimeter = {
            edp.code
            for edp in situation.registry.perimeter(situation.sender, situation.calendar.day)
        }
        self._entities = reserve_entities_of(schedules, situation.registry)
        self._values: dict[int, DayValues] = {}
        self._excesses: dict[tuple[str, tuple[int, ...]], str | None] = {}

    def excesses(self, taken: Iterable[int]) -> Iterator[tuple[int, Finding]]:
        """If the schedules at these indexes were taken: each whose entity is over a maximum."""
        by_edp = defaultdict(list)
        for index in sorted(taken):
            by_edp[self._schedules[index].resource.value].append(index)
        for entity in self._entities:
            members = [code for code in entity.scheduling_entities if code in self._perimeter]
            declared = {code: by_edp[code][-1] for code in members if code in by_edp}
            key = (entity.code, tuple(declared.values()))
            if declared and key not in self._excesses:
                self._excesses[key] = self._excess(entity, members, declared)
            if message := self._excesses.get(key):
                for index in (index for code in declared for index in by_edp[code]):
                    schedule = self._schedules[index]
                    line = schedule.place.line(RESOURCE)
                    yield index, rules.RESERVE_MAXIMA.broken(message, line=line, item=schedule.mrid)

    def _excess(
        self, entity: ReserveEntity, members: Sequence[str], declared: dict[str, int]
    ) -> str | None:
        values = [self._with(declared[c]) if c in declared else self._standing(c) for c in members]
        # What lies before the gate's period can no longer be changed, so it is not judged.
        first = (
            self._situation.calendar.period_for(self._situation.gate).start - self._day.start
        ) // STEP
        for rule in _SUMS:
            limit = rule.limit(entity.maxima)
            if limit is None:
                continue
            rows = (each[curve][first:] for each in values for curve in rule.curves)
            for step, total in enumerate(map(sum, zip(*rows, strict=True)), first):
                if total > limit:
                    return (
                        f"{' + '.join(curve.name for curve in rule.curves)} over the EDR "
                        f"{entity.code} is {megawatts(total)} MW from "
                        f"{to_minute(self._day.start + step * STEP)}, earlier documents included. "
                        f"Expected {megawatts(limit)} MW at most ({' + '.join(rule.maxima)})."
                    )
        return None

    def _standing(self, code: str) -> DayValues:
        return self._situation.standing.get(code, self._zeros)

    def _with(self, index: int) -> DayValues:
        if index not in self._values:
            schedule = self._schedules[index]
            reserves = (series for series in schedule.series if series.curve is not Curve.P0)
            before = self._standing(schedule.resource.value)
            self._values[index] = redeclared(before, reserves, self._day)
        return self._values[index]
