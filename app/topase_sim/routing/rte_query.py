"""The query strings of RTE's reports: names in any case, lists repeated or comma-separated."""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, TypeVar
from urllib.parse import urlencode

from topase_sim.errors import BadRequestError
from topase_sim.findings import shown
from topase_sim.market_time import paris_day
from topase_sim.routing.notes import note
from topase_sim.routing.queries import nearest_key

Value = TypeVar("Value")

_MAX_VALUES = 1000
_MAX_UNKNOWN = 10
# From Python 3.14 on, `fromisoformat` takes 24:00 too, so the pattern limits the hour.
_INSTANT = re.compile(r"(\d{4}-\d\d-\d\d)-?(T(?!24)\d\d:\d\d)(:\d\d(?:\.\d{1,9})?)?Z", re.ASCII)


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    description: str
    schema: Mapping[str, Any] = field(default_factory=lambda: {"type": "string"})
    required: bool = False
    aliases: tuple[str, ...] = ()

    def openapi(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "in": "query",
            "required": self.required,
            "description": self.description,
            "schema": dict(self.schema),
        }


def list_of(*choices: str) -> dict[str, Any]:
    return {"type": "array", "items": one_of(*choices) if choices else {"type": "string"}}


def one_of(*choices: str) -> dict[str, Any]:
    return {"type": "string", "enum": list(choices)}


class RteQuery:
    """An empty value counts as absent. Every refusal is a 400 that names the parameter."""

    def __init__(
        self, pairs: Iterable[tuple[str, str]], parameters: Iterable[Parameter], *, strict: bool
    ) -> None:
        names = {
            spelling.lower(): parameter.name
            for parameter in parameters
            for spelling in (parameter.name, *parameter.aliases)
        }
        self._strict = strict
        self._values: dict[str, list[str]] = {name: [] for name in names.values()}
        unknown = []
        for key, value in pairs:
            if key.lower() not in names:
                unknown.append(key)
            elif value:
                self._values[names[key.lower()]].append(value)
        for key in unknown[:_MAX_UNKNOWN]:
            nearest = nearest_key(key, self._values)
            self._tolerate(f"The guide has no parameter {shown(key)}{nearest}.")

    def canonical(self, without: Collection[str]) -> str:
        """The same for two queries that differ only in spelling and order, or in `without`."""
        asked = {k: sorted(set(v)) for k, v in self._values.items() if v and k not in without}
        return urlencode(asked, doseq=True, safe=":,")[:2000]

    def text(self, name: str) -> str | None:
        values = set(self._values[name])
        if len(values) > 1:
            raise BadRequestError(f"{name} is given {len(values)} values. Expected one.")
        return values.pop() if values else None

    def texts(self, name: str) -> set[str]:
        values = {part for value in self._values[name] for part in value.split(",") if part}
        if len(values) > _MAX_VALUES:
            raise BadRequestError(f"{name} has {len(values)} values. The limit is {_MAX_VALUES}.")
        return values

    def choice(self, name: str, choices: Mapping[str, Value]) -> Value | None:
        value = self.text(name)
        return None if value is None else _choose(name, value, choices)

    def choices(self, name: str, choices: Mapping[str, Value]) -> set[Value]:
        return {_choose(name, value, choices) for value in sorted(self.texts(name))}

    def integer(self, name: str, *, default: int, low: int, high: int) -> int:
        value = self.text(name)
        return default if value is None else _integer(name, value, low, high)

    def integers(self, name: str, *, low: int, high: int) -> set[int]:
        return {_integer(name, value.strip(), low, high) for value in sorted(self.texts(name))}

    def instant(self, name: str) -> datetime:
        value = self.text(name)
        if parts := _INSTANT.fullmatch(value or ""):
            day, time, seconds = parts.groups("")
            if seconds:
                self._tolerate(f"{name} has seconds. The guide's format is YYYY-MM-DDThh:mmZ.")
            with suppress(ValueError):
                return datetime.fromisoformat(f"{day}{time}{seconds}Z")
        raise _wrong(name, value, "a UTC instant written YYYY-MM-DDThh:mmZ")

    def day(self, name: str) -> date:
        """A date, or an instant that stands for its Paris day."""
        value = self.text(name)
        if _INSTANT.fullmatch(value or ""):
            return paris_day(self.instant(name))
        if value and re.fullmatch("[0-9]{4}-[0-9]{2}-[0-9]{2}", value):
            with suppress(ValueError):
                return paris_day(datetime.fromisoformat(f"{value}T12:00Z"))
        raise _wrong(name, value, "a day written YYYY-MM-DD")

    def _tolerate(self, message: str) -> None:
        if self._strict:
            raise BadRequestError(message)
        note(message)


def _integer(name: str, value: str, low: int, high: int) -> int:
    if not (re.fullmatch("[0-9]{1,18}", value) and low <= int(value) <= high):
        raise _wrong(name, value, f"a whole number from {low} to {high}")
    return int(value)


def _choose(name: str, value: str, choices: Mapping[str, Value]) -> Value:
    for spelling, choice in choices.items():
        if spelling.lower() == value.strip().lower():
            return choice
    raise _wrong(name, value, "one of " + ", ".join(choices))


def _wrong(name: str, value: str | None, expected: str) -> BadRequestError:
    return BadRequestError(f"{name} is {shown(value)}. Expected {expected}.")
