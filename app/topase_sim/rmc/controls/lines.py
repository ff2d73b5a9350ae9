"""What several families ask of a line."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from datetime import date

from topase_sim.findings import Finding, Rule, shown
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import paris_day
from topase_sim.rmc import rules
from topase_sim.rmc.calendar import points_in
from topase_sim.rmc.layouts import COUNT, OUTAGE_EDA, OUTAGE_SITE
from topase_sim.rmc.model import Entry, MeteredSubject, MeteringSituation

CONSUMPTION = ("remotely_read", "profiled")

_NAMING = ("ID_SITE", "CODE_PADT", "CODE_SITE", "CODE_SITE_TLRV", OUTAGE_SITE)
_NAMING_AN_ENTITY = ("CODE_EDA", "CODE_EDA_PROFILEE", OUTAGE_EDA, "CODE_EIF")
_LISTED = 5


def breach(rule: Rule, entry: Entry, message: str) -> Finding:
    item = next(filter(None, map(entry.values.get, (*_NAMING, *_NAMING_AN_ENTITY))), None)
    return rule.broken(message, line=entry.line, item=item)


def duplicates(
    entries: Iterable[Entry],
    key: Callable[[Entry], Hashable],
    what: str,
    rule: Rule = rules.DUPLICATE,
) -> Iterator[Finding]:
    first: dict[Hashable, int] = {}
    for entry in entries:
        if (line := first.setdefault(key(entry), entry.line)) != entry.line:
            yield breach(rule, entry, f"Line {line} has the same {what}. Expected one.")


def as_in_the_name(entry: Entry, field: str, expected: object) -> Iterator[Finding]:
    if entry.values[field] != expected:
        message = (
            f"{field} is {shown(entry.values[field])}. Expected {expected}, by the file's name."
        )
        yield breach(rules.MISMATCH, entry, message)


def point_count(entry: Entry, day: date) -> Iterator[Finding]:
    if entry.values[COUNT] != (count := points_in(day)):
        message = (
            f"{COUNT} is {entry.values[COUNT]}. Expected {count}: {day} has {count // 6} hours."
        )
        yield breach(rules.POINTS, entry, message)


def some_of(codes: Collection[str]) -> str:
    more = f" and {len(codes) - _LISTED} more" if len(codes) > _LISTED else ""
    return ", ".join(sorted(codes)[:_LISTED]) + more


def absent(codes: Collection[str]) -> Iterator[Finding]:
    if codes:
        yield rules.ABSENT.broken(f"The file lacks {some_of(codes)}. Expected a line for each.")


class Entities:
    """The EDAs that a file may name: of these kinds, valid on one of these days, a BSP's own."""

    def __init__(
        self, situation: MeteringSituation, days: Sequence[date], kinds: Collection[str]
    ) -> None:
        self._situation, self._days, self._kinds = situation, days, kinds
        self._is_a_dsos = situation.name.kind.sender == "dso"
        self.allowed = {
            eda.code: eda for eda in situation.registry.balancing_entities if not self._flaw(eda)
        }
        self.declared = {
            code
            for code, eda in self.allowed.items()
            if any(situation.holder.is_named(dso) for day in days for dso in eda.dsos_on(day))
        }

    def check(self, entry: Entry, code: str) -> Iterator[Finding]:
        if code not in self.allowed:
            flaw = self._flaw(self._situation.registry.balancing_entity(code))
            yield breach(rules.ENTITY, entry, f"The EDA {code} {flaw}.")
        elif self._is_a_dsos and code not in self.declared:
            dso = self._situation.holder.name
            message = f"The BSP of {code} has not declared {dso} for it on {self._days[0]}."
            yield breach(rules.UNDECLARED, entry, message)

    def _flaw(self, eda: BalancingEntity | None) -> str | None:
        sender = self._situation.sender
        if not self._is_a_dsos and not (eda and sender.is_named(eda.provider)):
            return f"is not one of {sender.name}'s"
        if eda is None:
            return "is not in GIPSE"
        if not any(day in eda.valid for day in self._days):
            return f"is valid {eda.valid}. Expected it valid on {self._days[0]}"
        if eda.kind not in self._kinds:
            return f"is of the kind {eda.kind}. Expected {' or '.join(self._kinds)}"
        return None


class Unlisted:
    """An EDA whose sites GIPSE lacks is reported once."""

    def __init__(self) -> None:
        self._reported: set[str] = set()

    def check(self, entry: Entry, site: str, where: str, *, is_known: bool) -> Iterator[Finding]:
        """For a site that was not found. `is_known` says whether GIPSE has the sites there."""
        if is_known:
            yield breach(rules.SITE, entry, f"GIPSE has no site {site} in {where} for that month.")
        elif where not in self._reported:
            self._reported.add(where)
            message = (
                f"GIPSE lacks the sites of {where} for that month, so {site} is taken on trust."
            )
            yield breach(rules.UNLISTED, entry, message)


def applied_for(situation: MeteringSituation, method: str) -> set[MeteredSubject]:
    """By the sender, and not decided yet. A site's has no EDA, since it need not be in one."""
    return {
        MeteredSubject(each.entity or "", each.site or "")
        for each in situation.applications
        if (each.participant, each.method) == (situation.sender.key, method)
        and paris_day(situation.now) <= each.decided_on
    }


def controlled_by(entry: Entry, eda: BalancingEntity, method: str) -> Iterator[Finding]:
    if eda.control_method not in (None, method):
        message = f"{eda.code} is controlled by {eda.control_method}. Expected {method}."
        yield breach(rules.METHOD, entry, message)
