"""The deliveries that stand in for one EDA's meters. Of two that overlap, the later counts."""

from collections.abc import Container, Iterable, Sequence
from decimal import Decimal

from topase_sim.orders.model import Order
from topase_sim.settlement.gathering.activations import active_steps, steps_of, window_of
from topase_sim.settlement.gathering.meters import Load
from topase_sim.settlement.inputs import Delivery
from topase_sim.settlement.ticks import PER_POINT, step_of

_ALWAYS = range(2**40)


class Supplied:
    def __init__(
        self, deliveries: Iterable[Delivery], entity: str, orders: Sequence[Order]
    ) -> None:
        by_id = {order.id: order for order in orders}
        self._spans = [
            (_span(each, None if each.order is None else _of(by_id[each.order], orders)), each)
            for each in deliveries
            if each.entity in (None, entity) and (each.order is None or each.order in by_id)
        ][::-1]

    def at(self, step: int) -> Delivery | None:
        return next((delivery for span, delivery in self._spans if step in span), None)

    def percent(self, step: int) -> Decimal | None:
        delivery = self.at(step)
        if delivery is None or delivery.kw:
            return None
        return Decimal(100) if delivery.percent is None else delivery.percent

    def over(self, metered: Load, share: Decimal) -> Load:
        """A given curve is the EDA's, so each site has its share of it."""

        def load(step: int) -> Decimal | None:
            delivery = self.at(step)
            if not (delivery and delivery.kw and delivery.start):
                return metered(step)
            kw = delivery.kw[(step - step_of(delivery.start)) // PER_POINT]
            return None if kw is None else kw * share

        return load if any(delivery.kw for _, delivery in self._spans) else metered


def _span(delivery: Delivery, of_an_order: set[int] | None) -> Container[int]:
    first = step_of(delivery.start) if delivery.start else _ALWAYS.start
    stop = step_of(delivery.end) if delivery.end else _ALWAYS.stop
    span = range(first, first + PER_POINT * len(delivery.kw) if delivery.kw else stop)
    return span if of_an_order is None else set(filter(span.__contains__, of_an_order))


def _of(order: Order, every: Iterable[Order]) -> set[int]:
    """The points around it, but for those in which another order alone is active."""
    window = window_of(order)
    near = (each for each in every if each.start < window.end and window.start < each.until)
    others = {point for each in near for point in _points(active_steps(each))}
    return _points(steps_of(window)) - (others - _points(active_steps(order)))


def _points(steps: range) -> set[int]:
    return {step - step % PER_POINT for step in steps}
