"""What activation tells the other features about its orders."""

from collections.abc import Sequence
from dataclasses import dataclass

from topase_sim.orders.model import Order
from topase_sim.sandboxes.jobs import DomainEvent


@dataclass(frozen=True)
class OrdersSent(DomainEvent):
    orders: Sequence[Order]


@dataclass(frozen=True)
class OrdersAccepted(DomainEvent):
    orders: Sequence[Order]
