"""The formats of data guide §1.2."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

from topase_sim.formats.semicolon.formats import (
    REWRITTEN,
    Flawed,
    Format,
    Integer,
    Keyword,
    Matching,
    MisfitError,
)
from topase_sim.gipse.model import EXTERNAL_CODE

_YEAR = "(?:19[7-9][0-9]|2[0-9]{3})"  # so that days can be added and taken away


@dataclass(frozen=True)
class Digits(Format):
    """A date or a time, with nothing between its parts."""

    described: str
    pattern: str
    parse: Callable[[str], Any]
    written: str

    @property
    def expected(self) -> str:
        return self.described

    def read(self, text: str) -> Any:
        if re.fullmatch(self.pattern, text):
            with suppress(ValueError):
                return self.parse(text)
        lost_a_zero = self.written == "%H%M%S" and re.fullmatch("[0-9]{1,5}", text)
        raise MisfitError(REWRITTEN if lost_a_zero or re.search("[0-9][-/.,:E ]", text) else "")

    def write(self, value: date | time) -> str:
        return value.strftime(self.written)


def _instant(text: str) -> datetime:
    return datetime.fromisoformat(f"{text[:8]}T{text[8:]}")


def _first_day(rest: str) -> Callable[[str], date]:
    return lambda text: date.fromisoformat(text + rest)


def _whole_day(clock: str) -> Digits:
    described = f"a date and time as YYYYMMDD{clock}"
    pattern = f"{_YEAR}[0-9]{{4}}{clock}"
    return Digits(described, pattern, lambda text: _instant(text).date(), f"%Y%m%d{clock}")


_CLOCK = "(?:[01][0-9]|2[0-3])[0-9]{4}"  # from Python 3.14 on, `fromisoformat` takes 24:00 too

DATE = Digits("a date as YYYYMMDD", _YEAR + "[0-9]{4}", date.fromisoformat, "%Y%m%d")
MONTH = Digits("a month as YYYYMM", _YEAR + "[0-9]{2}", _first_day("01"), "%Y%m")
YEAR = Digits("a year as YYYY", _YEAR, _first_day("0101"), "%Y")
TIME = Digits("a time as hhmmss", _CLOCK, time.fromisoformat, "%H%M%S")
STAMP = Digits(
    "a date and time as YYYYMMDDhhmmss", f"{_YEAR}[0-9]{{4}}{_CLOCK}", _instant, "%Y%m%d%H%M%S"
)
START_OF_DAY, END_OF_DAY = _whole_day("000000"), _whole_day("235959")
GATE_TIME = Matching("(?:[01][0-9]|2[0-3])[0-5][0-9]|2400", "a time as hhmm")


@dataclass(frozen=True)
class Code(Matching):
    def read(self, text: str) -> str:
        if re.fullmatch(r"[0-9][.,][0-9]+E\+[0-9]+", text):
            raise MisfitError(REWRITTEN)
        return super().read(text)


EIC = Matching("[A-Z0-9-]{1,62}", "an EIC: up to 62 capitals, digits or hyphens")
COVADIS = Matching("[0-9]{4}", "a COVADIS code of 4 digits")
EDA = Matching("[A-Z0-9]{1,8}", "an EDA code: up to 8 capitals or digits")
SITE = Code("[A-Za-z0-9_]{1,40}", "a site code: up to 40 letters, digits or underscores")
EXTERNAL_SITE = Code(EXTERNAL_CODE, "an external site code: PDL, PRM or CARD, then the site code")
ANY_SITE = Code(f"{EXTERNAL_CODE}|{SITE.pattern}", "an external site code, or RTE's account code")
SUBSTATION = Matching("[A-Z0-9 ._]{5}[0-9]", "5 capitals, digits, spaces, . or _, then a digit")


@dataclass(frozen=True)
class _Empty(Matching):
    def write(self, value: None) -> str:
        return ""


EMPTY = _Empty("", "nothing")


@dataclass(frozen=True)
class SixDigits(Integer):
    """The guide bounds the digits, and not the value."""

    high: int = 999_999

    @property
    def expected(self) -> str:
        return "a whole number of up to 6 digits"

    def read(self, text: str) -> int:
        if not re.fullmatch("[0-9]{1,6}", text):
            raise MisfitError
        return int(text)


@dataclass(frozen=True)
class Capacity(Format):
    """The guide's tables call it whole, and its samples have decimals."""

    positive: bool = False

    @property
    def expected(self) -> str:
        least = "above 0" if self.positive else "0 or more"
        return f"kW, {least}: up to 6 digits, and 3 decimals after a comma"

    def read(self, text: str) -> Decimal:
        if not re.fullmatch("[0-9]{1,6}(?:,[0-9]{1,3})?", text):
            raise MisfitError(REWRITTEN if re.fullmatch("[0-9]+[.][0-9]+", text) else "")
        value = Decimal(text.replace(",", "."))
        if self.positive and not value:
            raise MisfitError
        return value

    def write(self, value: Decimal) -> str:
        return str(value).replace(".", ",")


@dataclass(frozen=True)
class Phrase(Format):
    """A keyword with spaces in it."""

    spellings: Mapping[Any, tuple[str, ...]]

    @property
    def expected(self) -> str:
        return " or ".join(f"'{own}'" for own, *_ in self.spellings.values())

    def read(self, text: str) -> Any:
        for value, forms in self.spellings.items():
            for form in forms:
                if text.isascii() and text.upper() == form.upper():
                    return value if text == form else Flawed(value, form)
        raise MisfitError

    def write(self, value: Any) -> str:
        return self.spellings[value][0]


POINT_COUNT = Keyword({count: str(count) for count in (138, 144, 150)})
