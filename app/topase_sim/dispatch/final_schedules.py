"""The theoretical and the actual final dispatch schedules of an EDA's hour (Rules §3.2.4.3)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import ColumnElement, Row, bindparam, select, update

from topase_sim.dispatch import curves
from topase_sim.dispatch.curves import Transmitted
from topase_sim.dispatch.tables import final_schedules
from topase_sim.formats.values import Shape
from topase_sim.gipse.model import Registry
from topase_sim.market_time import HOUR
from topase_sim.orders import service as orders
from topase_sim.orders.model import FollowUp, Order, OrderState
from topase_sim.orders.products import rr, specific
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import insert_many
from topase_sim.storage.columns import as_json
from topase_sim.topase.schedules.selection import selected_power
from topase_sim.topase.specific_bids.holdings import summed

_Holding = tuple[str, str]
"""A participant and one of its EDAs."""


class FinalSchedules(Shape):
    theoretical: list[Transmitted]
    """The selected forecast, plus the EDA's orders that were accepted by then."""
    actual: list[Transmitted] | None
    """Null until a valid one is transmitted, or the theoretical one stands in."""
    actual_is: Literal["transmitted", "theoretical"] | None
    theoretical_is: Literal["calculated", "transmitted"] = "calculated"
    """After a specific bid, a transmitted one that meets Rules §3.2.4.4 replaces RTE's."""
    not_approved: list[str] = []  # noqa: RUF012
    """Why it did not."""


class Departure(NamedTuple):
    """How a transmitted schedule differs from RTE's theoretical one."""

    kw: Sequence[int] = ()
    """The difference in each step of the window. It is empty if RTE's schedule stands."""
    is_approved: bool = False
    """The transmitted schedule replaces the theoretical one too (Rules §3.2.4.4)."""


def establish(
    sandbox: Sandbox, registry: Registry, hour: datetime, just_accepted: Sequence[Order]
) -> None:
    """Each acceptance works out its EDA's theoretical schedule anew."""
    holdings = list(dict.fromkeys((order.participant, order.entity) for order in just_accepted))
    only = holdings[0][1] if len(holdings) == 1 else None
    accepted = defaultdict(list)
    # The window opens in the hour before.
    for power in orders.accepted_power(sandbox, (hour - HOUR, hour), only):
        accepted[power.participant, power.entity].append(power)
    span, called = rr.window(hour), defaultdict(list)
    for order in orders.activations(sandbox, span, "specific"):
        if order.state is OrderState.ACCEPTED:
            called[order.participant, order.entity].append(order)
    edas = {holding: registry.balancing_entity(holding[1]) for holding in holdings}
    parts = {holding: eda.scheduling_entities if eda else () for holding, eda in edas.items()}
    codes = {code for each in parts.values() for code in each}
    forecasts = selected_power(sandbox, registry, codes, span)
    schedules = {
        holding: curves.theoretical(
            # Sites outside any EDP have no forecast: their schedule is the change alone.
            {code: forecasts[code] for code in edps} or {holding[1]: [0] * rr.WINDOW_STEPS},
            summed(
                [
                    rr.ramped_power(accepted[holding], span),
                    specific.ramped_power(called[holding], span),
                ]
            ),
        )
        for holding, edps in parts.items()
    }
    query = select(final_schedules.c.participant, final_schedules.c.entity)
    known = set(sandbox.connection.execute(query.where(_of_hour(sandbox, hour))).tuples())
    again = {
        h: {"theoretical": each, "actual": None} for h, each in schedules.items() if h in known
    }
    _update(sandbox, hour, again)
    insert_many(
        sandbox.connection,
        final_schedules,
        {"sandbox_key": sandbox.key, "delivery_hour": hour},
        ("participant", "entity", "theoretical"),
        ((*holding, as_json(each)) for holding, each in schedules.items() if holding not in known),
    )


def entities_of(sandbox: Sandbox, order: Order) -> list[str]:
    """What the EDA was made of when the order was accepted."""
    return list(_row(sandbox, order).theoretical)


def keep_transmitted(sandbox: Sandbox, order: Order, schedules: Sequence[Transmitted]) -> None:
    """Store a schedule. It becomes actual once each accepted order of the EDA has a valid one."""
    siblings = orders.search(
        sandbox,
        product="rr",
        start=order.start,
        participant=order.participant,
        entity=order.entity,
        state=OrderState.ACCEPTED,
    )
    complete = all(each.dispatch_schedule is FollowUp.RECEIVED for each in siblings)
    values = {
        "transmitted": curves.in_kilowatts(schedules, rr.window(order.start)),
        "actual": "transmitted" if complete else None,
    }
    _update(sandbox, order.start, {(order.participant, order.entity): values})


def settle(sandbox: Sandbox, hour: datetime) -> None:
    lacking = (_of_hour(sandbox, hour), final_schedules.c.actual.is_(None))
    sandbox.connection.execute(update(final_schedules).where(*lacking), {"actual": "theoretical"})


def schedules_of(sandbox: Sandbox, order: Order) -> FinalSchedules:
    row, start = _row(sandbox, order), rr.window(order.start).start
    return FinalSchedules(
        theoretical=curves.in_megawatts(row.theoretical, start),
        actual=row.actual and curves.in_megawatts(getattr(row, row.actual), start),
        actual_is=row.actual,
    )


def departure_of(sandbox: Sandbox, order: Order) -> Departure:
    return departure_in(_row(sandbox, order), is_approved=False)


def departure_in(row: Row[*tuple[Any, ...]], *, is_approved: bool) -> Departure:
    if row.actual != "transmitted":
        return Departure()
    pairs = zip(summed(row.transmitted.values()), summed(row.theoretical.values()), strict=True)
    return Departure([given - own for given, own in pairs], is_approved)


def _of_hour(sandbox: Sandbox, hour: datetime) -> ColumnElement[bool]:
    return sandbox.owns(final_schedules) & (final_schedules.c.delivery_hour == hour)


_ONE = (final_schedules.c.participant == bindparam("owner")) & (
    final_schedules.c.entity == bindparam("eda")
)


def _row(sandbox: Sandbox, order: Order) -> Row[*tuple[Any, ...]]:
    query = select(final_schedules).where(_of_hour(sandbox, order.start), _ONE)
    return sandbox.connection.execute(
        query, {"owner": order.participant, "eda": order.entity}
    ).one()


def _update(sandbox: Sandbox, hour: datetime, changes: dict[_Holding, Any]) -> None:
    if changes:
        rows = [{"owner": owner, "eda": eda, **values} for (owner, eda), values in changes.items()]
        sandbox.connection.execute(
            update(final_schedules).where(_of_hour(sandbox, hour), _ONE), rows
        )
