"""Decoding a body, or a part of one, as its headers say and within the limit on its size."""

import re
from collections.abc import Iterable, Sequence

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.types import Message, Receive, Scope

from topase_sim.errors import BadRequestError, TooLargeError, UnsupportedTypeError
from topase_sim.findings import shown
from topase_sim.formats.codings import CONTENT_CODINGS, TRANSFER_ENCODINGS, CodingError, decoded
from topase_sim.routing.notes import note, report_unpromised

CONTENT_ENCODING, TRANSFER_ENCODING = "Content-Encoding", "Transfer-Encoding"
MIME_ENCODING = "Content-Transfer-Encoding"

_SUPPORTED_CODINGS = {
    CONTENT_ENCODING: CONTENT_CODINGS,
    TRANSFER_ENCODING: CONTENT_CODINGS,
    MIME_ENCODING: TRANSFER_ENCODINGS,
}
_UNCODED = ("", "identity", "chunked", "none", "7bit", "7-bit", "8bit", "8-bit", "binary")
# Apache HttpClient's `setContentEncoding("UTF-8")` is a common mistake, and a harmless one.
_CHARSET = re.compile(r"utf[-_]?\d+\w*|iso[-_]?8859[-_]\d+|(us-)?ascii|(windows-|cp)125\d|latin-?1")
_MEDIA_TYPE = re.compile(r"[a-z]+/.+")
_COMMENT = re.compile(r"\([^()]*\)")  # RFC 2045 §1 allows one in any of its headers
_MAX_CODINGS = 4
_HTTP_HEADERS = {b"content-encoding": CONTENT_ENCODING, b"transfer-encoding": TRANSFER_ENCODING}

Coding = tuple[str, str]
"""A header's name, and one coding that it lists."""


def codings_in(headers: Iterable[tuple[str, str]]) -> list[Coding]:
    """List the codings that these headers declare, in the order in which they were applied."""
    listed = (
        (name, each.strip(' \t"').lower())
        for name, value in headers
        for each in _COMMENT.sub("", value).split(",")
    )
    found = [(name, coding) for name, coding in listed if coding not in _UNCODED]
    return sorted(found, key=lambda each: each[0] != CONTENT_ENCODING)


def decode(content: bytes, codings: Sequence[Coding], subject: str, limit: int) -> bytes:
    """Undo `codings`, in a worker thread. Messages call the content `subject`."""
    if not content:
        return content
    if len(codings) > _MAX_CODINGS:
        raise BadRequestError(f"{subject} has {len(codings)} codings. The limit is {_MAX_CODINGS}.")
    for header, coding in reversed(codings):
        if _CHARSET.fullmatch(coding) or _MEDIA_TYPE.fullmatch(coding):
            note(f"{subject} has {header} {shown(coding)}, which is not a coding: it is ignored.")
            continue
        if coding not in _SUPPORTED_CODINGS[header]:
            raise UnsupportedTypeError(
                f"{subject} has {header} {shown(coding)}, which the simulator cannot decode. "
                f"Expected {', '.join(_SUPPORTED_CODINGS[header])} or none."
            )
        report_unpromised(f"{subject} has {header} {coding}")
        try:
            content = decoded(content, coding, limit)
        except CodingError as error:
            raise BadRequestError(f"{subject} has {header} {coding}, but {error}.") from None
        if len(content) > limit:
            raise TooLargeError(
                f"{subject} is over the limit of {limit} bytes once it is decoded from {coding} "
                "(--max-body-bytes)."
            )
    return content


def with_decoded_body(scope: Scope, receive: Receive, limit: int) -> Receive:
    """Return a `receive` that gives the decoded body. Nothing is read until a route asks."""
    mime_encoding = Headers(scope=scope).get(MIME_ENCODING, "")
    if mime_encoding and codings_in([(MIME_ENCODING, mime_encoding)]):
        note(
            f"The request has {MIME_ENCODING} {shown(mime_encoding)}, which HTTP does not use: "
            "the body is not decoded from it. Only a multipart part can have that header."
        )
    codings = codings_in(
        (_HTTP_HEADERS[name], value.decode("latin-1"))
        for name, value in scope["headers"]
        if name in _HTTP_HEADERS
    )
    if not codings:
        return receive

    async def receive_decoded() -> Message:
        chunks = []
        while (message := await receive())["type"] == "http.request":
            chunks.append(message.get("body", b""))
            if not message.get("more_body"):
                body = await run_in_threadpool(decode, b"".join(chunks), codings, "The body", limit)
                return {"type": "http.request", "body": body}
        return message

    return receive_decoded
