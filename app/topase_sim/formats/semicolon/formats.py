"""What one cell may hold. Each format reads it, writes it, and says what it expects."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from topase_sim.findings import Rule, printable
from topase_sim.market_time import hh_mm

REWRITTEN = "A spreadsheet may have rewritten it."
_MOST = 999_999_999


class MisfitError(ValueError):
    """A cell that cannot be read. Its text, if it has one, is the likely cause."""


class Flawed(NamedTuple):
    """A value that could be read, although its cell breaks a rule."""

    value: Any
    expected: str
    rule: Rule | None = None
    """By default, the reader's own on letter case."""


class Format(ABC):
    @property
    @abstractmethod
    def expected(self) -> str: ...

    @abstractmethod
    def read(self, text: str) -> Any:
        """The value, or a `Flawed`. `text` has no space around it."""

    def write(self, value: Any) -> str:
        return str(value)


@dataclass(frozen=True)
class Keyword(Format):
    spellings: Mapping[Any, str]
    """For each value, its spellings between spaces. The first is the one that we write."""

    @classmethod
    def of(cls, words: str) -> "Keyword":
        return cls({word: word for word in words.split()})

    @property
    def expected(self) -> str:
        forms = [words.split() for words in self.spellings.values()]
        *most, last = (f"{own} ({', '.join(more)})" if more else own for own, *more in forms)
        return f"{', '.join(most)} or {last}" if most else last

    def read(self, text: str) -> Any:
        if not text.isascii() or text.upper() not in self._known:
            raise MisfitError
        spelling, value = self._known[text.upper()]
        return value if text == spelling else Flawed(value, spelling)

    def write(self, value: Any) -> str:
        return self.spellings[value].partition(" ")[0]

    @cached_property
    def _known(self) -> dict[str, tuple[str, Any]]:
        pairs = ((word, value) for value, words in self.spellings.items() for word in words.split())
        return {word.upper(): (word, value) for word, value in pairs}


@dataclass(frozen=True)
class Integer(Format):
    low: int = 0
    high: int = _MOST

    @property
    def expected(self) -> str:
        if self.high != _MOST:
            return f"a whole number from {self.low} to {self.high}"
        return "a whole number" if self.low == -_MOST else f"a whole number, {self.low} or more"

    def read(self, text: str) -> int:
        if not re.fullmatch("-?[0-9]{1,9}", text) or not self.low <= int(text) <= self.high:
            raise MisfitError("It has over 9 digits." if re.fullmatch("-?[0-9]{10,}", text) else "")
        return int(text)


SIGNED = Integer(-_MOST)


@dataclass(frozen=True)
class Amount(Format):
    mark: str
    places: int

    @property
    def expected(self) -> str:
        mark = "comma" if self.mark == "," else "full stop"
        return f"a number with {self.places} decimals at most, after a {mark}"

    def read(self, text: str) -> Decimal:
        found = re.fullmatch("-?[0-9]{1,9}(?:([.,])([0-9]+))?", text)
        if found and found[1] not in (None, self.mark):
            raise MisfitError("A spreadsheet may have rewritten its decimal mark.")
        if not found or len(found[2] or "") > self.places:
            raise MisfitError
        return Decimal(text.replace(",", ".")) + 0  # the sum makes -0 a plain 0

    def write(self, value: Decimal) -> str:
        return format(value, "f").replace(".", self.mark)


@dataclass(frozen=True)
class Day(Format):
    expected = "a date as YYYYMMDD"

    def read(self, text: str) -> date:
        if re.fullmatch("[0-9]{8}", text):
            with suppress(ValueError):
                return date.fromisoformat(text)
        raise MisfitError(REWRITTEN if re.search("[0-9][-/.,E ]", text) else "")

    def write(self, value: date) -> str:
        return value.isoformat().replace("-", "")


@dataclass(frozen=True)
class TimeOfDay(Format):
    expected = "a time as hhmmss or hh:mm:ss"

    def read(self, text: str) -> time:
        if re.fullmatch(r"([01][0-9]|2[0-3])(:?)[0-5][0-9]\2[0-5][0-9]", text):
            return time.fromisoformat(text)
        raise MisfitError(REWRITTEN if re.fullmatch("[0-9:]{4,7}|.* [AP]M", text) else "")

    def write(self, value: time) -> str:
        return f"{value:%H:%M:%S}"


@dataclass(frozen=True)
class WallClock(Format):
    """A time of day, whose value is the minutes that the clock shows since 00:00."""

    expected = "a time as hh:mm, from 00:00 to 24:00"

    def read(self, text: str) -> int:
        if re.fullmatch("([01][0-9]|2[0-3]):[0-5][0-9]|24:00", text):
            return int(text[:2]) * 60 + int(text[3:])
        rewritten = re.fullmatch("[0-9]:[0-9]{2}|.*:[0-9]{2}:[0-9]{2}|.* [AP]M", text)
        raise MisfitError(REWRITTEN if rewritten else "")

    def write(self, value: int) -> str:
        return hh_mm(value)


@dataclass(frozen=True)
class Matching(Format):
    pattern: str
    described: str

    @property
    def expected(self) -> str:
        return self.described

    def read(self, text: str) -> str:
        if not re.fullmatch(self.pattern, text):
            raise MisfitError
        return text


@dataclass(frozen=True)
class FreeText(Format):
    """For what we write: it never starts a formula or a quotation, nor adds a cell or a line."""

    expected = "any text"

    def read(self, text: str) -> str:
        return text

    def write(self, value: str) -> str:
        text = printable(value).replace(";", r"\x3b").replace('"', r"\x22")
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


@dataclass(frozen=True)
class OrAbsent(Format):
    """A format whose value is None where the cell holds one of `marks`. We write the first."""

    present: Format
    marks: tuple[str, ...] = ("",)

    @property
    def expected(self) -> str:
        return ", or ".join([self.present.expected, *(mark or "nothing" for mark in self.marks)])

    def read(self, text: str) -> Any:
        return None if text in self.marks else self.present.read(text)

    def write(self, value: Any) -> str:
        return self.marks[0] if value is None else self.present.write(value)
