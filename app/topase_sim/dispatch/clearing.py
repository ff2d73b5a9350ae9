"""Clearing one hour: from its bids and its demand to a result. It is a pure function."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from math import floor

from topase_sim.dispatch.explanations import Why, Winners, outbid, ruled_out
from topase_sim.dispatch.model import QUARTERS, Accepted, Demand, NotSelected, Result
from topase_sim.dispatch.offers import Family, Lot, Offer, Side, lots_of, opposite

_NOT_NAMED = Why("not_in_select", "The script's `select` does not name it.")

_Powers = dict[Lot, list[list[Decimal]]]
"""For each offer of a lot, its MW in each quarter."""


def clear(
    offers: Sequence[Offer], demand: Demand, max_nodes: int, named: Iterable[str] = ()
) -> Result:
    """`named` are the script's mRIDs. The order of `offers` settles the last ties."""
    lots = lots_of(offers)
    refused = {lot: whys for lot in lots if (whys := ruled_out(lot, demand))}
    candidates = [lot for lot in lots if lot not in refused]
    limit_reached = False
    if demand.select is not None:
        ratios = _as_selected(candidates, demand.select)
    else:
        ratios, limit_reached = _optimal(candidates, demand.need, max_nodes)
    powers = _in_tenths(ratios)
    taken = [pair for lot, mws in powers.items() for pair in zip(lot.offers, mws, strict=True)]
    net = [
        sum((offer.sign * mw[quarter] for offer, mw in taken), Decimal(0)) for quarter in QUARTERS
    ]
    marginal = [_marginal_price(taken, quarter, net[quarter]) for quarter in QUARTERS]
    unmet = [need - met for need, met in zip(demand.need or net, net, strict=True)]

    winners, selected = Winners(), set(demand.select or ())
    for lot in powers:
        winners.add(lot)
    for lot in candidates:
        if lot not in powers:
            unasked = demand.select is not None and not any(o.mrid in selected for o in lot.offers)
            why = (
                _NOT_NAMED
                if unasked
                else winners.conflict(lot) or outbid(lot, marginal, unmet, proven=not limit_reached)
            )
            refused[lot] = [why] * len(lot.offers)
    return Result(
        need_mw=demand.need,
        accepted=[
            Accepted(
                mrid=offer.mrid,
                participant=offer.participant,
                entity=offer.entity,
                direction=offer.direction,
                mw=mw,
            )
            for offer, mw in sorted(taken, key=lambda pair: (pair[0].participant, pair[0].mrid))
        ],
        marginal_price=marginal,
        unmet_mw=unmet,
        not_selected=_explained(refused),
        unknown=sorted(set(named) - {offer.mrid for offer in offers}),
        work_limit_reached=limit_reached,
    )


def _as_selected(candidates: Sequence[Lot], select: Sequence[str]) -> dict[Lot, float]:
    by_mrid = defaultdict(list)
    for lot in candidates:
        for offer in lot.offers:
            by_mrid[offer.mrid].append(lot)
    winners, ratios = Winners(), {}
    for lot in (lot for mrid in select for lot in by_mrid[mrid]):
        if lot not in ratios and not winners.conflict(lot):
            winners.add(lot)
            ratios[lot] = 1.0
    return ratios


def _optimal(
    lots: Sequence[Lot], need: Sequence[Decimal] | None, max_nodes: int
) -> tuple[dict[Lot, float], bool]:
    """Without a need there is no reason to take a part of anything."""
    if not lots:
        return {}, False
    from topase_sim.dispatch.solver import Block, solve

    blocks = [
        Block(
            float(lot.least) if need else 1.0,
            [float(quantity) for quantity in lot.quantities],
            float(lot.cost),
            fully_divisible=not lot.least,
        )
        for lot in lots
    ]
    families: dict[Family, list[int]] = defaultdict(list)
    sides: dict[Side, set[int]] = defaultdict(set)
    for index, lot in enumerate(lots):
        for family in lot.families():
            families[family].append(index)
        for side in () if need else lot.sides():  # a need gives each quarter one direction
            sides[side].add(index)
    opposites = {
        (tuple(sorted(members)), tuple(sorted(sides[opposite(side)])))
        for side, members in sides.items()
        if side[2] == "up" and opposite(side) in sides
    }
    caps = [float(abs(each)) for each in need] if need else None
    solution = solve(blocks, caps, list(families.values()), sorted(opposites), max_nodes)
    ratios = {lot: ratio for lot, ratio in zip(lots, solution.ratios, strict=True) if ratio}
    return ratios, solution.limit_reached


def _in_tenths(ratios: Mapping[Lot, float]) -> _Powers:
    """Each power goes to one of its two nearest 0.1 MW, so that a quarter's sum is rounded half up.

    Rounding each by itself could overshoot the need. The largest remainders go up.
    """
    shares = [(offer, ratio) for lot, ratio in ratios.items() for offer in lot.offers]
    columns = []
    for quarter in QUARTERS:
        exact = [round(float(offer.quantities[quarter]) * ratio * 10, 4) for offer, ratio in shares]
        tenths = [floor(each) for each in exact]
        by_remainder = sorted(range(len(exact)), key=lambda n: tenths[n] - exact[n])
        for index in by_remainder[: floor(sum(exact) + 0.5) - sum(tenths)]:
            tenths[index] += 1
        columns.append([Decimal(each) / 10 for each in tenths])
    rows = map(list, zip(*columns, strict=True))
    powers = {lot: [next(rows) for _ in lot.offers] for lot in ratios}
    return {lot: mws for lot, mws in powers.items() if any(map(any, mws))}


def _marginal_price(
    taken: Sequence[tuple[Offer, Sequence[Decimal]]], quarter: int, net: Decimal
) -> Decimal | None:
    """The dearest upward price, or the lowest downward one. With both, the larger side's."""
    sign = 1 if net >= 0 else -1
    prices = [offer.prices[quarter] for offer, mw in taken if mw[quarter] and offer.sign == sign]
    return (max if sign > 0 else min)(prices, default=None)


def _explained(refused: Mapping[Lot, Sequence[Why]]) -> list[NotSelected]:
    entries = (
        NotSelected(mrid=offer.mrid, participant=offer.participant, cause=cause, message=message)
        for lot, whys in refused.items()
        for offer, (cause, message) in zip(lot.offers, whys, strict=True)
    )
    return sorted(entries, key=lambda entry: (entry.participant, entry.mrid))
