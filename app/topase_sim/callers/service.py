"""Which certificate stands for whom. It is looked up at every request, not every connection."""

from typing import Any

from anyio.to_thread import run_sync
from sqlalchemy import bindparam, delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from topase_sim.callers.model import Caller
from topase_sim.callers.tables import certificates
from topase_sim.errors import ConflictError, UnauthenticatedError
from topase_sim.gipse.model import Participant
from topase_sim.gipse.service import parsed_registry, participant_named, registry_of
from topase_sim.gipse.tables import registries
from topase_sim.market_time import epoch_ms, from_epoch_ms
from topase_sim.pki.certificates import Flaw, KeyPair, client_certificate, fingerprint
from topase_sim.sandboxes.clock import Clock, wall_now
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import Sandboxes, load
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows

_HOLDER = select(certificates).where(certificates.c.fingerprint == bindparam("fingerprint"))
_STANDING = (
    select(
        *(certificates.c.participant, registries.c.digest),
        *sandbox_rows.c["key", "id", "generation", "has_faults", "next_due"],
        *sandbox_rows.c["clock_reading", "clock_set_at", "clock_speed"],
    )
    .join_from(certificates, sandbox_rows)
    .join(registries, registries.c.sandbox_key == sandbox_rows.c.key)
    .where(certificates.c.fingerprint == bindparam("fingerprint"))
)


async def by_certificate(sandboxes: Sandboxes, presented: str | None) -> Caller:
    if presented is None:
        raise UnauthenticatedError("No client certificate was presented.")
    row = await sandboxes.database.keyed_reads.row(_STANDING, fingerprint=presented)
    return (row and _caller_from(row)) or await run_sync(_looked_up, sandboxes, presented)


def _caller_from(row: tuple[Any, ...]) -> Caller | None:
    """None if the registry has to be read, or a refusal explained."""
    name, digest, key, sandbox_id, generation, has_faults, next_due, reading, set_at, speed = row
    registry = parsed_registry(digest)
    who = registry.participant(name) if registry else None
    if who is None:
        return None
    now = Clock(from_epoch_ms(reading), from_epoch_ms(set_at), speed).at(wall_now())
    is_up_to_date = next_due is None or next_due > epoch_ms(now)
    return Caller(key, sandbox_id, who, now, generation, bool(has_faults), is_up_to_date)


def _looked_up(sandboxes: Sandboxes, presented: str) -> Caller:
    with sandboxes.database.reading() as connection:
        holder = connection.execute(_HOLDER, {"fingerprint": presented}).first()
        if holder is None:
            raise UnauthenticatedError(
                f"The certificate {presented} belongs to no sandbox: "
                "it was revoked, or never registered."
            )
        sandbox = load(connection, holder.sandbox_key)
        participant = registry_of(sandbox).participant(holder.participant)
    if participant is None:
        raise UnauthenticatedError(
            f"The certificate is {holder.participant}'s, who is no longer in the registry."
        )
    return _caller(sandbox, participant)


def by_name(sandboxes: Sandboxes, sandbox_id: str, name: str) -> Caller:
    """For the control port, whose users may act as anyone."""
    with sandboxes.database.reading() as connection:
        sandbox = load(connection, sandbox_id)
        return _caller(sandbox, participant_named(sandbox, name))


def _caller(sandbox: Sandbox, who: Participant) -> Caller:
    return Caller(
        sandbox.key,
        sandbox.id,
        who,
        sandbox.now,
        sandbox.generation,
        sandbox.has_faults,
        sandbox.is_up_to_date,
    )


def issue(
    sandbox: Sandbox, participant: Participant, authority: KeyPair, flaw: Flaw | None = None
) -> KeyPair:
    """One with a flaw has that flaw alone."""
    pair = client_certificate(authority, sandbox.id, participant.name, flaw)
    if flaw != "unregistered":
        digest = fingerprint(pair.certificate)
        sandbox.add(certificates, fingerprint=digest, participant=participant.key)
    return pair


def register(
    sandbox: Sandbox, participant: Participant, digest: str, *, move: bool = False
) -> None:
    """Within a sandbox a certificate changes hands freely. It leaves another only by `move`."""
    holder = {"sandbox_key": sandbox.key, "participant": participant.key}
    try:
        with sandbox.connection.begin_nested():
            sandbox.connection.execute(insert(certificates), {"fingerprint": digest, **holder})
    except IntegrityError:
        held = update(certificates).where(certificates.c.fingerprint == digest)
        handover = held if move else held.where(sandbox.owns(certificates))
        if sandbox.connection.execute(handover, holder).rowcount:
            return
        raise ConflictError(
            f"Another sandbox has the certificate {digest}. Revoke it there, or register it "
            f'with "move": true at /sim/v1/sandboxes/{sandbox.id}/participants/'
            f"{participant.name}/certificates."
        ) from None


def revoke(sandbox: Sandbox, digest: str) -> bool:
    """False if this sandbox has no such certificate."""
    query = delete(certificates).where(
        sandbox.owns(certificates), certificates.c.fingerprint == digest
    )
    return sandbox.connection.execute(query).rowcount > 0


def holders(sandbox: Sandbox) -> dict[str, str]:
    """The key of the participant behind each fingerprint."""
    query = select(certificates).where(sandbox.owns(certificates))
    rows = sandbox.connection.execute(query.order_by(certificates.c.fingerprint))
    return {row.fingerprint: row.participant for row in rows}
