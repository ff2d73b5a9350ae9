"""The values of the control API and of scenarios: instants, durations, days and strict objects."""

import re
import reprlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetJsonSchemaHandler,
    PlainSerializer,
    TypeAdapter,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from topase_sim.formats.meanings import meanings_of
from topase_sim.market_time import MILLISECOND, to_text

EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)


class Shape(BaseModel):
    """A JSON object in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)

    @classmethod
    def __get_pydantic_json_schema__(
        cls, core_schema: CoreSchema, handler: GetJsonSchemaHandler, /
    ) -> JsonSchemaValue:
        schema = handler(core_schema)
        properties = handler.resolve_ref_schema(schema).get("properties", {})
        for key, meaning in meanings_of(cls).items():
            if key in properties:
                properties[key]["description"] = meaning
        return schema


def _written(kind: type, start: str, example: str) -> BeforeValidator:
    """Pydantic would also take a bare number, and guess its unit."""

    def check(value: object) -> object:
        if isinstance(value, kind) or (isinstance(value, str) and re.match(start, value)):
            return value
        raise ValueError(f"expected {example}")

    return BeforeValidator(check)


def _supported(instant: datetime) -> datetime:
    if not EARLIEST <= instant <= LATEST:
        raise ValueError(f"expected an instant from {to_text(EARLIEST)} to {to_text(LATEST)}")
    return instant.astimezone(UTC).replace(microsecond=instant.microsecond // 1000 * 1000)


def _supported_day(day: date) -> date:
    if not EARLIEST.date() <= day <= LATEST.date():
        raise ValueError(f"expected a day from {EARLIEST.date()} to {LATEST.date()}")
    return day


def _json_number(number: Decimal) -> int | float:
    return int(number) if number == number.to_integral_value() else float(number)


def _one_line(text: str) -> str:
    if re.search("[\x00-\x1f\ud800-\udfff]", text):
        raise ValueError("expected one line of text, without control characters")
    return text


def between(shortest: str, longest: str) -> AfterValidator:
    """Bounds for a `Duration`, as ISO 8601 writes them."""
    low, high = map(TypeAdapter(timedelta).validate_python, (shortest, longest))

    def check(duration: timedelta) -> timedelta:
        if not low <= duration <= high:
            raise ValueError(f"expected a duration from {shortest} to {longest}")
        return duration

    return AfterValidator(check)


def _bounded_duration(value: object, read: ValidatorFunctionWrapHandler) -> timedelta:
    """To the millisecond. Pydantic itself overflows on the longest negative ones."""
    with suppress(OverflowError):
        duration: timedelta = read(value)
        if abs(duration) <= LATEST - EARLIEST:
            return duration // MILLISECOND * MILLISECOND
    raise ValueError("expected a duration of 200 years at most")


UtcTime = Annotated[
    datetime,
    PlainSerializer(to_text, when_used="json"),
    WithJsonSchema({"type": "string", "format": "date-time"}),
]
"""An instant that we write."""

Instant = Annotated[
    AwareDatetime,
    _written(datetime, r"\d{4}-\d\d-\d\d[T ]", "an instant such as 2027-03-10T09:00:00Z"),
    AfterValidator(_supported),
    PlainSerializer(to_text, when_used="json"),
]
"""An instant that a user gives."""

Duration = Annotated[
    timedelta,
    _written(timedelta, r"-?P.*\d", "an ISO 8601 duration such as PT90M or P2D"),
    WrapValidator(_bounded_duration),
]
Day = Annotated[date, _written(date, r"\d{4}-\d\d-\d\d$", "a day such as 2027-03-10")]
Number = Annotated[
    Decimal,
    PlainSerializer(_json_number, when_used="json"),
    WithJsonSchema({"type": "number"}),
]
"""A quantity or a price: a number in JSON, and exact everywhere else."""

Line = Annotated[str, AfterValidator(_one_line)]
DeliveryDay = Annotated[Day, AfterValidator(_supported_day)]

_short = reprlib.Repr()
_short.maxstring = _short.maxother = 80
_short.maxlevel = 2


def key_path(location: Sequence[int | str]) -> str:
    """`participants[0].eic`"""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in location)
    return "".join(steps).removeprefix(".")


def explain(error: Mapping[str, Any], location: Sequence[int | str]) -> str:
    """One of pydantic's errors as a line that names the key, its value and the cause."""
    key = key_path(location)
    cause = str(error["msg"]).removeprefix("Value error, ")
    given = error.get("input")
    value = "not shown" if isinstance(given, str) and "PRIVATE KEY" in given else _short.repr(given)
    if error["type"] == "missing":
        return f"{key or 'a JSON body'} is required"
    if error["type"] == "extra_forbidden":
        return f"{key} is not a known key (its value is {value})"
    if error["type"] in ("model_type", "model_attributes_type"):
        return f"{key or 'the document'} is {value}: expected an object with keys"
    if error["type"] == "value_error" and isinstance(given, dict):
        return f"{key}: {cause}" if key else cause  # a check across keys, which names them itself
    return f"{key} is {value}: {cause[0].lower()}{cause[1:]}"
