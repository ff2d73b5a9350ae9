"""What each control method makes a reference from (Rules §4.5.2.2)."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from topase_sim.gipse.model import Registry
from topase_sim.settlement.facts import Facts
from topase_sim.settlement.gathering.histories import History
from topase_sim.settlement.gathering.rectangles import Rectangles
from topase_sim.settlement.gathering.units import Unit
from topase_sim.settlement.ticks import PER_HALF_HOUR, PER_POINT, steps_in, whole
from topase_sim.settlement.worksheet import total


class ReferenceParts(NamedTuple):
    kw: list[Decimal | None]
    source: str
    supplied_points: Sequence[int] = ()
    """The earlier points that the reference takes from a supplied load curve."""
    is_a_rectangle: bool = False
    is_the_load_itself: bool = False

    @property
    def reference_kw(self) -> Decimal | None:
        """A rectangle is the mean of its parts, and any other reference is their sum."""
        kw = total(self.kw)
        return kw / len(self.kw) if kw and self.is_a_rectangle else kw


ReferenceCurve = Callable[[int], ReferenceParts]
"""Takes the first step of a point."""


def by_schedules(facts: Facts, registry: Registry) -> ReferenceCurve:
    """Only a storage EDP's schedule keeps its sign."""
    source = f"the selected forecast schedules of {', '.join(facts.forecasts_kw)}"

    def mean(code: str, step: int) -> Decimal:
        edp = registry.scheduling_entity(code)
        values = [facts.forecasts_kw[code][each] for each in whole(step, PER_POINT)]
        is_signed = edp and edp.kind == "storage"
        return Decimal(sum(values if is_signed else map(abs, values))) / PER_POINT

    return lambda step: ReferenceParts([mean(code, step) for code in facts.forecasts_kw], source)


def by_rectangle(unit: Unit, rectangles: Rectangles) -> ReferenceCurve:
    known: dict[int, ReferenceParts] = {}

    def parts(step: int) -> ReferenceParts:
        if (first := rectangles.half_hour_before(step)) not in known:
            points = whole(first, PER_HALF_HOUR)[::PER_POINT]
            source = joined(map(unit.load_source, points))
            supplied = list(filter(unit.takes_a_supplied_curve_at, points))
            kw = list(map(unit.load, points))
            known[first] = ReferenceParts(kw, source, supplied, is_a_rectangle=True)
        return known[first]

    return parts


def by_history(unit: Unit, history: History, variant: str) -> ReferenceCurve:
    def parts(step: int) -> ReferenceParts:
        if (kw := history.from_earlier_days(step)) is None:
            return _by_its_own_load(unit, step, "history")
        source = f"the consumption history ({variant})"
        if unit.load is unit.metered:
            return ReferenceParts([kw], f"{source} of the uploaded meter curves")
        points = history.earlier_points(step)
        supplied = list(filter(unit.takes_a_supplied_curve_at, points))
        return ReferenceParts(
            [kw], f"{source} of {joined(map(unit.load_source, points))}", supplied
        )

    return parts


def by_forecast(unit: Unit, kw: Sequence[int] | None, day: date) -> ReferenceCurve:
    def parts(step: int) -> ReferenceParts:
        if not kw:
            return _by_its_own_load(unit, step, "forecast")
        number = (step - steps_in(day).start) // PER_POINT
        return ReferenceParts([Decimal(kw[number])], "the uploaded consumption forecast")

    return parts


def joined(sources: Iterable[str]) -> str:
    """Name each source once."""
    return "; ".join(dict.fromkeys(sources))


def _by_its_own_load(unit: Unit, step: int, lacking: str) -> ReferenceParts:
    source = f"{unit.load_source(step)}, as there is no {lacking}"
    return ReferenceParts([unit.load(step)], source, is_the_load_itself=True)
