"""The scenario in which a user's own documents are at home."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any

from pydantic import ValidationError

from topase_sim.catalogue.drafts import Needs
from topase_sim.errors import InvalidError
from topase_sim.findings import printable, shown
from topase_sim.formats.values import Shape, explain
from topase_sim.gipse.model import BalancingEntity, Participant, SchedulingEntity
from topase_sim.market_time import to_second
from topase_sim.offline.checking import short_name
from topase_sim.offline.files import UsersFile
from topase_sim.scenarios.model import ClockStart

_MARGIN = timedelta(minutes=30)
_ENTITIES: dict[str, tuple[type[Shape], str]] = {
    "balancing_entities": (BalancingEntity, "provider"),
    "scheduling_entities": (SchedulingEntity, "agent"),
}


class Inference:
    def __init__(self, files: Iterable[UsersFile]) -> None:
        self._participants: dict[str, dict[str, Any]] = {}
        self._entities: dict[str, dict[str, dict[str, Any]]] = {key: {} for key in _ENTITIES}
        self._windows: dict[str, Needs] = {}
        for file in files:
            self._add(file)
        self.now = self._instant()

    @property
    def scenario(self) -> dict[str, Any]:
        listed = {"participants": self._participants, **self._entities}
        parts = {key: list(each.values()) for key, each in listed.items() if each}
        return {"clock": {"now": to_second(self.now)}, **parts}

    def remarks(self) -> Iterator[str]:
        """No single instant may suit every document."""
        for name, needs in sorted(self._windows.items(), key=lambda pair: pair[1].opens):
            if needs.opens > self.now:
                yield printable(
                    f"Advance the clock before you file {name}: it is on time from "
                    f"{to_second(needs.opens)} until {to_second(needs.closes)}."
                )

    def as_yaml(self) -> str:
        lines = [f"# {remark}" for remark in self.remarks()]
        for key, value in self.scenario.items():
            if isinstance(value, list):
                lines += [f"{key}:", *(f"  - {_flow(each)}" for each in value)]
            else:
                lines.append(f"{key}: {_flow(value)}")
        return "\n".join(lines)

    def _add(self, file: UsersFile) -> None:
        if file.draft.readable is None:
            first = file.draft.findings[0]
            raise InvalidError(
                f"{file.name}, line {first.line or 1}: {first.message} See `topase-sim check`."
            )
        needs = self._windows[file.name] = file.draft.readable.needs
        _valid(file, ClockStart, {"now": to_second(needs.opens)})
        name = self._add_sender(file, needs)
        for key, (model, owner) in _ENTITIES.items():
            for code, traits in getattr(needs, key).items():
                wanted = {"code": code, owner: name, **traits}
                _valid(file, model, wanted)
                entity = self._entities[key].setdefault(code, {})
                for trait, value in wanted.items():
                    if entity.setdefault(trait, value) != value:
                        raise InvalidError(
                            f"{file.name}: the {trait} of {code} is {value}, and in an earlier "
                            f"file {entity[trait]}. Make a scenario for each."
                        )

    def _add_sender(self, file: UsersFile, needs: Needs) -> str:
        name = short_name(needs)
        if name is None:
            raise InvalidError(
                f"{file.name}: its mRID shows no short name. `topase-sim check` gives the form."
            )
        known: dict[str, Any] = {"name": name, "eic": needs.eic} if needs.eic else {"name": name}
        _valid(file, Participant, known)
        for other in self._participants.values():
            is_comparable = needs.eic and "eic" in other
            if is_comparable and (other["name"].upper() == name.upper()) != (
                other["eic"] == needs.eic
            ):
                raise InvalidError(
                    f"{file.name} is from {name} with the EIC {shown(needs.eic)}, and an earlier "
                    f"file from {other['name']} with {other['eic']!r}. A company has one of each."
                )
        sender = self._participants[name.upper()] = known | self._participants.get(name.upper(), {})
        roles = sender.setdefault("roles", [])
        # Constraints make their sender the agent of their EDPs.
        if (role := file.kind.senders[-1]) not in roles:
            roles.append(role.value)
        return str(sender["name"])

    def _instant(self) -> datetime:
        """When the first to close was written, or else half an hour before it closes."""
        first = min(self._windows.values(), key=lambda needs: needs.closes)
        opens = max(each.opens for each in self._windows.values() if each.opens < first.closes)
        if opens <= first.created < first.closes:
            return first.created
        return max(opens, first.closes - _MARGIN)


def _valid(file: UsersFile, model: type[Shape], values: dict[str, Any]) -> None:
    try:
        model.model_validate(values)
    except ValidationError as error:
        cause = error.errors()[0]
        raise InvalidError(
            f"{file.name}: no scenario can hold this: {explain(cause, cause['loc'])}"
        ) from None


def _flow(mapping: dict[str, Any]) -> str:
    """Every text is quoted, so that no YAML reader takes the code `007` for a number."""
    return f"{{{', '.join(f'{key}: {json.dumps(value)}' for key, value in mapping.items())}}}"
