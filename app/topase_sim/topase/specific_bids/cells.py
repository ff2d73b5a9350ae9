"""The formats that only these files have."""

import re
from dataclasses import dataclass
from typing import Any

from topase_sim.formats.semicolon.formats import Flawed, Format, Integer, MisfitError
from topase_sim.topase.specific_bids import rules


@dataclass(frozen=True)
class Comment(Format):
    """TOPASE guide §5.1.1 allows letters and digits alone, but its samples have punctuation."""

    longest: int
    shortest: int = 0
    dated: bool = False
    """The comment may hold a date, and so `/` and `:`."""

    @property
    def expected(self) -> str:
        least = ", or #" if self.shortest else ""
        return f"a text of {self.longest} characters at most{least}"

    def read(self, text: str) -> Any:
        if found := re.search("[\0;]", text):
            raise MisfitError(f"It may not hold {found[0]!r}.")
        if not self.shortest <= len(text) <= self.longest:
            raise MisfitError
        if found := re.search(r"""[^ -~]|[<>&'"`]""", text):
            return Flawed(text, f"no {found[0]!r}, nor any accent or quote", rules.CHARACTERS)
        if found := re.search(f"[^A-Za-z0-9 ,.#{'/:' * self.dated}-]", text):
            return Flawed(text, f"letters and digits, and no {found[0]!r}", rules.PUNCTUATION)
        return text

    def write(self, value: str | None) -> str:
        return value or "#" * self.shortest


@dataclass(frozen=True)
class Unused(Format):
    default: str | None = None
    """What TOPASE sets by itself."""

    expected = "nothing"

    def read(self, text: str) -> Flawed | None:
        rule = rules.DEFAULT_VALUE if text == self.default else rules.UNUSED_FIELD
        return Flawed(None, "nothing: it is not to be filled in", rule) if text else None

    def write(self, value: None) -> str:
        return ""


@dataclass(frozen=True)
class AnyLabel(Format):
    """For a label that we know only in translation."""

    ours: str

    expected = "any label"

    def read(self, text: str) -> None:
        return None

    def write(self, value: None) -> str:
        return self.ours


@dataclass(frozen=True)
class FourDigits(Integer):
    def read(self, text: str) -> Any:
        value = super().read(text)
        is_padded = len(text.removeprefix("-")) > 4
        return Flawed(value, "4 digits at most", rules.DIGITS) if is_padded else value


@dataclass(frozen=True)
class Hours(Format):
    expected = "hours as HH, from 00 to 24"

    def read(self, text: str) -> int:
        if not re.fullmatch("[01][0-9]|2[0-4]", text):
            raise MisfitError("A spreadsheet may have dropped its zero." * (len(text) == 1))
        return int(text)

    def write(self, value: int) -> str:
        return f"{value:02}"
