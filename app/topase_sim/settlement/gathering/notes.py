"""What a statement says about the deliveries that were supplied for its day."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from topase_sim.settlement.gathering.supplied import DeliveredPower
from topase_sim.settlement.ticks import PER_POINT, extent


def percent_source(delivered: DeliveredPower) -> str:
    def part(order: int, percent: Decimal | None) -> str:
        if percent is None:
            return f"all of order {order}, which has no percentage"
        return f"{percent.normalize():f}% of order {order}"

    parts = [part(*each) for each in delivered.percents.items()] or ["no order runs"]
    return f"a supplied delivery ({'; '.join(parts)})"


def on_replaced_meters(points: Sequence[int]) -> Iterator[str]:
    if points:
        yield (
            f"A supplied delivery replaces the uploaded meter curves {_extent(points)}. "
            "Remove the deliveries to settle by the meters."
        )


def on_orders_without_a_delivery(delivered: Mapping[int, DeliveredPower]) -> Iterator[str]:
    for order in sorted({order for each in delivered.values() for order in each.percents}):
        points = [step for step, each in delivered.items() if each.percents.get(order, 0) is None]
        if points:
            yield (
                f"Order {order} counts as delivered in full {_extent(points)}: it has no delivery "
                "in percent, and it runs together with an order that has one."
            )


def on_unused_deliveries(points: Sequence[int]) -> Iterator[str]:
    if points:
        yield (
            f"A supplied delivery is not used {_extent(points)}: an exchange point achieves what "
            "was ordered, unless its BSP reports an inability (Rules §4.5.3.2)."
        )


def _extent(points: Sequence[int]) -> str:
    return extent([first + n for first in points for n in range(PER_POINT)])
