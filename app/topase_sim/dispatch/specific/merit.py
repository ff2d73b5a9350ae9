"""Meeting a need in merit order (Rules §4.4.1). It is a pure function."""

import heapq
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from topase_sim.dispatch.specific.offers import Offer, Take, Why

_SMALL_BIDS = 100
"""In MW, for all the small non-standardised bids together (Rules §4.4.1.5)."""


@dataclass
class Plan:
    taken: list[tuple[Offer, Take]] = field(default_factory=list)
    left: dict[tuple[str, str], tuple[Offer, Why]] = field(default_factory=dict)
    """By EDA and reference."""
    short: list[int] = field(default_factory=list)
    """The steps from which the need could not be met."""


def plan(
    offers: Sequence[Offer],
    need: list[int],
    starts: Iterable[int],
    now: datetime,
    price_limit: Decimal | None,
    small: list[int],
    *,
    refills: bool = True,
) -> Plan:
    """Bids are ranked anew at each of `starts`, and with `refills` wherever an activation ends.

    `need`, and `small`, the MW of small bids at each step, follow what is taken. The order of
    `offers` settles the last ties.
    """
    result, waiting, done = Plan(), sorted(starts), set[int]()
    while waiting:
        first = heapq.heappop(waiting)
        if first in done or first >= len(need) or not need[first]:
            continue
        done.add(first)
        for offer, outcome in _ranked(offers, first, need, now, price_limit, small):
            if isinstance(outcome, Why):
                if bid := offer.bid_at(first):
                    result.left.setdefault((offer.eda.code, bid.reference), (offer, outcome))
                continue
            result.taken.append((offer, outcome))
            if offer.eda.order_recipient == "refuse":  # known now, so no round is spent on each
                offers = [each for each in offers if each is not offer]
                continue
            offer.commit(outcome)
            for step in outcome.steps:
                need[step] -= outcome.mw
                small[step] += outcome.mw * outcome.whole
            if refills:
                heapq.heappush(waiting, outcome.steps.stop)
        if need[first]:
            result.short.append(first)
    return result


def _ranked(
    offers: Sequence[Offer],
    first: int,
    need: Sequence[int],
    now: datetime,
    price_limit: Decimal | None,
    small: Sequence[int],
) -> Iterator[tuple[Offer, Take | Why]]:
    """A start-up's price rises as the need left for it falls, so each is worked out at its turn."""
    queue = [
        (offer.terms.sign * bid.price, _precedence(offer), position)
        for position, offer in enumerate(offers)
        if (bid := offer.bid_at(first))
    ]
    heapq.heapify(queue)
    going_on = deque(sorted(each for each in queue if offers[each[2]].runs_on(first)))
    if going_on:  # across midnight, an EDA that runs is not stopped for a cheaper one
        queue = sorted(set(queue) - set(going_on))
    rivals, used = _later_rankings(offers, first), set[int]()
    while going_on or queue:
        cost, precedence, position = going_on.popleft() if going_on else heapq.heappop(queue)
        offer, sign = offers[position], offers[position].terms.sign
        if not need[first]:
            price = f"{sign * cost:.2f}"
            yield offer, Why("out_of_merit", f"Bids ranked before its {price} €/MWh met the need.")
            continue
        rather_by = _out_of_merit(offer, position, first, rivals, used, price_limit)
        outcome = offer.take(first, need, now, rather_by)
        if isinstance(outcome, Take):
            if sign * outcome.price > cost:
                heapq.heappush(queue, (sign * outcome.price, precedence, position))
                continue
            worst = max(cost, *(sign * bid.price for bid in outcome.bids))
            if price_limit is not None and worst > sign * price_limit:
                outcome = Why("price_limit", f"It is at {sign * worst:.2f} €/MWh.")
            elif outcome.whole and any(small[n] + outcome.mw > _SMALL_BIDS for n in outcome.steps):
                outcome = Why("no_power", f"Small bids have reached their {_SMALL_BIDS} MW.")
        used.add(position)
        yield offer, outcome


def _later_rankings(offers: Sequence[Offer], first: int) -> dict[int, deque[tuple[Decimal, int]]]:
    """For the first step of each later price segment, its bids' costs and positions, best first."""
    edges = offers[0].calendar.segment_starts if offers else []
    return {
        edge: deque(
            sorted(
                (offer.terms.sign * bid.price, position)
                for position, offer in enumerate(offers)
                if (bid := offer.bid_at(edge))
            )
        )
        for edge in edges
        if edge > first
    }


def _out_of_merit(
    offer: Offer,
    position: int,
    first: int,
    rivals: dict[int, deque[tuple[Decimal, int]]],
    used: set[int],
    price_limit: Decimal | None,
) -> int | None:
    """Where its price worsens past the limit, or past a bid left uncalled (Rules §4.4.1.2.2)."""
    sign, own = offer.terms.sign, offer.bid_at(first)
    for edge, ranking in rivals.items():
        while ranking and ranking[0][1] in used:
            ranking.popleft()
        if own and (bid := offer.bid_at(edge)) and (cost := sign * bid.price) > sign * own.price:
            is_beaten = bool(ranking) and ranking[0] < (cost, position)
            if is_beaten or (price_limit is not None and cost > sign * price_limit):
                return edge
    return None


def _precedence(offer: Offer) -> int:
    """At an equal upward price: consumption, then generation with priority, then the rest."""
    if offer.terms.direction == "down" or offer.eda.is_consumption:
        return 0
    return 1 if offer.eda.priority else 2
