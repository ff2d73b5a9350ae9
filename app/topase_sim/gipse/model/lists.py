"""A registry's lists, and how to find an entry in them."""

from collections import Counter
from datetime import date
from functools import cached_property

from topase_sim.formats.values import Shape
from topase_sim.gipse.model.entities import BalancingEntity, ReserveEntity, SchedulingEntity, Site
from topase_sim.gipse.model.participants import Participant, Role


class RegistryLists(Shape):
    participants: tuple[Participant, ...] = ()
    """The companies. If absent: ACME, BOREAL and their entities."""
    balancing_entities: tuple[BalancingEntity, ...] = ()
    """The EDAs."""
    scheduling_entities: tuple[SchedulingEntity, ...] = ()
    """The EDPs."""
    reserve_entities: tuple[ReserveEntity, ...] = ()
    """The EDRs, which cap the reserves of their EDPs."""
    sites: tuple[Site, ...] = ()
    """The sites that GIPSE knows without a perimeter file."""

    @cached_property
    def dsos(self) -> list[Participant]:
        return [each for each in self.participants if Role.DSO in each.roles]

    @cached_property
    def site_capacities(self) -> dict[str, Counter[str]]:
        """For each EDA that has sites, their capacity in kW by the key of their DSO."""
        found: dict[str, Counter[str]] = {}
        for site in self.sites:
            found.setdefault(site.entity, Counter())[(site.dso or "").upper()] += site.capacity_kw
        return found

    def entity_made_of(self, edp_code: str) -> BalancingEntity | None:
        return self._entities_by_edp.get(edp_code)

    def participant(self, name: str) -> Participant | None:
        return self._participants.get(name.upper()) if name.isascii() else None

    def balancing_entity(self, code: str) -> BalancingEntity | None:
        return self._balancing_entities.get(code)

    def scheduling_entity(self, code: str) -> SchedulingEntity | None:
        return self._scheduling_entities.get(code)

    def in_brittany(self, provider: Participant) -> list[BalancingEntity]:
        return [e for e in self.balancing_entities if e.brittany and provider.is_named(e.provider)]

    def perimeter(self, agent: Participant, day: date) -> list[SchedulingEntity]:
        edps = self.scheduling_entities
        return [edp for edp in edps if agent.is_named(edp.agent) and day in edp.valid]

    def coarse_part_of(self, eda_code: str, day: date) -> SchedulingEntity | None:
        """An EDP of that EDA that is not scheduled at 5 minutes, as RR bids call for."""
        edps = map(self.scheduling_entity, self._balancing_entities[eda_code].scheduling_entities)
        return next((edp for edp in edps if edp and edp.resolution_on(day) != 5), None)

    @cached_property
    def _participants(self) -> dict[str, Participant]:
        return {participant.key: participant for participant in self.participants}

    @cached_property
    def _balancing_entities(self) -> dict[str, BalancingEntity]:
        return {entity.code: entity for entity in self.balancing_entities}

    @cached_property
    def _entities_by_edp(self) -> dict[str, BalancingEntity]:
        return {edp: eda for eda in self.balancing_entities for edp in eda.scheduling_entities}

    @cached_property
    def _scheduling_entities(self) -> dict[str, SchedulingEntity]:
        return {entity.code: entity for entity in self.scheduling_entities}
