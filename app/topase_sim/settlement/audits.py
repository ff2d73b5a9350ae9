"""Auditing certifications each month, and removing them (Rules §4.5.2.2.2.3 and 4)."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from topase_sim.gipse.model import MethodChange
from topase_sim.gipse.service import change_entity, registry_of
from topase_sim.market_time import (
    DAY,
    next_month,
    paris_day,
)
from topase_sim.rmc.calendar import last_day_of
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.settlement import certificates
from topase_sim.settlement.calendar import months_later, same_day_later
from topase_sim.settlement.certification import described, plan_an_audit, tell
from topase_sim.settlement.formulas import criteria
from topase_sim.settlement.gathering.accuracy import errors_of, gaps_of
from topase_sim.settlement.gathering.sites import SettledSite, sites_in
from topase_sim.settlement.jobs import AuditCertifications
from topase_sim.settlement.views import Certification

_AUDITED_MONTHS, _FAILURES = 11, 3

Perimeters = Mapping[str, Sequence[SettledSite]]


def audit(sandbox: Sandbox, _: AuditCertifications) -> None:
    """Of the months M-2 to M-12, each once it has data."""
    today, registry = paris_day(sandbox.now), registry_of(sandbox)
    standing = {
        key: c
        for key, c in certificates.search(sandbox).items()
        if c.stands_on(today) and not c.removed_from
    }
    codes = [eda.code for eda in registry.balancing_entities if eda.is_consumption]
    months = {back: months_later(today, -back) for back in range(_AUDITED_MONTHS + 2)}
    perimeters: dict[int, Perimeters] = {}

    def perimeter(back: int) -> Perimeters:
        if back not in perimeters:
            perimeters[back] = sites_in(sandbox, months[back], codes)
        return perimeters[back]

    news = []
    for key, certification in standing.items():
        audits = dict(certification.audits)
        for back in range(2, _AUDITED_MONTHS + 2):
            label, last = f"{months[back]:%Y-%m}", last_day_of(months[back])
            if label not in audits and certification.decided <= last:
                gaps = gaps_of(
                    sandbox, certification, max(months[back], certification.decided), last
                )
                if gaps.kw:
                    capacity = _capacity(certification, perimeter(back))
                    audits[label] = errors_of(gaps.kw, capacity, certification.method)
                    if not audits[label].passes:
                        news.append(
                            (certification, f"{label} does not comply. {described(audits[label])}")
                        )
        changed = certification.model_copy(update={"audits": audits})
        if cause := _cause_of_removal(
            changed,
            months[_AUDITED_MONTHS + 1],
            perimeter(1) if changed.decided < months[0] else {},
            perimeter(0),
        ):
            changed = _removed(sandbox, changed, cause, perimeter(0))
            news.append((changed, f"removed from {changed.removed_from}. {cause}"))
        certificates.keep(sandbox, key, changed)
    tell(sandbox, "Certification: audit", news)
    if standing:
        plan_an_audit(sandbox)


def _sites_of(
    certification: Certification, perimeters: Perimeters
) -> dict[str, Sequence[SettledSite]]:
    """By EDA."""
    if certification.entity:
        return {certification.entity: perimeters.get(certification.entity, ())}
    found = {
        eda: [s for s in sites if s.code == certification.site] for eda, sites in perimeters.items()
    }
    return {eda: sites for eda, sites in found.items() if sites}


def _capacity(certification: Certification, perimeters: Perimeters) -> Decimal:
    sites = next(iter(_sites_of(certification, perimeters).values()), ())
    return Decimal(sum(site.least_kw for site in sites) or certification.capacity_kw)


def _cause_of_removal(
    certification: Certification, oldest: date, before: Perimeters, now: Perimeters
) -> str | None:
    failed = [
        label
        for label, each in sorted(certification.audits.items())
        if not each.passes and label >= f"{oldest:%Y-%m}"
    ]
    if len(failed) >= _FAILURES:
        return f"These months do not comply: {', '.join(failed)}."
    old, new = (
        {(s.code, s.dso): s.up_kw for s in each.get(certification.entity or "", ())}
        for each in (before, now)
    )
    changed = sum(((old | new)[site] for site in old.keys() ^ new.keys()), Decimal(0))
    if old and new and criteria.has_changed_too_much(changed, sum(old.values(), Decimal(0))):
        return f"Sites of {changed.normalize():f} kW have come or gone, over 10% of its capacity."
    return None


def _removed(
    sandbox: Sandbox, certification: Certification, cause: str, perimeters: Perimeters
) -> Certification:
    """A removal takes effect in a month, and the EDA changes at the next month's start."""
    since, registry = same_day_later(paris_day(sandbox.now), 1), registry_of(sandbox)
    for eda in filter(None, map(registry.balancing_entity, _sites_of(certification, perimeters))):
        if (eda.provider.upper(), eda.control_method) == (
            certification.participant,
            certification.method,
        ):
            change = MethodChange.since(next_month(since - DAY), method_certified=False)
            change_entity(sandbox, eda.code, "method_changes", change)
    emit(
        sandbox,
        EventType.CERTIFICATION_REMOVED,
        certification.participant,
        subject=certification.subject,
        method=certification.method,
        day=since,
    )
    return certification.model_copy(update={"removed_from": since, "removal_cause": cause})
