"""The names of the two files (Brittany guide §II.1 and §VI.D)."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import NamedTuple, Self

from topase_sim.formats.semicolon.formats import MisfitError
from topase_sim.market_time import DAY, at_paris_time, start_of, working_days_before
from topase_sim.rmc import cells

PROGRAMME_PREFIX, PERIMETER_PREFIX = "PROG_PREVISIONNEL_", "RSADXPBZH_AA_"
PROGRAMME_PATTERN = f"{PROGRAMME_PREFIX}<short name>_<D-1 YYYYMMDD>_1800.csv"
PERIMETER_PATTERN = f"{PERIMETER_PREFIX}<YYYYMM>_<BSP's EIC>_<DSO's EIC>_<YYYYMMDDhhmmss>.csv"
ACTOR = "[A-Za-z0-9_-]{1,40}"

_EIC = cells.EIC.pattern


class ProgrammeName(NamedTuple):
    actor: str
    gate_day: date

    @classmethod
    def parsed(cls, given: str) -> Self | None:
        if found := re.fullmatch(rf"{PROGRAMME_PREFIX}({ACTOR})_([0-9]{{8}})_1800\.csv", given):
            with suppress(MisfitError):
                return cls(found[1], cells.DATE.read(found[2]))
        return None

    def __str__(self) -> str:
        return f"{PROGRAMME_PREFIX}{self.actor}_{self.gate_day:%Y%m%d}_1800.csv"

    @property
    def day(self) -> date:
        return self.gate_day + DAY

    @property
    def opens(self) -> datetime:
        return start_of(self.day - 30 * DAY)

    @property
    def closes(self) -> datetime:
        return at_paris_time(self.gate_day, 18)


class PerimeterName(NamedTuple):
    month: date
    bsp: str
    dso: str
    created: datetime
    """As a clock in Paris shows it."""

    @classmethod
    def parsed(cls, given: str) -> Self | None:
        pattern = rf"{PERIMETER_PREFIX}([0-9]{{6}})_({_EIC})_({_EIC})_([0-9]{{14}})\.csv"
        if found := re.fullmatch(pattern, given):
            with suppress(MisfitError):
                return cls(
                    cells.MONTH.read(found[1]), found[2], found[3], cells.STAMP.read(found[4])
                )
        return None

    def __str__(self) -> str:
        parts = f"{self.month:%Y%m}_{self.bsp}_{self.dso}_{self.created:%Y%m%d%H%M%S}"
        return f"{PERIMETER_PREFIX}{parts}.csv"

    @property
    def closes(self) -> datetime:
        """The tenth working day before its month is still on time."""
        return start_of(working_days_before(self.month, 10) + DAY)
