"""What RMC holds, as JSON. The data guide shows none of these."""

from datetime import date
from typing import Any, Literal

from topase_sim.formats.values import Number, Shape, UtcTime
from topase_sim.market_time import paris_day, working_days_after


class SplitFile(Shape):
    participant: str
    kind: str
    name: str
    parts: int
    missing_parts: list[int]
    last_received: UtcTime


class SiteView(Shape):
    code: str
    entity: str
    dso: str | None
    up_kw: Number
    down_kw: Number
    source: Literal["file", "scenario"]
    details: dict[str, Any]
    """The other fields of the site's line, under the guide's labels. Decimals are texts."""


class ImpactFactor(Shape):
    dso: str
    entity: str
    substation: str
    up_kw: int
    down_kw: int


class SupplyActivation(Shape):
    dso: str
    offer: str
    notice: UtcTime
    start: UtcTime
    end: UtcTime


class LoadCurve(Shape):
    day: date
    entity: str
    site: str
    dso: str | None
    kind: str
    """The kind of file that the curve came in."""
    exchange: int
    kw: list[Number | None]
    """For each 10 minutes from 00:00 in Paris. A missing one is null."""
    filled: list[int]
    """The places in `kw`, from 0, whose value RTE has made up for a short gap."""


class Forecast(Shape):
    day: date
    entity: str
    site: str | None
    """Null for a profiled EDA."""
    kw: list[int]
    """What applies, for each 10 minutes, once every reforecast has had its effect."""
    gates: list[UtcTime]
    """The gates of the initial forecast and of each reforecast."""


class Outage(Shape):
    participant: str
    site: str | None
    entity: str | None
    kind: Literal["recurring", "exceptional"]
    first: date
    last: date


class Application(Shape):
    participant: str
    method: Literal["forecast", "history"]
    site: str | None
    entity: str | None
    dso_eic: str
    capacity_kw: int
    requested: date
    test_start: date
    test_end: date
    variant: str | None
    received: UtcTime

    @property
    def decided_on(self) -> date:
        """Rules §4.5.2.2.2.3.2.4 and §4.5.2.2.2.4.2.4. A backdated one has time for its curves."""
        return max(self.day_after(30), working_days_after(paris_day(self.received), 11))

    def day_after(self, working_days: int) -> date:
        """Count working days from the end of a forecast's test, or else from the application."""
        made = min(self.requested, paris_day(self.received))
        return working_days_after(
            self.test_end if self.method == "forecast" else made, working_days
        )


class ExpectedFile(Shape):
    dso: str
    kind: str
    month: str
    due: UtcTime
    """From this instant on it is late."""
    state: Literal["awaited", "overdue", "received", "received_late"]
    received: UtcTime | None
    """When the month's first one came."""


class PublishedFile(Shape):
    id: int
    dso: str
    flow: str
    name: str
    at: UtcTime
