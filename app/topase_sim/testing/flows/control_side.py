"""What every flow's methods of `Sandbox` stand on."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any

from topase_sim.testing.control import Control, Model, parsed, segment

When = datetime | str
"""An aware datetime, or an instant such as `2027-03-10T09:00:00Z`."""

Span = timedelta | str
"""A timedelta, or a duration such as `PT90M`."""

Month = date | str
"""Any of its days, or such as `2027-03`."""


def known(filters: Mapping[str, Any], names: str) -> Mapping[str, Any]:
    """The server ignores a filter that it lacks, and a test would then pass for nothing."""
    for name in sorted(filters.keys() - set(names.split())):
        raise TypeError(f"there is no filter {name!r}. Filters: {', '.join(names.split())}")
    return filters


def month_text(month: Month | None) -> str | None:
    return f"{month:%Y-%m}" if isinstance(month, date) else month


class ControlSide:
    def __init__(self, control: Control, sandbox_id: str) -> None:
        self.control, self.id = control, sandbox_id
        self._path = f"/sandboxes/{segment(sandbox_id)}"

    def _one(self, model: type[Model], method: str, path: str, body: object = None) -> Model:
        return parsed(model, self.control.json(method, self._path + path, body))

    def _all(self, model: type[Model], path: str, /, **query: object) -> list[Model]:
        return list(self.control.every(model, self._path + path, **query))
