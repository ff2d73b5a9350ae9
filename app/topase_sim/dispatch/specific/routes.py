from typing import Annotated

from fastapi import Path

from topase_sim.dispatch.specific import amendments, book, calls
from topase_sim.dispatch.specific.model import Call, CallRequest, Deactivation
from topase_sim.dispatch.specific.tables import specific_calls
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order
from topase_sim.orders.routes import OrderId
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

control = Router(prefix=SANDBOX_PATH, tags=["Specific bids"])


@control.post("/specific-calls", status_code=201)
def call_specific_bids(
    sandbox_id: SandboxId, request: CallRequest, sandboxes: TheSandboxes
) -> Call:
    """Gives RTE a need to meet in merit order, or names a bid to call."""
    with sandboxes.writing(sandbox_id) as sandbox:
        call_id = calls.open_call(sandbox, request)
        sandboxes.catch_up(sandbox)
        return book.get(sandbox, call_id)


@control.get("/specific-calls")
def list_specific_calls(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[Call]:
    """Every call, oldest first."""
    with sandboxes.reading(sandbox_id) as sandbox:
        found = book.listed(sandbox, specific_calls.c.id > window.after, limit=window.limit + 1)
    return window.by_number([(call.id, call) for call in found])


@control.get("/specific-calls/{call_id}")
def read_specific_call(
    sandbox_id: SandboxId, call_id: Annotated[int, Path(ge=0, le=2**53)], sandboxes: TheSandboxes
) -> Call:
    """A call's orders, what is unmet, and why each other bid was not called."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return book.get(sandbox, call_id)


@control.post("/orders/{order_id}/deactivate", status_code=201)
def deactivate_order(
    sandbox_id: SandboxId, order_id: OrderId, deactivation: Deactivation, sandboxes: TheSandboxes
) -> Order:
    """Sends an order that moves the end of a specific bid's activation, within its conditions."""
    with sandboxes.writing(sandbox_id) as sandbox:
        order = orders.get(sandbox, order_id)
        amendment = amendments.deactivate(sandbox, order, deactivation.at)
        sandboxes.catch_up(sandbox)
        return orders.get(sandbox, amendment)


@control.post("/orders/{order_id}/cancel", status_code=201)
def cancel_order(sandbox_id: SandboxId, order_id: OrderId, sandboxes: TheSandboxes) -> Order:
    """Sends an order that cancels it. Once its lead time has begun, 409."""
    with sandboxes.writing(sandbox_id) as sandbox:
        return orders.get(sandbox, amendments.cancel(sandbox, orders.get(sandbox, order_id)))
