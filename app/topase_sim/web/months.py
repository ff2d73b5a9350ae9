"""The month that a page is about, which its query names."""

import re
from datetime import date
from typing import NamedTuple, Self

from starlette.datastructures import QueryParams

from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.market_time import next_month, paris_day, previous_month
from topase_sim.sandboxes.model import Sandbox

_MONTH = re.compile("2[01][0-9]{2}-(0[1-9]|1[0-2])")


class Month(NamedTuple):
    first: date

    @classmethod
    def asked(cls, query: QueryParams, sandbox: Sandbox) -> Self:
        """By default, the present one."""
        text = query.get("month", "").strip()
        if not text:
            return cls(paris_day(sandbox.now).replace(day=1))
        if not _MONTH.fullmatch(text):
            raise InvalidError(
                f"month is {shown(text)}. Expected a month such as 2027-03, from 2000 to 2199."
            )
        return cls(date.fromisoformat(f"{text}-01"))

    def __str__(self) -> str:
        return f"{self.first:%Y-%m}"

    @property
    def nearby(self) -> list[str]:
        """Itself, between its neighbours."""
        days = (previous_month(self.first), self.first, next_month(self.first))
        return [text for day in days if _MONTH.fullmatch(text := f"{day:%Y-%m}")]
