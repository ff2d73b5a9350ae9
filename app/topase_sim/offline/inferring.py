"""The scenario in which a user's own documents are at home."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from topase_sim.catalogue.drafts import Needs
from topase_sim.errors import InvalidError
from topase_sim.findings import errors, printable
from topase_sim.formats.values import Shape, explain
from topase_sim.gipse.model import BalancingEntity, Participant, SchedulingEntity
from topase_sim.market_time import to_second
from topase_sim.offline.checking import short_name
from topase_sim.offline.companies import Companies, Company
from topase_sim.offline.files import UsersFile
from topase_sim.offline.networks import Entities, Network, Source, differing
from topase_sim.offline.timing import instant_for, remarks_on
from topase_sim.scenarios.model import ClockStart

_ENTITIES: dict[str, tuple[type[Shape], str]] = {
    "balancing_entities": (BalancingEntity, "provider"),
    "scheduling_entities": (SchedulingEntity, "agent"),
}


class Inference:
    def __init__(self, files: Iterable[UsersFile]) -> None:
        self._companies = Companies()
        self._entities: dict[str, Entities] = {key: {} for key in _ENTITIES}
        self._windows: dict[str, Needs] = {}
        self._sources: list[Source] = []
        by_mail: dict[str, dict[str, Any]] = defaultdict(dict)
        for file in files:
            if not file.kind.is_a_mail:
                self._add(file)
            elif file.draft.enclosures and file.draft.readable:
                for eic, keys in file.draft.readable.needs.dsos.items():
                    _valid(file.name, Participant, {"name": "DSO", **keys})
                    by_mail[eic] |= keys
            else:
                raise InvalidError(f"{file.name} is a mail without a file, and shows no registry.")
        edas = self._entities["balancing_entities"]
        self._network = Network(self._sources, self._companies, edas, by_mail)
        self.now = instant_for(self._windows.values())
        _valid(", ".join(self._windows), ClockStart, {"now": to_second(self.now)})

    @property
    def scenario(self) -> dict[str, Any]:
        disabled = sorted({rule for _, _, rule in self._without_their_forerunner()})
        parts = {
            "clock": {"now": to_second(self.now)},
            "settings": {"disabled_rules": disabled} if disabled else None,
            "participants": [company.as_participant() for company in self._companies.all],
            **{key: list(each.values()) for key, each in self._entities.items()},
            "sites": self._network.sites,
        }
        return {key: part for key, part in parts.items() if part}

    def remarks(self) -> Iterator[str]:
        """On what the documents do not settle."""
        orphans = (
            f"{name} follows the {earlier}, which is not among these: {rule} is switched off."
            for name, earlier, rule in self._without_their_forerunner()
        )
        guesses = (*self._companies.remarks, *self._network.remarks)
        return map(printable, (*remarks_on(self._windows, self.now), *orphans, *guesses))

    def as_yaml(self) -> str:
        lines = [f"# {remark}" for remark in self.remarks()]
        for key, value in self.scenario.items():
            if isinstance(value, list):
                lines += [f"{key}:", *(f"  - {_flow(each)}" for each in value)]
            else:
                lines.append(f"{key}: {_flow(value)}")
        return "\n".join(lines)

    def _without_their_forerunner(self) -> Iterator[tuple[str, str, str]]:
        given = {needs.stands_for for needs in self._windows.values()}
        for name, needs in self._windows.items():
            if needs.follows and needs.follows[0] not in given:
                yield name, needs.follows[0], needs.follows[1].id

    def _add(self, file: UsersFile) -> None:
        if file.draft.readable is None:
            first = (errors(file.draft.findings) or file.draft.findings)[0]
            raise InvalidError(
                f"{file.name}, line {first.line or 1}: {first.message} See `topase-sim check`."
            )
        needs = file.draft.readable.needs
        self._windows[file.name] = replace(needs, mentions=None)  # which would keep every line
        _valid(file.name, ClockStart, {"now": to_second(needs.opens)})
        if needs.mentions:
            mentions = needs.mentions()
            for code in sorted(mentions.brittany):
                _valid(file.name, BalancingEntity, {"code": code, "provider": "BSP"})
            self._sources.append(Source.of(file.name, file.kind.senders[0], needs, mentions))
            return
        sender = self._sender(file, needs)
        sender.clues.update(needs.balancing_entities)
        for key, (model, owner) in _ENTITIES.items():
            for code, traits in getattr(needs, key).items():
                wanted = {"code": code, owner: sender.name, **traits}
                _valid(file.name, model, wanted)
                entity = self._entities[key].setdefault(code, {})
                for trait, value in wanted.items():
                    if entity.setdefault(trait, value) != value:
                        raise differing(file.name, trait, code, value, entity[trait])

    def _sender(self, file: UsersFile, needs: Needs) -> Company:
        name = short_name(needs)
        if name is None:
            raise InvalidError(
                f"{file.name}: its mRID shows no short name. `topase-sim check` gives the form."
            )
        _valid(file.name, Participant, {"name": name} | ({"eic": needs.eic} if needs.eic else {}))
        sender = self._companies.named(file.name, name, needs.eic)
        # Constraints make their sender the agent of their EDPs.
        sender.acts_as(file.kind.senders[-1])
        return sender


def _valid(file: str, model: type[Shape], values: dict[str, Any]) -> None:
    try:
        model.model_validate(values)
    except ValidationError as error:
        cause = error.errors()[0]
        raise InvalidError(
            f"{file}: no scenario can hold this: {explain(cause, cause['loc'])}"
        ) from None


def _flow(mapping: dict[str, Any]) -> str:
    """Every text is quoted, so that no YAML reader takes the code `007` for a number."""
    return f"{{{', '.join(f'{key}: {json.dumps(value)}' for key, value in mapping.items())}}}"
