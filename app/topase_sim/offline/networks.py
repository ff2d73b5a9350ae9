"""The companies, EDAs and sites that the data guide's files take for granted."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

from topase_sim.catalogue.drafts import Mentions, Needs
from topase_sim.errors import InvalidError
from topase_sim.gipse.model import Role
from topase_sim.offline.companies import Companies, Company, Shown, Trait, check_eic

Entities = dict[str, dict[str, Any]]
"""A scenario's EDAs, by code."""


class Source(NamedTuple):
    file: str
    role: Role
    trait: Trait
    code: str
    mentions: Mentions

    @classmethod
    def of(cls, file: str, role: Role, needs: Needs, mentions: Mentions) -> "Source":
        for code in filter(None, (needs.eic, *sorted(mentions.dsos))):
            check_eic(file, code)
        trait: Trait = "covadis" if needs.covadis else "eic"
        return cls(file, role, trait, needs.covadis or needs.eic or "", mentions)


class _Site(NamedTuple):
    code: str
    entity: str
    dso: str
    """Empty if no file shows one."""


class Network:
    """Adds DSOs and sites to the `companies` and `entities` that TOPASE's documents need."""

    def __init__(
        self, sources: Sequence[Source], companies: Companies, entities: Entities, by_mail: Shown
    ) -> None:
        self._sources, self._companies, self._entities = sources, companies, entities
        self._kinds: dict[str, tuple[str, ...]] = {}
        self._of_topase = set(entities)
        self._spare: dict[str, str] = {}
        self.remarks: list[str] = []
        self._identify(by_mail)
        for source in sources:
            for code, kinds in sorted(source.mentions.entities):
                self._add_entity(source, code, kinds)
            for code in source.mentions.brittany:
                entities[code]["brittany"] = True
        self.sites = self._listed(set(self._needed_sites()))
        self._complete()

    def _identify(self, by_mail: Shown) -> None:
        clues: dict[tuple[Trait, Role], dict[str, set[Hashable]]] = {
            key: defaultdict(set)
            for key in (("eic", Role.BSP), ("eic", Role.DSO), ("covadis", Role.DSO))
        }
        for _, role, trait, code, mentions in self._sources:
            own, dsos = clues[trait, role][code], clues["eic", Role.DSO]
            if role is Role.DSO:
                own.update(site[:2] for site in (*mentions.sites, *mentions.declared))
            else:
                own.update(eda for eda, _ in mentions.entities)
            for dso in sorted(mentions.dsos):
                dsos.setdefault(dso, set())
            for site in (each for each in mentions.sites if each.dso_eic):
                dsos[site.dso_eic].add(site[:2])
        for (trait, role), found in clues.items():
            if trait == "covadis":
                self._companies.learn(by_mail)
            self._companies.identify(trait, role, found)

    def _sender(self, source: Source) -> Company:
        return self._companies.holding(source.trait, source.code)

    def _add_entity(self, source: Source, code: str, kinds: tuple[str, ...]) -> None:
        entity, sender = self._entities.setdefault(code, {"code": code}), self._sender(source).name
        earlier = self._kinds.get(code, kinds)
        self._kinds[code] = tuple(kind for kind in earlier if kind in kinds)
        if not self._kinds[code]:
            raise differing(source.file, "kind", code, kinds[0], earlier[0])
        if source.role is Role.DSO:
            self._add_dso(code, sender)
        elif entity.setdefault("provider", sender) != sender:
            raise differing(source.file, "provider", code, sender, entity["provider"])

    def _add_dso(self, eda: str, dso: str) -> None:
        if dso not in (dsos := self._entities[eda].setdefault("dsos", [])):
            dsos.append(dso)

    def _shown_sites(self, source: Source, *, declared: bool = False) -> Iterator[_Site]:
        own = self._sender(source).name if source.role is Role.DSO else ""
        dsos = {eic: self._companies.holding("eic", eic).name for eic in source.mentions.dsos}
        for site in source.mentions.declared if declared else source.mentions.sites:
            yield _Site(site.code, site.entity, dsos.get(site.dso_eic, own))

    def _needed_sites(self) -> Iterator[_Site]:
        """A forecast shows no DSO and an outage no EDA, so other files are asked."""
        elsewhere: dict[str, set[_Site]] = defaultdict(set)
        for source in self._sources:
            for site in (*self._shown_sites(source), *self._shown_sites(source, declared=True)):
                elsewhere[site.code].add(site)
        for source in self._sources:
            for site in sorted(self._shown_sites(source)):
                others = sorted(elsewhere[site.code])
                eda = site.entity or self._home(source, others)
                dso = site.dso or next((o.dso for o in others if o.entity == eda and o.dso), "")
                if dso:
                    self._add_dso(eda, dso)
                yield _Site(site.code, eda, dso)

    def _home(self, source: Source, seen: Sequence[_Site]) -> str:
        """A remotely read EDA of the sender's, made up if no file has the site in one."""
        sender = self._sender(source).name
        possible = (
            site.entity
            for site in seen
            if "remotely_read" in self._kinds.get(site.entity, ())
            and self._entities[site.entity].get("provider", sender) == sender
        )
        names = (f"SITES{number}" for number in count(1))
        unused = (name for name in names if name not in self._entities)
        code = next(possible, None) or self._spare.get(sender)
        if code is None:
            code = self._spare[sender] = next(unused)
            self.remarks.append(f"The EDA {code} is made up, for sites that no file puts in one.")
        self._add_entity(source, code, ("remotely_read",))
        return code

    def _listed(self, sites: set[_Site]) -> list[dict[str, str]]:
        """A scenario's site stays in one EDA. Where GIPSE has no sites, it takes any on trust."""
        homes: dict[tuple[str, str], set[str]] = defaultdict(set)
        for site in sites:
            homes[site.code, site.dso].add(site.entity)
        moving = {eda for edas in homes.values() if len(edas) > 1 for eda in edas}
        if moving:
            self.remarks.append(
                f"A site is in more than one of {', '.join(sorted(moving))}, so their sites are "
                "left out. File each month's perimeter, or they are taken on trust."
            )
        return [
            {key: value for key, value in site._asdict().items() if value}
            for site in sorted(sites, key=lambda site: (site.entity, site))
            if site.entity not in moving
        ]

    def _complete(self) -> None:
        provider = None
        for code, kinds in self._kinds.items():
            entity = self._entities[code]
            if "provider" not in entity and provider is None:
                provider = self._companies.made_up(Role.BSP).name
                self.remarks.append(f"{provider} is made up, for the EDAs that DSOs alone name.")
            # Implicit bids take a generation EDA, which is the default.
            keeps_its_kind = code in self._of_topase and "generation" in kinds
            kind = {} if keeps_its_kind else {"kind": kinds[0]}
            self._entities[code] = {"code": code, "provider": provider, **kind} | entity


def differing(file: str, trait: str, code: str, value: object, earlier: object) -> InvalidError:
    return InvalidError(
        f"{file}: the {trait} of {code} is {value}, and in an earlier file {earlier}. "
        "Make a scenario for each."
    )
