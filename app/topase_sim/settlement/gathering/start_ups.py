"""Which activations start a thermal unit, and the fee that RTE pays (Rules §4.6.2.6.1).

An order shows the fee that RTE foresaw when it sent it. What is paid is decided here, because later
orders, cancellations and schedules change which order starts the unit, or whether any does.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, paris_day, start_of
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.orders.products import product_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.ticks import PER_HOUR, STEP
from topase_sim.topase.schedules.selection import selected_power
from topase_sim.topase.specific_bids.book import BidLine, SpecificBook, bidding_day
from topase_sim.topase.specific_bids.holdings import ACKNOWLEDGED_ONLY, conditions_in, summed
from topase_sim.topase.specific_bids.model import Action, Kind


class StartUp(NamedTuple):
    order: int
    """The order that starts the unit. It alone is paid the fee."""
    fee: Decimal
    mwh: Decimal
    """The energy of all the orders on specific bids, from the start-up until the unit stops."""


class _Run(NamedTuple):
    """One EDA's upward orders that overlap or follow one another without a gap."""

    orders: list[Order]
    period: Interval


def start_ups_in(sandbox: Sandbox, activations: Sequence[Order]) -> dict[int, StartUp]:
    """Return the start-up that each of these accepted orders belongs to, by the order's id."""
    by_entity = defaultdict(list)
    for order in (each for each in activations if each.direction == "up"):
        by_entity[order.participant, order.entity].append(order)
    fees, found = _FiledFees(sandbox), dict[int, StartUp]()
    for own in (own for own in by_entity.values() if any(order.terms for order in own)):
        for run in _runs(own):
            first = run.orders[0]
            if (fee := fees.of(first)) and _starts_the_unit(sandbox, fees.registry, run):
                specific = [order for order in run.orders if order.terms]
                mw_steps = (each.mw[0] * ((each.until - each.start) // STEP) for each in specific)
                start_up = StartUp(first.id, fee, sum(mw_steps, Decimal(0)) / PER_HOUR)
                found |= {order.id: start_up for order in specific}
    return found


def _runs(upward: Sequence[Order]) -> Iterator[_Run]:
    """A start-up counts the energy of its own day and of the next (Rules §4.3.1.1.2.2)."""
    groups: list[list[Order]] = []
    end: datetime | None = None
    for order in sorted(upward, key=lambda each: (_period(each).start, each.id)):
        period = _period(order)
        if end is None or period.start > end:
            groups.append([])
        groups[-1].append(order)
        end = max(end or period.end, period.end)
    for group in groups:
        start = _period(group[0]).start
        horizon = start_of(paris_day(start) + 2 * DAY)
        counted = [order for order in group if order.start < horizon]
        yield _Run(counted, Interval(start, max(_period(order).end for order in counted)))


def _period(order: Order) -> Interval:
    return product_of(order).active_period(order)


def _starts_the_unit(sandbox: Sandbox, registry: Registry, run: _Run) -> bool:
    """Starting sooner or stopping later than scheduled is no start-up (Rules §4.3.1.1.2.2)."""
    code, (start, end) = run.orders[0].entity, run.period
    # The orders that were gathered may begin at this midnight.
    if start == start_of(paris_day(start)) and any(
        order.state is OrderState.ACCEPTED and order.direction == "up"
        for order in orders.activations(sandbox, Interval(start - STEP, start), entity=code)
        if _period(order).end == start
    ):
        return False
    eda = registry.balancing_entity(code)
    edps, around = eda.scheduling_entities if eda else (), Interval(start - STEP, end + STEP)
    return all(kw <= 0 for kw in summed(selected_power(sandbox, registry, edps, around).values()))


class _FiledFees:
    """Finds the fee that an order's EDA had filed when the order was sent."""

    def __init__(self, sandbox: Sandbox) -> None:
        self._sandbox = sandbox
        self._lines: dict[tuple[date, str], dict[str, list[tuple[datetime, BidLine]]]] = {}

    @cached_property
    def registry(self) -> Registry:
        return registry_of(self._sandbox)

    def of(self, order: Order) -> Decimal | None:
        terms = order.terms
        if terms is None or terms.setpoint_mw is None:  # an RR bid or an explicit bid has no fee
            return None
        if terms.start_up_price is not None:
            return terms.start_up_price
        if not terms.exceptional:
            return self._of_the_start_up_bid(order)
        eda = self.registry.balancing_entity(order.entity)
        return self._of_the_exceptional_bid(order, eda) if eda else None

    def _of_the_exceptional_bid(self, order: Order, eda: BalancingEntity) -> Decimal | None:
        calendar = bidding_day(self._sandbox, paris_day(order.start))
        book = SpecificBook(self._sandbox, calendar.day)
        files = book.in_force(
            ACKNOWLEDGED_ONLY, participant=order.participant, kind=Kind.EXCEPTIONAL
        )
        return conditions_in(book, calendar, files, [eda.code]).exceptional_fee(eda)

    def _of_the_start_up_bid(self, order: Order) -> Decimal | None:
        key = paris_day(order.start), order.participant
        if key not in self._lines:
            self._lines[key] = self._start_up_lines(*key)
        known = [line.bid for at, line in self._lines[key][order.entity] if at <= order.sent_at]
        return known[-1].price if known and known[-1].action is not Action.WITHDRAW else None

    def _start_up_lines(
        self, day: date, participant: str
    ) -> dict[str, list[tuple[datetime, BidLine]]]:
        """Return each EDA's acknowledged lines of start-up bids, with the instant of their gate."""
        calendar, book = bidding_day(self._sandbox, day), SpecificBook(self._sandbox, day)
        files = book.in_force(ACKNOWLEDGED_ONLY, participant=participant, kind=Kind.BIDS)
        lines = defaultdict(list)
        for line in book.bid_lines(files):
            if line.bid.start_up and not line.rejection:
                lines[line.bid.entity].append((calendar.at(line.file.gate), line))
        return lines
