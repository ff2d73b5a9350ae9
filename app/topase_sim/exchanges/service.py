import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal

from sqlalchemy import and_, bindparam, select, update

from topase_sim.errors import NotFoundError
from topase_sim.exchanges.model import Answer, Exchange, FindingView, Outcome
from topase_sim.exchanges.tables import exchange_bodies, exchanges
from topase_sim.findings import printable
from topase_sim.formats.esmp import Reason
from topase_sim.formats.named import NamedFile
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType

Part = Literal["document", "answer"]

_TEXTS_FOR_A_CODE, _LONGEST_TEXT = 3, 512
_FIELDS = select(*(exchanges.c[name] for name in Exchange.model_fields))
_FINDINGS = (
    select(exchanges.c.findings)
    .where(exchanges.c.sandbox_key == bindparam("key"))
    .order_by(exchanges.c.id)
)
_KEYS = (exchanges.c[name] == exchange_bodies.c[name] for name in ("sandbox_key", "id"))
_ANSWER = (
    select(exchanges.c.kind, exchanges.c.outcome, exchange_bodies.c.answer)
    .join_from(exchanges, exchange_bodies, and_(*_KEYS))
    .where(exchanges.c.sandbox_key == bindparam("key"), exchanges.c.id == bindparam("id"))
)


def next_id(sandbox: Sandbox) -> int:
    return sandbox.last(exchanges.c.id) + 1


def record(
    sandbox: Sandbox,
    exchange: Exchange,
    document: bytes,
    answer: bytes,
    reasons: Iterable[Reason] | None = None,
) -> None:
    """`reasons` are its acknowledgement's refusals. Without one, its findings say what is wrong."""
    row = exchange.model_dump()
    errors = _errors(_refusals(row["findings"]) if reasons is None else reasons)
    sandbox.add(exchanges, **row, errors=errors)
    sandbox.add(exchange_bodies, id=exchange.id, document=document, answer=answer)
    facts = {key: row[key] for key in EventType.DOCUMENT_RECEIVED.keys if key in row}
    emit(sandbox, EventType.DOCUMENT_RECEIVED, exchange.participant, exchange=exchange.id, **facts)


def add_findings(
    sandbox: Sandbox, exchange_id: int, later: Sequence[FindingView], outcome: Outcome | None
) -> None:
    """Add the findings made at a file's gate, and its new outcome if they changed it."""
    own = (sandbox.owns(exchanges), exchanges.c.id == exchange_id)
    earlier = sandbox.connection.execute(select(exchanges.c.findings).where(*own)).scalar_one()
    findings = [*earlier, *(each.model_dump() for each in later)]
    changes = {"findings": findings, "errors": _errors(_refusals(findings))}
    changes |= {"outcome": outcome} if outcome else {}
    sandbox.connection.execute(update(exchanges).where(*own), changes)


def _refusals(findings: Iterable[Mapping[str, Any]]) -> Iterator[Reason]:
    return (
        Reason(each["rule"], each["message"]) for each in findings if each["severity"] == "error"
    )


def _errors(reasons: Iterable[Reason]) -> str:
    """Every code, each with its first few texts."""
    seen: Counter[str] = Counter()
    lines = []
    for code, text in dict.fromkeys(reasons):
        seen[code] += 1
        if seen[code] <= _TEXTS_FOR_A_CODE:
            lines.append(printable(f"{code} {text or ''}".strip()[:_LONGEST_TEXT]))
    return "\n".join(lines)


def search(
    sandbox: Sandbox, *, after: int, limit: int | None, **equal: str | None
) -> list[Exchange]:
    """Oldest first. A criterion that is None is not applied."""
    query = _FIELDS.where(sandbox.matching(exchanges, **equal), exchanges.c.id > after)
    rows = sandbox.connection.execute(query.order_by(exchanges.c.id).limit(limit))
    return [Exchange.model_validate(row._asdict()) for row in rows]


def notes(sandbox: Sandbox) -> Iterator[tuple[str, str]]:
    """The rule and the message of each, oldest first."""
    for findings in sandbox.connection.scalars(_FINDINGS, {"key": sandbox.key}):
        yield from ((f["rule"], f["message"]) for f in findings if f["severity"] == "note")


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


def download(
    sandbox: Sandbox, exchange_id: int, part: Part, *, as_named: bool = False
) -> NamedFile:
    """`as_named` gives a file its own name, which is part of its meaning, if that is harmless."""
    content = body(sandbox, exchange_id, part)
    query = select(exchanges.c.ticket, exchanges.c.file_name).where(
        sandbox.owns(exchanges), exchanges.c.id == exchange_id
    )
    ticket, name = sandbox.connection.execute(query).one()
    if (
        as_named
        and part == "document"
        and re.fullmatch(r"[\w-]+\.(csv|offre|eml)", name or "", re.ASCII)
    ):
        return NamedFile(content, name)
    return NamedFile(content, f"{exchange_id}-{part}.{'xml' if ticket else 'txt'}")


def answer_to(sandbox: Sandbox, exchange_id: int) -> Answer:
    row = sandbox.connection.execute(_ANSWER, {"key": sandbox.key, "id": exchange_id}).one()
    return Answer(*row)


def _unknown(sandbox: Sandbox, exchange_id: int) -> NotFoundError:
    return NotFoundError(f"The sandbox {sandbox.id!r} has no exchange {exchange_id}.")
