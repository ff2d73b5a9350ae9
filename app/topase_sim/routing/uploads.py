"""Files in a `multipart/form-data` body. It is parsed in a worker thread, in memory."""

from collections import deque
from collections.abc import Iterable
from typing import Annotated, Any

from fastapi import Depends, Request
from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from starlette.concurrency import run_in_threadpool

from topase_sim.errors import BadRequestError, TooLargeError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.text import encoding_of
from topase_sim.formats.xml_encoding import charset_named
from topase_sim.routing.bodies import TheLimits, media_type_of, parameter_of
from topase_sim.routing.decoding import CONTENT_ENCODING, MIME_ENCODING, codings_in, decode
from topase_sim.routing.notes import note, report_unused

FIELD = "file"

MAX_FILES = 100

_MAX_PARTS = 20
_ZIP_MARK = b"PK\x03\x04"
_READ_ALIKE = {
    "utf-8-sig": ("utf-8",),
    "utf-16": ("utf-16", "utf-16-le", "utf-16-be"),
    "cp1252": ("cp1252", "iso8859-1"),
}
"""For each encoding in which a file may be read, the character sets that agree with it."""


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

    def file(self, name: str, limit: int) -> NamedFile:
        content = b"".join(self.content)
        self.content.clear()
        codings = codings_in(
            (header, value)
            for header in (CONTENT_ENCODING, MIME_ENCODING)
            for value in self._values(header)
        )
        content = decode(content, codings, "The file's part", limit)
        if charset := self.parameter("charset", "Content-Type"):
            _note_another_charset(content, charset)
        return NamedFile(content, name)

    def parameter(self, name: str, header: str = "Content-Disposition") -> str | None:
        return next((parameter_of(value, name) for value in self._values(header)), None)

    def _values(self, header: str) -> list[str]:
        sought = header.lower().encode()
        return [
            value.decode(errors="replace") for name, value in self.headers if name.lower() == sought
        ]


def _note_another_charset(content: bytes, charset: str) -> None:
    """A file is judged by its own bytes, because the guides have rules on how it is saved."""
    declared, read_as = charset_named(charset) or "", encoding_of(content)
    if content.startswith(_ZIP_MARK) or declared in _READ_ALIKE[read_as]:
        return
    if content.isascii() and declared and b"A;".decode(declared, "replace") == "A;":
        return
    note(
        f"The file's part has the charset {shown(charset)}, which is not used. By its own bytes, "
        f"the file is read as {read_as.removesuffix('-sig').upper()}."
    )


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


def _file_in(chunks: deque[bytes], boundary: str, limit: int) -> NamedFile:
    """Each chunk is released once it is parsed, so a large body is not held twice."""
    parts = _parts((chunks.popleft() for _ in range(len(chunks))), boundary, _MAX_PARTS, "one file")
    files = [part for part in parts if part.parameter("name") == FIELD]
    if len(files) != 1:
        found = ", ".join(shown(part.parameter("name"), 30) for part in parts) or "none"
        raise BadRequestError(f"The body's parts are: {found}. Expected one called {FIELD}.")
    if not (name := files[0].parameter("filename")):
        raise BadRequestError(f"The part {FIELD} has no filename. With curl, write -F file=@NAME.")
    if others := [shown(part.parameter("name"), 30) for part in parts if part is not files[0]]:
        report_unused(f"Only the part called {FIELD} is read, and not: {', '.join(others)}.")
    return files[0].file(name, limit)


def files_in(body: bytes, boundary: str, limit: int) -> list[NamedFile]:
    """Return the files of a page's form. A browser sends a nameless part if none is chosen."""
    files, size = [], 0
    for part in _parts([body], boundary, MAX_FILES, f"{MAX_FILES} files at most"):
        if name := part.parameter("filename"):
            files.append(part.file(name, limit))
            size += len(files[-1])
            if size > limit:
                raise TooLargeError(
                    f"The decoded files are over the limit of {limit} bytes (--max-body-bytes)."
                )
    return files


def boundary_of(request: Request) -> str:
    given = request.headers.get("content-type")
    is_multipart = media_type_of(given) == "multipart/form-data"
    boundary = parameter_of(given or "", "boundary") if is_multipart else None
    if not boundary:
        raise BadRequestError(
            f"Content-Type is {shown(given)}. Expected multipart/form-data, with its boundary."
        )
    return boundary


async def _upload(request: Request, limits: TheLimits) -> NamedFile:
    boundary = boundary_of(request)
    chunks = deque([chunk async for chunk in request.stream()])
    return await run_in_threadpool(_file_in, chunks, boundary, limits.body_bytes)


Upload = Annotated[NamedFile, Depends(_upload)]
