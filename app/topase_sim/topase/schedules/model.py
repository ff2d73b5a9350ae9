"""A schedule document as it was written (TOPASE guide §6.1.2). The defaults are the guide's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import Enum
from typing import NamedTuple

from topase_sim.findings import Finding, Rule
from topase_sim.formats.esmp import FRANCE, RTE, SYSTEM_OPERATOR, Coded, Interval, Reason
from topase_sim.formats.xml_reading import NOWHERE, Place
from topase_sim.gipse.capacity import Capacity
from topase_sim.gipse.model import Participant, Registry, Reserve
from topase_sim.market_time import DAY, MILLISECOND, bounded, paris_day
from topase_sim.topase.schedules.calendar import SchedulingDay

KIND = "schedules"
NAMESPACE = "urn:iec62325.351:tc57wg16:451-n:MultipleScheduleDocument:1:1"

GENERATION = "A01"
SCHEDULE_DAY = "A17"
SCHEDULING_AGENT = "Z10"
DECLARED, SELECTED = "Z83", "Z84"
REDECLARATION_TYPES = ("Z08", "Z09", "Z10")
MEGAWATT = "MAW"
BREAKPOINTS = "A03"


class Signature(NamedTuple):
    business_type: str
    direction: str | None


class Curve(Enum):
    """The five series of a schedule."""

    P0 = Signature("A07", None)
    RPH = Signature("A95", "A01")
    RPB = Signature("A95", "A02")
    RSH = Signature("A96", "A01")
    RSB = Signature("A96", "A02")


RESERVES = {
    Curve.RPH: Reserve.FCR_UP,
    Curve.RPB: Reserve.FCR_DOWN,
    Curve.RSH: Reserve.AFRR_UP,
    Curve.RSB: Reserve.AFRR_DOWN,
}
_CURVES = {curve.value: curve for curve in Curve}

DayValues = dict[Curve, list[int]]
"""Each curve over a whole day, in kW, at 5 minutes."""


@dataclass(slots=True)
class SchedulePeriod:
    interval: Interval
    resolution: str
    positions: Sequence[int]
    kilowatts: Sequence[int]
    """The quantities, which have three decimals in MW, as whole numbers."""
    place: Place = field(default=NOWHERE, compare=False)


@dataclass(slots=True, kw_only=True)
class Series:
    mrid: str
    signature: Signature
    unit: str = MEGAWATT
    curve_type: str = BREAKPOINTS
    period: SchedulePeriod | None
    place: Place = field(default=NOWHERE, compare=False)

    @property
    def curve(self) -> Curve | None:
        return _CURVES.get(self.signature)


@dataclass(slots=True, kw_only=True)
class Schedule:
    mrid: str
    version: int
    business_type: str = DECLARED
    status: str | None = REDECLARATION_TYPES[0]
    resource: Coded
    gate: str | None = None
    series: Sequence[Series]
    reasons: Sequence[Reason] = ()
    """Written in a report, and ignored when read."""
    place: Place = field(default=NOWHERE, compare=False)


@dataclass(slots=True, kw_only=True)
class ScheduleDocument:
    mrid: str
    revision: int
    type: str = GENERATION
    process: str | None = SCHEDULE_DAY
    sender: Coded
    sender_role: str = SCHEDULING_AGENT
    receiver: Coded = RTE
    receiver_role: str = SYSTEM_OPERATOR
    created: str
    interval: Interval
    domain: Coded = FRANCE
    schedules: Sequence[Schedule] = ()
    place: Place = field(default=NOWHERE, compare=False)
    interval_place: Place = field(default=NOWHERE, compare=False)
    notes: Sequence[Finding] = field(default=(), compare=False)
    """What the reader noticed of its form."""

    @property
    def day(self) -> date:
        """The Paris day of its start. If it spans several, the one of those that its mRID names."""
        start, end = self.interval
        first, last = paris_day(start), paris_day(bounded(end) - MILLISECOND)
        if first < last and self.mrid.endswith(stamp(first + DAY)):
            return first + DAY
        return first


@dataclass(frozen=True, slots=True, kw_only=True)
class ScheduleSituation:
    """All that the controls know besides the document."""

    now: datetime
    sender: Participant
    registry: Registry
    calendar: SchedulingDay
    last_revision: int | None = None
    """The highest that the sender has used for this mRID, in a refused document too."""
    standing: Mapping[str, DayValues] = field(default_factory=dict)
    """For each EDP in a reserve entity, what stands from the gate on, without this document."""
    outage: Rule | None = None
    """How the registry fails, if it does."""
    capacities: Mapping[str, Capacity] = field(default_factory=dict)
    """The capacity of each EDA that is made of the document's EDPs, if GIPSE has its sites."""

    @property
    def gate(self) -> int:
        return self.calendar.gate_for(self.now)

    @property
    def gate_is_closed(self) -> bool:
        return self.calendar.passed(self.now) in self.calendar.closed


def stamp(day: date) -> str:
    return day.isoformat().replace("-", "")


def mrid_for(prefix: str, name: str, day: date) -> str:
    """The form of all three kinds of mRID (§6.1.7)."""
    return f"{prefix}_{name}_{stamp(day)}"


def megawatts(kilowatts: int) -> str:
    whole, thousandths = divmod(abs(kilowatts), 1000)
    return f"{'-' * (kilowatts < 0)}{whole}.{thousandths:03}".rstrip("0").rstrip(".")
