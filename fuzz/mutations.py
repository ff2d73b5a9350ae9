"""Changes that keep a file's form. Nearly every change of raw bytes stops at the XML parser."""

import re
from collections.abc import Callable
from random import Random

_XML_VALUE = re.compile(rb'(?<=>)[^<>\n]+(?=</)|(?<==")[^"]*')
_CELL = re.compile(rb"(?<=[;\n])[^;\n]*")
_ELEMENT = re.compile(rb"<([\w.]+)[ >].*?</\1>", re.DOTALL)
_DIGITS = re.compile(rb"[0-9]+")

_NUMBERS = [
    *map(str, (0, 1, -1, 2, 13, 24, 25, 29, 31, 60, 96, 97, 288, 289, 300, 999, 9999, 999999)),
    *map(str, (1900, 1999, 2200, 2201, 2400, 2**31, 2**63)),
    *("00", "-0", "+1", "0001", "9" * 17, "9" * 5000, "0" * 5000 + "1"),
    *("\N{ARABIC-INDIC DIGIT ONE}", "\N{SUPERSCRIPT TWO}"),
]
_DAYS = [
    *("0000-01-01", "0001-01-01", "1899-12-31", "9999-12-31"),
    *("2027-02-29", "2027-03-28", "2027-10-31"),
]
_VALUES = [
    *_NUMBERS,
    *(day + time for day in _DAYS for time in ("T00:00Z", "T23:00Z", "T23:59:59Z", "T24:00:00Z")),
    *(day.replace("-", "") for day in _DAYS),
    *("1.", ".5", "1e9", "1,5", "-0.0", "NaN", "INF", "1_0", "0." + "0" * 40 + "1", "9" * 12),
    *("PT0M", "PT1S", "PT0.001S", "-PT15M", "PT60M", "P1D", "P1M", "P9999Y", f"PT{'9' * 18}M"),
    *("00:00", "02:30", "24:00", "23:59", "J", "J-1", "J+1", "A01", "A02", "#", "<EOF>"),
    *("", " ", "\t", "\n", "\r", "\0", '"', "'", ";", "{0}", "%s", "\\", "_", "x" * 300),
    *("&#10;", "&#x85;", "&amp;", "<!---->", "<a/>", "é", "ß", "İ", "\u2028", "\U0001f600"),
]
_XSI = (
    ' xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'
    ' xmlns:xs="http://www.w3.org/2001/XMLSchema" xsi:'
)
_ATTRIBUTES = [
    *(f'{_XSI}type="{name}"' for name in ("xs:date", "xs:string", "xs:no", "no:no", "Point", "")),
    *(f'{_XSI}nil="true"', ' xmlns=""', ' xmlns="urn:other"', ' xml:lang="fr"', ' other=""'),
]


def mutated(data: bytes, random: Random) -> bytes:
    for _ in range(random.choice((1, 1, 2, 3))):
        data = random.choice(_CHANGES)(data, random)
    return data


def _values_in(data: bytes) -> list[re.Match[bytes]]:
    return list((_XML_VALUE if b"</" in data else _CELL).finditer(data))


def _put(data: bytes, places: list[re.Match[bytes]], new: bytes, random: Random) -> bytes:
    """At one place, or wherever that text is, which keeps related fields in agreement."""
    if not places:
        return data + new
    chosen = random.choice(places)
    alike = [each for each in places if each[0] == chosen[0]]
    for place in reversed(alike if random.random() < 0.3 and len(new) < 100 else [chosen]):
        data = data[: place.start()] + new + data[place.end() :]
    return data


def _odd_value(data: bytes, random: Random) -> bytes:
    return _put(data, _values_in(data), random.choice(_VALUES).encode(), random)


def _odd_instant(data: bytes, random: Random) -> bytes:
    day = random.choice(_DAYS).encode()
    if b"</" in data and random.random() < 0.7:
        return _put(data, list(re.finditer(rb"\d{4}-\d\d-\d\d", data)), day, random)
    return _put(data, list(re.finditer(rb"\d{8}", data)), day.replace(b"-", b""), random)


def _odd_digits(data: bytes, random: Random) -> bytes:
    return _put(data, list(_DIGITS.finditer(data)), random.choice(_NUMBERS).encode(), random)


def _odd_attribute(data: bytes, random: Random) -> bytes:
    ends = list(re.finditer(rb"<\w[\w.]*(?=[ >])", data)) if b"</" in data else []
    if not ends:
        return _odd_value(data, random)
    at = random.choice(ends).end()
    return data[:at] + random.choice(_ATTRIBUTES).encode() + data[at:]


def _another_fields_value(data: bytes, random: Random) -> bytes:
    values = _values_in(data)
    return _put(data, values, random.choice(values)[0], random) if values else data


def _part_dropped_or_repeated(data: bytes, random: Random) -> bytes:
    start = random.randrange(len(data) + 1)
    part = _ELEMENT.search(data, start) or re.compile(rb"\n[^\n]*").search(data, start)
    if part is None:
        return data
    return data[: part.start()] + part[0] * random.choice((0, 0, 2, 3)) + data[part.end() :]


_CHANGES: tuple[Callable[[bytes, Random], bytes], ...] = (
    _odd_value,
    _odd_instant,
    _odd_digits,
    _odd_attribute,
    _another_fields_value,
    _part_dropped_or_repeated,
)
