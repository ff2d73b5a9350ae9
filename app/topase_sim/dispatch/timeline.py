"""An RR hour from its gate to its orders (Rules §4.4.2, §4.4.3 and §4.4.5).

Each step puts the next on the agenda only if some bid is left for it. One whose minute has passed
already, because of the settings, runs at once.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta

from topase_sim.dispatch import answers, hours
from topase_sim.dispatch.jobs import ClearRrBids, SendRrBids, SendRrOrders
from topase_sim.dispatch.model import Accepted, Exclusion
from topase_sim.dispatch.offers import offer_of
from topase_sim.formats.esmp import Interval
from topase_sim.market_time import HOUR
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType
from topase_sim.topase.rr_bids.book import RrBook
from topase_sim.topase.rr_bids.jobs import RrGateClosed, RrHourJob
from topase_sim.topase.rr_bids.lifecycle import State, Status


def start_after_the_gate(sandbox: Sandbox, closed: RrGateClosed) -> None:
    if closed.bids:
        _schedule(sandbox, SendRrBids(closed.hour), sandbox.settings.rr_send_minutes)


def send_bids(sandbox: Sandbox, job: SendRrBids) -> None:
    hour = job.hour
    book, script = RrBook(sandbox, hour), hours.script_of(sandbox, hour)
    book.mark(State.CLOSED, Status.RESTRICTED, _reasons(script.restricted))
    sent = book.move([State.CLOSED], State.SENT, "sent to be cleared")
    emit(sandbox, EventType.RR_HOUR_SENT, start=hour, bids=sent)
    _schedule(sandbox, ClearRrBids(hour), sandbox.settings.rr_clearing_minutes)


def clear_bids(sandbox: Sandbox, job: ClearRrBids) -> None:
    hour, book = job.hour, RrBook(sandbox, job.hour)
    offers = [
        offer_of(participant, bid, restricted=state is State.CLOSED)
        for participant, state, bid in book.with_terms(State.CLOSED, State.SENT)
    ]
    result = hours.clear_and_store(sandbox, hour, offers)
    accepted = [(each.participant, each.mrid) for each in result.accepted]
    book.move([State.SENT], State.ORDERED, "clearing", only=accepted)
    left = book.move([State.SENT], State.NOT_SELECTED, "clearing")
    emit(sandbox, EventType.RR_HOUR_CLEARED, start=hour, accepted=len(accepted), not_selected=left)
    if accepted:
        _schedule(sandbox, SendRrOrders(hour), sandbox.settings.rr_order_minutes)


def send_orders(sandbox: Sandbox, job: SendRrOrders) -> None:
    hour = job.hour
    book, script = RrBook(sandbox, hour), hours.script_of(sandbox, hour)
    accepted = hours.accepted_in(sandbox, hour)
    reasons = {**_taken(sandbox, hour, accepted), **_reasons(script.blocked)}
    blocked = book.mark(State.ORDERED, Status.BLOCKED, reasons)
    book.move([State.ORDERED], State.ORDER_SUBMITTED, "order sent")
    ordered = [each for each in accepted if (each.participant, each.mrid) not in blocked]
    answer_by = max(hour - timedelta(minutes=sandbox.settings.rr_answer_minutes), sandbox.now)
    sent = [
        Order(
            id=number,
            participant=bid.participant,
            bid=bid.mrid,
            entity=bid.entity,
            direction=bid.direction,
            start=hour,
            end=hour + HOUR,
            mw=bid.mw,
            state=OrderState.SUBMITTED,
            sent_at=sandbox.now,
            answer_by=answer_by,
        )
        for number, bid in enumerate(ordered, orders.next_id(sandbox))
    ]
    orders.record(sandbox, sent)
    answers.deliver(sandbox, hour, sent)


def _taken(sandbox: Sandbox, hour: datetime, accepted: Iterable[Accepted]) -> dict[str, str]:
    """Return the bids whose EDA a specific order has taken, in either direction.

    See Rules §4.3.2 and §4.4.5.1.
    """
    specific = orders.activations(sandbox, Interval(hour, hour + HOUR), "specific")
    return {
        bid.mrid: f"The EDA is activated {order.direction}ward by order {order.id}."
        for bid in accepted
        for order in specific
        if order.entity == bid.entity
        for start in (hour + quarter * HOUR / 4 for quarter, mw in enumerate(bid.mw) if mw)
        if start < order.until and order.start < start + HOUR / 4
    }


def _reasons(excluded: Iterable[Exclusion]) -> dict[str, str | None]:
    return {each.mrid: each.reason for each in excluded}


def _schedule(sandbox: Sandbox, job: RrHourJob, minutes_before_delivery: int) -> None:
    agenda.schedule(sandbox, job.hour - timedelta(minutes=minutes_before_delivery), job)
