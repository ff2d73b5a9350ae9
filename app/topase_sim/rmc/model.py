"""A file as it is read, what it is judged against, and its verdict."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from topase_sim.exchanges.model import Outcome
from topase_sim.findings import Finding, Policy
from topase_sim.gipse.model import BalancingEntity, Participant, Registry
from topase_sim.rmc.kinds import PERIMETER_OF, Kind
from topase_sim.rmc.names import FileName
from topase_sim.rmc.views import Application

MAX_FINDINGS = 1000
REPLACES = " It replaces the last file."


class Findings:
    """A file's findings. The first ones of each rule are kept, and all are counted."""

    def __init__(self, first: Iterable[Finding] = ()) -> None:
        self._kept: list[Finding] = []
        self._counts: Counter[str] = Counter()
        self.add(first)

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self._counts[finding.rule.id] += 1
            if self._counts[finding.rule.id] <= MAX_FINDINGS:
                self._kept.append(finding)

    def plus(self, more: Iterable[Finding]) -> "Findings":
        both = Findings()
        both._kept, both._counts = list(self._kept), self._counts.copy()
        both.add(more)
        return both

    def under(self, policy: Policy) -> tuple[list[Finding], int]:
        """Return the findings that are kept, and how many there are in all."""
        total = sum(count for rule, count in self._counts.items() if rule not in policy.disabled)
        return policy.apply(self._kept), total


class Entry(NamedTuple):
    line: int
    values: dict[str, Any]


@dataclass(frozen=True, slots=True)
class ParsedMeteringFile:
    kind: Kind | None
    name: FileName | None
    findings: Findings
    header: Mapping[str, Any] = field(default_factory=dict)
    header_lines: Sequence[int] = ()
    entries: Sequence[Entry] = ()
    """The lines that could be read."""
    is_whole: bool = False
    """Every line could be, so what is not among `entries` is missing."""


class PerimeterSite(NamedTuple):
    code: str
    entity: str
    dso: str
    """A participant's key, or empty."""
    up_kw: Decimal
    down_kw: Decimal
    origin: str
    """Who sends its curve, `GRD` or `AA`. Empty for a scenario's site, which takes either."""


class Sites:
    """What GIPSE knows of some EDAs, in one month or two."""

    def __init__(
        self, sites: Iterable[PerimeterSite] = (), filed: Collection[tuple[str, Kind]] = ()
    ) -> None:
        self._in: dict[str, list[PerimeterSite]] = defaultdict(list)
        self._called: dict[str, list[PerimeterSite]] = defaultdict(list)
        for site in sites:
            self._in[site.entity].append(site)
            self._called[site.code].append(site)
        self._listed = {(site.dso, eda) for eda, own in self._in.items() for site in own}
        self._filed = filed

    def of(self, eda: str) -> Sequence[PerimeterSite]:
        return self._in.get(eda, ())

    def called(self, code: str) -> Sequence[PerimeterSite]:
        """A code is unique within one DSO's network alone."""
        return self._called.get(code, ())

    def knows(self, eda: BalancingEntity, dso: str) -> bool:
        """Whether it has that DSO's part of the EDA, even if that part is empty."""
        return (dso, eda.code) in self._listed or (dso, PERIMETER_OF.get(eda.kind)) in self._filed

    def knows_all(self, eda: BalancingEntity, day: date) -> bool:
        dsos = [name.upper() for name in eda.dsos_on(day)]
        return all(self.knows(eda, dso) for dso in dsos) and bool(dsos or self.of(eda.code))


class MeteredSubject(NamedTuple):
    """Of a forecast, an outage or an application."""

    entity: str
    site: str

    def __str__(self) -> str:
        return self.site or self.entity


class OutageYear(NamedTuple):
    days: int = 0
    """A bit for each day, from 1 January."""
    changes: int = 0
    """How many times it has been declared after its deadline."""


@dataclass(frozen=True, slots=True, kw_only=True)
class MeteringSituation:
    now: datetime
    sender: Participant
    holder: Participant
    """Whose data it is: the sender, or a DSO that has mandated it."""
    registry: Registry
    name: FileName
    policy: Policy
    sites: Sites = field(default_factory=Sites)
    applications: Sequence[Application] = ()
    forecasts: Collection[MeteredSubject] = ()
    """The sites and EDAs that have an initial forecast for the day."""
    outages: Mapping[MeteredSubject, OutageYear] = field(default_factory=dict)
    notified: Collection[tuple[str, str]] = ()
    """The offer and the start of each supply activation in the month's last file."""
    corrects: bool = False
    """RTE has that week's CRMA already, and a correction may come at any time (§5.5.6)."""


@dataclass(frozen=True, slots=True)
class MeteringVerdict:
    findings: Sequence[Finding]
    omitted: int = 0
    taken: bool = False
    kept: Sequence[Entry] = ()
    rejected: Sequence[Entry] = ()

    @property
    def outcome(self) -> Outcome:
        return ("partial" if self.rejected else "accepted") if self.taken else "refused"
