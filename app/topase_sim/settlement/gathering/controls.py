"""An EDA's reference and measured curves over its control period (Rules §4.5.2)."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from itertools import accumulate
from typing import NamedTuple

from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.orders.model import Order
from topase_sim.rmc.books import forecasts
from topase_sim.rmc.tables import load_curves
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.facts import Facts, Group, Method, Point
from topase_sim.settlement.formulas import references
from topase_sim.settlement.formulas.articles import KWH, ZERO, rounded
from topase_sim.settlement.gathering.activations import segment_of
from topase_sim.settlement.gathering.histories import History, activated_points
from topase_sim.settlement.gathering.meters import Curve, Load, Meters, load_of
from topase_sim.settlement.gathering.sites import Site, unlisted
from topase_sim.settlement.gathering.supplied import Supplied
from topase_sim.settlement.ticks import PER_HALF_HOUR, PER_POINT, steps_in, whole
from topase_sim.settlement.worksheet import total


class Unit(NamedTuple):
    """What has a reference curve of its own: a remotely read site, or else the whole EDA."""

    name: str
    site: Site | None
    share: Decimal
    load: Load


class Reading(NamedTuple):
    parts_kw: list[Decimal | None]
    """What its reference is made of. Only a rectangle's is their mean."""
    measured_kw: Decimal | None


class Measures(NamedTuple):
    method: Method
    points: dict[int, Point]
    groups: list[Group]


@dataclass(kw_only=True)
class Controller:
    """For one EDA and one month."""

    sandbox: Sandbox
    registry: Registry
    month: date
    eda: BalancingEntity
    sites: Sequence[Site]
    orders: Sequence[Order]
    """Its activations, as far back as a reference looks."""
    supplied: Supplied
    out: Mapping[str, Collection[date]]
    variants: Callable[[str, date], str | None]
    """That of a site's or an EDA's own certification."""

    def measured(self, facts: Facts) -> Measures:
        method, sites = self._method(facts), self._sites_on(facts.day)
        if method == "none":
            return Measures(method, {}, [])
        is_by_site = (
            self.eda.kind == "remotely_read" and method != "schedules" and bool(sites[0].code)
        )
        units = self._by_site(sites) if is_by_site else [self._as_a_whole(sites, facts.day)]
        parts = self._parts(method, facts, units)
        readings = {
            step: [
                self._reading(facts, unit, own(step), step, method)
                for unit, own in zip(units, parts, strict=True)
            ]
            for step in facts.controlled
        }
        points = {step: self._point(step, own, method) for step, own in readings.items()}
        if not self.eda.is_consumption:
            return Measures(method, points, [])
        reductions = [
            {step: _reduction(own[number], method) for step, own in readings.items()}
            for number in range(len(units))
        ]
        return Measures(method, points, _groups(sites, reductions if is_by_site else None))

    def _method(self, facts: Facts) -> Method:
        if facts.metering in ("exchange_point", "unknown"):
            return "none"
        return "schedules" if facts.forecasts_kw else self.eda.method_on(facts.day)

    def _sites_on(self, day: date) -> list[Site]:
        """With those that were taken on trust, on the networks of which GIPSE knows nothing."""
        known, codes = {site.dso for site in self.sites}, {site.code for site in self.sites}
        curves = (
            each for own in self._meters.on(day).values() for each in own if not each.is_a_test
        )
        others = sorted(
            {(c.site, c.dso) for c in curves if c.dso not in known and c.site not in codes}
        )
        sites = [*self.sites, *(unlisted(*each, self.eda, self.registry) for each in others)]
        return sites or [unlisted("", "", self.eda, self.registry)]

    def _by_site(self, sites: Sequence[Site]) -> list[Unit]:
        capacity = sum(site.up_kw for site in sites)

        def unit(site: Site) -> Unit:
            metered = load_of(lambda day: [self._curve(day, site)])
            share = site.up_kw / capacity
            return Unit(site.code, site, share, self.supplied.over(metered, share))

        return list(map(unit, sites))

    def _as_a_whole(self, sites: Sequence[Site], day: date) -> Unit:
        """An earlier month had other sites."""

        def curves_on(other: date) -> list[Curve | None]:
            if other.replace(day=1) != day.replace(day=1):
                return self._meters.of_every_site(other)
            return [self._curve(other, site) for site in sites]

        return Unit(
            self.eda.code, None, Decimal(1), self.supplied.over(load_of(curves_on), Decimal(1))
        )

    def _curve(self, day: date, site: Site) -> Curve | None:
        """A site brings its history from the EDA that it was in before."""
        key = (day, site.code, site.dso, site.origin)
        curve = self._meters.of_a_site(*key)
        return curve or (self._elsewhere.of_a_site(*key) if day < self.month else None)

    def _parts(
        self, method: Method, facts: Facts, units: Sequence[Unit]
    ) -> list[Callable[[int], list[Decimal | None]]]:
        if method == "schedules":
            return [lambda step: self._scheduled(facts, step)]
        if method == "rectangle":
            return [self._rectangle(unit.load) for unit in units]
        if method == "history":
            return [self._history(unit, facts.day) for unit in units]
        applicable = forecasts.applicable(
            self.sandbox, facts.day, participant=facts.participant, entity=facts.entity
        )
        given = {each.site or each.entity: each.kw for each in applicable}
        return [_forecast(unit, given.get(unit.name), facts.day) for unit in units]

    def _scheduled(self, facts: Facts, step: int) -> list[Decimal | None]:
        """Storage alone keeps its sign."""
        means: list[Decimal | None] = []
        for code, kw in facts.forecasts_kw.items():
            edp, values = (
                self.registry.scheduling_entity(code),
                [kw[each] for each in whole(step, PER_POINT)],
            )
            means.append(
                Decimal(sum(values if edp and edp.kind == "storage" else map(abs, values)))
                / PER_POINT
            )
        return means

    def _rectangle(self, load: Load) -> Callable[[int], list[Decimal | None]]:
        return lambda step: list(map(load, whole(self._befores(step), PER_HALF_HOUR)[::PER_POINT]))

    def _history(self, unit: Unit, day: date) -> Callable[[int], list[Decimal | None]]:
        variant = self.variants(unit.name, day) or self.eda.history_variant
        history = History(unit.load, variant, self.out.get(unit.name, ()), self._activated)
        return lambda step: [history.kw(step)]

    def _reading(
        self, facts: Facts, unit: Unit, parts: list[Decimal | None], step: int, method: Method
    ) -> Reading:
        """A percentage needs a reference. Without meters, it is twice the day's largest change."""
        if (percent := self.supplied.percent(step)) is None:
            return Reading(parts, unit.load(step))
        if None in parts:
            parts = [2 * max(map(abs, facts.actual_kw.values()), default=0) * unit.share] * len(
                parts
            )
        change = (
            sum(facts.actual_kw.get(each, 0) for each in whole(step, PER_POINT)) * percent / 200
        )
        sign = 1 if facts.metering_at(step) == "injection" else -1
        return Reading(parts, (_reference(parts, method) or ZERO) + sign * change * unit.share)

    def _point(self, step: int, readings: Sequence[Reading], method: Method) -> Point:
        every = [each.parts_kw for each in readings]
        is_a_rectangle = method == "rectangle"
        parts = (
            map(total, zip(*every, strict=True))
            if is_a_rectangle
            else (kw for own in every for kw in own)
        )
        return Point(
            parts_kw=list(map(_to_the_watt, parts)),
            measured_kw=_to_the_watt(total(each.measured_kw for each in readings)),
            before=self._befores(step) if is_a_rectangle else None,
            supplied=self.supplied.at(step) is not None,
        )

    def _before(self, step: int) -> int:
        """The half-hour of the nearest order's rectangle. A schedule may start before its own."""
        rectangles, start, end = self._rectangles, step * 5, (step + PER_POINT) * 5
        begun = bisect_left(rectangles, end, key=lambda each: each[0].start)
        busy_until = self._busy_until[begun - 1] if begun else None
        is_next = busy_until is None or (
            begun < len(rectangles) and rectangles[begun][0].start - end < start - busy_until
        )
        return rectangles[begun if is_next else begun - 1][1] // 5

    @cached_property
    def _befores(self) -> Callable[[int], int]:
        return cache(self._before)

    @cached_property
    def _rectangles(self) -> list[tuple[references.Segment, int]]:
        return list(references.half_hours_before(map(segment_of, self.orders)))

    @cached_property
    def _busy_until(self) -> list[int]:
        """For each rectangle, the latest end of its segment and those before."""
        return list(accumulate((segment.end for segment, _ in self._rectangles), max))

    @cached_property
    def _activated(self) -> set[int]:
        return activated_points(self.orders)

    @cached_property
    def _meters(self) -> Meters:
        return Meters(self.sandbox, self.registry, load_curves.c.entity == self.eda.code)

    @cached_property
    def _elsewhere(self) -> Meters:
        codes = [site.code for site in self.sites]
        return Meters(self.sandbox, self.registry, load_curves.c.site.in_(codes))


def _forecast(
    unit: Unit, kw: Sequence[int] | None, day: date
) -> Callable[[int], list[Decimal | None]]:
    first = steps_in(day).start
    return lambda step: [Decimal(kw[(step - first) // PER_POINT]) if kw else unit.load(step)]


def _reference(parts: Sequence[Decimal | None], method: Method) -> Decimal | None:
    kw = total(parts)
    return kw / len(parts) if kw and method == "rectangle" else kw


def _reduction(reading: Reading, method: Method) -> Decimal | None:
    reference = _reference(reading.parts_kw, method)
    return (
        None
        if reference is None or reading.measured_kw is None
        else reference - reading.measured_kw
    )


def _to_the_watt(kw: Decimal | None) -> Decimal | None:
    return None if kw is None else rounded(kw, KWH)


def _groups(
    sites: Sequence[Site], reductions: Sequence[Mapping[int, Decimal | None]] | None
) -> list[Group]:
    """Sites under a contract have one scale, whatever their own (Rules §4.7.2.1.2)."""
    members = defaultdict(list)
    for number, site in enumerate(sites):
        alone = (site.code, site.dso) if site.model == "corrected" else None
        scale = None if site.model == "contractual" and reductions else site.scale
        members[alone, site.model, site.supplier, scale, site.party if reductions else ""].append(
            number
        )
    groups = []
    for (alone, model, supplier, _, party), own in members.items():
        summed = reductions and {
            step: _to_the_watt(total(reductions[n][step] for n in own)) for step in reductions[0]
        }
        groups.append(
            Group(
                model=model,
                scale=sites[own[0]].scale,
                supplier=supplier,
                party=party,
                site=alone and alone[0],
                dso=(alone and alone[1]) or None,
                kva=sum((sites[n].kva for n in own), ZERO),
                reductions_kw=summed if reductions else None,
            )
        )
    return groups
