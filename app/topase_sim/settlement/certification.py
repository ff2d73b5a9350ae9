"""Deciding applications for the forecast and history methods (Rules §4.5.2.2.2.3 and 4)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from topase_sim.gipse.model import MethodChange
from topase_sim.gipse.service import change_entity, registry_of
from topase_sim.market_time import (
    at_paris_time,
    next_month,
    paris_day,
    working_days_before,
)
from topase_sim.rmc.books import applications
from topase_sim.rmc.calendar import last_day_of
from topase_sim.rmc.jobs import ApplicationsStored
from topase_sim.rmc.views import Application
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.settlement import certificates
from topase_sim.settlement.calendar import same_day_later
from topase_sim.settlement.formulas import criteria
from topase_sim.settlement.gathering.accuracy import errors_of, gaps_of
from topase_sim.settlement.gathering.sites import sites_in
from topase_sim.settlement.jobs import AuditCertifications, DecideApplications
from topase_sim.settlement.letters import write_to
from topase_sim.settlement.views import Certification, Errors

_FORECAST_DAYS, _HISTORY_DAYS = 20, 90
_WAIT_MONTHS, _AUDIT_HOUR, _DECISION_HOUR = 6, 9, 18


def plan_decisions(sandbox: Sandbox, stored: ApplicationsStored) -> None:
    for day in stored.decided_on:
        agenda.schedule(sandbox, at_paris_time(day, _DECISION_HOUR), DecideApplications(day))


def decide(sandbox: Sandbox, _: DecideApplications) -> None:
    """Every application whose day has come."""
    today, known, earlier = paris_day(sandbox.now), certificates.search(sandbox), defaultdict(list)
    for each in known.values():
        earlier[each.participant, each.subject, each.method].append(each)
    licensed = {
        (each.site, each.method, each.variant)
        for each in known.values()
        if each.site and each.stands_on(today) and not each.removed_from
    }
    decided = []
    for key, application in applications.by_line(sandbox).items():
        if key not in known and application.decided_on <= today:
            own = earlier[
                application.participant,
                application.site or application.entity or "",
                application.method,
            ]
            certification = _decided(
                sandbox,
                application,
                own,
                (application.site, application.method, application.variant) in licensed,
            )
            own.append(certification)
            certificates.keep(sandbox, key, certification)
            decided.append(certification)
    tell(sandbox, "Certification: result", ((c, f"{c.outcome}. {c.cause}") for c in decided))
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
        plan_an_audit(sandbox)


def _decided(
    sandbox: Sandbox, application: Application, earlier: Sequence[Certification], is_licensed: bool
) -> Certification:
    today = paris_day(sandbox.now)
    asked = application.model_dump(include=set(Certification.model_fields))
    draft = Certification(**asked, decided=today, outcome="rejected", cause="")

    def outcome(name: str, cause: str, errors: Errors | None = None) -> Certification:
        return draft.model_copy(update={"outcome": name, "cause": cause, "errors": errors})

    if cause := _inadmissible(application, earlier):
        return outcome("rejected", cause)
    if is_licensed:
        return outcome("certified", "It is acquired, since another BSP has had the site certified.")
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
    return outcome("certified" if errors.passes else "rejected", described(errors), errors)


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


def described(errors: Errors) -> str:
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
        if c.stands_on(month)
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


def plan_an_audit(sandbox: Sandbox) -> None:
    today = paris_day(sandbox.now)
    days = (working_days_before(last_day_of(month), 10) for month in (today, next_month(today)))
    times = (at_paris_time(day, _AUDIT_HOUR) for day in days)
    agenda.schedule(
        sandbox, next(each for each in times if each > sandbox.now), AuditCertifications()
    )


def tell(sandbox: Sandbox, subject: str, news: Iterable[tuple[Certification, str]]) -> None:
    """One mail for each BSP."""
    lines = defaultdict(list)
    for certification, text in news:
        method = certification.variant or certification.method
        lines[certification.participant].append(f"{certification.subject} ({method}): {text}")
    for key, own in lines.items():
        write_to(sandbox, key, subject, own)
