"""The offers of one day and direction, from what the gates have acknowledged."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

from topase_sim.dispatch.specific.former_prices import former_bids
from topase_sim.dispatch.specific.model import MOST
from topase_sim.dispatch.specific.offers import Offer
from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.orders import service as orders
from topase_sim.orders.model import Direction, Order
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.curves import STEP
from topase_sim.topase.schedules.selection import selected_power
from topase_sim.topase.specific_bids.bid_controls import Standing
from topase_sim.topase.specific_bids.book import SpecificBook, StoredFile
from topase_sim.topase.specific_bids.calendar import WHOLE_DAY, BiddingDay
from topase_sim.topase.specific_bids.constraints import Constraints
from topase_sim.topase.specific_bids.holdings import (
    ACKNOWLEDGED_ONLY,
    conditions_in,
    constraints_in,
    forecasts_of,
    summed,
)
from topase_sim.topase.specific_bids.model import Action, Bid
from topase_sim.topase.specific_bids.terms import Conditions, Terms

EXCEPTIONAL = "exceptional"
"""In place of the reference that an exceptional bid lacks. It is too long to be one."""


def offers_of(
    sandbox: Sandbox,
    registry: Registry,
    calendar: BiddingDay,
    direction: Direction,
    activations: Sequence[Order],
    entities: Collection[str] | None,
    *,
    exceptional: bool = False,
) -> list[Offer]:
    """In the order in which their first bids were submitted."""
    book = SpecificBook(sandbox, calendar.day)
    by_participant = defaultdict(list)
    for file in book.in_force(ACKNOWLEDGED_ONLY):
        by_participant[file.participant].append(file)
    found = [
        pair
        for files in by_participant.values()
        for pair in _own(book, registry, calendar, direction, files, entities, exceptional)
    ]
    offers = {offer.eda.code: offer for _, offer in sorted(found, key=lambda pair: pair[0])}
    forecasts = forecasts_of(sandbox, registry, calendar, offers)
    constraints = constraints_in(book, ACKNOWLEDGED_ONLY) if forecasts else {}
    for code, parts in forecasts.items():
        offers[code].forecast = summed(parts.values())
        if all(edp in constraints for edp in parts):
            _constrain(offers[code], parts, constraints)
    starting = [offer.eda for offer in offers.values() if offer.start_up]
    for code in _running_until(sandbox, registry, calendar.start_of(0), starting) & set(offers):
        offers[code].ran_until_midnight = True
    for order in activations:
        if order.entity in offers:
            offers[order.entity].count(order)
    return list(offers.values())


def _own(
    book: SpecificBook,
    registry: Registry,
    calendar: BiddingDay,
    direction: Direction,
    files: Sequence[StoredFile],
    entities: Collection[str] | None,
    exceptional: bool,
) -> Iterator[tuple[tuple[int, int], Offer]]:
    participant, conditions = files[0].participant, conditions_in(book, calendar, files, entities)
    standing, small, lines = Standing(), defaultdict(set), defaultdict(list)
    ranks: dict[str, tuple[int, int]] = {}
    for each in book.bid_lines(files, entities):
        if not each.rejection and each.bid.direction == direction:
            standing.apply(each.bid)
            lines[each.bid.entity].append(each)
            ranks.setdefault(each.bid.entity, (each.file.id, each.line))
            if each.standardised:
                small[each.bid.entity].add(each.bid.reference)
    bids = defaultdict(list)
    for bid in standing.bids.values():
        bids[bid.entity].append(bid)
    for code in (entities or ()) if exceptional else bids:
        eda, is_wanted = registry.balancing_entity(code), entities is None or code in entities
        if not (is_wanted and eda and eda.belongs_to(participant, calendar.day)):
            continue
        if exceptional:
            terms, own = _exceptional(conditions, eda, direction)
            its_terms = terms
        else:
            terms, own = conditions.terms(code, direction), bids[code]
            its_terms = conditions.terms(code, direction, start_up=True)
        if terms:
            start_up = next((bid for bid in own if bid.start_up), None)
            offer = Offer(
                calendar=calendar,
                participant=participant,
                eda=eda,
                terms=terms,
                bids=[bid for bid in own if not bid.start_up],
                former={} if exceptional else former_bids(calendar, lines[code], terms),
                start_up=(start_up, its_terms) if start_up and its_terms else None,
                standardised=small[code],
                forecast=[0] * len(calendar.clock),
            )
            yield ranks.get(code, (0, 0)), offer


def _exceptional(
    conditions: Conditions, eda: BalancingEntity, direction: Direction
) -> tuple[Terms | None, list[Bid]]:
    """Give a line of CT_PROD_3 the shape of a bid for the whole day, and its fee of a start-up."""
    terms, price = conditions.exceptional(eda.code, direction) or (None, Decimal(0))
    bid = Bid(Action.SUBMIT, eda.code, EXCEPTIONAL, direction, False, *WHOLE_DAY, price, "")
    fee = conditions.exceptional_fee(eda) if direction == "up" else None
    return terms, [bid, bid._replace(start_up=True, price=fee)] if fee else [bid]


def _running_until(
    sandbox: Sandbox, registry: Registry, midnight: datetime, edas: Sequence[BalancingEntity]
) -> set[str]:
    """Return the codes of the EDAs that a schedule or an order has running just before midnight."""
    if not edas:
        return set()
    last = Interval(midnight - STEP, midnight)
    edps = {code for eda in edas for code in eda.scheduling_entities}
    power = selected_power(sandbox, registry, edps, last)
    return {eda.code for eda in edas if sum(power[e][0] for e in eda.scheduling_entities) > 0} | {
        order.entity
        for order in orders.activations(sandbox, last)
        if order.direction == "up" and order.power_at(last.start)
    }


def _constrain(
    offer: Offer, parts: Mapping[str, Sequence[int]], constraints: Mapping[str, Constraints]
) -> None:
    """No EDP is taken down below its technical minimum, nor started short of it."""
    upward = offer.terms.direction == "up"
    offer.limits = summed(
        [
            constraints[edp].ceiling(minutes) if upward else _floor(constraints[edp], minutes, kw)
            for minutes, kw in zip(offer.calendar.clock, power, strict=True)
        ]
        for edp, power in parts.items()
    )
    if upward:
        clock = offer.calendar.clock
        offer.floors = [min(constraints[edp].floor(minutes) for edp in parts) for minutes in clock]
    out, back = (
        [constraints[edp].gradient(upward=up) for edp in parts] for up in (upward, not upward)
    )
    offer.gradient = sum(filter(None, out)) if all(out) else None
    offer.return_gradient = sum(filter(None, back)) if all(back) else None


def _floor(constraints: Constraints, minutes: int, kilowatts: int) -> int:
    """One that has no minimum, such as a pump, goes as low as its usage conditions say."""
    floor = constraints.floor(minutes)
    return min(floor, kilowatts // 1000) if floor else -MOST
