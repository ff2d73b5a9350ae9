"""The payment to suppliers: RTE's daily and monthly mails (data guide §9, Rules §4.7.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from sqlalchemy import func, select

from topase_sim.gipse.model import Role
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import (
    at_paris_time,
    paris_day,
    working_days_after,
    working_days_before,
)
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import outside, statements
from topase_sim.settlement.calendar import control_time, months_later
from topase_sim.settlement.facts import Facts
from topase_sim.settlement.formulas import amounts, volumes
from topase_sim.settlement.formulas.articles import ZERO
from topase_sim.settlement.gathering.days import gathered
from topase_sim.settlement.gathering.sites import Site, sites_in, unlisted
from topase_sim.settlement.inputs import Market
from topase_sim.settlement.letters import write_to
from topase_sim.settlement.tables import estimates, invoices
from topase_sim.settlement.ticks import PER_HALF_HOUR, instant_of, steps_in
from topase_sim.settlement.views import Share

DAILY_MAIL = "supplier-payment"
REGULARISED_AFTER = (2, 5, 11)
"""Months from one of consumption to the later ones whose invoices correct it (§9.3.1)."""

_DELAY, _HOUR = 3, 9


def estimate(sandbox: Sandbox, day: date) -> None:
    """Once the day is over, by the volumes that were ordered (Rules §4.7.3.1.5.1)."""
    registry = registry_of(sandbox)
    if not any(eda.is_consumption for eda in registry.balancing_entities):
        return
    every = [facts for facts in gathered(sandbox, day, day) if facts.metering == "consumption"]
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
            if not agenda.waiting(sandbox, [DAILY_MAIL], key):
                agenda.schedule(
                    sandbox, at_paris_time(working_days_after(day, _DELAY), _HOUR), DAILY_MAIL, key
                )


def _estimated(facts: Facts, sites: Sequence[Site], market: Market) -> Iterator[Decimal]:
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


def send_the_daily_mail(sandbox: Sandbox, key: str) -> None:
    """Each working day, for as long as a month has an estimate and no invoice."""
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
        lines.append(f"{month:%Y-%m}: {_euros(cents)}. Wording of an early payment: {wording}")
    if owed:
        write_to(
            sandbox,
            key,
            f"Payment to suppliers: {today}",
            [*lines, f"Total: {_euros(sum(owed.values()))}"],
        )
    agenda.schedule(sandbox, at_paris_time(working_days_after(today, 1), _HOUR), DAILY_MAIL, key)


def invoice(sandbox: Sandbox, month: date) -> None:
    """For that month of consumption, with what revisions have changed in three earlier ones."""
    by_bsp: dict[str, dict[date, list[tuple[str, Share]]]] = defaultdict(lambda: defaultdict(list))
    for each in (month, *(months_later(month, -count) for count in REGULARISED_AFTER)):
        for key, entity, share in statements.shares_in(sandbox, each):
            if (share.direction, share.model) == ("up", "regulated"):
                by_bsp[key][each].append((entity, share))
    for key, months in sorted(by_bsp.items()):
        _invoice(sandbox, key, month, months)
    _tell_the_suppliers(sandbox, month)


def _invoice(
    sandbox: Sandbox, key: str, month: date, months: dict[date, list[tuple[str, Share]]]
) -> None:
    query = select(invoices.c.month, func.sum(invoices.c.cents)).filter_by(
        sandbox_key=sandbox.key, participant=key
    )
    billed = dict(sandbox.connection.execute(query.group_by(invoices.c.month)).tuples().all())
    due = {
        each: _cents(share for _, share in own) - int(billed.get(each, 0))
        for each, own in months.items()
    }
    due = {each: cents for each, cents in due.items() if cents or each == month}
    if not (due and (bsp := registry_of(sandbox).participant(key))):
        return
    number = sandbox.last(invoices.c.number) + 1
    for each, cents in due.items():
        sandbox.add(invoices, participant=key, month=each, number=number, cents=cents)
    name, total = f"{number:08}", sum(due.values())
    lines = [
        f"Invoice: {name}",
        f"Customer code: {bsp.customer}",
        *(
            f"{each:%Y-%m}{'' if each == month else ', corrected by'}: {_euros(cents)}"
            for each, cents in due.items()
        ),
        f"Total: {_euros(total)}",
        f"Wording of the transfer: {name}PF{bsp.customer}" if total >= 0 else "RTE refunds it.",
        *_volumes(((f"{entity} {share.scale}", share) for entity, share in months.get(month, ()))),
    ]
    write_to(sandbox, key, f"Payment to suppliers: invoice {name} for {month:%Y-%m}", lines)


def _tell_the_suppliers(sandbox: Sandbox, month: date) -> None:
    """§9.4, and Rules §4.7.3.3 for the volumes under contracts. No BSP is named."""
    suppliers = {
        each.eic: each for each in registry_of(sandbox).participants if Role.SUPPLIER in each.roles
    }
    found = defaultdict(list)
    for _, _, share in statements.shares_in(sandbox, month) if suppliers else ():
        if share.direction == "up" and share.model != "corrected" and share.supplier in suppliers:
            found[suppliers[share.supplier].key].append(share)
    for key, own in sorted(found.items()):
        lines = [
            f"Total: {_euros(_cents(own))}",
            *_volumes((f"{each.model} {each.scale}", each) for each in own),
        ]
        write_to(sandbox, key, f"Payment for load reductions: {month:%Y-%m}", lines)


def _volumes(labelled: Iterable[tuple[str, Share]]) -> Iterator[str]:
    by_label = defaultdict(list)
    for label, share in labelled:
        by_label[label].append(share)
    for label, own in sorted(by_label.items()):
        lacking = len({each.start for each in own if each.share_mwh is None})
        known = [each.share_mwh for each in own if each.share_mwh is not None]
        parts = [f"{sum(known):.3f} MWh, {_euros(_cents(own))}"] * bool(known)
        parts += [f"missing and not billed for {lacking * 30} minutes"] * bool(lacking)
        yield f"{label}: {', and '.join(parts)}"


def _cents(shares: Iterable[Share]) -> int:
    return int(sum(each.payment_eur or ZERO for each in shares) * 100)


def _euros(cents: int) -> str:
    return f"{Decimal(cents) / 100:.2f} EUR"


def next_regularisation(month: date, now: datetime) -> date | None:
    """The month of consumption whose invoice will carry a change to this one."""
    later = (months_later(month, count) for count in REGULARISED_AFTER)
    return next((each for each in later if control_time(each) > now), None)
