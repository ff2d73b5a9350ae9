"""Request and response bodies, and the limits on them."""

from email.message import Message as MimeHeaders
from email.utils import collapse_rfc2231_value
from typing import Annotated, Self

from fastapi import Depends, Request, Response
from starlette.datastructures import Headers
from starlette.types import Message, Receive, Scope

from topase_sim.errors import BadRequestError, TooLargeError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.routing.wired import wired

NO_SNIFFING = {"X-Content-Type-Options": "nosniff"}


class XmlResponse(Response):
    media_type = "application/xml"


class CsvResponse(Response):
    media_type = "text/csv"


class Download(Response):
    """Never a type that a browser would render: a user's file may hold markup."""

    media_type = "application/octet-stream"

    @classmethod
    def of(cls, file: NamedFile) -> Self:
        """The file's name must need no escaping."""
        named = {"Content-Disposition": f'attachment; filename="{file.name}"'}
        return cls(file, headers={**named, **NO_SNIFFING})


def limited(scope: Scope, receive: Receive, limit: int) -> Receive:
    """Reading a body past the limit is a 413, before its first byte if it declares its length."""
    received = 0

    async def receive_within_limit() -> Message:
        nonlocal received
        if not received and int(Headers(scope=scope).get("content-length", 0)) > limit:
            raise _too_large(limit)
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise _too_large(limit)
        return message

    return receive_within_limit


def _too_large(limit: int) -> TooLargeError:
    return TooLargeError(f"The body is over the limit of {limit} bytes (--max-body-bytes).")


def media_type_of(content_type: str | None) -> str:
    return (content_type or "").partition(";")[0].strip().lower()


def parameter_of(header: str, name: str) -> str | None:
    """Return a header's parameter. python-multipart's own reading would drop a Windows path."""
    headers = MimeHeaders()
    headers["header"] = header
    try:
        value = headers.get_param(name, header="header")
        return collapse_rfc2231_value(value) if isinstance(value, tuple) else value
    except (TypeError, ValueError):  # continuations or a charset that make no sense
        return None


async def _xml_body(request: Request) -> bytes:
    content_type = request.headers.get("content-type")
    if media_type_of(content_type) not in ("application/xml", "text/xml"):
        raise BadRequestError(f"Content-Type is {shown(content_type)}. Expected application/xml.")
    return await request.body()


XmlBody = Annotated[bytes, Depends(_xml_body)]
TheSchemas = Annotated[SchemaFolder, wired("schemas")]
TheLimits = Annotated[Limits, wired("limits")]
