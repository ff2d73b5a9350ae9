"""The body of a route that takes JSON, which may be written as YAML too."""

import json
from contextlib import suppress
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders

from topase_sim.errors import BadRequestError, InvalidError, TooLargeError, UnsupportedTypeError
from topase_sim.findings import shown
from topase_sim.formats.codings import compression_of
from topase_sim.formats.json_reading import NotJsonError, read_json
from topase_sim.formats.text import is_utf8
from topase_sim.formats.xml_encoding import charset_named
from topase_sim.formats.yaml_reading import read_yaml_value
from topase_sim.limits import Limits
from topase_sim.routing.bodies import media_type_of, parameter_of

JSON = "application/json"

_YAML = ("application/yaml", "application/x-yaml", "text/yaml", "text/x-yaml")
_MAX_JSON_VALUES = 500_000
_BYTES_PER_JSON_VALUE = Limits().body_bytes // _MAX_JSON_VALUES
_SMALL_BODY = 4096
"""Up to this size, reading a body takes less time than handing it to a thread."""


class ParsedRequest(Request):
    """A request whose body has been read. FastAPI and the route see it as JSON."""

    def __init__(self, request: Request, content: bytes, value: object) -> None:
        super().__init__(request.scope, request.receive)
        MutableHeaders(scope=self.scope)["content-type"] = JSON
        self._content, self._value = content, value

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> Any:
        return self._value


async def with_parsed_body(request: Request) -> Request:
    """Read the body of a route that takes JSON and no other type."""
    content = await request.body()
    if not content:
        return request
    content_type = request.headers.get("content-type", "")
    if not (_is_json(content_type) or _is_yaml(content_type)):
        raise UnsupportedTypeError(
            f"Content-Type is {shown(content_type)}. Expected {JSON} or {_YAML[0]}."
        )
    arguments = (content, content_type, request.app.state.limits)
    is_small = len(content) <= _SMALL_BODY
    value = _read(*arguments) if is_small else await run_in_threadpool(_read, *arguments)
    return ParsedRequest(request, content, value)


async def with_checked_json(request: Request) -> Request:
    """Check the body of a route that reads several types itself, and rewrite YAML as JSON.

    A body that is not JSON is left to the route, which knows what else it may have been meant as.
    """
    content_type = request.headers.get("content-type", "")
    if _is_json(content_type) or _is_yaml(content_type):
        with suppress(NotJsonError):
            if isinstance(read := await with_parsed_body(request), ParsedRequest):
                value = await read.json()
                return ParsedRequest(request, json.dumps(value).encode(), value)
    return request


def _is_json(content_type: str) -> bool:
    media_type = media_type_of(content_type)
    return media_type in (JSON, "text/json") or media_type.endswith("+json")


def _is_yaml(content_type: str) -> bool:
    media_type = media_type_of(content_type)
    return media_type in _YAML or media_type.endswith("+yaml")


def _read(content: bytes, content_type: str, limits: Limits) -> object:
    if _is_yaml(content_type):
        value = read_yaml_value(_text(content, content_type, "YAML"), "The body", booleans=True)
        if value is None:
            raise InvalidError(
                "The body is YAML with no value. `curl -d @FILE` joins a file's lines, so that a "
                "comment hides all that follows it: use --data-binary."
            )
        return value
    text = _text(content, content_type, "JSON")
    _refuse_many_values(text, limits)
    try:
        return read_json(text)
    except NotJsonError as error:
        if text.lstrip().startswith(("{", "[")):
            raise
        raise NotJsonError(
            f"{error} The types read are {JSON} and, if Content-Type says so, {_YAML[0]}."
        ) from None


def _text(content: bytes, content_type: str, language: str) -> str:
    """Decode the body. UTF-8, -16 and -32 are detected, and `charset` must name any other."""
    if coding := compression_of(content):
        raise BadRequestError(
            f"The body is {coding} data. Send it with Content-Encoding: {coding}."
        )
    encoding: str = json.detect_encoding(content)
    if encoding == "utf-8" and not is_utf8(content):
        encoding = charset_named(parameter_of(content_type, "charset") or "") or encoding
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        place = "a character"
        if isinstance(error, UnicodeDecodeError):
            place = f"the byte {error.object[error.start]:#04x} at position {error.start}"
        name = encoding.removesuffix("-sig").upper()
        raise NotJsonError(f"The body is not {language} in {name}: {place} is not valid.") from None


def _refuse_many_values(text: str, limits: Limits) -> None:
    """Two bytes make a value, and the error about a wrong one takes over a kilobyte."""
    most = max(_MAX_JSON_VALUES, limits.body_bytes // _BYTES_PER_JSON_VALUE)
    if sum(map(text.count, ",[{")) > most:
        raise TooLargeError(
            f"The body is over the limit of {most} JSON values, counted as commas and "
            "opening brackets. The limit grows with --max-body-bytes."
        )
