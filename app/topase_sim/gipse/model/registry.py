"""The registry: who takes part, with which entities, and from when to when."""

from collections.abc import Iterable, Iterator
from typing import Self

from topase_sim.gipse import eic
from topase_sim.gipse.model.consistency import inconsistencies, unknown_dsos
from topase_sim.gipse.model.lists import RegistryLists


class Registry(RegistryLists):
    def with_codes(self) -> Self:
        taken = {participant.eic for participant in self.participants}
        complete = []
        for participant in self.participants:
            code = participant.eic or eic.generated(participant.name, taken)
            taken.add(code)
            generated = {"eic": code, "addresses": participant.mail_addresses}
            complete.append(participant.model_copy(update=generated))
        return type(self)(**{**dict(self._fields()), "participants": tuple(complete)})

    def inconsistencies(self) -> Iterator[str]:
        return inconsistencies(self)

    def unknown_dsos(self, key: str, names: Iterable[str]) -> Iterator[str]:
        return unknown_dsos(self, key, names)

    def replacing(self, **parts: object) -> "Registry":
        """Unlike `model_copy`, it carries over no index of the earlier parts."""
        return Registry(
            **{name: parts.get(name, getattr(self, name)) for name in Registry.model_fields}
        )

    def _fields(self) -> Iterator[tuple[str, object]]:
        return ((name, getattr(self, name)) for name in type(self).model_fields)
