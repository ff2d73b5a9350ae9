"""The values of the control API and of scenarios: instants, durations, days and strict objects."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import islice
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
from pydantic_core import CoreSchema, to_jsonable_python

from topase_sim.findings import shown
from topase_sim.formats.meanings import meanings_of
from topase_sim.market_time import MILLISECOND, to_text

EARLIEST = datetime(2000, 1, 1, tzinfo=UTC)
LATEST = datetime(2200, 1, 1, tzinfo=UTC)

MAX_KEYS = 1000
"""The most keys in a JSON or YAML object. Each unknown key costs an error of over a kilobyte."""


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

_SHOWN_ITEMS, _SHOWN_LEVELS = 6, 2
_EXPECTED = {
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), "an object with keys"),
    **dict.fromkeys(("list_type", "tuple_type", "set_type", "frozen_set_type"), "a list"),
    "decimal_type": "a number",
    "decimal_parsing": "a number",
}
"""What to say is expected, for the errors whose message from pydantic names a Python type."""


def key_path(location: Sequence[int | str]) -> str:
    """`participants[0].eic`"""
    steps = (f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in location)
    return "".join(steps).removeprefix(".")


def written(value: object, levels: int = _SHOWN_LEVELS) -> str:
    """Write a user's value for a message: text in quotes, and the rest as in JSON, but short."""
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return "not shown" if "PRIVATE KEY" in value else shown(value)
    if value is None or isinstance(value, bool):
        return json.dumps(value)
    if isinstance(value, int | float | Decimal):
        return f"{digits[:80]}..." if len(digits := str(value)) > 80 else digits
    if isinstance(value, BaseModel):
        return "{...}"
    if not isinstance(value, dict | list | tuple):
        return written(to_jsonable_python(value, fallback=str), levels)
    if isinstance(value, dict):
        items = (f"{_nested(key, 0)}: {_nested(each, levels - 1)}" for key, each in value.items())
    else:
        items = (_nested(each, levels - 1) for each in value)
    first = list(islice(items, _SHOWN_ITEMS if levels else 0))
    inside = ", ".join(first + ["..."] * (len(value) > len(first)))
    return f"{{{inside}}}" if isinstance(value, dict) else f"[{inside}]"


def _nested(value: object, levels: int) -> str:
    if not isinstance(value, str) or "PRIVATE KEY" in value:
        return written(value, levels)
    text = value if len(value) <= 80 else f"{value[:80]}..."
    return json.dumps(text, ensure_ascii=not text.isprintable())


def explain(error: Mapping[str, Any], location: Sequence[int | str]) -> str:
    """One of pydantic's errors as a line that names the key, its value and the cause."""
    key, kind, given = key_path(location), error["type"], error.get("input")
    if kind == "missing":
        return f"{key or 'a JSON body'} is required"
    if kind == "extra_forbidden":
        return f"{key} is not a known key (its value is {written(given)})"
    cause = _cause(error)
    if kind == "value_error" and isinstance(given, dict | BaseModel):
        return f"{key}: {cause}" if key else cause  # a check across keys, which names them itself
    return f"{key or 'the document'} is {written(given)}: {cause[0].lower()}{cause[1:]}"


def _cause(error: Mapping[str, Any]) -> str:
    if error["type"] in _EXPECTED:
        return f"expected {_EXPECTED[error['type']]}"
    cause = str(error["msg"]).removeprefix("Value error, ")
    return re.sub("^Tuple ", "List ", cause).replace(" after validation", "")
