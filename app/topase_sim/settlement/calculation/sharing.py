"""A consumption EDA's achieved volume among its suppliers, and what the BSP pays them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from topase_sim.orders.model import Direction
from topase_sim.settlement.calculation.performance import Performed
from topase_sim.settlement.calculation.remuneration import Ordered
from topase_sim.settlement.facts import Control, Group
from topase_sim.settlement.formulas import amounts, shares, volumes
from topase_sim.settlement.formulas.articles import ZERO, Both
from topase_sim.settlement.ticks import PER_HALF_HOUR, PER_POINT, instant_of, whole
from topase_sim.settlement.views import Share
from topase_sim.settlement.worksheet import Worksheet, total

_DIRECTIONS: tuple[Direction, ...] = ("up", "down")


def shares_of(
    control: Control,
    ordered: Mapping[int, Ordered],
    performed: Mapping[int, Performed],
    sheet: Worksheet,
) -> Iterator[Share]:
    """For each half-hour, in each direction in which something is expected."""
    for first in control.averages if control.groups else ():
        steps = [step for step in whole(first, PER_HALF_HOUR) if step in performed]
        expected = {step: ordered[step].theoretical for step in steps}
        for side, direction in enumerate(_DIRECTIONS):
            if any(each[side] for each in expected.values()):
                achieved = (performed[step].achieved for step in steps)
                volume = total(None if each is None else each[side] for each in achieved)
                keys = _keys(control.groups, first, expected, side, sheet)
                yield from _shared(control, first, direction, volume, keys, sheet)


def _name(group: Group) -> str:
    return group.site or f"{group.supplier or 'no supplier'} {group.scale} {group.model}"


def _keys(
    groups: Sequence[Group], first: int, expected: Mapping[int, Both], side: int, sheet: Worksheet
) -> list[Decimal | None]:
    if groups[0].reductions_kw is None:
        every = sum((group.kva for group in groups), ZERO)
        return [
            sheet.work(
                "share_mwh",
                first,
                shares.distribution_key,
                _name(group),
                its_kva=group.kva,
                all_kva=every,
            )
            for group in groups
        ]
    own = [_achieved([group], expected, side) for group in groups]
    parties = defaultdict(list)
    for number, group in enumerate(groups):
        parties[number if group.site else group.party].append(number)
    together = {
        key: _achieved((groups[n] for n in each), expected, side) for key, each in parties.items()
    }
    all_parties, keys = total(together.values()), {}
    for key, members in parties.items():
        inputs = {
            "its_party_by_groups": total(own[n] for n in members),
            "its_party": together[key],
            "all_parties": all_parties,
        }
        for n in members:
            keys[n] = sheet.work(
                "share_mwh", first, shares.measured_key, _name(groups[n]), own=own[n], **inputs
            )
    return [keys[n] for n in range(len(groups))]


def _achieved(groups: Iterable[Group], expected: Mapping[int, Both], side: int) -> Decimal | None:
    """In MWh and unrounded, since a small site's 5 minutes would round to nothing."""
    curves, volume = [group.reductions_kw or {} for group in groups], ZERO
    for step, theoretical in expected.items():
        reduction = total(each[step - step % PER_POINT] for each in curves)
        if reduction is None:
            return None
        volume += max(volumes.counted(reduction, theoretical) * (-1 if side else 1), ZERO)
    return volume / volumes.KW_PER_MWH


def _shared(
    control: Control,
    first: int,
    direction: Direction,
    volume: Decimal | None,
    keys: list[Decimal | None],
    sheet: Worksheet,
) -> Iterator[Share]:
    parts = sheet.work("share_mwh", first, shares.shared, direction, achieved_mwh=volume, keys=keys)
    for number, group in enumerate(control.groups):
        part = None if parts is None else parts[number]
        if (direction, group.model) == ("up", "regulated"):
            price = getattr(control.scales[first], group.scale)
            payment = sheet.work(
                "payment_eur",
                first,
                amounts.supplier_payment,
                _name(group),
                share_mwh=part,
                scale_price=price,
            )
        else:
            why = {"direction": direction, "model": group.model}
            payment = sheet.state("payment_eur", first, amounts.no_payment, _name(group), **why)
        yield Share(
            start=instant_of(first),
            direction=direction,
            model=group.model,
            supplier=group.supplier,
            scale=group.scale,
            site=group.site,
            dso=group.dso,
            share_mwh=part,
            payment_eur=payment,
        )
