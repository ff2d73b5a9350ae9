"""The durable outbox. A mail is queued by the transaction that made it, and sent at least once."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, func, select, update

from topase_sim.mail.tables import mails, outbox
from topase_sim.market_time import epoch_ms
from topase_sim.sandboxes.clock import wall_now
from topase_sim.sandboxes.model import Sandbox
from topase_sim.storage.database import Database

LEASE = timedelta(seconds=90)
"""How long a mail is left to the process that has taken it, which may have died."""

_FIRST_TRY = select(func.min(outbox.c.next_try))
_LONGEST_ERROR = 500


class Parcel(NamedTuple):
    sandbox_key: int
    mail: int
    sender: str
    recipients: list[str]
    attempts: int
    """This one included."""
    refusal: str | None
    """What the relay has said of the recipients that it refused for good."""
    next_try: datetime
    """This time tells one claim from a later one, and from a new mail after a reset."""

    @property
    def row(self) -> list[ColumnElement[bool]]:
        return [outbox.c[key] == getattr(self, key) for key in ("sandbox_key", "mail", "next_try")]


def queue(sandbox: Sandbox, mail: int, sender: str, recipients: Sequence[str]) -> None:
    sandbox.add(
        outbox,
        mail=mail,
        sender=sender,
        recipients=list(recipients),
        state="pending",
        attempts=0,
        next_try=sandbox.wall,
    )


async def is_anything_due(database: Database) -> bool:
    (first,) = await database.keyed_reads.row(_FIRST_TRY) or (None,)
    return first is not None and first <= epoch_ms(wall_now())


def claim(database: Database) -> tuple[Parcel, bytes] | None:
    """The oldest that is due. No two processes get the same."""
    query = select(*outbox.c[*Parcel._fields]).where(outbox.c.next_try <= wall_now())
    first = query.order_by(*outbox.c["next_try", "sandbox_key", "mail"]).limit(1)
    with database.writing() as connection:
        row = connection.execute(first.with_for_update(skip_locked=True)).first()
        if row is None:
            return None
        due = Parcel(*row)
        taken = due._replace(attempts=due.attempts + 1, next_try=wall_now() + LEASE)
        claimed = {"attempts": taken.attempts, "next_try": taken.next_try}
        connection.execute(update(outbox).where(*due.row), claimed)
        own = (mails.c.sandbox_key == due.sandbox_key, mails.c.id == due.mail)
        return taken, connection.execute(select(mails.c.content).where(*own)).scalar_one()


def finish(database: Database, parcel: Parcel) -> None:
    state = "failed" if parcel.refusal else "sent"
    _change(database, parcel, parcel.refusal, state=state, next_try=None)


def retry(database: Database, parcel: Parcel, error: str, at: datetime) -> None:
    _change(database, parcel, error, next_try=at, recipients=parcel.recipients)


def _change(database: Database, parcel: Parcel, error: str | None, **values: object) -> None:
    with database.writing() as connection:
        values["error"] = error and error[:_LONGEST_ERROR]
        connection.execute(update(outbox).where(*parcel.row), values | {"refusal": parcel.refusal})
