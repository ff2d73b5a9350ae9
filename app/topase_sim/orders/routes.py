from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import Depends, Path, Query

from topase_sim.callers.model import Caller
from topase_sim.callers.routes import ME_PATH, caller_with
from topase_sim.formats.values import Instant
from topase_sim.gipse.model import Role
from topase_sim.orders import service
from topase_sim.orders.model import Order, OrderState
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

ORDERS_PATH = f"{ME_PATH}/orders"
ORDERS_TAG = "Orders (the simulator's own API, not RTE's TAO)"

Recipient = Annotated[Caller, caller_with(Role.BSP)]
OrderId = Annotated[int, Path(ge=0, le=2**53)]

participant = Router(prefix=ORDERS_PATH, tags=[ORDERS_TAG], responses=PROBLEMS)
control = Router(prefix=SANDBOX_PATH, tags=["Clearing"])


@dataclass(frozen=True, slots=True)
class _OrderSearch:
    window: Window
    state: OrderState | None = None
    bid: Annotated[str | None, Query(description="Its mRID or its reference.")] = None
    start: Annotated[Instant | None, Query(description="The start of delivery.")] = None
    product: Literal["rr", "specific"] | None = None

    def run(self, sandbox: Sandbox, name: str | None) -> Listing[Order]:
        found = service.search(
            sandbox,
            after=self.window.after,
            limit=self.window.limit + 1,
            participant=name and name.upper(),
            state=self.state,
            bid=self.bid,
            start=self.start,
            product=self.product,
        )
        return self.window.by_number([(order.id, order) for order in found])


Search = Annotated[_OrderSearch, Depends()]


@participant.get("")
def list_my_orders(caller: Recipient, search: Search, sandboxes: TheSandboxes) -> Listing[Order]:
    """The caller's orders, oldest first."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return search.run(sandbox, caller.participant.name)


@participant.get("/{order_id}")
def read_order(caller: Recipient, order_id: OrderId, sandboxes: TheSandboxes) -> Order:
    """One order. Someone else's is 404."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return service.held_by(sandbox, caller.participant, order_id)


@participant.post("/{order_id}/inability")
def report_inability(caller: Recipient, order_id: OrderId, sandboxes: TheSandboxes) -> Order:
    """Says that an accepted activation cannot be delivered. From then on it draws no penalty."""
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        service.report_inability(sandbox, service.held_by(sandbox, caller.participant, order_id))
        return service.get(sandbox, order_id)


@control.get("/orders")
def list_orders(
    sandbox_id: SandboxId, search: Search, sandboxes: TheSandboxes, participant: str | None = None
) -> Listing[Order]:
    """Every participant's orders, oldest first."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return search.run(sandbox, participant)
