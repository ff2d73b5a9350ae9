"""Files in a `multipart/form-data` body. It is parsed in a worker thread, in memory."""

from collections import deque
from collections.abc import Iterable
from email.message import Message
from email.utils import collapse_rfc2231_value
from typing import Annotated, Any

from fastapi import Depends, Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from starlette.concurrency import run_in_threadpool

from topase_sim.errors import BadRequestError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.routing.bodies import media_type_of

FIELD = "file"

MAX_FILES = 100

_MAX_PARTS = 20


def upload_request(kinds: Iterable[str]) -> dict[str, Any]:
    """OpenAPI for such a route. The Swagger page offers the samples of these kinds."""
    file = {"type": "string", "format": "binary", "description": "Its name tells its kind."}
    schema = {"type": "object", "properties": {FIELD: file}, "required": [FIELD]}
    body = {"required": True, "content": {"multipart/form-data": {"schema": schema}}}
    return {"requestBody": body, "x-sample": [str(kind) for kind in kinds]}


class _Part:
    def __init__(self) -> None:
        self.headers: list[list[bytes]] = []
        self.content: list[bytes] = []

    def file(self, name: str) -> NamedFile:
        content = b"".join(self.content)
        self.content.clear()
        return NamedFile(content, name)

    def parameter(self, name: str) -> str | None:
        for header, value in self.headers:
            if header.lower() == b"content-disposition":
                return _parameter(value.decode(errors="replace"), name)
        return None


def _parameter(header: str, name: str) -> str | None:
    """python-multipart's own reading would drop a Windows path from a name."""
    message = Message()
    message["header"] = header
    try:
        value = message.get_param(name, header="header")
        return collapse_rfc2231_value(value) if isinstance(value, tuple) else value
    except (TypeError, ValueError):  # continuations or a charset that make no sense
        return None


def _parts(body: Iterable[bytes], boundary: str, most: int, expected: str) -> list[_Part]:
    parts: list[_Part] = []
    ended = []

    def begin() -> None:
        parts.append(_Part())
        if len(parts) > most:
            raise BadRequestError(f"The body has over {most} parts. Expected {expected}.")

    def header(side: int, data: bytes, start: int, end: int) -> None:
        parts[-1].headers[-1][side] += data[start:end]

    try:
        parser = MultipartParser(
            boundary.encode(errors="replace"),
            {
                "on_part_begin": begin,
                "on_header_begin": lambda: parts[-1].headers.append([b"", b""]),
                "on_header_field": lambda *span: header(0, *span),
                "on_header_value": lambda *span: header(1, *span),
                "on_part_data": lambda data, start, end: parts[-1].content.append(data[start:end]),
                "on_end": lambda: ended.append(True),
            },
        )
        for chunk in body:
            parser.write(chunk)
    except FormParserError as error:
        raise BadRequestError(f"The multipart body is malformed: {error}.") from None
    if not ended:
        raise BadRequestError(f"The multipart body lacks its last boundary, {shown(boundary)}.")
    return parts


def _file_in(chunks: deque[bytes], boundary: str) -> NamedFile:
    """It lets go of each chunk once that is parsed, so a large body is not held twice."""
    parts = _parts((chunks.popleft() for _ in range(len(chunks))), boundary, _MAX_PARTS, "one file")
    files = [part for part in parts if part.parameter("name") == FIELD]
    if len(files) != 1:
        found = ", ".join(shown(part.parameter("name"), 30) for part in parts) or "none"
        raise BadRequestError(f"The body's parts are: {found}. Expected one called {FIELD}.")
    if not (name := files[0].parameter("filename")):
        raise BadRequestError(f"The part {FIELD} has no filename. With curl, write -F file=@NAME.")
    return files[0].file(name)


def files_in(body: bytes, boundary: str) -> list[NamedFile]:
    """A browser sends a nameless part when no file is chosen."""
    parts = _parts([body], boundary, MAX_FILES, f"{MAX_FILES} files at most")
    named = ((part, part.parameter("filename")) for part in parts)
    return [part.file(name) for part, name in named if name]


def boundary_of(request: Request) -> str:
    given = request.headers.get("content-type")
    is_multipart = media_type_of(given) == "multipart/form-data"
    boundary = _parameter(given or "", "boundary") if is_multipart else None
    if not boundary:
        raise BadRequestError(
            f"Content-Type is {shown(given)}. Expected multipart/form-data, with its boundary."
        )
    return boundary


async def _upload(request: Request) -> NamedFile:
    boundary = boundary_of(request)
    chunks = deque([chunk async for chunk in request.stream()])
    return await run_in_threadpool(_file_in, chunks, boundary)


Upload = Annotated[NamedFile, Depends(_upload)]
