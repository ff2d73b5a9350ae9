"""The payment to suppliers: each month's invoices (data guide §9.3 and §9.4, Rules §4.7.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime

from sqlalchemy import func, select

from topase_sim.gipse.model import Role
from topase_sim.gipse.service import registry_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import statements
from topase_sim.settlement.calendar import control_time, months_later
from topase_sim.settlement.formulas.articles import ZERO
from topase_sim.settlement.letters import euros, write_to
from topase_sim.settlement.tables import invoices
from topase_sim.settlement.views import Share

REGULARISED_AFTER = (2, 5, 11)
"""Months from one of consumption to the later ones whose invoices correct it (§9.3.1)."""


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
            f"{each:%Y-%m}{'' if each == month else ', corrected by'}: {euros(cents)}"
            for each, cents in due.items()
        ),
        f"Total: {euros(total)}",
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
            f"Total: {euros(_cents(own))}",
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
        parts = [f"{sum(known):.3f} MWh, {euros(_cents(own))}"] * bool(known)
        parts += [f"missing and not billed for {lacking * 30} minutes"] * bool(lacking)
        yield f"{label}: {', and '.join(parts)}"


def _cents(shares: Iterable[Share]) -> int:
    return int(sum(each.payment_eur or ZERO for each in shares) * 100)


def next_regularisation(month: date, now: datetime) -> date | None:
    """The month of consumption whose invoice will carry a change to this one."""
    later = (months_later(month, count) for count in REGULARISED_AFTER)
    return next((each for each in later if control_time(each) > now), None)
