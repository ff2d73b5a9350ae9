"""A call across midnight. Bids and conditions are a day's, so each day has a call and its orders.

An EDA that runs up to midnight is ordered on at once, and its durations count both days.
"""

from collections.abc import Sequence

from topase_sim.dispatch.specific import book
from topase_sim.dispatch.specific.market import offers_of
from topase_sim.dispatch.specific.model import Call
from topase_sim.dispatch.specific.offers import Offer
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, paris_day, start_of
from topase_sim.orders import service as orders
from topase_sim.orders.model import OrderState
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.curves import STEP
from topase_sim.topase.specific_bids.book import bidding_day


def by_day(call: Call) -> list[Call]:
    midnight = start_of(paris_day(call.start) + DAY)
    if call.end <= midnight:
        return [call]
    return [
        call.model_copy(update={"end": midnight, "continued_by": call.id + 1}),
        call.model_copy(update={"id": call.id + 1, "start": midnight, "continues": call.id}),
    ]


def join(sandbox: Sandbox, call: Call, offers: Sequence[Offer]) -> None:
    """Tells each offer what the call asks of its EDA on the other day."""
    if call.continues:
        before = orders.by_ids(sandbox, book.get(sandbox, call.continues).orders)
        running = {
            order.entity: (order.until - order.start) // STEP
            for order in reversed(before)
            if order.until == call.start and order.state is not OrderState.REFUSED
        }
        for offer in offers:
            offer.before_midnight = running.get(offer.eda.code, 0)
    if call.continued_by:
        later = offers_of(
            sandbox,
            registry_of(sandbox),
            bidding_day(sandbox, paris_day(call.end)),
            call.direction,
            (),
            {offer.eda.code for offer in offers},
            exceptional=bool(call.bid and call.bid.exceptional),
        )
        going_on = {offer.eda.code for offer in later if offer.bid_at(0)}
        steps = (book.get(sandbox, call.continued_by).end - call.end) // STEP
        for offer in offers:
            offer.after_midnight = steps * (offer.eda.code in going_on)
