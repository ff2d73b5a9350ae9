"""Monitoring an EDA's qualification for RR, by the energy test alone (Rules §4.2.2.4)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from sqlalchemy import select

from topase_sim.gipse.model import BalancingEntity, QualificationChange, in_force
from topase_sim.gipse.service import change_entity, registry_of
from topase_sim.market_time import DAY, in_paris, next_month, paris_day
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.settlement import statements
from topase_sim.settlement.calendar import months_later
from topase_sim.settlement.formulas.criteria import stays_qualified
from topase_sim.settlement.letters import write_to
from topase_sim.settlement.tables import monitorings
from topase_sim.settlement.views import Monitoring, RrCheck

_ENOUGH_BIDS, _OBSERVED_MONTHS = 5, 12


def monitor(sandbox: Sandbox, observed: date) -> bool:
    """In the month after `observed`. True if a default would still count in the next one."""
    registry, month = registry_of(sandbox), next_month(observed)
    checks: dict[tuple[str, str], list[RrCheck]] = defaultdict(list)
    for day in statements.summaries(sandbox, months_later(month, -_OBSERVED_MONTHS), month - DAY):
        checks[day.participant, day.entity] += day.rr_checks
    goes_on = False
    for (participant, entity), own in checks.items():
        eda = registry.balancing_entity(entity)
        if eda and eda.provider.upper() == participant and eda.is_qualified(months_later(month, 2)):
            since = in_force(eda.qualification_changes, month)
            own_since = [each for each in own if not since or paris_day(each.start) >= since.first]
            if own_since:
                monitoring = _monitored(sandbox, eda, month, own_since)
                in_default = any(each.verdict == "in_default" for each in own_since)
                goes_on |= in_default and not monitoring.lost_from
    return goes_on


def _monitored(
    sandbox: Sandbox, eda: BalancingEntity, month: date, checks: Sequence[RrCheck]
) -> Monitoring:
    first, key = months_later(month, -1), eda.provider.upper()
    if sum(each.bids for each in checks if paris_day(each.start) >= first) < _ENOUGH_BIDS:
        first = months_later(month, -_OBSERVED_MONTHS)
    counted = [
        each for each in checks if paris_day(each.start) >= first and each.verdict != "left_out"
    ]
    failed = [each for each in counted if each.verdict == "in_default"]
    activated, in_default = (sum(each.bids for each in some) for some in (counted, failed))
    monitoring = Monitoring(
        participant=key,
        entity=eda.code,
        month=f"{month:%Y-%m}",
        observed_from=first,
        activated=activated,
        in_default=in_default,
        hours_in_default=[each.start for each in failed],
        lost_from=None if stays_qualified(in_default, activated) else months_later(month, 2),
    )
    sandbox.put(
        monitorings,
        month=month,
        participant=key,
        entity=eda.code,
        monitoring=monitoring.model_dump(mode="json"),
    )
    if failed:
        _tell(sandbox, monitoring)
    if lost := monitoring.lost_from:
        change_entity(
            sandbox,
            eda.code,
            "qualification_changes",
            QualificationChange.since(lost, qualified=False),
        )
        emit(sandbox, EventType.QUALIFICATION_LOST, key, entity=eda.code, day=lost)
    return monitoring


def _tell(sandbox: Sandbox, monitoring: Monitoring) -> None:
    lost, counts = monitoring.lost_from, f"{monitoring.in_default} of {monitoring.activated}"
    lines = [
        f"RR bids in default since {monitoring.observed_from}: {counts}.",
        f"It loses its qualification from {lost}." if lost else "It stays qualified.",
        *(f"In default: the hour from {in_paris(hour)}." for hour in monitoring.hours_in_default),
    ]
    write_to(
        sandbox,
        monitoring.participant,
        f"RR qualification of {monitoring.entity}: {monitoring.month}",
        lines,
    )


def search(sandbox: Sandbox, participant: str, page: slice) -> list[Monitoring]:
    query = select(monitorings.c.monitoring).filter_by(
        sandbox_key=sandbox.key, participant=participant
    )
    in_order = query.order_by(*monitorings.primary_key).slice(page.start, page.stop)
    return list(map(Monitoring.model_validate, sandbox.connection.scalars(in_order)))
