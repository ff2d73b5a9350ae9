"""Applying formulas, and on request noting how each amount came about."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from types import NoneType
from typing import Any, TypeVar

from pydantic import TypeAdapter

from topase_sim.formats.values import Number
from topase_sim.settlement.formulas.articles import ZERO, Both, Formula
from topase_sim.settlement.sources import SOURCES
from topase_sim.settlement.ticks import instant_of
from topase_sim.settlement.views import Working

Value = TypeVar("Value")

_NUMBER: TypeAdapter[Decimal] = TypeAdapter(Number)


class Worksheet:
    def __init__(self, *, noting: bool = False) -> None:
        self.workings: list[Working] = []
        self._noting = noting

    def work(
        self,
        amount: str,
        step: int | None,
        formula: Formula[..., Value],
        of: str | None = None,
        sources: Mapping[str, str] | None = None,
        /,
        **inputs: Any,
    ) -> Value | None:
        """Apply a formula. The result is missing if an input is.

        `sources` says where an input comes from, if that varies from one step to another.
        """
        for each in inputs.values():
            if each is None or (type(each) is list and NoneType in map(type, each)):
                value = None
                break
        else:
            value = formula.function(**inputs)
        if self._noting:
            self.workings.append(_working(amount, step, formula, of, inputs, sources or {}, value))
        return value

    def state(
        self,
        amount: str,
        step: int,
        formula: Formula[..., Value],
        of: str | None = None,
        /,
        **inputs: Any,
    ) -> Value:
        """For a formula that holds even if an input is missing."""
        value = formula(**inputs)
        if self._noting:
            self.workings.append(_working(amount, step, formula, of, inputs, {}, value))
        return value


def _working(
    amount: str,
    step: int | None,
    formula: Formula[..., Any],
    of: str | None,
    inputs: Mapping[str, Any],
    sources: Mapping[str, str],
    value: object,
) -> Working:
    return Working(
        amount=amount,
        start=None if step is None else instant_of(step),
        of=of,
        article=formula.article,
        formula=formula.text,
        inputs={name: _plain(name, each) for name, each in inputs.items()},
        sources={name: sources.get(name) or SOURCES[name] for name in inputs},
        value=_plain(amount, value),
    )


def total(values: Iterable[Decimal | None]) -> Decimal | None:
    result = ZERO
    for value in values:
        if value is None:
            return None
        result += value
    return result


def _plain(name: str, value: object) -> object:
    if isinstance(value, Both):
        keys = ("positive", "negative") if name.startswith("imbalance") else Both._fields
        return {key: _plain(key, each) for key, each in zip(keys, value, strict=True)}
    if isinstance(value, list):
        return [_plain(name, each) for each in value]
    return _NUMBER.dump_python(value, mode="json") if isinstance(value, Decimal) else value
