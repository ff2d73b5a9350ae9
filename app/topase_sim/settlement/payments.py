"""The payment to suppliers: RTE's daily estimate (data guide §9.1, Rules §4.7.3.1.5.1)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from sqlalchemy import select

from topase_sim.gipse.service import registry_of
from topase_sim.market_time import (
    DAY,
    at_paris_time,
    paris_day,
    start_of,
    working_days_after,
    working_days_before,
)
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import outside
from topase_sim.settlement.calendar import control_time, months_later
from topase_sim.settlement.facts import Facts
from topase_sim.settlement.formulas import amounts, volumes
from topase_sim.settlement.formulas.articles import ZERO
from topase_sim.settlement.gathering.days import gathered
from topase_sim.settlement.gathering.sites import SettledSite, sites_in, unlisted
from topase_sim.settlement.inputs import Market
from topase_sim.settlement.jobs import EndActivatedDay, MailSupplierPayment
from topase_sim.settlement.letters import euros, write_to
from topase_sim.settlement.tables import estimates
from topase_sim.settlement.ticks import PER_HALF_HOUR, instant_of, steps_in

_DELAY, _HOUR = 3, 9


def estimate(sandbox: Sandbox, day: date) -> None:
    """Once the day is over, by the volumes that were ordered. Ramps may cross its midnights."""
    if not any(eda.is_consumption for eda in registry_of(sandbox).balancing_entities):
        return
    every, steps = _of_consumption(sandbox, day), steps_in(day)
    if any(steps.start - 1 in facts.theoretical_kw for facts in every):
        _keep(sandbox, day - DAY, _of_consumption(sandbox, day - DAY))
    _keep(sandbox, day, every)
    if any(steps[-1] in facts.theoretical_kw for facts in every):
        agenda.schedule(sandbox, start_of(day + 2 * DAY), EndActivatedDay(day + DAY))


def _of_consumption(sandbox: Sandbox, day: date) -> list[Facts]:
    return [facts for facts in gathered(sandbox, day, day) if facts.metering == "consumption"]


def _keep(sandbox: Sandbox, day: date, every: Sequence[Facts]) -> None:
    registry = registry_of(sandbox)
    sites = (
        sites_in(sandbox, day.replace(day=1), {facts.entity for facts in every}) if every else {}
    )
    market, owed = outside.market_of(sandbox), defaultdict[str, Decimal](Decimal)
    for facts in every:
        if eda := registry.balancing_entity(facts.entity):
            own = sites.get(facts.entity) or [unlisted("", "", eda, registry)]
            owed[facts.participant] += sum(_estimated(facts, own, market), ZERO)
    for key, amount in owed.items():
        if amount:
            sandbox.put(estimates, participant=key, day=day, cents=int(amount * 100))
            if not agenda.is_waiting(sandbox, job := MailSupplierPayment(key)):
                agenda.schedule(sandbox, at_paris_time(working_days_after(day, _DELAY), _HOUR), job)


def _estimated(facts: Facts, sites: Sequence[SettledSite], market: Market) -> Iterator[Decimal]:
    ordered: dict[int, Decimal] = defaultdict(Decimal)
    capacities: dict[str, Decimal] = defaultdict(Decimal)
    for step, kw in facts.theoretical_kw.items():
        if kw > 0 and step in steps_in(facts.day):
            ordered[step - step % PER_HALF_HOUR] += volumes.theoretical(kw, 0).up
    for site in (each for each in sites if each.model == "regulated"):
        capacities[site.scale] += site.up_kw
    every = sum((site.up_kw for site in sites), ZERO)
    for first, mwh in ordered.items():
        scales = market.at(instant_of(first))[1]
        for scale, kw_on_it in capacities.items():
            yield amounts.estimated_payment(mwh, getattr(scales, scale), kw_on_it, every)


def send_the_daily_mail(sandbox: Sandbox, job: MailSupplierPayment) -> None:
    """Each working day, for as long as a month has an estimate and no invoice."""
    key = job.participant
    today, bsp = paris_day(sandbox.now), registry_of(sandbox).participant(key)
    query = select(*estimates.c["day", "cents"]).filter_by(sandbox_key=sandbox.key, participant=key)
    recent = sandbox.connection.execute(query.where(estimates.c.day >= months_later(today, -1)))
    open_days = [(day, cents) for day, cents in recent if control_time(day) > sandbox.now]
    if not (bsp and open_days):
        return
    last, owed = working_days_before(today, _DELAY), defaultdict[date, int](int)
    for day, cents in sorted(open_days):
        if day <= last:
            owed[day.replace(day=1)] += cents
    lines = [f"Customer code: {bsp.customer}", f"By the volumes ordered up to {last}:"]
    for month, cents in owed.items():
        wording = f"{month:%y%m}VA{bsp.customer}"
        lines.append(f"{month:%Y-%m}: {euros(cents)}. Wording of an early payment: {wording}")
    if owed:
        write_to(
            sandbox,
            key,
            f"Payment to suppliers: {today}",
            [*lines, f"Total: {euros(sum(owed.values()))}"],
        )
    agenda.schedule(sandbox, at_paris_time(working_days_after(today, 1), _HOUR), job)
