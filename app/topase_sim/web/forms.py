"""A posted form, and its values in the shapes that the API takes."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar
from urllib.parse import parse_qsl

from fastapi import Depends, Request
from pydantic import BaseModel, ValidationError
from starlette.datastructures import QueryParams

from topase_sim.errors import BadRequestError, InvalidError, TooLargeError
from topase_sim.findings import shown
from topase_sim.formats.values import EARLIEST, LATEST, explain, key_path
from topase_sim.market_time import PARIS

MAX_FIELDS = 100_000
MAX_BYTES = 5_000_000
"""Decoding percent signs takes up to 80 times their size in memory."""

_Model = TypeVar("_Model", bound=BaseModel)


async def form_of(request: Request) -> QueryParams:
    """Empty unless it is posted. A form with files is read by its own route."""
    kind = request.headers.get("content-type", "").partition(";")[0]
    if request.method != "POST" or kind != "application/x-www-form-urlencoded":
        return QueryParams()
    body = await request.body()
    if len(body) > MAX_BYTES:
        raise TooLargeError(f"The form is over the limit of {MAX_BYTES} bytes.")
    text = body.decode(errors="replace")
    if "\0" in text or "%00" in text:
        raise BadRequestError("The form holds a NUL character.")
    try:
        return QueryParams(parse_qsl(text, keep_blank_values=True, max_num_fields=MAX_FIELDS))
    except ValueError:
        raise TooLargeError(f"The form has over {MAX_FIELDS} fields.") from None


async def _body(request: Request) -> bytes:
    return await request.body()


Body = Annotated[bytes, Depends(_body)]
"""The body of a form with files."""


def filled(form: QueryParams, *names: str) -> dict[str, str]:
    """Return those of the named fields that are not blank."""
    return {name: value for name in names if (value := form.get(name, "").strip())}


def validated(
    model: type[_Model], values: Mapping[str, object], labels: Mapping[str, str] | None = None
) -> _Model:
    """`labels` has what the form calls a key, such as `price_limit.up`, where the two differ."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        causes = (_in_the_forms_words(cause, labels or {}) for cause in error.errors()[:10])
        raise InvalidError("; ".join(causes)) from None


def _in_the_forms_words(cause: Mapping[str, Any], labels: Mapping[str, str]) -> str:
    def label(key: re.Match[str]) -> str:
        return f'"{labels[key[1]]}"' if key[1] in labels else key[0]

    location = cause["loc"]
    keys = (key_path(location[:length]) for length in range(len(location), 0, -1))
    place = next(([labels[key]] for key in keys if key in labels), location)
    return explain({**cause, "msg": re.sub(r"`(\w+)`", label, cause["msg"])}, place)


def whole_number(label: str, text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text):
        raise InvalidError(f"{label} is {shown(text)}. Expected a whole number.")
    return int(text)


def paris_instant(label: str, text: str) -> datetime:
    """What a `datetime-local` field sends. One with an offset is taken as it is."""
    with suppress(ValueError, OverflowError):
        given = datetime.fromisoformat(text)
        instant = given.replace(tzinfo=given.tzinfo or PARIS).astimezone(UTC)
        if not given.tzinfo and instant.astimezone(PARIS).hour != given.hour:
            raise InvalidError(f"{label} is {shown(text)}, which the clocks skip in Paris.")
        if EARLIEST <= instant <= LATEST:
            return instant
    raise InvalidError(
        f"{label} is {shown(text)}. Expected a time in Paris such as 2027-03-10T10:00, "
        f"from {EARLIEST.year} to {LATEST.year}."
    )
