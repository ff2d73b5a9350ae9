"""A change of trend: RTE first undoes what it called the other way (Rules §4.4.1.1)."""

from contextlib import suppress

from topase_sim.dispatch.jobs import RunCallRound, UndoReversedOrders
from topase_sim.dispatch.specific import amendments, book
from topase_sim.dispatch.specific.model import Call, Reversal
from topase_sim.dispatch.specific.tables import specific_calls
from topase_sim.errors import ConflictError
from topase_sim.market_time import paris_day
from topase_sim.orders import service as orders
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.model import Sandbox


def reverse(sandbox: Sandbox, call: Call) -> None:
    """The earlier needs that this one opposes no longer hold for its period."""
    for other in book.listed(sandbox, specific_calls.c.day == paris_day(call.start)):
        start, end = max(call.start, other.start), min(call.end, other.end)
        if other.is_for_the_balance and other.direction != call.direction and start < end:
            periods = [*other.reversed, Reversal(call=call.id, start=start, end=end)]
            book.save(sandbox, other.model_copy(update={"reversed": periods}))
            agenda.schedule(sandbox, sandbox.now, UndoReversedOrders(other.id))


def undo(sandbox: Sandbox, job: UndoReversedOrders) -> None:
    """End the orders that a reversal overlaps.

    An order can be amended only once it is accepted, so each acceptance runs this again.
    """
    call = book.get(sandbox, job.call)
    if not call.reversed:
        return
    undone = list(call.undone)
    for order in orders.by_ids(sandbox, sorted(set(call.orders) - set(undone))):
        starts = [e.start for e in call.reversed if e.start < order.until and order.start < e.end]
        with suppress(ConflictError):
            if starts:
                amendments.end_by(sandbox, order, min(starts))
                undone.append(order.id)
    book.save(sandbox, call.model_copy(update={"undone": undone}))
    for each in (*(period.call for period in call.reversed), call.id):
        agenda.schedule(sandbox, sandbox.now, RunCallRound(each))
