"""Reading JSON strictly: Python's own reader keeps the last of two equal keys, and takes NaN."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from topase_sim.errors import BadRequestError, InvalidError, TooLargeError
from topase_sim.formats.values import MAX_KEYS, key_path

_MAX_DEPTH = 100
_MAX_DIGITS = 1000

_Location = tuple[int | str, ...]


class NotJsonError(BadRequestError):
    """Text that breaks JSON's grammar."""


@dataclass(frozen=True, slots=True)
class _Flaw:
    """What stands in the parsed document for a faulty value, so that its place can be found."""

    cause: str
    key: _Location = ()


def read_json(text: str) -> Any:
    """Return the value of a request's body, or raise an error that names the faulty place."""
    flaws: list[_Flaw] = []

    def flaw(cause: str, *key: str) -> _Flaw:
        flaws.append(_Flaw(cause, key))
        return flaws[-1]

    def mapping(pairs: list[tuple[str, Any]]) -> object:
        if len(pairs) > MAX_KEYS:
            raise TooLargeError(f"The body has an object of over {MAX_KEYS} keys, the limit.")
        found = dict(pairs)
        if len(found) == len(pairs):
            return found
        ((key, count),) = Counter(key for key, _ in pairs).most_common(1)
        return flaw(f"is given {'twice' if count == 2 else f'{count} times'}: keep one", key)

    def integer(digits: str) -> object:
        if len(digits) > _MAX_DIGITS:
            raise BadRequestError(f"The body has a number of over {_MAX_DIGITS} digits.")
        return int(digits)

    def number(digits: str) -> object:
        value = float(digits)
        return flaw("is too large a number") if abs(value) == float("inf") else value

    try:
        value = json.loads(
            text,
            object_pairs_hook=mapping,
            parse_int=integer,
            parse_float=number,
            parse_constant=lambda name: flaw(f"is {name}: JSON has only finite numbers"),
        )
        if flaws:
            location, first = next(_flaws_in(value, ()))
            raise InvalidError(f"{key_path(location + first.key) or 'the body'} {first.cause}")
    except json.JSONDecodeError as error:
        cause = "more text follows its value" if error.msg == "Extra data" else error.msg
        place = f"at character {error.pos} (line {error.lineno}, column {error.colno})"
        raise NotJsonError(f"The body is not JSON: {cause.removesuffix(' at')} {place}.") from None
    except RecursionError:
        raise _too_deep() from None
    return value


def _flaws_in(value: object, location: _Location) -> Iterator[tuple[_Location, _Flaw]]:
    if len(location) > _MAX_DEPTH:
        raise _too_deep()
    if isinstance(value, _Flaw):
        yield location, value
    elif isinstance(value, dict | list):
        for step, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flaws_in(each, (*location, step))


def _too_deep() -> BadRequestError:
    return BadRequestError("The body is nested too deeply to be read.")
