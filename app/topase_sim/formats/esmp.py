"""The values that ENTSO-E's market documents have in common (IEC 62325-451)."""

import re
from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeVar

from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_reading import Element, line_of
from topase_sim.formats.xml_writing import XmlWriter
from topase_sim.market_time import to_minute

Value = TypeVar("Value")

RTE_EIC = "10XFR-RTE------Q"
FRANCE_EIC = "10YFR-RTE------C"
EIC_SCHEME = "A01"
SYSTEM_OPERATOR = "A04"
RESOURCE_PROVIDER = "A27"

_MAX_REASON_TEXT = 512
_DURATION = re.compile(
    r"P(?:0+Y)?(?:0+M)?(?:0*(\d{1,9})D)?"
    r"(?:T(?:0*(\d{1,9})H)?(?:0*(\d{1,9})M)?(?:0*(\d{0,9}(?:\.\d{0,30})?)S)?)?"
)


class Coded(NamedTuple):
    """An identifier and its `codingScheme`."""

    value: str
    scheme: str = EIC_SCHEME


RTE = Coded(RTE_EIC)
FRANCE = Coded(FRANCE_EIC)
_coded = lru_cache(maxsize=1024)(Coded)


class Interval(NamedTuple):
    start: datetime
    end: datetime

    def __str__(self) -> str:
        return f"{to_minute(self.start)}/{to_minute(self.end)}"


class Reason(NamedTuple):
    code: str
    text: str | None = None


def read_text(element: Element) -> str:
    return element.text or ""


def read_code(element: Element) -> str:
    """The schema ignores the space around a code, though not around an identifier."""
    return (element.text or "").strip()


def read_optional(reader: Callable[[Element], Value], element: Element | None) -> Value | None:
    return None if element is None else reader(element)


def read_coded(element: Element) -> Coded:
    return _coded(element.text or "", element.get("codingScheme", "").strip())


def read_interval(start: Element, end: Element) -> Interval:
    try:
        return _interval(start.text, end.text)
    except ValueError:  # the one date that the schema's pattern allows and no calendar has
        raise UnreadableError("The interval is in the year 0000.", line_of(start)) from None


@lru_cache(maxsize=256)
def _interval(start: str, end: str) -> Interval:
    return Interval(datetime.fromisoformat(start), datetime.fromisoformat(end))


def read_position(text: str) -> int:
    """int() alone would refuse thousands of leading zeros, which the schema allows."""
    return int(text) if len(text) < 10 else int(Decimal(text))


def duration_in_minutes(duration: str) -> Fraction | None:
    """An `xs:duration` in minutes. None for one that is negative or counts months or years."""
    parts = _DURATION.fullmatch(duration) if len(duration) <= 100 else None
    if parts is None:
        return None
    days, hours, minutes, seconds = (Fraction("0" + part) for part in parts.groups(""))
    return (days * 24 + hours) * 60 + minutes + seconds / 60


def write_coded(xml: XmlWriter, name: str, coded: Coded | None) -> None:
    if coded is not None:
        xml.field(name, coded.value, coded.scheme)


def write_reason(xml: XmlWriter, reason: Reason) -> None:
    with xml.element("Reason"):
        xml.field("code", reason.code)
        xml.field("text", reason.text and reason.text[:_MAX_REASON_TEXT])
