"""A document is judged and stored at receipt. Its ticket only holds back the news."""

import zlib
from typing import Any

from anyio.to_thread import run_sync
from sqlalchemy import Row, bindparam, select, text, update

from topase_sim.callers.model import Caller
from topase_sim.errors import NotFoundError
from topase_sim.exchanges import service as exchanges
from topase_sim.exchanges.model import Answer, Exchange, FindingView, kept_name
from topase_sim.exchanges.tables import exchange_bodies as bodies
from topase_sim.exchanges.tables import exchanges as exchange_rows
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Participant
from topase_sim.market_time import epoch_ms, to_text
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.topase.submissions.model import Status, Submission, Ticket
from topase_sim.topase.submissions.tables import tickets
from topase_sim.topase.submissions.write import write_acknowledgement

_TICKET = select(tickets).where(
    tickets.c.sandbox_key == bindparam("key"),
    tickets.c.number == bindparam("ticket"),
    tickets.c.participant == bindparam("holder"),
)
_READY_AT = _TICKET.with_only_columns(tickets.c.ready_at).where(text("polls_left = 0"))
_SHORT_ANSWER = (  # a long one would hold up the event loop
    _READY_AT.with_only_columns(exchange_rows.c.kind, exchange_rows.c.outcome, bodies.c.answer)
    .where(*(each.c.sandbox_key == tickets.c.sandbox_key for each in (exchange_rows, bodies)))
    .where(*(each.c.id == tickets.c.exchange_id for each in (exchange_rows, bodies)))
    .where(tickets.c.ready_at <= bindparam("now"), text("length(answer) < 8192"))
)


class PendingError(NotFoundError):
    pass


def acknowledge(
    sandbox: Sandbox, sender: Participant, submission: Submission
) -> tuple[Ticket, Exchange]:
    """Log a judged document with its acknowledgement, and give it a ticket."""
    ticket = Ticket(max(epoch_ms(sandbox.now), sandbox.last(tickets.c.number) + 1), sandbox.now)
    ready_at = sandbox.now + sandbox.settings.processing_delay
    identity, verdict = submission.identity, submission.verdict
    exchange = Exchange(
        id=exchanges.next_id(sandbox),
        at=sandbox.now,
        participant=sender.key,
        kind=submission.kind,
        ticket=str(ticket.number),
        mrid=identity.mrid,
        revision=identity.revision,
        file_name=kept_name(submission.body) if isinstance(submission.body, NamedFile) else None,
        delivery_start=identity.delivery_start,
        outcome=verdict.outcome,
        codes=list(dict.fromkeys(reason.code for reason in verdict.reasons)),
        findings=[FindingView.of(finding) for finding in verdict.findings],
    )
    answer = write_acknowledgement(submission, ticket, sender.eic, ready_at)
    exchanges.record(sandbox, exchange, submission.body, answer, verdict.refusals)
    sandbox.add(
        tickets,
        number=ticket.number,
        participant=sender.key,
        exchange_id=exchange.id,
        ready_at=ready_at,
        polls_left=sandbox.settings.pending_polls,
    )
    return ticket, exchange


async def poll(sandboxes: Sandboxes, caller: Caller, number: int, *, counts: bool = True) -> Status:
    """Only a poll that spends one of `pending_polls`, or finds something due, takes the lock."""
    if caller.is_up_to_date:
        found = await sandboxes.database.keyed_reads.row(_READY_AT, **_criteria(caller, number))
        if found:
            return Status(number, caller.now, found[0] <= epoch_ms(caller.now))
    return await run_sync(_poll, sandboxes, caller, number, counts)


def _poll(sandboxes: Sandboxes, caller: Caller, number: int, counts: bool) -> Status:
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        ticket = _ticket(sandbox, caller, number)
        if not (counts and ticket.polls_left):
            return Status(number, sandbox.now, _is_done(sandbox, ticket))
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        ticket = _ticket(sandbox, caller, number)
        sandbox.connection.execute(
            update(tickets).where(sandbox.owns(tickets), tickets.c.number == number),
            {"polls_left": max(ticket.polls_left - 1, 0)},
        )
        return Status(number, sandbox.now, _is_done(sandbox, ticket))


async def acknowledgement(sandboxes: Sandboxes, caller: Caller, number: int) -> Answer:
    if caller.is_up_to_date:
        criteria = {**_criteria(caller, number), "now": epoch_ms(caller.now)}
        if found := await sandboxes.database.keyed_reads.row(_SHORT_ANSWER, **criteria):
            kind, outcome, stored = found
            return Answer(kind, outcome, zlib.decompress(stored))

    def read() -> Answer:
        with sandboxes.reading(caller.sandbox_key) as sandbox:
            return _acknowledgement(sandbox, caller, number)

    return await run_sync(read)


def _acknowledgement(sandbox: Sandbox, caller: Caller, number: int) -> Answer:
    ticket = _ticket(sandbox, caller, number)
    if ticket.polls_left:
        raise PendingError(f"The ticket is PENDING for {ticket.polls_left} more status requests.")
    if not _is_done(sandbox, ticket):
        raise PendingError(
            f"The ticket is PENDING until {to_text(ticket.ready_at)}. "
            f"The sandbox's time is {to_text(sandbox.now)}."
        )
    return exchanges.answer_to(sandbox, ticket.exchange_id)


def _is_done(sandbox: Sandbox, ticket: Row[*tuple[Any, ...]]) -> bool:
    return not ticket.polls_left and ticket.ready_at <= sandbox.now


def _ticket(sandbox: Sandbox, caller: Caller, number: int) -> Row[*tuple[Any, ...]]:
    ticket = sandbox.connection.execute(_TICKET, _criteria(caller, number)).first()
    if ticket is None:
        raise NotFoundError(f"{caller.participant.name} has no ticket {number}.")
    return ticket


def _criteria(caller: Caller, number: int) -> dict[str, object]:
    return {"key": caller.sandbox_key, "ticket": number, "holder": caller.participant.key}
