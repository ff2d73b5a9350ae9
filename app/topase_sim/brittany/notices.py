"""RTE's mails that call for acknowledgements, and their deadlines."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import ColumnElement, Row, select, update

from topase_sim.brittany import order_mail
from topase_sim.brittany.jobs import (
    MailOrder,
    MissAcknowledgement,
    MissFunctionalAcknowledgement,
    MissTechnicalAcknowledgement,
)
from topase_sim.brittany.rules import FUNCTIONAL, TECHNICAL
from topase_sim.brittany.tables import notices
from topase_sim.brittany.views import Awaited, Notice
from topase_sim.dispatch.recipients import mailed_from
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import registry_of
from topase_sim.mail import boxes
from topase_sim.mail.model import BALANCING_DESK, is_ours
from topase_sim.market_time import paris_day
from topase_sim.orders import service as orders
from topase_sim.orders.domain_events import OrdersSent
from topase_sim.orders.model import Order
from topase_sim.sandboxes import agenda
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType

TECHNICAL_DELAY = timedelta(minutes=10)

_N = notices.c
_CAME = {TECHNICAL: _N.technical_at, FUNCTIONAL: _N.functional_at}
_DEADLINES = {TECHNICAL: MissTechnicalAcknowledgement, FUNCTIONAL: MissFunctionalAcknowledgement}


def send(
    sandbox: Sandbox, to: Participant, subject: str, text: str, order: Order | None = None
) -> None:
    number, identifier = boxes.send(sandbox, to, BALANCING_DESK, subject, text)
    sandbox.add(
        notices,
        mail=number,
        participant=to.key,
        subject=subject,
        message_id=identifier,
        order_id=order and order.id,
        sent=sandbox.now,
        functional_due=order and order.answer_by,
    )
    agenda.schedule(sandbox, sandbox.now + TECHNICAL_DELAY, MissTechnicalAcknowledgement(number))
    if order:
        agenda.schedule(sandbox, order.answer_by, MissFunctionalAcknowledgement(number))


def search(
    sandbox: Sandbox, *criteria: ColumnElement[bool], after: int = 0, limit: int | None = None
) -> list[Notice]:
    """Oldest first."""
    query = select(notices).where(sandbox.owns(notices), _N.mail > after, *criteria)
    rows = sandbox.connection.execute(query.order_by(_N.mail).limit(limit))
    return [_view(row, sandbox.now) for row in rows]


def awaiting(sandbox: Sandbox, kind: str) -> list[ColumnElement[bool]]:
    """The criteria of those for which one of that kind would be in time."""
    is_technical = kind == TECHNICAL
    now = sandbox.now
    in_time = _N.sent > now - TECHNICAL_DELAY if is_technical else _N.functional_due > now
    return [_CAME[kind].is_(None), in_time]


def answered_by(
    sandbox: Sandbox, sender: Participant, kind: str, subject: str, in_reply_to: str | None
) -> Notice | None:
    """By its subject, one that is still open goes first: a missed test must not hide today's."""
    own = _N.participant == sender.key
    if is_ours(in_reply_to):
        return next(iter(search(sandbox, own, _N.message_id == in_reply_to, limit=1)), None)
    for criteria in (awaiting(sandbox, kind), [_CAME[kind].is_(None)], []):
        for notice in search(sandbox, own, _N.subject == subject, *criteria, limit=1):
            return notice
    return None


def acknowledge(sandbox: Sandbox, notice: Notice, kind: str, answer: str | None) -> None:
    values = {_CAME[kind].name: sandbox.now} | ({"answer": answer} if answer else {})
    own = (sandbox.owns(notices), _N.mail == notice.mail)
    sandbox.connection.execute(update(notices).where(*own), values)
    agenda.drop(sandbox, _DEADLINES[kind](notice.mail))


def _view(row: Row[*tuple[Any, ...]], now: datetime) -> Notice:
    def awaited(due: datetime, at: datetime | None) -> Awaited:
        if at:
            return Awaited(state="received" if at < due else "late", due=due, at=at)
        return Awaited(state="awaited" if now < due else "missing", due=due, at=None)

    return Notice(
        mail=row.mail,
        participant=row.participant,
        subject=row.subject,
        message_id=row.message_id,
        sent=row.sent,
        order=row.order_id,
        technical=awaited(row.sent + TECHNICAL_DELAY, row.technical_at),
        functional=row.functional_due and awaited(row.functional_due, row.functional_at),
        answer=row.answer,
    )


def plan_order_mails(sandbox: Sandbox, sent: OrdersSent) -> None:
    registry = registry_of(sandbox)
    for order in sent.orders:
        if mailed_from(registry, order):
            agenda.schedule(sandbox, sandbox.now, MailOrder(order.id))


def mail_order(sandbox: Sandbox, job: MailOrder) -> None:
    order, registry = orders.get(sandbox, job.order), registry_of(sandbox)
    start, to = mailed_from(registry, order), registry.participant(order.participant)
    if start and to:
        text = "".join(order_mail.lines_of(order, start))
        send(sandbox, to, order_mail.subject_for(order.entity, paris_day(start)), text, order)


def report_missing(sandbox: Sandbox, job: MissAcknowledgement) -> None:
    (notice,) = search(sandbox, _N.mail == job.mail)
    event = EventType.ACKNOWLEDGEMENT_MISSED
    emit(sandbox, event, notice.participant, mail=notice.mail, kind=job.kind, order=notice.order)
