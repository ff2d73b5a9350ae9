"""Deciding applications, auditing certifications, and removing them (Rules §4.5.2.2.2.3 and 4)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal

from topase_sim.gipse.model import MethodChange
from topase_sim.gipse.service import change_entity, registry_of
from topase_sim.market_time import (
    DAY,
    at_paris_time,
    next_month,
    paris_day,
    working_days_before,
)
from topase_sim.rmc.books import applications
from topase_sim.rmc.calendar import last_day_of
from topase_sim.rmc.views import Application
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.settlement import certificates
from topase_sim.settlement.calendar import months_later, same_day_later
from topase_sim.settlement.formulas import criteria
from topase_sim.settlement.gathering.accuracy import errors_of, gaps_of
from topase_sim.settlement.gathering.sites import Site, sites_in
from topase_sim.settlement.letters import write_to
from topase_sim.settlement.views import Certification, Errors

AUDIT = "certification-audit"

_FORECAST_DAYS, _HISTORY_DAYS = 20, 90
_WAIT_MONTHS, _AUDITED_MONTHS, _FAILURES = 6, 11, 3
_AUDIT_HOUR = 9

Perimeters = Mapping[str, Sequence[Site]]


def decide(sandbox: Sandbox, _: str) -> None:
    """Every application whose day has come."""
    today, known, earlier = paris_day(sandbox.now), certificates.search(sandbox), defaultdict(list)
    for each in known.values():
        earlier[each.participant, each.subject, each.method].append(each)
    decided = []
    for key, application in applications.by_line(sandbox).items():
        if key not in known and application.decided_on <= today:
            own = earlier[
                application.participant,
                application.site or application.entity or "",
                application.method,
            ]
            own.append(certification := _decided(sandbox, application, own))
            certificates.keep(sandbox, key, certification)
            decided.append(certification)
    _tell(sandbox, "Certification: result", ((c, f"{c.outcome}. {c.cause}") for c in decided))
    for each in decided:
        emit(
            sandbox,
            EventType.CERTIFICATION_DECIDED,
            each.participant,
            subject=each.subject,
            method=each.method,
            outcome=each.outcome,
        )
    if any(each.outcome == "certified" for each in decided):
        _let_them_use_it(sandbox, next_month(today))
        _plan_an_audit(sandbox)


def _decided(
    sandbox: Sandbox, application: Application, earlier: Sequence[Certification]
) -> Certification:
    today = paris_day(sandbox.now)
    asked = application.model_dump(include=set(Certification.model_fields))
    draft = Certification(**asked, decided=today, outcome="rejected", cause="")

    def outcome(name: str, cause: str, errors: Errors | None = None) -> Certification:
        return draft.model_copy(update={"outcome": name, "cause": cause, "errors": errors})

    if cause := _inadmissible(application, earlier):
        return outcome("rejected", cause)
    gaps = gaps_of(sandbox, draft, application.test_start, min(application.test_end, today))
    if application.method == "history" and (gaps.days < _HISTORY_DAYS or not gaps.kw):
        return outcome(
            "certified", f"With {gaps.days} days of history, under 90, it is acquired untested."
        )
    if application.method == "forecast" and gaps.days < _FORECAST_DAYS:
        return outcome("rejected", f"Its test has forecasts for {gaps.days} days. Expected 20.")
    if gaps.days_without_a_curve or not gaps.kw:
        return outcome(
            "incomplete",
            f"Load curves are missing for {gaps.days_without_a_curve or gaps.days} days.",
        )
    errors = errors_of(gaps.kw, Decimal(application.capacity_kw), application.method)
    return outcome("certified" if errors.passes else "rejected", _described(errors), errors)


def _inadmissible(application: Application, earlier: Iterable[Certification]) -> str | None:
    made = paris_day(application.received)
    if application.capacity_kw <= 0:
        return "Its minimum capacity is 0, and the errors are fractions of that."
    for each in earlier:
        if each.outcome == "certified" and made < (each.removed_from or date.max):
            return f"It has been certified for that method since {each.decided}."
        failed = each.outcome == "rejected" and each.errors is not None and each.decided <= made
        since = each.removed_from or (each.decided if failed else None)
        if (
            since
            and each.variant == application.variant
            and made < same_day_later(since, _WAIT_MONTHS)
        ):
            return f"After {since}, it may apply again from {same_day_later(since, _WAIT_MONTHS)}."
    return None


def _described(errors: Errors) -> str:
    found = ((name, getattr(errors, name), limit) for name, limit in criteria.LIMITS.items())
    return (
        "Errors: "
        + ", ".join(
            f"{name} {value:.2%} ({limit:.0%} at most)"
            for name, value, limit in found
            if value is not None
        )
        + "."
    )


def _let_them_use_it(sandbox: Sandbox, month: date) -> None:
    """An EDA that awaits its method has it once it is certified, or each of its sites is."""
    today = paris_day(sandbox.now)
    standing = {
        (c.participant, c.subject, c.method)
        for c in certificates.search(sandbox).values()
        if c.stands_on(today)
    }
    edas = registry_of(sandbox).balancing_entities
    waiting = [eda for eda in edas if eda.control_method not in (None, eda.method_on(month))]
    sites = sites_in(sandbox, today.replace(day=1), [eda.code for eda in waiting])
    for eda in waiting:
        subjects = (
            [eda.code]
            if eda.kind == "profiled"
            else [site.code for site in sites.get(eda.code, ())]
        )
        if subjects and all(
            (eda.provider.upper(), each, eda.control_method) in standing for each in subjects
        ):
            change_entity(
                sandbox,
                eda.code,
                "method_changes",
                MethodChange.since(month, method_certified=True),
            )


def _plan_an_audit(sandbox: Sandbox) -> None:
    today = paris_day(sandbox.now)
    days = (working_days_before(last_day_of(month), 10) for month in (today, next_month(today)))
    times = (at_paris_time(day, _AUDIT_HOUR) for day in days)
    agenda.schedule(sandbox, next(each for each in times if each > sandbox.now), AUDIT, "monthly")


def audit(sandbox: Sandbox, _: str) -> None:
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
                            (certification, f"{label} does not comply. {_described(audits[label])}")
                        )
        changed = certification.model_copy(update={"audits": audits})
        if cause := _cause_of_removal(
            changed, months[_AUDITED_MONTHS + 1], perimeter(1), perimeter(0)
        ):
            changed = _removed(sandbox, changed, cause, perimeter(0))
            news.append((changed, f"removed from {changed.removed_from}. {cause}"))
        certificates.keep(sandbox, key, changed)
    _tell(sandbox, "Certification: audit", news)
    if standing:
        _plan_an_audit(sandbox)


def _sites_of(certification: Certification, perimeters: Perimeters) -> dict[str, Sequence[Site]]:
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
    """It takes effect in a month, and its EDA changes at the next month's start."""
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


def _tell(sandbox: Sandbox, subject: str, news: Iterable[tuple[Certification, str]]) -> None:
    """One mail for each BSP."""
    lines = defaultdict(list)
    for certification, text in news:
        method = certification.variant or certification.method
        lines[certification.participant].append(f"{certification.subject} ({method}): {text}")
    for key, own in lines.items():
        write_to(sandbox, key, subject, own)
