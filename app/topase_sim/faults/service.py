"""A sandbox's faults. Calls are counted under its lock, so `times` is exact under any load."""

from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

from sqlalchemy import Row, delete, func, insert, select, update

from topase_sim.errors import ConflictError, NotFoundError
from topase_sim.faults.model import MAX_FAULTS, ArmedFault, Effect, Fault
from topase_sim.faults.paths import concerns
from topase_sim.faults.tables import faults
from topase_sim.gipse.model import Participant
from topase_sim.market_time import to_text
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes

_Row = Row[*tuple[Any, ...]]


class Call(NamedTuple):
    participant: Participant
    method: str
    path: str


def arm(sandbox: Sandbox, wanted: Sequence[Fault]) -> list[ArmedFault]:
    if not wanted:
        return []
    count = sandbox.connection.execute(select(func.count()).where(sandbox.owns(faults)))
    if count.scalar_one() + len(wanted) > MAX_FAULTS:
        raise ConflictError(
            f"A sandbox holds {MAX_FAULTS} faults at most, spent ones included. "
            f"DELETE /sim/v1/sandboxes/{sandbox.id}/faults removes them."
        )
    last = sandbox.last_fault
    rows = [
        {
            "sandbox_key": sandbox.key,
            "id": number,
            "terms": fault.model_dump_json(exclude_none=True),
            "ends_at": fault.end(sandbox.now),
            "calls": 0,
            "fired": 0,
            "spent": False,
        }
        for number, fault in enumerate(wanted, last + 1)
    ]
    sandbox.connection.execute(insert(faults), rows)
    sandbox.has_faults, sandbox.last_fault = True, last + len(rows)
    return listed(sandbox, after=last)


def lacking(sandbox: Sandbox, wanted: Sequence[Fault]) -> list[Fault]:
    """Return the wanted faults that are not in force yet."""
    live = [_terms(row.terms).model_dump() for row in _live(sandbox)]
    return [fault for fault in wanted if fault.model_dump() not in live]


def refuse_if_over(sandbox: Sandbox, armed: ArmedFault) -> None:
    if armed.ends_at and armed.ends_at <= sandbox.now:
        raise ConflictError(
            f"The fault would end at {to_text(armed.ends_at)}, and the sandbox's time is "
            f"{to_text(sandbox.now)} already."
        )


def listed(sandbox: Sandbox, *, after: int, limit: int | None = None) -> list[ArmedFault]:
    query = select(faults).where(sandbox.owns(faults), faults.c.id > after).order_by(faults.c.id)
    return [_armed(row) for row in sandbox.connection.execute(query.limit(limit))]


def get(sandbox: Sandbox, fault_id: int) -> ArmedFault:
    for fault in listed(sandbox, after=fault_id - 1, limit=1):
        if fault.id == fault_id:
            return fault
    raise NotFoundError(f"The sandbox {sandbox.id!r} has no fault {fault_id}.")


def remove(sandbox: Sandbox, only: ArmedFault | None = None) -> None:
    which = [faults.c.id == only.id] if only else []
    sandbox.connection.execute(delete(faults).where(sandbox.owns(faults), *which))
    sandbox.has_faults = bool(_live(sandbox))


def meet(sandboxes: Sandboxes, key: int, call: Call, effects: Collection[Effect]) -> Fault | None:
    """`draw`, taking the lock only for a call that some fault concerns."""
    with sandboxes.reading(key) as sandbox:
        if next(_candidates(sandbox, call, effects), None) is None:
            return None
    with sandboxes.writing(key) as sandbox:
        return draw(sandbox, call, effects)


def draw(sandbox: Sandbox, call: Call, effects: Collection[Effect]) -> Fault | None:
    """The oldest fault with one of these effects that the call meets."""
    for row, fault in _candidates(sandbox, call, effects):
        chance = Random(f"{sandbox.seed}/fault/{row.id}/{row.calls}").random()
        met = fault.probability is None or chance < fault.probability
        spent = row.fired + met == fault.times
        sandbox.connection.execute(
            update(faults).where(sandbox.owns(faults), faults.c.id == row.id),
            {"calls": row.calls + 1, "fired": row.fired + met, "spent": spent},
        )
        if spent:
            sandbox.has_faults = bool(_live(sandbox))
        if met:
            return fault
    return None


def _candidates(
    sandbox: Sandbox, call: Call, effects: Collection[Effect]
) -> Iterator[tuple[_Row, Fault]]:
    for row in _live(sandbox) if sandbox.has_faults else ():
        fault = _terms(row.terms)
        if (
            fault.effect in effects
            and (fault.start is None or fault.start <= sandbox.now)
            and (fault.participant is None or call.participant.is_named(fault.participant))
            and concerns(fault, call.method, call.path)
        ):
            yield row, fault


def _live(sandbox: Sandbox) -> Sequence[_Row]:
    not_over = faults.c.ends_at.is_(None) | (faults.c.ends_at > sandbox.now)
    query = select(faults).where(sandbox.owns(faults), ~faults.c.spent, not_over)
    return sandbox.connection.execute(query.order_by(faults.c.id)).all()


def _armed(row: _Row) -> ArmedFault:
    terms = _terms(row.terms).model_dump()
    return ArmedFault(**terms, id=row.id, fired=row.fired, ends_at=row.ends_at)


@lru_cache(maxsize=MAX_FAULTS)
def _terms(stored: str) -> Fault:
    return Fault.model_validate_json(stored)
