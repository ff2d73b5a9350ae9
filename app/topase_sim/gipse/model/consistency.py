"""What a registry must hold to as a whole, beyond the shape of each entry."""

import re
from collections.abc import Iterable, Iterator

from topase_sim.gipse.model.codes import EXTERNAL_CODE
from topase_sim.gipse.model.lists import RegistryLists
from topase_sim.gipse.model.participants import Role


def inconsistencies(registry: RegistryLists) -> Iterator[str]:
    """What is repeated, and what refers to nothing. Each names its key and value."""
    people = registry.participants
    edas, edps = registry.balancing_entities, registry.scheduling_entities
    yield from _repeats("participants", "name", (each.key for each in people))
    yield from _repeats("participants", "eic", (each.eic for each in people))
    yield from _repeats("participants", "covadis", (each.covadis or "" for each in people))
    yield from _inconsistent_sites(registry)
    for index, site in enumerate(registry.sites):
        if site.supplier:
            yield from _unknown_participant(registry, f"sites[{index}].supplier", site.supplier)
    holders: dict[str, str] = {}
    for index, participant in enumerate(people):
        yield from unknown_dsos(
            registry, f"participants[{index}].mandated_by", participant.mandated_by
        )
        for pem in participant.certificates:
            if holders.setdefault("".join(pem.split()), participant.name) != participant.name:
                yield f"participants[{index}].certificates has one that another participant has"
    yield from _repeats("balancing_entities", "code", (each.code for each in edas))
    yield from _repeats("scheduling_entities", "code", (each.code for each in edps))
    for index, eda in enumerate(edas):
        key = f"balancing_entities[{index}]"
        yield from _unknown_participant(registry, f"{key}.provider", eda.provider)
        yield from _unknown_edps(registry, key, eda.scheduling_entities)
        yield from unknown_dsos(registry, f"{key}.dsos", eda.dsos)
        for position, change in enumerate(eda.dso_changes):
            yield from unknown_dsos(registry, f"{key}.dso_changes[{position}].dsos", change.dsos)
    agents: dict[str, str] = {}
    for index, edp in enumerate(edps):
        key, group = f"scheduling_entities[{index}]", edp.influence_group
        yield from _unknown_participant(registry, f"{key}.agent", edp.agent)
        if group and agents.setdefault(group, edp.agent.upper()) != edp.agent.upper():
            yield f"{key}.influence_group is {group!r}, which has EDPs of another agent"
    yield from _repeats("reserve_entities", "code", (e.code for e in registry.reserve_entities))
    for index, edr in enumerate(registry.reserve_entities):
        key = f"reserve_entities[{index}]"
        yield from _unknown_edps(registry, key, edr.scheduling_entities)
        members = filter(None, map(registry.scheduling_entity, edr.scheduling_entities))
        if len(names := {edp.agent.upper() for edp in members}) > 1:
            yield f"{key}.scheduling_entities has EDPs of {' and '.join(sorted(names))}"


def unknown_dsos(registry: RegistryLists, key: str, names: Iterable[str]) -> Iterator[str]:
    seen = set()
    for position, name in enumerate(names):
        dso = registry.participant(name)
        if dso is None or Role.DSO not in dso.roles:
            yield f"{key}[{position}] is {name!r}: no DSO has that name"
        elif dso.key in seen:
            yield f"{key}[{position}] is {name!r}, which is listed twice"
        seen.add(name.upper())


def _inconsistent_sites(registry: RegistryLists) -> Iterator[str]:
    seen = set()
    for index, site in enumerate(registry.sites):
        key, eda = f"sites[{index}]", registry.balancing_entity(site.entity)
        if eda is None or eda.kind == "exchange_point":
            yield f"{key}.entity is {site.entity!r}: no EDA that has sites has that code"
        if site.dso and registry.participant(site.dso) not in registry.dsos:
            yield f"{key}.dso is {site.dso!r}: no DSO has that name"
        if site.dso and not re.fullmatch(EXTERNAL_CODE, site.code):
            yield f"{key}.code is {site.code!r}: expected PDL, PRM or CARD in front"
        if (place := (site.code, (site.dso or "").upper())) in seen:
            yield f"{key}.code is {site.code!r}, which is listed twice"
        seen.add(place)


def _unknown_edps(registry: RegistryLists, owner: str, codes: Iterable[str]) -> Iterator[str]:
    seen = set()
    for position, code in enumerate(codes):
        key = f"{owner}.scheduling_entities[{position}]"
        if registry.scheduling_entity(code) is None:
            yield f"{key} is {code!r}: no scheduling entity has that code"
        elif code in seen:
            yield f"{key} is {code!r}, which is listed twice"
        seen.add(code)


def _unknown_participant(registry: RegistryLists, key: str, name: str) -> Iterator[str]:
    if registry.participant(name) is None:
        yield f"{key} is {name!r}: no participant has that name"


def _repeats(collection: str, field: str, values: Iterable[str]) -> Iterator[str]:
    first: dict[str, int] = {}
    for index, value in enumerate(values):
        if value and first.setdefault(value, index) != index:
            earlier = f"{collection}[{first[value]}].{field}"
            yield f"{collection}[{index}].{field} is {value!r}, and so is {earlier}"
