"""Cancelling an activation, or moving its end, each by a new order (Rules §4.4.5.1, §4.4.5.3)."""

from datetime import datetime, timedelta
from typing import Literal

from topase_sim.dispatch.specific import answers, midnight
from topase_sim.dispatch.specific.market import offers_of
from topase_sim.dispatch.specific.offers import Why
from topase_sim.errors import ConflictError
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import paris_day, to_text
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState, OrderTerms
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.specific_bids.book import bidding_day

_MINUTE = timedelta(minutes=1)


def cancel(sandbox: Sandbox, order: Order) -> int:
    terms = _amendable(sandbox, order)
    if sandbox.now > (deadline := order.start - terms.lead_minutes * _MINUTE):
        raise ConflictError(
            f"Too late: order {order.id} could be cancelled until {to_text(deadline)}, its lead "
            f"time before its start. It is {to_text(sandbox.now)}. It can still be deactivated."
        )
    return _send(sandbox, order, terms, "cancellation", order.start)


def deactivate(sandbox: Sandbox, order: Order, at: datetime) -> int:
    terms = _amendable(sandbox, order)
    if at < (earliest := _earliest_end(sandbox, order, terms)):
        raise ConflictError(
            f"`at` is {to_text(at)}. Expected {to_text(earliest)} or later: it is "
            f"{to_text(sandbox.now)}, and the bid runs for {terms.min_minutes} minutes at least."
        )
    if at == order.until:
        raise ConflictError(f"Order {order.id} ends at {to_text(at)} already.")
    if at > order.until:
        terms = _lengthened(sandbox, order, terms, at)
        # Its power is held from now on, so that no other order is given it meanwhile.
        orders.change(sandbox, [order], active_until=at, terms=terms.model_dump())
    return _send(sandbox, order, terms, "deactivation", at)


def end_by(sandbox: Sandbox, order: Order, instant: datetime) -> None:
    """Or as soon after as its conditions allow."""
    terms = _amendable(sandbox, order)
    if instant <= order.start and sandbox.now <= order.start - terms.lead_minutes * _MINUTE:
        cancel(sandbox, order)
    elif (at := max(instant, _earliest_end(sandbox, order, terms))) < order.until:
        deactivate(sandbox, order, at)


def _amendable(sandbox: Sandbox, order: Order) -> OrderTerms:
    if order.terms is None or order.kind != "activation":
        raise ConflictError(f"Order {order.id} is not the activation of a specific bid.")
    if order.state is not OrderState.ACCEPTED:
        raise ConflictError(f"Order {order.id} is {order.state}. Expected one that is accepted.")
    if order.until == order.start:
        raise ConflictError(f"Order {order.id} has been cancelled.")
    if order.until <= sandbox.now:
        raise ConflictError(f"Order {order.id} ended at {to_text(order.until)}.")
    for other in orders.search(
        sandbox, start=order.start, amends=order.id, state=OrderState.SUBMITTED
    ):
        raise ConflictError(f"Order {other.id}, which amends it, is not answered yet.")
    return order.terms


def _earliest_end(sandbox: Sandbox, order: Order, terms: OrderTerms) -> datetime:
    calendar = bidding_day(sandbox, paris_day(order.start))
    minutes_left = terms.min_minutes - 5 * midnight.steps_before(sandbox, order)
    shortest = order.start + max(minutes_left, 5) * _MINUTE
    return calendar.start_of(calendar.step_of(max(shortest, sandbox.now)))


def _lengthened(sandbox: Sandbox, order: Order, terms: OrderTerms, at: datetime) -> OrderTerms:
    """With the bids that it would then use. No lead time applies (TOPASE guide §5.1.5.1)."""
    calendar = bidding_day(sandbox, paris_day(order.start))
    day = calendar.schedules.interval
    others = [each for each in orders.activations(sandbox, day) if each.id != order.id]
    registry, only = registry_of(sandbox), {order.entity}
    steps, mw = calendar.steps_between(order.start, at), int(order.mw[0])
    need = [mw * (step in steps) for step in range(len(calendar.clock))]
    cause = "Its bid no longer stands."
    for offer in offers_of(
        sandbox, registry, calendar, order.direction, others, only, exceptional=terms.exceptional
    ):
        offer.before_midnight = midnight.steps_before(sandbox, order)
        take = offer.take(steps.start, need, None)
        if isinstance(take, Why):
            cause = take.message
        elif (take.mw, take.steps) == (mw, steps):
            bids = list(dict.fromkeys([*terms.bids, *(bid.reference for bid in take.bids)]))
            prices = [*terms.prices, *offer.prices_in(steps)[len(terms.prices) :]]
            former = offer.former_prices_in(steps)
            return terms.model_copy(
                update={"bids": bids, "prices": prices, "former_prices": former}
            )
        else:
            end = to_text(calendar.start_of(take.steps.stop))
            cause = f"Its bids, its conditions and the day allow {take.mw} MW until {end}."
    raise ConflictError(f"Order {order.id} cannot last until {to_text(at)}. {cause}")


def _send(
    sandbox: Sandbox,
    order: Order,
    terms: OrderTerms,
    kind: Literal["deactivation", "cancellation"],
    end: datetime,
) -> int:
    amendment = Order(
        **order.model_dump(
            include={"participant", "bid", "entity", "direction", "start", "product"}
        ),
        id=orders.next_id(sandbox),
        end=end,
        mw=order.mw if end > order.start else [],
        state=OrderState.SUBMITTED,
        sent_at=sandbox.now,
        answer_by=answers.deadline(sandbox),
        kind=kind,
        amends=order.id,
        step_minutes=(end - order.start) // _MINUTE or order.step_minutes,
        terms=terms.model_copy(update={"previous_end": order.until}),
    )
    answers.send(sandbox, [amendment])
    return amendment.id
