from datetime import datetime
from typing import Annotated

from fastapi import Path
from pydantic import AfterValidator, FailFast, StrictBool

from topase_sim.dispatch import hours, recipients
from topase_sim.dispatch.curves import Transmitted
from topase_sim.dispatch.final_schedules import FinalSchedules
from topase_sim.dispatch.model import Script, ScriptedHour
from topase_sim.dispatch.products import process_of
from topase_sim.errors import NotFoundError
from topase_sim.formats.values import Instant, Shape
from topase_sim.market_time import floor_hour
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order, OrderState
from topase_sim.orders.routes import ORDERS_PATH, ORDERS_TAG, OrderId, Recipient
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

participant = Router(prefix=ORDERS_PATH + "/{order_id}", tags=[ORDERS_TAG], responses=PROBLEMS)
control = Router(prefix=SANDBOX_PATH + "/rr-hours/{start}", tags=["Clearing"])


def _on_the_hour(start: datetime) -> datetime:
    if start != floor_hour(start):
        raise ValueError("expected the start of a delivery hour")
    return start


Hour = Annotated[
    Instant,
    AfterValidator(_on_the_hour),
    Path(description="The start of delivery.", json_schema_extra={"x-example-from-sample": "hour"}),
]


class Answer(Shape):
    accept: StrictBool


class Transmission(Shape):
    schedules: Annotated[list[Transmitted], FailFast()]
    """One for each EDP of the EDA, or one for the EDA if it has none."""


@control.get("")
def read_rr_hour(sandbox_id: SandboxId, start: Hour, sandboxes: TheSandboxes) -> ScriptedHour:
    """An hour's script and, once it has cleared, its result with the reason for each bid left."""
    with sandboxes.reading(sandbox_id) as sandbox:
        script, result = hours.script_of(sandbox, start), hours.result_of(sandbox, start)
    return ScriptedHour(**dict(script), result=result)


@control.put("")
def script_rr_hour(
    sandbox_id: SandboxId, start: Hour, script: Script, sandboxes: TheSandboxes
) -> ScriptedHour:
    """Decides what RTE does with an hour's bids. Once the hour has cleared, 409."""
    with sandboxes.writing(sandbox_id) as sandbox:
        hours.set_script(sandbox, start, script)
    return ScriptedHour(**dict(script), result=None)


@participant.post("/answer")
def answer_order(
    caller: Recipient, order_id: OrderId, answer: Answer, sandboxes: TheSandboxes
) -> Order:
    """Accepts or refuses an order. A late or second answer is 409."""
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        order = orders.held_by(sandbox, caller.participant, order_id)
        recipients.require_unanswered(sandbox, order)
        process_of(order).answer(sandbox, order, accept=answer.accept)
        sandboxes.catch_up(sandbox)
        return orders.held_by(sandbox, caller.participant, order_id)


@participant.post("/dispatch-schedule")
def transmit_dispatch_schedule(
    caller: Recipient, order_id: OrderId, transmission: Transmission, sandboxes: TheSandboxes
) -> Order:
    """Sends an accepted order's final dispatch schedules. The answer says if they are valid.

    There is one try: `dispatch_schedule` is then `received` or `refused`. A late, second or
    undeclared one is 409.
    """
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        order = orders.held_by(sandbox, caller.participant, order_id)
        recipients.require_schedule_expected(sandbox, order)
        process_of(order).transmit(sandbox, order, transmission.schedules)
        return orders.held_by(sandbox, caller.participant, order_id)


@participant.get("/dispatch-schedule")
def read_dispatch_schedule(
    caller: Recipient, order_id: OrderId, sandboxes: TheSandboxes
) -> FinalSchedules:
    """The theoretical and actual final dispatch schedules of an accepted order's EDA."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        order = orders.held_by(sandbox, caller.participant, order_id)
        if order.state is not OrderState.ACCEPTED:
            raise NotFoundError(
                f"Order {order.id} is {order.state}, so it has no dispatch schedule."
            )
        return process_of(order).schedules_of(sandbox, order)
