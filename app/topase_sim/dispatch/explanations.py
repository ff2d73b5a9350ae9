"""Why a bid is not selected: what rules it out beforehand, and what it lost to afterwards."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from topase_sim.dispatch.model import QUARTERS, Cause, Demand
from topase_sim.dispatch.offers import Family, Lot, Offer, Side, opposite


class Why(NamedTuple):
    cause: Cause
    message: str


def ruled_out(lot: Lot, demand: Demand) -> list[Why] | None:
    """One reason for each of its offers, or None if the lot may be taken."""
    own = [next(_obstacles(offer, demand), None) for offer in lot.offers]
    for culprit, why in zip(lot.offers, own, strict=True):
        if why:
            dragged = Why("linked", f"It is linked to {culprit.mrid}. That bid: {why.message}")
            return [each or dragged for each in own]
    shared = next(_shared_obstacles(lot, demand), None)
    return shared and [shared] * len(lot.offers)


def _obstacles(offer: Offer, demand: Demand) -> Iterator[Why]:
    if offer.restricted:
        yield Why("restricted", "RTE restricted it, so it was not sent to be cleared.")
    if offer.malformed:
        yield Why("malformed", "It does not have four usable points and a direction.")
    limit = getattr(demand.price_limit, offer.direction)
    for quarter in offer.quarters:
        need = demand.need[quarter] if demand.need else None
        if need is not None and need * offer.sign <= 0:
            way = "" if not need else " upward" if need > 0 else " downward"
            yield Why(
                "against_need" if need else "no_need",
                f"It offers {offer.quantities[quarter]:f} MW {offer.direction}ward in quarter "
                f"{quarter + 1}, where the need is {abs(need):f} MW{way}.",
            )
    for quarter in offer.quarters:
        price = offer.prices[quarter]
        if limit is not None and (price - limit) * offer.sign > 0:
            yield Why(
                "price_limit",
                f"Its price in quarter {quarter + 1} is {price:f}, and the {offer.direction}ward "
                f"limit is {limit:f}.",
            )


def _shared_obstacles(lot: Lot, demand: Demand) -> Iterator[Why]:
    if len(lot.offers) > 1:
        sides, families = set(lot.sides()), list(lot.families())
        for entity, quarter, _ in sorted(side for side in sides if opposite(side) in sides):
            yield Why(
                "opposite_direction",
                f"Its link would take {entity} both upward and downward in quarter {quarter + 1}.",
            )
        if len(set(families)) < len(families):
            yield Why("exclusive", "Two bids of its link exclude each other.")
    numerator, denominator = lot.least.as_integer_ratio()
    for quarter, need in enumerate(map(Decimal.copy_abs, demand.need or ())):
        least = lot.quantities[quarter] * numerator
        if least > need * denominator:
            yield Why(
                "too_large",
                f"The least that can be taken of {_it(lot)} is {_rounded(least / denominator)} MW "
                f"in quarter {quarter + 1}, where the need is {need:f} MW.",
            )


class Winners:
    """The lots taken so far, as far as they shut others out."""

    def __init__(self) -> None:
        self._families: dict[Family, Offer] = {}
        self._sides: dict[Side, Offer] = {}

    def add(self, lot: Lot) -> None:
        for offer in lot.offers:
            if offer.exclusive:
                self._families[offer.participant, offer.exclusive] = offer
            for quarter in offer.quarters:
                self._sides[offer.entity, quarter, offer.direction] = offer

    def conflict(self, lot: Lot) -> Why | None:
        for family in lot.families():
            if rival := self._families.get(family):
                return Why("exclusive", f"{rival.mrid}, of the same exclusive family, is taken.")
        for side in lot.sides():
            if rival := self._sides.get(opposite(side)):
                return Why(
                    "opposite_direction",
                    f"{rival.mrid} takes {rival.entity} {rival.direction}ward in quarter "
                    f"{side[1] + 1}.",
                )
        return None


def outbid(
    lot: Lot, marginal: Sequence[Decimal | None], unmet: Sequence[Decimal], *, proven: bool
) -> Why:
    """For a lot that could have been taken against the need, and that no rival shuts out."""
    active = [quarter for quarter in QUARTERS if lot.quantities[quarter]]
    at_the_margin = sum(
        offer.sign * offer.quantities[quarter] * (marginal[quarter] or 0)
        for offer in lot.offers
        for quarter in active
    )
    covered = not any(unmet[quarter] for quarter in active)
    prices = " and ".join(_listed(offer.prices) for offer in lot.offers[:4])
    facts = (
        f"The prices of {_it(lot)} are {prices}. The marginal prices are {_listed(marginal)}, "
        f"and the need left unmet is {_listed(unmet)} MW."
    )
    if covered and lot.cost >= at_the_margin:
        return Why("out_of_merit", f"Bids that are no dearer cover the need. {facts}")
    least = _rounded(Decimal(lot.least.numerator * 100) / lot.least.denominator)
    outcome = (
        f"Taking {_it(lot)} would not have covered more of the need, or cost less in all."
        if proven
        else f"The search reached its work limit before it found a better result with {_it(lot)}."
    )
    return Why(
        "does_not_fit",
        f"{outcome} It offers {_listed(lot.quantities)} MW, at one ratio from {least}% up. {facts}",
    )


def _it(lot: Lot) -> str:
    return "this bid" if len(lot.offers) == 1 else "its link"


def _listed(values: Sequence[Decimal | None]) -> str:
    return "/".join("none" if value is None else f"{value:f}" for value in values)


def _rounded(value: Decimal) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")
