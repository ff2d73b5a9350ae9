"""The facts of each EDA's day, as far as its orders give them."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.gipse.service import registry_of
from topase_sim.market_time import DAY, start_of
from topase_sim.orders import service as orders
from topase_sim.orders.model import Order
from topase_sim.orders.products import product_of
from topase_sim.sandboxes.model import Sandbox
from topase_sim.settlement.facts import VERSION, Facts, Metering, Use
from topase_sim.settlement.gathering.activations import (
    change_by,
    is_an_activation,
    steps_of,
    window_of,
)
from topase_sim.settlement.gathering.inabilities import excuses_for
from topase_sim.settlement.gathering.schedules import by_activation, departures
from topase_sim.settlement.gathering.uses import Prices, use_of, within
from topase_sim.settlement.ticks import (
    PER_HALF_HOUR,
    PER_POINT,
    day_of,
    steps_in,
    whole,
)
from topase_sim.topase.schedules.selection import selected_power


def gathered(sandbox: Sandbox, first: date, last: date, **equal: str | None) -> list[Facts]:
    """By day and EDA. Ramps and control periods reach into the days on either side."""
    span = Interval(start_of(first - DAY), start_of(last + 2 * DAY))
    accepted, registry = orders.accepted_in(sandbox, span, **equal), registry_of(sandbox)
    prices, held = Prices(sandbox, accepted), defaultdict(list)
    for order in accepted:
        held[order.participant, order.entity].append(order)
    by_day = defaultdict(list)
    for own in held.values():
        for facts in _Track(sandbox, own, prices).days(first, last, registry):
            by_day[facts.day].append(facts)
    completed = (
        each for day in by_day.values() for each in _with_forecasts(sandbox, registry, day)
    )
    return sorted(completed, key=lambda facts: (facts.day, facts.entity, facts.participant))


class _Track:
    """One EDA's orders, step by step."""

    def __init__(self, sandbox: Sandbox, accepted: Sequence[Order], prices: Prices) -> None:
        self._holder, departed = accepted[0], departures(sandbox, accepted)
        self._activations = list(filter(is_an_activation, accepted))
        changes = [change_by(order) for order in self._activations]
        self._departures = by_activation(departed, self._activations, changes)
        self._theoretical, self._actual = Counter(departed.theoretical), Counter(departed.actual)
        self._uses: dict[date, list[Use]] = defaultdict(list)
        self._controlled: set[int] = set()
        for change in changes:
            self._theoretical.update(change)
            self._actual.update(change)
        for order, change in zip(self._activations, changes, strict=True):
            window = steps_of(window_of(order))
            approved = {step: 0 for step in window if departed.theoretical.get(step)}
            use = use_of(order, approved | change, prices)
            for day in dict.fromkeys(map(day_of, use.kw)):
                self._uses[day] += within(use, day)
            self._controlled.update(
                self._control_period(order, [*change, *filter(departed.actual.get, window)])
            )

    def _control_period(self, order: Order, moved: Sequence[int]) -> Iterator[int]:
        """§4.5.1.1"""
        if fixed := product_of(order).fixed_control_period(order):
            yield from steps_of(fixed)[::PER_POINT]
            return
        for first in {step - step % PER_HALF_HOUR for step in moved}:
            for step in whole(first, PER_HALF_HOUR):
                if self._theoretical[step] or self._actual[step]:
                    yield step - step % PER_POINT

    def days(self, first: date, last: date, registry: Registry) -> Iterator[Facts]:
        expected = (step for step, kw in (*self._theoretical.items(), *self._actual.items()) if kw)
        days = {*self._uses, *map(day_of, (*expected, *self._controlled))}
        eda, excuses = (
            registry.balancing_entity(self._holder.entity),
            excuses_for(self._activations, self._departures),
        )
        for day in sorted(each for each in days if first <= each <= last):
            steps = steps_in(day)
            departed = ((key, _of_a_day(kw, steps)) for key, kw in self._departures.items())
            yield Facts(
                version=VERSION,
                participant=self._holder.participant,
                entity=self._holder.entity,
                day=day,
                metering=_metering(eda),
                theoretical_kw=_of_a_day(self._theoretical, steps),
                actual_kw=_of_a_day(self._actual, steps),
                departures_kw={key: kw for key, kw in departed if kw},
                uses=self._uses[day],
                controlled=[step for step in steps[::PER_POINT] if step in self._controlled],
                excused=[step for step in steps if step in excuses.steps],
                excused_kw=_of_a_day(excuses.kw, steps),
            )


def _of_a_day(kilowatts: Mapping[int, int], steps: range) -> dict[int, int]:
    return {step: kw for step in range(steps.start - 1, steps.stop) if (kw := kilowatts.get(step))}


def _metering(eda: BalancingEntity | None) -> Metering:
    if eda is None:
        return "unknown"
    if eda.kind == "exchange_point":
        return "exchange_point"
    return "consumption" if eda.is_consumption else "injection"


def _with_forecasts(
    sandbox: Sandbox, registry: Registry, every: Sequence[Facts]
) -> Iterator[Facts]:
    """Add the EDPs' forecast schedules to the facts of one day."""
    day, edas = every[0].day, [registry.balancing_entity(facts.entity) for facts in every]
    codes = {code for eda in edas if eda for code in eda.scheduling_entities}
    power = selected_power(sandbox, registry, codes, Interval(start_of(day), start_of(day + DAY)))
    pumps = {edp.code for edp in registry.scheduling_entities if edp.kind == "step"}
    steps = steps_in(day)
    for facts, eda in zip(every, edas, strict=True):
        if not (eda and eda.scheduling_entities):
            yield facts
            continue
        controlled = (first + n for first in facts.controlled for n in range(PER_POINT))
        wanted = sorted(
            filter(steps.__contains__, {*facts.theoretical_kw, *facts.actual_kw, *controlled})
        )
        forecasts = {
            code: {step: power[code][step - steps.start] for step in wanted}
            for code in eda.scheduling_entities
        }
        pumping = _pumping(facts, forecasts, pumps & {*forecasts})
        yield facts.model_copy(update={"forecasts_kw": forecasts, "pumping": pumping})


def _pumping(
    facts: Facts, forecasts: Mapping[str, Mapping[int, int]], pumps: Collection[str]
) -> list[int]:
    """The points in which a STEP is scheduled to draw power, or is ordered to from a standstill."""

    def draws(step: int) -> bool:
        if any(each[step] for each in forecasts.values()):
            return any(forecasts[code][step] < 0 for code in pumps)
        return facts.actual_kw.get(step, 0) < 0

    points = facts.controlled if pumps else ()
    return [first for first in points if any(map(draws, whole(first, PER_POINT)))]
