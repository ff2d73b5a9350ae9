"""The payment to suppliers: each month's invoices (data guide §9.3 and §9.4, Rules §4.7.3)."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Self

from sqlalchemy import Table, select

from topase_sim.gipse.model import Role
from topase_sim.gipse.service import registry_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement import statements
from topase_sim.settlement.calendar import control_time, months_later
from topase_sim.settlement.formulas.articles import ZERO
from topase_sim.settlement.letters import euros, write_to
from topase_sim.settlement.tables import invoices, supplier_credits
from topase_sim.settlement.views import Share

REGULARISED_AFTER = (2, 5, 11)
"""Months from one of consumption to the later ones whose invoices correct it (§9.3.1)."""


def invoice(sandbox: Sandbox, month: date) -> None:
    """For that month of consumption, with what revisions have changed in three earlier ones."""
    months = (month, *(months_later(month, -count) for count in REGULARISED_AFTER))
    suppliers = {
        each.eic: each.key
        for each in registry_of(sandbox).participants
        if Role.SUPPLIER in each.roles
    }
    by_bsp, by_supplier = (
        _Account.all_in(sandbox, t, months) for t in (invoices, supplier_credits)
    )
    for each in months:
        for key, entity, share in statements.shares_in(sandbox, each):
            if share.direction == "up" and share.model == "regulated":
                by_bsp[key].shares[each].append((f"{entity} {share.scale}", share))
            if (
                share.direction == "up"
                and share.model != "corrected"
                and share.supplier in suppliers
            ):
                own = by_supplier[suppliers[share.supplier]]
                own.shares[each].append((f"{share.model} {share.scale}", share))
    for key, account in sorted(by_bsp.items()):
        _bill(sandbox, key, month, account)
    for key, account in sorted(by_supplier.items()):
        _credit(sandbox, key, month, account)


class _Account:
    """A BSP's or a supplier's, by month of consumption."""

    def __init__(self) -> None:
        self.shares: dict[date, list[tuple[str, Share]]] = defaultdict(list)
        """Each after its label in the mail."""
        self.settled: Counter[date] = Counter()
        """In cents."""

    @classmethod
    def all_in(cls, sandbox: Sandbox, table: Table, months: Sequence[date]) -> dict[str, Self]:
        found: dict[str, Self] = defaultdict(cls)
        query = select(table).where(sandbox.owns(table), table.c.month.in_(months))
        for row in sandbox.connection.execute(query):
            found[row.participant].settled[row.month] += row.cents
        return found

    def due(self, month: date) -> dict[date, int]:
        """For that month, and for those that have changed. The latest is first."""
        due = {
            each: _cents(share for _, share in self.shares.get(each, ())) - self.settled[each]
            for each in sorted({*self.shares, *self.settled}, reverse=True)
        }
        return {each: cents for each, cents in due.items() if cents or each == month}


def _bill(sandbox: Sandbox, key: str, month: date, account: _Account) -> None:
    if not ((due := account.due(month)) and (bsp := registry_of(sandbox).participant(key))):
        return
    number = sandbox.last(invoices.c.number) + 1
    for each, cents in due.items():
        sandbox.add(invoices, participant=key, month=each, number=number, cents=cents)
    name, total = f"{number:08}", sum(due.values())
    lines = [
        f"Invoice: {name}",
        f"Customer code: {bsp.customer}",
        *_amounts(due, month),
        f"Wording of the transfer: {name}PF{bsp.customer}" if total >= 0 else "RTE refunds it.",
        *_volumes(account.shares[month]),
    ]
    write_to(sandbox, key, f"Payment to suppliers: invoice {name} for {month:%Y-%m}", lines)


def _credit(sandbox: Sandbox, key: str, month: date, account: _Account) -> None:
    """§9.4, and Rules §4.7.3.3 for the volumes under contracts. No BSP is named."""
    due = account.due(month)
    for each, cents in due.items():
        sandbox.put(
            supplier_credits, participant=key, month=each, cents=account.settled[each] + cents
        )
    if due:
        lines = [*_amounts(due, month), *_volumes(account.shares[month])]
        write_to(sandbox, key, f"Payment for load reductions: {month:%Y-%m}", lines)


def _amounts(due: Mapping[date, int], month: date) -> Iterator[str]:
    for each, cents in due.items():
        yield f"{each:%Y-%m}{'' if each == month else ', corrected by'}: {euros(cents)}"
    yield f"Total: {euros(sum(due.values()))}"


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
