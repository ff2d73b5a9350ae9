"""What the agenda publishes for DSOs, and when. Each job schedules its successor."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from typing import Any

from topase_sim.formats.semicolon.write import write
from topase_sim.gipse.model import BalancingEntity, Participant, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import (
    DAY,
    PARIS,
    at_paris_time,
    next_month,
    paris_day,
    working_days_after,
    working_days_before,
)
from topase_sim.orders.model import Order
from topase_sim.rmc.books import forecasts, months, outages, published
from topase_sim.rmc.controls.monthly import days_of
from topase_sim.rmc.jobs import DECLARATIVE, FINAL, PublishDailyFiles, PublishEntityList
from topase_sim.rmc.layouts import COUNT, POINTS
from topase_sim.rmc.model import Sites
from topase_sim.rmc.outgoing import LAYOUTS, NAMES, Publication
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox

_JOBS = (PublishDailyFiles(), PublishEntityList(DECLARATIVE), PublishEntityList(FINAL))
_DELAY = 3 * DAY
LIST_HOUR, _DAILY_HOUR = 18, 11
"""In Paris. The guide sets days alone, and these are its samples' hours."""

Line = tuple[str, dict[str, Any]]
"""With the key of the DSO that it is for."""


def plan(sandbox: Sandbox, registry: Registry) -> None:
    """Keep RMC's publications on the agenda for as long as the sandbox has a DSO."""
    for job in _JOBS:
        if not registry.dsos:
            agenda.drop(sandbox, job)
        elif not agenda.is_waiting(sandbox, job):
            _schedule_next(sandbox, job)


def _schedule_next(sandbox: Sandbox, job: PublishDailyFiles | PublishEntityList) -> None:
    today = paris_day(sandbox.now)
    if isinstance(job, PublishDailyFiles):
        days, hour = [today, today + DAY], _DAILY_HOUR
    elif job.status == DECLARATIVE:
        firsts = (next_month(today), next_month(next_month(today)))
        days, hour = [working_days_before(month - DAY, 7) for month in firsts], LIST_HOUR
    else:
        firsts = (today.replace(day=1), next_month(today))
        days, hour = [working_days_after(month - DAY, 1) for month in firsts], LIST_HOUR
    instants = (at_paris_time(day, hour) for day in days)
    agenda.schedule(sandbox, next(each for each in instants if each > sandbox.now), job)


def publish_entity_list(sandbox: Sandbox, job: PublishEntityList) -> None:
    """§8.1"""
    today, registry, status = paris_day(sandbox.now), registry_of(sandbox), job.status
    month = next_month(today) if status == DECLARATIVE else today.replace(day=1)
    days = days_of(month)
    on_a_dsos_network = {site.entity for site in registry.sites if site.dso}
    lines = [
        {"CODE_EDA": eda.code, "TYPE_EDA": eda.kind, "METHODE": _method(eda, month, status)}
        for eda in registry.balancing_entities
        if eda.kind != "exchange_point"
        and any(
            day in eda.valid
            and (eda.kind == "profiled" or eda.code in on_a_dsos_network or eda.dsos_on(day))
            for day in days
        )
    ]
    for dso in registry.dsos:
        publish(sandbox, Publication.ENTITIES, dso, month, lines, status)
    _schedule_next(sandbox, job)


def _method(eda: BalancingEntity, month: date, status: str) -> str | None:
    if not eda.is_consumption:
        return None
    return (eda.control_method if status == DECLARATIVE else None) or eda.method_on(month)


def publish_daily_files(sandbox: Sandbox, job: PublishDailyFiles) -> None:
    day, registry = paris_day(sandbox.now) - _DELAY, registry_of(sandbox)
    orders, out = forecasts.activations_on(sandbox, day), outages.sites_out_on(sandbox, day)
    if orders or out:
        by_history = [eda for eda in _remote(registry, day, "history") if day in eda.valid]
        entities = {order.entity for order in orders} | {eda.code for eda in by_history}
        sites = months.sites_on(sandbox, registry, [day], entities)
        for flow, lines in (
            (Publication.ORDERS, _orders(registry, sites, orders)),
            (Publication.FORECASTS, _forecasts(sandbox, registry, sites, day, orders)),
            (Publication.OUTAGES, _outages(by_history, sites, day, out)),
        ):
            by_dso = defaultdict(list)
            for key, line in lines:
                by_dso[key].append(line)
            for dso in (each for each in registry.dsos if each.key in by_dso):
                publish(sandbox, flow, dso, day, by_dso[dso.key])
    _schedule_next(sandbox, job)


def _remote(registry: Registry, day: date, method: str) -> list[BalancingEntity]:
    """The remotely read EDAs that the final list has under that method."""
    return [
        e
        for e in registry.balancing_entities
        if e.kind == "remotely_read" and e.method_on(day) == method
    ]


def _orders(registry: Registry, sites: Sites, orders: Iterable[Order]) -> Iterator[Line]:
    """§8.2. An order lasts from its first step with some power to its last."""
    for order in orders:
        step, eda = timedelta(minutes=order.step_minutes), registry.balancing_entity(order.entity)
        steps = (order.start + n * step for n in range(-((order.start - order.until) // step)))
        active = [instant for instant in steps if order.power_at(instant)]
        if not (active and eda):
            continue
        start, end = active[0], min(active[-1] + step, order.until)
        energy = sum(order.power_at(at) * (min(at + step, end) - at).seconds for at in active)
        mean = _rounded(energy / Decimal((end - start).total_seconds()), "1")
        line = {
            "ID_AJUSTEMENT": order.id,
            "CODE_EDA": order.entity,
            "SENS_AJUSTEMENT": order.direction,
            "ACTIVATION_DEBUT": start.astimezone(PARIS),
            "ACTIVATION_FIN": end.astimezone(PARIS),
            "PUISSANCE": max(mean, Decimal(1)),  # "strictly positive integer"
            "DMO": forecasts.lead_minutes(order),
        }
        for dso, share in _shares(eda, sites, order).items():
            yield dso, line | {"PART_AJUSTEMENT": _rounded(share, "0.001")}


def _shares(eda: BalancingEntity, sites: Sites, order: Order) -> dict[str, Decimal]:
    """By capacity in the order's direction. Where GIPSE lacks some, in equal parts."""
    capacities: dict[str, Decimal] = defaultdict(Decimal)
    for site in sites.of(eda.code):
        capacities[site.dso] += site.up_kw if order.direction == "up" else site.down_kw
    declared = (name.upper() for name in eda.dsos_on(paris_day(order.start)))
    unknown = [dso for dso in declared if not sites.knows(eda, dso)]
    if (total := sum(capacities.values())) and not unknown:
        return {dso: capacity / total for dso, capacity in capacities.items()}
    dsos = [*capacities, *unknown]
    return {dso: Decimal(1) / len(dsos) for dso in dsos}


def _rounded(value: Decimal, unit: str) -> Decimal:
    return value.quantize(Decimal(unit), ROUND_HALF_UP)


def _forecasts(
    sandbox: Sandbox, registry: Registry, sites: Sites, day: date, orders: Sequence[Order]
) -> Iterator[Line]:
    """§8.5"""
    activated = {order.entity for order in orders}
    for eda in (each for each in _remote(registry, day, "forecast") if each.code in activated):
        for forecast in forecasts.applicable(
            sandbox, day, participant=eda.provider.upper(), entity=eda.code
        ):
            line = {
                "CODE_EDA": eda.code,
                "CODE_EXT_SITE": forecast.site,
                "DATE": day,
                COUNT: len(forecast.kw),
                POINTS: ";".join(map(str, forecast.kw)),
            }
            yield from (
                (s.dso, line) for s in sites.called(forecast.site or "") if s.entity == eda.code
            )


def _outages(
    edas: Iterable[BalancingEntity], sites: Sites, day: date, out: set[tuple[str, str]]
) -> Iterator[Line]:
    """§8.6"""
    for eda in edas:
        for site in sorted(sites.of(eda.code)):
            if (eda.provider.upper(), site.code) in out:
                yield (
                    site.dso,
                    {"CODE_EDA": eda.code, "CODE_EXT_SITE": site.code, "DATE_INDISPO": day},
                )


def publish(
    sandbox: Sandbox,
    flow: Publication,
    dso: Participant,
    period: date,
    lines: Iterable[dict[str, Any]],
    status: str = "",
) -> None:
    now = sandbox.now.astimezone(PARIS)
    header = {
        "DATE": now,
        "HEURE": now,
        "CODE_EIC_GRD": dso.eic,
        "JOUR": period,
        "MOIS": period,
        "STATUT": status,
    }
    name = NAMES[flow].format(period=period, status=status, eic=dso.eic, now=now)
    published.add(sandbox, dso.key, flow, name, write(LAYOUTS[flow], header, lines))
