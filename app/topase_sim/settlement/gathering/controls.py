"""An EDA's reference and measured curves over its control period (Rules §4.5.2)."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.orders.model import Order
from topase_sim.rmc.books import forecasts
from topase_sim.rmc.tables import load_curves
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.facts import Facts, Group, Method, Point
from topase_sim.settlement.formulas.articles import KWH, ZERO, rounded
from topase_sim.settlement.gathering import notes, reference_curves
from topase_sim.settlement.gathering.histories import History, activated_points
from topase_sim.settlement.gathering.meters import Curve, Meters
from topase_sim.settlement.gathering.rectangles import Rectangles
from topase_sim.settlement.gathering.reference_curves import ReferenceCurve, ReferenceParts, joined
from topase_sim.settlement.gathering.sites import SettledSite, unlisted
from topase_sim.settlement.gathering.supplied import DeliveredPower, Supplied
from topase_sim.settlement.gathering.units import Unit
from topase_sim.settlement.ticks import day_of
from topase_sim.settlement.worksheet import total

_NOMINAL = "a nominal load of twice the largest ordered change, as no curve gives a reference"


class UnitReading(NamedTuple):
    """One unit's reference and load in one point."""

    reference: ReferenceParts
    measured_kw: Decimal | None

    @property
    def reduction_kw(self) -> Decimal | None:
        reference = self.reference.reference_kw
        if reference is None or self.measured_kw is None:
            return None
        return reference - self.measured_kw


class Measures(NamedTuple):
    method: Method
    points: dict[int, Point]
    groups: list[Group]
    notes: list[str]


@dataclass(kw_only=True)
class Controller:
    """For one EDA and one month."""

    sandbox: Sandbox
    registry: Registry
    month: date
    eda: BalancingEntity
    sites_in: Callable[[date], Sequence[SettledSite]]
    """Takes a month's first day."""
    orders: Sequence[Order]
    """The EDA's activations, as far back as a reference looks."""
    supplied: Supplied
    out: Mapping[str, Collection[date]]
    variants: Callable[[str, date], str | None]
    """Gives the history variant of a site's or an EDA's own certification on a day."""

    def measured(self, facts: Facts) -> Measures:
        method = self._method(facts)
        supplied_points = [step for step in facts.controlled if self.supplied.at(step)]
        if method == "none":
            unused = supplied_points if facts.metering == "exchange_point" else []
            return Measures(method, {}, [], list(notes.on_unused_deliveries(unused)))
        sites = self._sites_on(self._days_read(facts, method))
        is_by_site = (
            self.eda.kind == "remotely_read" and method != "schedules" and bool(sites[0].code)
        )
        units = self._by_site(sites) if is_by_site else [self._as_a_whole(sites)]
        curves = self._references(method, facts, units)
        delivered = self.supplied.in_percent(facts)
        readings = {
            step: [
                self._reading(facts, step, unit, curve(step), delivered.get(step))
                for unit, curve in zip(units, curves, strict=True)
            ]
            for step in facts.controlled
        }
        replaced = _replaced_meter_points(units, supplied_points, readings.values())
        points = {
            step: self._point(
                step,
                own,
                method,
                _load_source(step, units, delivered.get(step), replaces_meters=step in replaced),
            )
            for step, own in readings.items()
        }
        said = [
            *notes.on_replaced_meters(sorted(replaced)),
            *notes.on_orders_without_a_delivery(delivered),
        ]
        if not self.eda.is_consumption:
            return Measures(method, points, [], said)
        reductions = [
            {step: own[number].reduction_kw for step, own in readings.items()}
            for number in range(len(units))
        ]
        return Measures(method, points, _groups(sites, reductions if is_by_site else None), said)

    def _method(self, facts: Facts) -> Method:
        if facts.metering in ("exchange_point", "unknown"):
            return "none"
        return "schedules" if facts.forecasts_kw else self.eda.method_on(facts.day)

    def _days_read(self, facts: Facts, method: Method) -> set[date]:
        """Return the day, and the days of its month from which it takes a rectangle."""
        points = facts.controlled if method == "rectangle" else ()
        days = (day_of(self._rectangles.half_hour_before(step)) for step in points)
        return {facts.day, *(day for day in days if day >= self.month)}

    def _sites_on(self, days: Collection[date]) -> list[SettledSite]:
        """With those that were taken on trust, on the networks of which GIPSE knows nothing."""
        listed = self.sites_in(self.month)
        known, codes = {site.dso for site in listed}, {site.code for site in listed}
        by_site = (own for day in days for own in self._meters.on(day).values())
        curves = (each for own in by_site for each in own if not each.is_a_test)
        others = sorted(
            {(c.site, c.dso) for c in curves if c.dso not in known and c.site not in codes}
        )
        sites = [*listed, *(unlisted(*each, self.eda, self.registry) for each in others)]
        return sites or [unlisted("", "", self.eda, self.registry)]

    def _by_site(self, sites: Sequence[SettledSite]) -> list[Unit]:
        capacity = sum(site.up_kw for site in sites)

        def unit(site: SettledSite) -> Unit:
            share = site.up_kw / capacity
            return Unit(site.code, share, lambda day: [self._curve(day, site)], self.supplied)

        return list(map(unit, sites))

    def _as_a_whole(self, sites: Sequence[SettledSite]) -> Unit:
        """An earlier month's load is that of the sites that the EDA had then."""

        def curves_on(other: date) -> list[Curve | None]:
            if other >= self.month:
                return [self._curve(other, site) for site in sites]
            then = self.sites_in(other.replace(day=1))
            is_complete = all(self._meters.of_a_site(other, site.code, site.dso) for site in then)
            return self._meters.of_every_site(other) if is_complete else [None]

        return Unit(self.eda.code, Decimal(1), curves_on, self.supplied)

    def _curve(self, day: date, site: SettledSite) -> Curve | None:
        """A site brings its history from the EDA that it was in before."""
        key = (day, site.code, site.dso, site.origin)
        curve = self._meters.of_a_site(*key)
        return curve or (self._elsewhere.of_a_site(*key) if day < self.month else None)

    def _references(
        self, method: Method, facts: Facts, units: Sequence[Unit]
    ) -> list[ReferenceCurve]:
        if method == "schedules":
            return [reference_curves.by_schedules(facts, self.registry)]
        if method == "rectangle":
            return [reference_curves.by_rectangle(unit, self._rectangles) for unit in units]
        if method == "history":
            return [self._history(unit, facts.day) for unit in units]
        applicable = forecasts.applicable(
            self.sandbox, facts.day, participant=facts.participant, entity=facts.entity
        )
        given = {each.site or each.entity: each.kw for each in applicable}
        return [
            reference_curves.by_forecast(unit, given.get(unit.name), facts.day) for unit in units
        ]

    def _history(self, unit: Unit, day: date) -> ReferenceCurve:
        variant = self.variants(unit.name, day) or self.eda.history_variant
        history = History(unit.load, variant, self.out.get(unit.name, ()), self._activated)
        return reference_curves.by_history(unit, history, variant)

    def _reading(
        self,
        facts: Facts,
        step: int,
        unit: Unit,
        reference: ReferenceParts,
        delivered: DeliveredPower | None,
    ) -> UnitReading:
        """A delivery in percent is a change from the reference, so it needs one."""
        if delivered is None:
            return UnitReading(reference, unit.load(step))
        if None in reference.kw or reference.is_the_load_itself:
            nominal = self._rectangles.nominal_kw(step) * unit.share
            reference = reference._replace(kw=[nominal] * len(reference.kw), source=_NOMINAL)
        sign = 1 if facts.metering_at(step) == "injection" else -1
        base = reference.reference_kw or ZERO
        return UnitReading(reference, base + sign * delivered.change_kw * unit.share)

    def _point(
        self, step: int, readings: Sequence[UnitReading], method: Method, load_source: str
    ) -> Point:
        every = [each.reference.kw for each in readings]
        is_a_rectangle = method == "rectangle"
        parts = (
            map(total, zip(*every, strict=True))
            if is_a_rectangle
            else (kw for own in every for kw in own)
        )
        return Point(
            parts_kw=list(map(_to_the_watt, parts)),
            measured_kw=_to_the_watt(total(each.measured_kw for each in readings)),
            before=self._rectangles.half_hour_before(step) if is_a_rectangle else None,
            supplied=self.supplied.at(step) is not None,
            load_source=load_source,
            reference_source=joined(each.reference.source for each in readings),
        )

    @cached_property
    def _rectangles(self) -> Rectangles:
        return Rectangles(self.orders)

    @cached_property
    def _activated(self) -> set[int]:
        return activated_points(self.orders)

    @cached_property
    def _meters(self) -> Meters:
        return Meters(self.sandbox, self.registry, load_curves.c.entity == self.eda.code)

    @cached_property
    def _elsewhere(self) -> Meters:
        codes = [site.code for site in self.sites_in(self.month)]
        return Meters(self.sandbox, self.registry, load_curves.c.site.in_(codes))


def _replaced_meter_points(
    units: Sequence[Unit], controlled: Iterable[int], readings: Iterable[Sequence[UnitReading]]
) -> set[int]:
    """Return the supplied points, of the load or of a reference, whose day has meter curves."""
    earlier = (step for own in readings for each in own for step in each.reference.supplied_points)
    supplied = {*controlled, *earlier}
    days = set(map(day_of, supplied))
    metered = {day for day in days if any(unit.is_metered_on(day) for unit in units)}
    return {step for step in supplied if day_of(step) in metered}


def _load_source(
    step: int, units: Sequence[Unit], delivered: DeliveredPower | None, *, replaces_meters: bool
) -> str:
    if delivered:
        source = notes.percent_source(delivered)
    else:
        source = joined(unit.load_source(step) for unit in units)
    if replaces_meters:
        metered = _to_the_watt(total(unit.metered(step) for unit in units))
        reading = "are incomplete" if metered is None else f"read {metered.normalize():f} kW"
        source += f", in place of the uploaded meter curves, which {reading}"
    return source


def _to_the_watt(kw: Decimal | None) -> Decimal | None:
    return None if kw is None else rounded(kw, KWH)


def _groups(
    sites: Sequence[SettledSite], reductions: Sequence[Mapping[int, Decimal | None]] | None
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
