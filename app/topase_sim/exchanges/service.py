from collections.abc import Sequence
from typing import Literal

from sqlalchemy import and_, bindparam, insert, select, update

from topase_sim.errors import NotFoundError
from topase_sim.exchanges.model import Answer, Exchange, FindingView, Outcome
from topase_sim.exchanges.tables import exchange_bodies, exchanges
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType

Part = Literal["document", "answer"]

_FIELDS = select(*(exchanges.c[name] for name in Exchange.model_fields))
_KEYS = (exchanges.c[name] == exchange_bodies.c[name] for name in ("sandbox_key", "id"))
_ANSWER = (
    select(exchanges.c.kind, exchanges.c.outcome, exchange_bodies.c.answer)
    .join_from(exchanges, exchange_bodies, and_(*_KEYS))
    .where(exchanges.c.sandbox_key == bindparam("key"), exchanges.c.id == bindparam("id"))
)


def next_id(sandbox: Sandbox) -> int:
    return sandbox.last(exchanges.c.id) + 1


def record(sandbox: Sandbox, exchange: Exchange, document: bytes, answer: bytes) -> None:
    owner = {"sandbox_key": sandbox.key}
    sandbox.connection.execute(insert(exchanges), owner | exchange.model_dump())
    sandbox.connection.execute(
        insert(exchange_bodies),
        {**owner, "id": exchange.id, "document": document, "answer": answer},
    )
    facts = exchange.model_dump(include=set(EventType.DOCUMENT_RECEIVED.keys))
    emit(sandbox, EventType.DOCUMENT_RECEIVED, exchange.participant, exchange=exchange.id, **facts)


def add_findings(
    sandbox: Sandbox, exchange_id: int, later: Sequence[FindingView], outcome: Outcome | None
) -> None:
    """Those of its gate, with the outcome that they leave it, if that is another."""
    own = (sandbox.owns(exchanges), exchanges.c.id == exchange_id)
    earlier = sandbox.connection.execute(select(exchanges.c.findings).where(*own)).scalar_one()
    findings = [*earlier, *(each.model_dump() for each in later)]
    changes = {"findings": findings, **({"outcome": outcome} if outcome else {})}
    sandbox.connection.execute(update(exchanges).where(*own), changes)


def search(
    sandbox: Sandbox, *, after: int, limit: int | None, **equal: str | None
) -> list[Exchange]:
    """Oldest first. A criterion that is None is not applied."""
    query = _FIELDS.where(
        sandbox.owns(exchanges),
        exchanges.c.id > after,
        *(exchanges.c[name] == value for name, value in equal.items() if value is not None),
    )
    rows = sandbox.connection.execute(query.order_by(exchanges.c.id).limit(limit))
    return [Exchange.model_validate(row._asdict()) for row in rows]


def kinds_by_ticket(sandbox: Sandbox) -> dict[str, str]:
    query = select(exchanges.c.ticket, exchanges.c.kind).where(sandbox.owns(exchanges))
    return {ticket: kind for ticket, kind in sandbox.connection.execute(query) if ticket}


def get(sandbox: Sandbox, exchange_id: int) -> Exchange:
    query = _FIELDS.where(sandbox.owns(exchanges), exchanges.c.id == exchange_id)
    row = sandbox.connection.execute(query).first()
    if row is None:
        raise _unknown(sandbox, exchange_id)
    return Exchange.model_validate(row._asdict())


def body(sandbox: Sandbox, exchange_id: int, part: Part) -> bytes:
    query = select(exchange_bodies.c[part]).where(
        sandbox.owns(exchange_bodies), exchange_bodies.c.id == exchange_id
    )
    content: bytes | None = sandbox.connection.scalar(query)
    if content is None:
        raise _unknown(sandbox, exchange_id)
    return content


def answer_to(sandbox: Sandbox, exchange_id: int) -> Answer:
    row = sandbox.connection.execute(_ANSWER, {"key": sandbox.key, "id": exchange_id}).one()
    return Answer(*row)


def _unknown(sandbox: Sandbox, exchange_id: int) -> NotFoundError:
    return NotFoundError(f"The sandbox {sandbox.id!r} has no exchange {exchange_id}.")
