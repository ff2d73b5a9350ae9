"""Request and response bodies, and the limits on them."""

from typing import Annotated, Self

from fastapi import Depends, Request, Response
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import Message, Receive, Scope

from topase_sim.errors import BadRequestError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.routing.wired import wired

NO_SNIFFING = {"X-Content-Type-Options": "nosniff"}

_MAX_JSON_VALUES = 500_000
_BYTES_PER_JSON_VALUE = Limits().body_bytes // _MAX_JSON_VALUES


class XmlResponse(Response):
    media_type = "application/xml"


class CsvResponse(Response):
    media_type = "text/csv"


class Download(Response):
    """Never a type that a browser would render: a user's file may hold markup."""

    media_type = "application/octet-stream"

    @classmethod
    def of(cls, file: NamedFile) -> Self:
        """Its name must need no escaping."""
        named = {"Content-Disposition": f'attachment; filename="{file.name}"'}
        return cls(file, headers={**named, **NO_SNIFFING})


def limited(scope: Scope, receive: Receive, limit: int) -> Receive:
    """Reading a body past the limit is a 413, before its first byte if it declares its length.

    JSON is limited in values too. Two bytes make one, and its error takes over a kilobyte.
    """
    received = values = 0
    is_json = "json" in Headers(scope=scope).get("content-type", "").partition(";")[0].lower()
    most_values = max(_MAX_JSON_VALUES, limit // _BYTES_PER_JSON_VALUE)

    async def receive_within_limit() -> Message:
        nonlocal received, values
        if not received and int(Headers(scope=scope).get("content-length", 0)) > limit:
            raise _too_large(limit)
        message = await receive()
        chunk = message.get("body", b"")
        received += len(chunk)
        if received > limit:
            raise _too_large(limit)
        values += sum(map(chunk.count, b",[{")) if is_json else 0
        if values > most_values:
            raise HTTPException(
                413,
                f"The body is over the limit of {most_values} JSON values, counted as commas and "
                "opening brackets. The limit grows with --max-body-bytes.",
            )
        return message

    return receive_within_limit


def _too_large(limit: int) -> HTTPException:
    """FastAPI turns any other exception met while it reads a body into a 400."""
    return HTTPException(413, f"The body is over the limit of {limit} bytes (--max-body-bytes).")


def media_type_of(content_type: str | None) -> str:
    return (content_type or "").partition(";")[0].strip().lower()


async def _xml_body(request: Request) -> bytes:
    content_type = request.headers.get("content-type")
    if media_type_of(content_type) not in ("application/xml", "text/xml"):
        raise BadRequestError(f"Content-Type is {shown(content_type)}. Expected application/xml.")
    return await request.body()


XmlBody = Annotated[bytes, Depends(_xml_body)]
TheSchemas = Annotated[SchemaFolder, wired("schemas")]
TheLimits = Annotated[Limits, wired("limits")]
