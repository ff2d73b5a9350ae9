"""SMTP credentials. Like a certificate, they pick the sandbox and the participant."""

import secrets
from hashlib import sha256

from sqlalchemy import delete, select

from topase_sim.callers import service as callers
from topase_sim.callers.model import Caller
from topase_sim.errors import NotFoundError, UnauthenticatedError
from topase_sim.gipse.model import Participant
from topase_sim.mail.tables import smtp_accounts
from topase_sim.mail.views import SmtpAccount, SmtpCredentials
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows


def issue(sandbox: Sandbox, holder: Participant, port: int | None) -> SmtpCredentials:
    username, password = f"{holder.name.lower()}.{secrets.token_hex(8)}", secrets.token_hex(16)
    digest = _digest(password.encode())
    sandbox.add(smtp_accounts, username=username, participant=holder.key, digest=digest)
    return SmtpCredentials(username=username, participant=holder.key, password=password, port=port)


def listed(sandbox: Sandbox, offset: int, limit: int) -> list[SmtpAccount]:
    query = select(*smtp_accounts.c["username", "participant"]).where(sandbox.owns(smtp_accounts))
    rows = sandbox.connection.execute(query.order_by("username").offset(offset).limit(limit))
    return [SmtpAccount(**row._asdict()) for row in rows]


def revoke(sandbox: Sandbox, username: str) -> bool:
    own = (sandbox.owns(smtp_accounts), smtp_accounts.c.username == username)
    return sandbox.connection.execute(delete(smtp_accounts).where(*own)).rowcount > 0


def caller_behind(sandboxes: Sandboxes, username: bytes, password: bytes) -> Caller:
    query = (
        select(sandbox_rows.c.id, smtp_accounts.c.participant, smtp_accounts.c.digest)
        .join_from(smtp_accounts, sandbox_rows)
        .where(smtp_accounts.c.username == username.decode("latin-1").replace("\0", " "))
    )
    with sandboxes.database.reading() as connection:
        row = connection.execute(query).first()
    if row is None or not secrets.compare_digest(row.digest, _digest(password)):
        raise UnauthenticatedError("No sandbox has these credentials, or they were revoked.")
    try:
        return callers.by_name(sandboxes, row.id, row.participant)
    except NotFoundError:
        raise UnauthenticatedError(f"{row.participant} is no longer in the registry.") from None


def _digest(password: bytes) -> str:
    """A password is 128 random bits, so a slow hash would add nothing."""
    return sha256(password).hexdigest()
