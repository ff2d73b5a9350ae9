from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import ColumnElement, insert, select, update

from topase_sim.errors import NotFoundError
from topase_sim.gipse.model import Participant
from topase_sim.orders.model import Order
from topase_sim.orders.tables import orders
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.bulk import batches

_FIELDS = select(*(orders.c[name] for name in Order.model_fields))


def next_id(sandbox: Sandbox) -> int:
    return sandbox.last(orders.c.id) + 1


def record(sandbox: Sandbox, new: Sequence[Order]) -> None:
    if new:
        rows = [{"sandbox_key": sandbox.key, **dict(order)} for order in new]
        sandbox.connection.execute(insert(orders), rows)


def change(sandbox: Sandbox, changed: Sequence[Order], **values: object) -> None:
    for ids in batches([order.id for order in changed]):
        which = (sandbox.owns(orders), orders.c.id.in_(ids))
        sandbox.connection.execute(update(orders).where(*which), values)


def search(
    sandbox: Sandbox, *, after: int = 0, limit: int | None = None, **equal: str | datetime | None
) -> list[Order]:
    """Oldest first. A criterion that is None is not applied."""
    criteria = (orders.c[name] == value for name, value in equal.items() if value is not None)
    return _where(sandbox, orders.c.id > after, *criteria, limit=limit)


def held_by(sandbox: Sandbox, holder: Participant, order_id: int) -> Order:
    for order in _where(sandbox, orders.c.id == order_id, orders.c.participant == holder.key):
        return order
    raise NotFoundError(f"{holder.name} has no order {order_id}.")


def _where(
    sandbox: Sandbox, *criteria: ColumnElement[bool], limit: int | None = None
) -> list[Order]:
    query = _FIELDS.where(sandbox.owns(orders), *criteria).order_by(orders.c.id).limit(limit)
    return [Order.model_validate(row._asdict()) for row in sandbox.connection.execute(query)]
