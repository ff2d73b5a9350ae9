"""A call across midnight. Bids and conditions are a day's, so each day has a call and its orders.

An EDA that runs up to midnight is ordered on at once, and its durations count both days.
"""

from collections.abc import Callable, Sequence

from topase_sim.dispatch.specific import book
from topase_sim.dispatch.specific.market import offers_of
from topase_sim.dispatch.specific.model import Call
from topase_sim.dispatch.specific.offers import Offer
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, paris_day, start_of
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.curves import STEP
from topase_sim.topase.specific_bids.book import bidding_day
from topase_sim.topase.specific_bids.calendar import BiddingDay

Need = Callable[[BiddingDay, Call, Sequence[Order]], list[int]]
"""What a call's orders leave of its need, at each step."""


def by_day(call: Call) -> list[Call]:
    midnight = start_of(paris_day(call.start) + DAY)
    if call.end <= midnight:
        return [call]
    return [
        call.model_copy(update={"end": midnight, "continued_by": call.id + 1}),
        call.model_copy(update={"id": call.id + 1, "start": midnight, "continues": call.id}),
    ]


def ran_before(sandbox: Sandbox, call: Call) -> dict[str, int]:
    """By EDA, the steps for which the call has it running as its day begins."""
    if not call.continues:
        return {}
    return {
        order.entity: (order.until - order.start) // STEP
        for order in reversed(orders.by_ids(sandbox, book.get(sandbox, call.continues).orders))
        if order.until == call.start and order.state is not OrderState.REFUSED
    }


def steps_before(sandbox: Sandbox, order: Order) -> int:
    """Return how many steps the activation that this order continues ran before midnight."""
    if order.terms is None or order.start != start_of(paris_day(order.start)):
        return 0
    return ran_before(sandbox, book.get(sandbox, order.terms.call)).get(order.entity, 0)


def join(sandbox: Sandbox, call: Call, offers: Sequence[Offer], need_of: Need) -> None:
    """Tells each offer what the call asks of its EDA on the other day."""
    before = ran_before(sandbox, call)
    after = _can_go_on(sandbox, call, offers, need_of)
    for offer in offers:
        offer.before_midnight = before.get(offer.eda.code, 0)
        offer.after_midnight = after.get(offer.eda.code, 0)


def _can_go_on(
    sandbox: Sandbox, call: Call, offers: Sequence[Offer], need_of: Need
) -> dict[str, int]:
    """A slower EDA may have been given the next day's need already."""
    if not call.continued_by:
        return {}
    later = book.get(sandbox, call.continued_by)
    calendar, sent = (
        bidding_day(sandbox, paris_day(later.start)),
        orders.by_ids(sandbox, later.orders),
    )
    need = need_of(calendar, later, sent)
    theirs = offers_of(
        sandbox,
        registry_of(sandbox),
        calendar,
        call.direction,
        orders.activations(sandbox, calendar.schedules.interval),
        {offer.eda.code for offer in offers},
        exceptional=bool(call.bid and call.bid.exceptional),
    )
    refused = {order.entity for order in sent if order.state is OrderState.REFUSED}
    steps = {offer.eda.code: offer.can_go_on(need) for offer in theirs} | {
        order.entity: calendar.step_of(order.until) for order in sent if order.start == later.start
    }
    return {entity: count for entity, count in steps.items() if entity not in refused}
