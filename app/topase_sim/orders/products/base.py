"""What a balancing product says about its orders."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from datetime import date, timedelta

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity
from topase_sim.orders.model import Order

STEP = timedelta(minutes=5)
"""The resolution of final dispatch schedules."""


class Product(ABC):
    """What differs between products once a bid is ordered."""

    name: str
    label: str
    is_standard: bool
    """A European platform clears the bids, and pays their retained power at its marginal price."""
    has_a_qualification: bool
    """RTE monitors how well an EDA delivers the product (Rules §4.2.2.4)."""

    @abstractmethod
    def active_period(self, order: Order) -> Interval:
        """Return the time from the order's activation to its deactivation."""

    @abstractmethod
    def lead_minutes(self, order: Order) -> int:
        """Return the time that the EDA has to mobilise before the order's start."""

    @abstractmethod
    def return_minutes(self, order: Order) -> int:
        """Return the time that the EDA takes to come back after its deactivation."""

    @abstractmethod
    def change_kw(self, order: Order, span: Interval) -> list[int]:
        """Return what the order adds to the forecast in each step, with its ramps."""

    @abstractmethod
    def schedule_window(self, order: Order) -> Interval:
        """Return the period that the order's final dispatch schedule covers."""

    @abstractmethod
    def schedule_key(self, order: Order) -> Hashable:
        """Return a value that is equal for the orders of one EDA that share a schedule."""

    @abstractmethod
    def expects_a_schedule(self, eda: BalancingEntity, day: date) -> bool:
        """Tell whether the EDA is declared as returning its final dispatch schedules."""

    @abstractmethod
    def fixed_control_period(self, order: Order) -> Interval | None:
        """Return the control period, or None if it follows the expected volumes (§4.5.1.1)."""


def steps_in(span: Interval) -> int:
    return -((span.start - span.end) // STEP)
