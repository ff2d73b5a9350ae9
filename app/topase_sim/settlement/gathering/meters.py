"""Load curves, read a day at a time and converted a point at a time."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property

from sqlalchemy import ColumnElement, bindparam, select

from topase_sim.gipse.model import Registry
from topase_sim.rmc.kinds import TEST_CURVES, WEEKLY_CURVES
from topase_sim.rmc.tables import load_curves
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.ticks import PER_POINT, day_of, steps_in
from topase_sim.settlement.worksheet import total

Load = Callable[[int], Decimal | None]
"""In kW, for the first step of a point. None is missing."""


class Curve:
    def __init__(self, site: str, dso: str, kind: str, points: str) -> None:
        self.site, self.dso, self._text = site, dso, points
        self.origin = "GRD" if kind in WEEKLY_CURVES else "AA"
        self.is_a_test = kind in TEST_CURVES
        self.file_kind = kind.upper().replace("-", "_")

    def kw(self, number: int) -> Decimal | None:
        if not (text := self._points[number]):
            return None
        return Decimal(text) if self.origin == "GRD" else Decimal(text) / 1000

    @cached_property
    def _points(self) -> list[str]:
        return self._text.replace(",", ".").split(";")


class Meters:
    def __init__(
        self, sandbox: Sandbox, registry: Registry, *criteria: ColumnElement[bool]
    ) -> None:
        self._connection, self._dsos = (
            sandbox.connection,
            {dso.eic: dso.key for dso in registry.dsos},
        )
        self._query = select(*load_curves.c["site", "dso_eic", "kind", "points"]).where(
            sandbox.owns(load_curves), load_curves.c.day == bindparam("day"), *criteria
        )
        self._days: dict[date, dict[str, list[Curve]]] = {}

    def on(self, day: date) -> dict[str, list[Curve]]:
        """By site."""
        if day not in self._days:
            found = self._days[day] = defaultdict(list)
            for site, eic, kind, points in self._connection.execute(self._query, {"day": day}):
                found[site].append(Curve(site, self._dsos.get(eic, ""), kind, points))
        return self._days[day]

    def of_a_site(self, day: date, code: str, dso: str = "", origin: str = "") -> Curve | None:
        """A metered curve goes before a test's, and then the one from whom the perimeter names."""
        own = (each for each in self.on(day).get(code, ()) if not dso or each.dso in (dso, ""))
        return min(
            own, key=lambda each: (each.is_a_test, each.origin != (origin or "GRD")), default=None
        )

    def of_every_site(self, day: date) -> list[Curve | None]:
        """Whichever have one."""
        sites = sorted({(each.site, each.dso) for own in self.on(day).values() for each in own})
        return [self.of_a_site(day, *site) for site in sites] or [None]


def load_of(curves_on: Callable[[date], Sequence[Curve | None]]) -> Load:
    """Return the sum of some curves. The sum lacks any point that one of them lacks."""
    days: dict[date, Sequence[Curve | None]] = {}
    known: dict[int, Decimal | None] = {}

    def load(step: int) -> Decimal | None:
        if step not in known:
            if (day := day_of(step)) not in days:
                days[day] = curves_on(day)
            number = (step - steps_in(day).start) // PER_POINT
            known[step] = total(curve.kw(number) if curve else None for curve in days[day])
        return known[step]

    return load
