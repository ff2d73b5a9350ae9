"""What settlement publishes for DSOs (data guide §8.3 and §8.4)."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from topase_sim.gipse.model import EXTERNAL_CODE, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import (
    DAY,
    at_paris_time,
    next_month,
    paris_day,
    previous_month,
    working_days_before,
)
from topase_sim.rmc import publishing
from topase_sim.rmc.calendar import last_day_of
from topase_sim.rmc.jobs import MeteringFileReceived
from topase_sim.rmc.layouts import COUNT, POINTS
from topase_sim.rmc.outgoing import HALF_HOURS, Publication
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import certificates, statements
from topase_sim.settlement.calendar import months_later
from topase_sim.settlement.gathering.sites import sites_in
from topase_sim.settlement.jobs import PublishSettlementFile
from topase_sim.settlement.ticks import PER_HALF_HOUR, step_of, steps_in
from topase_sim.settlement.views import Certification

Line = dict[str, Any]

_KW_PER_MWH = 2000
_DAYS_BEFORE_THE_END = {Publication.CERTIFIED_SITES.value: 10, Publication.CORRECTIONS.value: 5}
"""The working days from each file to the end of its month (§8.4.1 and §8.3.1)."""


def plan(sandbox: Sandbox, registry: Registry) -> None:
    """Keep the monthly files on the agenda for as long as the sandbox has a DSO."""
    for job in map(PublishSettlementFile, _DAYS_BEFORE_THE_END):
        if not registry.dsos:
            agenda.drop(sandbox, job)
        elif not agenda.is_waiting(sandbox, job):
            _schedule_next(sandbox, job)


def plan_if_missing(sandbox: Sandbox, _: MeteringFileReceived) -> None:
    """A sandbox that an earlier version made has DSOs and none of these jobs."""
    plan(sandbox, registry_of(sandbox))


def publish(sandbox: Sandbox, job: PublishSettlementFile) -> None:
    if job.flow == Publication.CORRECTIONS:
        _publish_corrections(sandbox)
    else:
        _publish_certified_sites(sandbox)
    _schedule_next(sandbox, job)


def _schedule_next(sandbox: Sandbox, job: PublishSettlementFile) -> None:
    today = paris_day(sandbox.now)
    instants = (_time_in(month, job.flow) for month in (today, next_month(today)))
    agenda.schedule(sandbox, next(each for each in instants if each > sandbox.now), job)


def _time_in(month: date, flow: str) -> datetime:
    day = working_days_before(last_day_of(month), _DAYS_BEFORE_THE_END[flow])
    return at_paris_time(day, publishing.LIST_HOUR)


def _publish_corrections(sandbox: Sandbox) -> None:
    month = previous_month(paris_day(sandbox.now))
    lines = corrections_in(sandbox, month)
    for dso in registry_of(sandbox).dsos:
        publishing.publish(sandbox, Publication.CORRECTIONS, dso, month, lines.get(dso.key, ()))


def republish_corrections(sandbox: Sandbox, month: date, before: dict[str, list[Line]]) -> None:
    """For twelve months, to the DSOs for which a revision has changed something."""
    published = _time_in(months_later(month, 1), Publication.CORRECTIONS)
    if published <= sandbox.now and paris_day(sandbox.now) < months_later(month, 13):
        lines = corrections_in(sandbox, month)
        for dso in registry_of(sandbox).dsos:
            if lines.get(dso.key) != before.get(dso.key):
                publishing.publish(
                    sandbox, Publication.CORRECTIONS, dso, month, lines.get(dso.key, ())
                )


def corrections_in(sandbox: Sandbox, month: date) -> dict[str, list[Line]]:
    """By DSO. The file has no sign, so it holds upward volumes alone. A missing one is empty."""
    days: dict[tuple[str, str, str, date], dict[int, Decimal | None]] = defaultdict(dict)
    for _, entity, share in statements.shares_in(sandbox, month):
        if share.site and share.dso:
            own = days[share.dso, entity, share.site, paris_day(share.start)]
            if share.direction == "up":
                own[step_of(share.start)] = share.share_mwh and share.share_mwh * _KW_PER_MWH
    lines = defaultdict(list)
    for (dso, entity, site, day), own in sorted(days.items()):
        kw = [own.get(first, Decimal(0)) for first in steps_in(day)[::PER_HALF_HOUR]]
        values = [each and Decimal(int(each)) for each in kw] + [None] * (HALF_HOURS - len(kw))
        lines[dso].append(
            {"CODE_EDA": entity, "CODE_SITE": site, "DATE_APP": day, COUNT: len(kw), POINTS: values}
        )
    return lines


def _publish_certified_sites(sandbox: Sandbox) -> None:
    registry, month, lines = (
        registry_of(sandbox),
        paris_day(sandbox.now).replace(day=1),
        defaultdict(list),
    )
    for each in _certified(sandbox, registry, month):
        if (bsp := registry.participant(each.participant)) and re.fullmatch(
            EXTERNAL_CODE, each.subject
        ):
            own = "PREV" if each.method == "forecast" else "HIST"
            lines[each.dso_eic].append(
                {
                    "CODE_EXT_SITE": each.site,
                    f"DATE_DEBUT_HOMOL_{own}": each.decided,
                    f"DATE_FIN_HOMOL_{own}": each.removed_from and each.removed_from - DAY,
                    f"CAPA_MIN_{own}": each.capacity_kw,
                    "VARIANTE_HIST": each.variant,
                    "CODE_EIC_OF": bsp.eic,
                }
            )
    for dso in registry.dsos:
        in_order = sorted(lines[dso.eic], key=lambda line: str(line["CODE_EXT_SITE"]))
        publishing.publish(sandbox, Publication.CERTIFIED_SITES, dso, month, in_order)


def _certified(sandbox: Sandbox, registry: Registry, month: date) -> Iterator[Certification]:
    """Yield RTE's certifications, and those of the EDAs that the scenario gives as certified."""
    decided = [
        each
        for each in certificates.search(sandbox).values()
        if each.site and each.outcome == "certified"
    ]
    yield from (each for each in decided if (each.removed_from or date.max) > month)
    known = {(each.participant, each.site, each.method) for each in decided}
    edas = [
        e
        for e in registry.balancing_entities
        if e.kind == "remotely_read" and e.method_on(month) != "rectangle"
    ]
    sites = sites_in(sandbox, month, [eda.code for eda in edas]) if edas else {}
    for eda in edas:
        for site in sites.get(eda.code, ()):
            dso, method = registry.participant(site.dso), eda.method_on(month)
            if dso and (eda.provider.upper(), site.code, method) not in known:
                yield Certification.model_validate(
                    {
                        "participant": eda.provider,
                        "method": method,
                        "site": site.code,
                        "entity": None,
                    }
                    | {"variant": eda.history_variant if method == "history" else None}
                    | {"dso_eic": dso.eic, "capacity_kw": int(site.least_kw or site.up_kw)}
                    | {"decided": eda.valid.first or month, "outcome": "certified", "cause": ""}
                )
