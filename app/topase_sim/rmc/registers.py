"""What RMC holds, as one participant may see it. The control API sees it all.

A BSP sees its EDAs, and a DSO its own network.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import islice
from typing import TypeVar

from sqlalchemy import ColumnElement, true

from topase_sim.gipse.model import Participant, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.rmc.books import applications, curves, forecasts, months, outages, parts
from topase_sim.rmc.expected import expected_files
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.tables import load_curves
from topase_sim.rmc.views import (
    Application,
    ExpectedFile,
    Forecast,
    ImpactFactor,
    LoadCurve,
    Outage,
    SiteView,
    SplitFile,
    SupplyActivation,
)
from topase_sim.sandboxes.model import Sandbox

Item = TypeVar("Item")


@dataclass(frozen=True)
class Registers:
    sandbox: Sandbox
    viewer: Participant | None
    page: slice = field(default_factory=lambda: slice(None))

    def sites(self, month: date, entity: str | None) -> list[SiteView]:
        seen = months.seen_by(self.viewer, self.sandbox, month)
        return list(months.listed_sites(self.sandbox, seen, entity, self.page))

    def impact_factors(self, month: date) -> list[ImpactFactor]:
        found = months.impact_factors(self.sandbox, month)
        return self._paged(each for each in found if self._sees(each.dso, each.entity))

    def supply_activations(self, month: date) -> list[SupplyActivation]:
        return self._paged(
            e for e in months.supply_activations(self.sandbox, month) if self._sees(e.dso)
        )

    def expected_files(self, month: date) -> list[ExpectedFile]:
        found = expected_files(self.sandbox, self._registry, month)
        return self._paged(each for each in found if self._sees(each.dso))

    def load_curves(
        self, first: date, last: date, entity: str | None, site: str | None
    ) -> list[LoadCurve]:
        own = load_curves.c
        criteria = (
            own.day.between(first, last),
            own.entity == entity if entity else true(),
            own.site == site if site else true(),
            self.curves_seen(),
        )
        return list(curves.search(self.sandbox, self._registry, self.page, *criteria))

    def curves_seen(self) -> ColumnElement[bool]:
        """A DSO's test curves may name any EDA, so its BSP sees those that it has applied for."""
        own = load_curves.c
        if self.viewer is None:
            return true()
        applied = {
            each.site or each.entity for each in applications.search(self.sandbox, self._key)
        }
        is_asked = (
            (own.kind != Kind.DSO_TEST_CURVES) | own.site.in_(applied) | own.entity.in_(applied)
        )
        return (own.holder == self._key) | (own.entity.in_(self._entities) & is_asked)

    def forecasts(self, day: date, entity: str | None, site: str | None) -> list[Forecast]:
        return self._paged(
            forecasts.applicable(self.sandbox, day, participant=self._key, entity=entity, site=site)
        )

    def outages(self, year: int, entity: str | None, site: str | None) -> list[Outage]:
        return self._paged(
            outages.search(self.sandbox, year, participant=self._key, entity=entity, site=site)
        )

    def applications(self) -> list[Application]:
        return self._paged(applications.search(self.sandbox, self._key))

    def split_files(self) -> list[SplitFile]:
        return self._paged(parts.waiting(self.sandbox, self._key))

    def _paged(self, items: Iterable[Item]) -> list[Item]:
        return list(islice(items, self.page.start, self.page.stop))

    def _sees(self, dso: str, entity: str | None = None) -> bool:
        return self._key in (None, dso) or entity in self._entities

    @property
    def _key(self) -> str | None:
        return self.viewer.key if self.viewer else None

    @cached_property
    def _registry(self) -> Registry:
        return registry_of(self.sandbox)

    @cached_property
    def _entities(self) -> set[str]:
        edas = self._registry.balancing_entities
        return {eda.code for eda in edas if eda.provider.upper() == self._key}
