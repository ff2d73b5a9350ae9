"""What activation does, for each product, once an order has been sent."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from topase_sim.dispatch import answers, final_schedules
from topase_sim.dispatch.curves import Transmitted
from topase_sim.dispatch.final_schedules import Departure, FinalSchedules
from topase_sim.dispatch.specific import answers as specific_answers
from topase_sim.dispatch.specific import schedules as specific_schedules
from topase_sim.orders.model import Order
from topase_sim.orders.products import RR, SPECIFIC, product_of
from topase_sim.sandboxes.model import Sandbox


class _Answering(Protocol):
    def __call__(self, sandbox: Sandbox, order: Order, *, accept: bool) -> None: ...


class OrderProcess(NamedTuple):
    answer: _Answering
    transmit: Callable[[Sandbox, Order, Sequence[Transmitted]], None]
    schedules_of: Callable[[Sandbox, Order], FinalSchedules]
    departure_of: Callable[[Sandbox, Order], Departure]


_PROCESSES = {
    RR: OrderProcess(
        answers.answer, answers.transmit, final_schedules.schedules_of, final_schedules.departure_of
    ),
    SPECIFIC: OrderProcess(
        specific_answers.answer,
        specific_answers.transmit,
        specific_schedules.schedules_of,
        specific_schedules.departure_of,
    ),
}


def process_of(order: Order) -> OrderProcess:
    return _PROCESSES[product_of(order)]
