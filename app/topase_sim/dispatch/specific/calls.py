"""A call, round by round. RTE orders a bid an hour before its lead time at the earliest."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import groupby

from topase_sim.dispatch.jobs import RunCallRound
from topase_sim.dispatch.specific import answers, book, midnight, reversals
from topase_sim.dispatch.specific.market import EXCEPTIONAL, offers_of
from topase_sim.dispatch.specific.merit import Plan, plan
from topase_sim.dispatch.specific.model import MOST, Call, CallRequest, NamedBid, NotCalled, Unmet
from topase_sim.dispatch.specific.offers import Offer, Take, Why
from topase_sim.dispatch.specific.tables import specific_calls
from topase_sim.errors import ConflictError, InvalidError, NotFoundError
from topase_sim.findings import shown
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import HOUR, in_paris, paris_day, to_text
from topase_sim.orders import service as orders
from topase_sim.orders.model import Direction, Order, OrderState, OrderTerms
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.specific_bids.book import SpecificBook, bidding_day
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.holdings import conditions_in, standing_in


def open_call(sandbox: Sandbox, request: CallRequest) -> int:
    if request.start < sandbox.now:
        raise ConflictError(
            f"`start` is {to_text(request.start)}, and it is {to_text(sandbox.now)} already."
        )
    registry = registry_of(sandbox)
    for index, code in enumerate(request.entities or ()):
        if registry.balancing_entity(code) is None:
            raise InvalidError(f"entities[{index}] is {shown(code)}: no EDA has that code")
    need = request.need_mw or 0
    direction = (
        _direction(sandbox, request, request.bid) if request.bid else "up" if need > 0 else "down"
    )
    call = Call(**dict(request), id=sandbox.last(specific_calls.c.id) + 1, direction=direction)
    for part in midnight.by_day(call):
        if part.is_for_the_balance:
            reversals.reverse(sandbox, part)
        book.save(sandbox, part)
        agenda.schedule(sandbox, sandbox.now, RunCallRound(part.id))
    return call.id


def run_round(sandbox: Sandbox, job: RunCallRound) -> None:
    call = book.get(sandbox, job.call)
    calendar = bidding_day(sandbox, paris_day(call.start))
    earlier = orders.by_ids(sandbox, call.orders)
    planned = _plan(sandbox, calendar, call, earlier)
    sent: list[Order] = []
    later = [calendar.start_of(step) - HOUR for step in planned.short]
    number = orders.next_id(sandbox)
    for offer, take in planned.taken:
        opens = calendar.start_of(take.steps.start) - timedelta(minutes=take.lead_minutes) - HOUR
        if opens <= sandbox.now or offer.runs_on(take.steps.start):
            sent.append(_order(sandbox, call, offer, take, number + len(sent)))
        else:
            later.append(opens)
    later = [] if call.bid and sent else [each for each in later if each > sandbox.now]
    gates = [gate for gate in map(calendar.at, calendar.labels) if gate > sandbox.now]
    next_round = min(later + gates) if later else None
    every = [*earlier, *sent]
    changes: dict[str, object] = {
        "state": "waiting" if next_round else "ended",
        "next_round": next_round,
        "orders": [order.id for order in every],
        "unmet": list(_unmet(calendar, _need(calendar, call, every))) if _size(call) < MOST else [],
        "not_called": _not_called(call, planned, every, is_late=sandbox.now > call.start - HOUR),
    }
    if call.bid and not (every or next_round or changes["not_called"]):
        changes["not_called"] = [_without_a_bid(sandbox, call.bid)]
    book.save(sandbox, call.model_copy(update=changes))
    if next_round:
        agenda.schedule(sandbox, next_round, job)
    answers.send(sandbox, sent)
    if call.continued_by and any(order.end == call.end for order in sent):
        agenda.schedule(sandbox, sandbox.now, RunCallRound(call.continued_by))
    if not next_round and not agenda.is_waiting(sandbox, job):
        emit(sandbox, EventType.SPECIFIC_CALL_ENDED, call=call.id, orders=changes["orders"])


def _direction(sandbox: Sandbox, request: CallRequest, named: NamedBid) -> Direction:
    """Return the direction of the bid that a call names, which may still wait for its gate."""
    calendar = bidding_day(sandbox, paris_day(request.start))
    day, eda = (
        SpecificBook(sandbox, calendar.day),
        registry_of(sandbox).balancing_entity(named.entity),
    )
    files = day.in_force(max(calendar.labels), participant=eda.provider.upper()) if eda else []
    if named.exceptional:
        conditions = conditions_in(day, calendar, files, [named.entity])
        if conditions.exceptional(named.entity, named.exceptional):
            return named.exceptional
    elif bid := standing_in(day, files, [named.entity]).bids.get(
        (named.entity, named.reference or "")
    ):
        start, end = map(calendar.when_it_shows, (bid.start_time, bid.end_time))
        if not start <= request.start < end:
            raise ConflictError(
                f"`start` is {in_paris(request.start)}, and {bid.reference} is the {bid.described}."
            )
        return bid.direction
    wanted = f"bid {shown(named.reference)}" if named.reference else "such exceptional bid"
    raise NotFoundError(f"{shown(named.entity)} has no {wanted} on {calendar.day}.")


def _without_a_bid(sandbox: Sandbox, named: NamedBid) -> NotCalled:
    eda = registry_of(sandbox).balancing_entity(named.entity)
    return NotCalled(
        participant=eda.provider.upper() if eda else "",
        entity=named.entity,
        bid=named.reference or EXCEPTIONAL,
        cause="no_bid",
        message="No gate has acknowledged it, or for a start-up, the upward bid of that segment.",
    )


def _size(call: Call) -> int:
    return (call.bid.mw or MOST) if call.bid else abs(call.need_mw or 0)


def _need(calendar: BiddingDay, call: Call, sent: Sequence[Order]) -> list[int]:
    """What is left at each step. An activation that the user cuts short is not made up for."""
    need = [0] * len(calendar.clock)
    spans = [(call.start, call.end, _size(call))]
    spans += [(each.start, each.end, -_size(call)) for each in call.reversed]
    for order in (each for each in sent if each.state is not OrderState.REFUSED):
        end = order.until if order.id in call.undone else order.end
        spans.append((order.start, end, -int(order.mw[0])))
    for start, end, mw in spans:
        for step in calendar.steps_between(start, end):
            need[step] += mw
    return [max(each, 0) for each in need]


def _plan(sandbox: Sandbox, calendar: BiddingDay, call: Call, earlier: Sequence[Order]) -> Plan:
    named, day = call.bid, calendar.schedules.interval
    standing = orders.activations(sandbox, day)
    offers = offers_of(
        sandbox,
        registry_of(sandbox),
        calendar,
        call.direction,
        standing,
        {named.entity} if named else None if call.entities is None else set(call.entities),
        exceptional=bool(named and named.exceptional),
    )
    midnight.join(sandbox, call, offers, _need)
    first = calendar.step_of(max(call.start, sandbox.now))
    starts = [first]
    if not named:
        starts += calendar.segment_starts
        edges = (each for order in earlier for each in (order.start, order.end))
        starts += map(calendar.step_of, [*edges, *(each.end for each in call.reversed)])
    small = [0] * len(calendar.clock)
    for order in (each for each in standing if each.terms and each.terms.whole):
        for step in calendar.steps_between(order.start, order.until):
            small[step] += int(order.mw[0])
    barred = _barred(offers, earlier)
    for offer in offers if named and first < len(calendar.clock) else ():
        is_start_up = offer.start_up and named and offer.start_up[0].reference == named.reference
        if is_start_up and offer.level_at(first) > 0:
            barred[offer.eda.code] = Why("running", "Its EDA runs then, so there is no start-up.")
    planned = plan(
        [offer for offer in offers if offer.eda.code not in barred],
        _need(calendar, call, earlier),
        (step for step in starts if step >= first),
        sandbox.now,
        call.price_limit,
        small,
        refills=not named,
    )
    for offer in offers:
        if offer.eda.code in barred and (bid := offer.bid_at(calendar.step_of(call.start))):
            planned.left[bid.key] = (offer, barred[offer.eda.code])
    return planned


def _barred(offers: Sequence[Offer], earlier: Sequence[Order]) -> dict[str, Why]:
    unreachable = (offer.eda.code for offer in offers if offer.eda.order_recipient == "none")
    return dict.fromkeys(unreachable, Why("no_recipient", "Its EDA has no order recipient.")) | {
        order.entity: Why("refused", f"Order {order.id} was refused.")
        for order in earlier
        if order.state is OrderState.REFUSED
    }


def _order(sandbox: Sandbox, call: Call, offer: Offer, take: Take, number: int) -> Order:
    start, end = map(offer.calendar.start_of, (take.steps.start, take.steps.stop))
    first, terms = take.bids[0], take.terms
    setpoint = Decimal(take.level_kw) / 1000 + terms.sign * take.mw
    return Order(
        id=number,
        participant=offer.participant,
        bid=(take.start_up or first).reference,
        entity=offer.eda.code,
        direction=call.direction,
        start=start,
        end=end,
        mw=[Decimal(take.mw)],
        state=OrderState.SUBMITTED,
        sent_at=sandbox.now,
        answer_by=answers.deadline(sandbox),
        product="specific",
        step_minutes=5 * len(take.steps),
        terms=OrderTerms(
            call=call.id,
            reason=call.reason,
            bids=list(dict.fromkeys(bid.reference for bid in (*take.bids, take.start_up) if bid)),
            price=first.price,
            prices=offer.prices_in(take.steps),
            former_prices=offer.former_prices_in(take.steps),
            start_up_price=take.start_up.price if take.start_up else None,
            exceptional=first.reference == EXCEPTIONAL,
            whole=take.whole,
            setpoint_mw=setpoint if terms.implicit else None,
            lead_minutes=take.lead_minutes,
            ramp_minutes=take.ramp_minutes,
            return_minutes=take.return_minutes,
            min_minutes=terms.min_minutes,
        ),
    )


def _unmet(calendar: BiddingDay, need: Sequence[int]) -> Iterator[Unmet]:
    for mw, run in groupby(range(len(need)), need.__getitem__):
        if mw:
            steps = list(run)
            yield Unmet(
                start=calendar.start_of(steps[0]), end=calendar.start_of(steps[-1] + 1), mw=mw
            )


def _not_called(
    call: Call, planned: Plan, sent: Sequence[Order], *, is_late: bool
) -> list[NotCalled]:
    """A late round would blame every lead time, so it leaves the reasons given before."""
    known = {(each.entity, each.bid): each for each in call.not_called}
    for (entity, reference), (offer, (cause, message)) in planned.left.items():
        if cause == "refused" or not (is_late and (entity, reference) in known):
            known[entity, reference] = NotCalled(
                participant=offer.participant,
                entity=entity,
                bid=reference,
                cause=cause,
                message=message,
            )
    standing = (o for o in sent if o.state is not OrderState.REFUSED)
    used = {(o.entity, reference) for o in standing if o.terms for reference in o.terms.bids}
    used |= {bid.key for _, take in planned.taken for bid in take.bids}
    return [each for key, each in known.items() if key not in used]
