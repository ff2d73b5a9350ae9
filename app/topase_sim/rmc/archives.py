"""Zip archives, whole or as the parts of a split file (data guide §2). Nothing touches a disk."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from topase_sim.errors import TooLargeError
from topase_sim.findings import Finding, shown
from topase_sim.formats.named import NamedFile
from topase_sim.rmc import rules

MAX_PARTS = 100

_MAX_ENTRIES = 1000
_ENTRY_MARK = b"PK\x01\x02"
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # `zipfile` cannot bound the others' output
_PART = re.compile("(.+)_([0-9]{1,3})_([0-9]{1,3})", re.DOTALL)
_CHUNK = 1 << 20
_UNDATED = 1980  # the year that zip libraries write when they are given no date
_TIME_TO_CUT_A_FILE = timedelta(hours=1)
_TIME_TO_ZIP_IN_PARALLEL = timedelta(minutes=1)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError)


class BadArchiveError(Exception):
    def __init__(self, message: str) -> None:
        self.finding = rules.ARCHIVE.broken(message)


class Place(NamedTuple):
    """The place of a part in its split file."""

    name: str
    number: int
    parts: int


def is_an_archive(name: str) -> bool:
    return name.lower().endswith(".zip")


def place_of(name: str) -> Place | None:
    """No file's own name ends in two short numbers, so a part's cannot be mistaken."""
    found = _PART.fullmatch(name[:-4]) if is_an_archive(name) else None
    if found is None:
        return None
    place = Place(_with_its_extension(found[1]), int(found[2]), int(found[3]))
    if not 1 <= place.number <= place.parts:
        raise BadArchiveError(
            f"The name says part {place.number} of {place.parts}. Expected 1 to n in _i_n.zip."
        )
    if place.parts > MAX_PARTS:
        raise TooLargeError(f"The file is over the limit of {MAX_PARTS} parts.")
    return place


def valid_place_of(name: str) -> Place | None:
    """Like `place_of`, but a flaw in the numbers is left for whoever opens the archive."""
    with suppress(BadArchiveError, TooLargeError):
        return place_of(name)
    return None


def repeated_part(files: Sequence[NamedFile]) -> str | None:
    """Say which part shows that files sent together hold two uploads of one file, if any does."""
    seen: dict[str, set[Place]] = {}
    for place in filter(None, (valid_place_of(file.name) for file in files)):
        others = seen.setdefault(place.name, set())
        if place in others or any(other.parts != place.parts for other in others):
            return (
                f"Part {place.number} of {place.parts} of {shown(place.name, 120)} comes with a "
                "part of another upload of that file. Expected each part once, with one count."
            )
        others.add(place)
    return None


def in_part_order(files: Sequence[NamedFile]) -> list[NamedFile]:
    """Sort each split file's parts by number, where the first of them was."""
    first: dict[str, int] = {}
    keys = [
        (first.setdefault(place.name, index), place.number) if place else (index, 0)
        for index, place in enumerate(valid_place_of(file.name) for file in files)
    ]
    return [files[index] for index in sorted(range(len(files)), key=keys.__getitem__)]


def dated_far_apart(parts: Sequence[bytes]) -> str | None:
    """Give the dates of the parts' entries, if they are too far apart to come from one cut."""
    dates = sorted(filter(None, map(_date_of_the_entry, parts)))
    if dates and dates[-1] - dates[0] > _TIME_TO_CUT_A_FILE:
        return f"{dates[0]} and {dates[-1]}, over an hour apart"
    return None


def dated_backwards(lower: bytes, higher: bytes) -> str | None:
    """Give the dates of two parts' entries, if the part with the lower number was made later."""
    first, second = _date_of_the_entry(lower), _date_of_the_entry(higher)
    if first and second and first - second > _TIME_TO_ZIP_IN_PARALLEL:
        return f"{second} and {first}, though a file is cut from its start"
    return None


def _date_of_the_entry(archive: bytes) -> datetime | None:
    with suppress(BadArchiveError, *_DAMAGE), zipfile.ZipFile(io.BytesIO(archive)) as opened:
        written = _the_file(opened).date_time
        return None if written[0] == _UNDATED else datetime(*written)  # noqa: DTZ001
    return None


def unzipped(archive: NamedFile, limit: int) -> tuple[NamedFile, list[Finding]]:
    """Return the archive's file under its entry's name, without any folder."""
    entry, content = only_entry(archive, limit)
    name = re.split(r"[/\\]", entry)[-1]
    notes = []
    if (
        name != entry
        or _with_its_extension(archive.name[:-4]) != name
        or archive.name[-3:] != "zip"
    ):
        message = f"{shown(archive.name, 120)} holds {shown(entry, 120)}. Expected one name."
        notes.append(rules.ENTRY.broken(message))
    return NamedFile(content, name), notes


def joined(parts: Sequence[bytes], name: str, limit: int) -> tuple[NamedFile, list[Finding]]:
    """Join the parts in the order given. An entry may bear its part's name or the whole file's."""
    whole, notes = bytearray(), []
    for number, part in enumerate(parts, 1):
        try:
            entry, content = only_entry(part, limit)
        except BadArchiveError as error:
            raise BadArchiveError(f"Part {number}: {error.finding.message}") from None
        whole += content
        if len(whole) > limit:
            raise too_large(limit)
        if not _is_named_for(entry, Place(name, number, len(parts))):
            own = f"{name}_{number}_{len(parts)}"
            message = f"Part {number} holds {shown(entry, 120)}. Expected {own}."
            notes.append(rules.ENTRY.broken(message))
    return NamedFile(whole, name), notes


def check_extension(name: str) -> list[Finding]:
    if name.endswith(".zip"):
        return []
    return [rules.ENTRY.broken(f"The name ends in {name[-4:]}. Expected .zip.")]


def _is_named_for(entry: str, place: Place) -> bool:
    found = _PART.fullmatch(entry.removesuffix(".csv"))
    if found is None:
        return entry == place.name
    return place == (_with_its_extension(found[1]), int(found[2]), int(found[3]))


def only_entry(archive: bytes, limit: int) -> tuple[str, bytes]:
    if archive.count(_ENTRY_MARK) > _MAX_ENTRIES:  # before a list of them all is built
        raise BadArchiveError(f"The archive has over {_MAX_ENTRIES} entries. Expected one file.")
    try:
        with zipfile.ZipFile(io.BytesIO(archive)) as opened:
            entry = _the_file(opened)
            if entry.file_size > limit:
                raise too_large(limit)
            with opened.open(entry) as stream:  # it stops at the size that is declared
                return entry.filename, b"".join(iter(lambda: stream.read(_CHUNK), b""))
    except _DAMAGE as error:
        cause = shown(str(error) or "it is cut short")
        raise BadArchiveError(
            f"The archive cannot be read: {cause}. Expected a zip file."
        ) from None


def declared(upload: NamedFile) -> tuple[str, int]:
    """The name and size of what an upload stands for, with nothing unzipped."""
    if is_an_archive(upload.name) and upload.count(_ENTRY_MARK) <= _MAX_ENTRIES:
        with suppress(BadArchiveError, *_DAMAGE), zipfile.ZipFile(io.BytesIO(upload)) as opened:
            entry, place = _the_file(opened), place_of(upload.name)
            return place.name if place else re.split(r"[/\\]", entry.filename)[-1], entry.file_size
    return upload.name, len(upload)


def too_large(limit: int) -> TooLargeError:
    return TooLargeError(
        f"Unzipped, the file is over the limit of {limit} bytes (--max-unzipped-bytes)."
    )


def _the_file(archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    """macOS adds a folder of its own."""
    files = [e for e in archive.infolist() if not re.search("^__MACOSX/|/$", e.filename)]
    if len(files) != 1:
        raise BadArchiveError(f"The archive holds {len(files)} files. Expected one.")
    if files[0].flag_bits & 1:
        raise BadArchiveError("The archive is encrypted. Expected no password.")
    if files[0].compress_type not in _METHODS:
        raise BadArchiveError(f"Its method is number {files[0].compress_type}. Expected deflate.")
    return files[0]


def _with_its_extension(stem: str) -> str:
    return stem if "." in stem else f"{stem}.csv"
