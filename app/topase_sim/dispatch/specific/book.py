"""The stored calls."""

from sqlalchemy import ColumnElement, select

from topase_sim.dispatch.specific.model import Call
from topase_sim.dispatch.specific.tables import specific_calls
from topase_sim.errors import NotFoundError
from topase_sim.market_time import paris_day
from topase_sim.sandboxes.model import Sandbox


def listed(
    sandbox: Sandbox, *criteria: ColumnElement[bool], limit: int | None = None
) -> list[Call]:
    query = select(specific_calls.c.call).where(sandbox.owns(specific_calls), *criteria)
    stored = sandbox.connection.scalars(query.order_by(specific_calls.c.id).limit(limit))
    return [Call.model_validate_json(each) for each in stored]


def get(sandbox: Sandbox, call_id: int) -> Call:
    for call in listed(sandbox, specific_calls.c.id == call_id):
        return call
    raise NotFoundError(f"The sandbox {sandbox.id!r} has no call {call_id}.")


def save(sandbox: Sandbox, call: Call) -> None:
    sandbox.put(specific_calls, id=call.id, day=paris_day(call.start), call=call.model_dump_json())
