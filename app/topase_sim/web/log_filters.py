"""The fields of a log's search banner. Each turns what was typed into a condition."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import JSON, ColumnElement, SQLColumnExpression, cast, func, type_coerce

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.storage.columns import Code, as_json
from topase_sim.web.forms import paris_instant, whole_number

Condition = ColumnElement[bool]
Value = ColumnElement[Any]

_LONGEST_SEARCH = 200


@dataclass(frozen=True, slots=True)
class Filter:
    input_type: str
    condition: Callable[[str, str], Condition]
    """Takes the field's label, for an error, and its text."""
    suffix: str = ""
    """Of its name and its label, where a column has two."""
    choices: Mapping[str, str] = field(default_factory=dict)


def containing(value: SQLColumnExpression[Any], *, when: Condition | None = None) -> list[Filter]:
    """In either case of the letters A to Z, which is all that both databases fold alike."""

    def condition(label: str, text: str) -> Condition:
        if len(text) > _LONGEST_SEARCH:
            raise InvalidError(f"{label} is over {_LONGEST_SEARCH} characters long.")
        stored = as_json(text)[1:-1] if isinstance(getattr(value, "type", None), JSON) else text
        found = func.lower(cast(value, Code)).contains(
            stored.encode().lower().decode(), autoescape=True
        )
        return found if when is None else when & found

    return [Filter("search", condition)]


def spelled_out(pairs: Value) -> Value:
    """Codes and texts that are stored as JSON lists, as a cell shows them. Escapes stay."""
    joined = func.replace(func.replace(cast(pairs, Code), '"],["', " "), '","', " ")
    return type_coerce(func.trim(joined, '[]"'), JSON)


def one_of(value: Value, labels: Mapping[Any, str]) -> list[Filter]:
    return cases({str(key): (label, value == str(key)) for key, label in labels.items()})


def cases(named: Mapping[str, tuple[str, Condition]]) -> list[Filter]:
    def condition(label: str, text: str) -> Condition:
        if text not in named:
            raise InvalidError(f"{label} is {shown(text)}. Expected one of: {', '.join(named)}.")
        return named[text][1]

    return [Filter("select", condition, choices={key: label for key, (label, _) in named.items()})]


def equal_to(value: Value) -> list[Filter]:
    return [Filter("number", lambda label, text: value == whole_number(label, text))]


def during(value: Value) -> list[Filter]:
    return reaching(lambda instant: value >= instant)


def reaching(from_then_on: Callable[[datetime], Condition]) -> list[Filter]:
    """Two times in Paris. The last minute is included whole."""

    def until(label: str, text: str) -> Condition:
        return ~from_then_on(
            paris_instant(label, text).replace(second=0, microsecond=0) + timedelta(minutes=1)
        )

    return [
        Filter(
            "datetime-local", lambda label, text: from_then_on(paris_instant(label, text)), "from"
        ),
        Filter("datetime-local", until, "to"),
    ]


def on_days(value: Value) -> list[Filter]:
    return [
        Filter("date", lambda label, text: value >= _day(label, text), "from"),
        Filter("date", lambda label, text: value <= _day(label, text), "to"),
    ]


def _day(label: str, text: str) -> date:
    with suppress(ValueError):
        return date.fromisoformat(text)
    raise InvalidError(f"{label} is {shown(text)}. Expected a day such as 2027-03-10.")
