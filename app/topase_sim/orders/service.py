from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from operator import attrgetter

from sqlalchemy import ColumnElement, func, select, update

from topase_sim.errors import ConflictError, NotFoundError
from topase_sim.formats.esmp import Interval
from topase_sim.gipse.model import Participant
from topase_sim.market_time import paris_day, start_of, to_text
from topase_sim.orders.model import Order, OrderState, Power
from topase_sim.orders.products import RR
from topase_sim.orders.tables import orders
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import batches, insert_many
from topase_sim.storage.columns import as_json

_FIELDS = select(*(orders.c[name] for name in Order.model_fields))


def next_id(sandbox: Sandbox) -> int:
    return sandbox.last(orders.c.id) + 1


def record(sandbox: Sandbox, new: Sequence[Order]) -> None:
    """Orders sent together, which differ only in what they ask of whom."""
    if new:
        own = ("id", "participant", "bid", "entity", "direction", "mw")
        shared = new[0].model_dump(exclude=set(own))
        rows = ((*attrgetter(*own[:-1])(order), as_json(order.mw)) for order in new)
        insert_many(sandbox.connection, orders, {"sandbox_key": sandbox.key, **shared}, own, rows)


def change(sandbox: Sandbox, changed: Sequence[Order], **values: object) -> None:
    for ids in batches([order.id for order in changed]):
        which = (sandbox.owns(orders), orders.c.id.in_(ids))
        sandbox.connection.execute(update(orders).where(*which), values)


def search(
    sandbox: Sandbox, *, after: int = 0, limit: int | None = None, **equal: object
) -> list[Order]:
    """Oldest first. A criterion that is None is not applied."""
    return _where(sandbox, orders.c.id > after, limit=limit, equal=equal)


def accepted_power(sandbox: Sandbox, starts: Sequence[datetime], entity: str | None) -> list[Power]:
    query = select(*(orders.c[name] for name in Power._fields)).where(
        sandbox.owns(orders),
        orders.c.start.in_(starts),
        orders.c.state == OrderState.ACCEPTED,
        orders.c.product == RR.name,
    )
    rows = sandbox.connection.execute(query.where(orders.c.entity == entity) if entity else query)
    return [
        Power(holder, eda, start, direction, [Decimal(each) for each in mw])
        for holder, eda, start, direction, mw in rows
    ]


def activations(
    sandbox: Sandbox, interval: Interval, product: str | None = None, entity: str | None = None
) -> list[Order]:
    """Return the activations that overlap an interval and are neither refused nor cancelled."""
    until = func.coalesce(orders.c.active_until, orders.c.end)
    return _where(
        sandbox,
        orders.c.start >= start_of(paris_day(interval.start)),  # none crosses midnight
        orders.c.start < interval.end,
        until > interval.start,
        until > orders.c.start,
        orders.c.kind == "activation",
        orders.c.state != OrderState.REFUSED,
        equal={"product": product or None, "entity": entity or None},
    )


def accepted_in(sandbox: Sandbox, interval: Interval, **equal: str | None) -> list[Order]:
    """Return the accepted orders that start in an interval. A criterion of None is not applied."""
    within = (orders.c.start >= interval.start, orders.c.start < interval.end)
    return _where(sandbox, *within, orders.c.state == OrderState.ACCEPTED, equal=equal)


def accepted_starts(sandbox: Sandbox, participant: str, before: datetime) -> Sequence[datetime]:
    """Of the activations that have not been cancelled."""
    query = (
        select(orders.c.start)
        .distinct()
        .filter_by(
            sandbox_key=sandbox.key,
            participant=participant,
            state=OrderState.ACCEPTED,
            kind="activation",
        )
    )
    stands = func.coalesce(orders.c.active_until, orders.c.end) > orders.c.start
    return sandbox.connection.scalars(query.where(orders.c.start < before, stands)).all()


def exist(sandbox: Sandbox) -> bool:
    return sandbox.last(orders.c.id) > 0


def report_inability(sandbox: Sandbox, order: Order) -> None:
    """Rules §4.6.2.9.3"""
    if order.kind != "activation" or order.state is not OrderState.ACCEPTED:
        raise ConflictError(
            f"The {order.kind} order {order.id} is {order.state}. Expected an accepted activation."
        )
    if order.unable_since:
        raise ConflictError(f"That was reported at {to_text(order.unable_since)} already.")
    if order.until <= max(sandbox.now, order.start):
        raise ConflictError(f"Order {order.id} has ended, or has been cancelled.")
    change(sandbox, [order], unable_since=sandbox.now)


def by_ids(sandbox: Sandbox, ids: Sequence[int]) -> list[Order]:
    return [order for some in batches(ids) for order in _where(sandbox, orders.c.id.in_(some))]


def get(sandbox: Sandbox, order_id: int) -> Order:
    for order in by_ids(sandbox, [order_id]):
        return order
    raise NotFoundError(f"The sandbox {sandbox.id!r} has no order {order_id}.")


def held_by(sandbox: Sandbox, holder: Participant, order_id: int) -> Order:
    for order in _where(sandbox, orders.c.id == order_id, orders.c.participant == holder.key):
        return order
    raise NotFoundError(f"{holder.name} has no order {order_id}.")


def _where(
    sandbox: Sandbox,
    *criteria: ColumnElement[bool],
    limit: int | None = None,
    equal: Mapping[str, object] | None = None,
) -> list[Order]:
    own = sandbox.matching(orders, **(equal or {}))
    query = _FIELDS.where(own, *criteria).order_by(orders.c.id).limit(limit)
    return [Order.model_validate(row._asdict()) for row in sandbox.connection.execute(query)]
