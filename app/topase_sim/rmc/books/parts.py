"""The parts of a split file, until the last one comes."""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from itertools import groupby

from sqlalchemy import delete, func, select

from topase_sim.errors import TooLargeError
from topase_sim.exchanges.service import body
from topase_sim.exchanges.tables import exchanges
from topase_sim.rmc.archives import Place, too_large
from topase_sim.rmc.kinds import meant
from topase_sim.rmc.split_files import ArrivingPart, WaitingParts
from topase_sim.rmc.tables import file_parts
from topase_sim.rmc.views import SplitFile
from topase_sim.sandboxes.model import Sandbox

MAX_WAITING = 20
"""Files, for each participant."""


def waiting_under(sandbox: Sandbox, participant: str, name: str) -> WaitingParts | None:
    own, key = file_parts.c, {"sandbox_key": sandbox.key, "participant": participant, "name": name}
    query = select(*own["number", "parts", "received"]).filter_by(**key).order_by(own.number)
    rows = sandbox.connection.execute(query).all()
    if not rows:
        return None

    def archive_of(number: int) -> bytes:
        query = select(own.archive).filter_by(**key, number=number)
        return bytes(sandbox.connection.execute(query).scalar_one())

    def last_exchange(*names: str) -> int:
        query = select(func.max(exchanges.c.id)).where(
            sandbox.matching(exchanges, participant=participant), exchanges.c.file_name.in_(names)
        )
        return sandbox.connection.scalar(query) or 0

    def last_judged() -> bytes | None:
        exchange = last_exchange(name)
        return body(sandbox, exchange, "document") if exchange else None

    def was_refused(number: int) -> bool:
        """Only a refused part is an exchange under its own name."""
        stems = (name, name.rpartition(".")[0])
        refusal = last_exchange(*(f"{stem}_{number}_{rows[0].parts}.zip" for stem in stems))
        return refusal > last_exchange(name)

    received = {row.number: row.received for row in rows}
    return WaitingParts(received, rows[0].parts, archive_of, last_judged, was_refused)


def add(sandbox: Sandbox, participant: str, part: ArrivingPart, limit: int) -> None:
    own, connection, place = file_parts.c, sandbox.connection, part.place
    mine = (sandbox.owns(file_parts), own.participant == participant)
    others = select(func.count(own.name.distinct())).where(*mine, own.name != place.name)
    if place.parts > 1 and connection.execute(others).scalar_one() >= MAX_WAITING:
        raise TooLargeError(
            f"{MAX_WAITING} split files already wait for a part, which is the limit. "
            "Complete one, or drop it with DELETE /sim/v1/me/split-files/NAME."
        )
    sizes = select(own.unzipped_bytes).where(
        *mine, own.name == place.name, own.number != place.number
    )
    if sum(connection.scalars(sizes)) + len(part.content) > limit:
        raise too_large(limit)
    sandbox.put(
        file_parts,
        participant=participant,
        **place._asdict(),
        received=_time_of_receipt(sandbox, participant, place),
        unzipped_bytes=len(part.content),
        archive=part.archive,
    )


def _time_of_receipt(sandbox: Sandbox, participant: str, place: Place) -> datetime:
    """Raise the time by a millisecond where a paused clock would hide that a part came early."""
    others = waiting_under(sandbox, participant, place.name)
    if others is None:
        return sandbox.now
    is_overtaking = place.number < others.numbers[-1]
    return max(sandbox.now, others.last_received + timedelta(milliseconds=is_overtaking))


def archives_of(sandbox: Sandbox, participant: str, name: str) -> list[bytes]:
    query = select(file_parts.c.archive).filter_by(
        sandbox_key=sandbox.key, participant=participant, name=name
    )
    return list(sandbox.connection.scalars(query.order_by(file_parts.c.number)))


def drop(
    sandbox: Sandbox, participant: str, name: str, numbers: Collection[int] | None = None
) -> bool:
    """Drop the parts with these numbers, or all of them. Return whether there were any."""
    query = delete(file_parts).filter_by(
        sandbox_key=sandbox.key, participant=participant, name=name
    )
    if numbers is not None:
        query = query.where(file_parts.c.number.in_(numbers))
    return sandbox.connection.execute(query).rowcount > 0


def drop_if_complete(sandbox: Sandbox, participant: str, name: str) -> None:
    """A file is read without the lock, and a new upload may have started meanwhile."""
    left = waiting_under(sandbox, participant, name)
    if left and len(left.numbers) == left.parts:
        drop(sandbox, participant, name)


def waiting(sandbox: Sandbox, participant: str | None) -> Iterator[SplitFile]:
    own = file_parts.c
    query = select(*own["participant", "name", "parts", "number", "received"]).where(
        sandbox.owns(file_parts)
    )
    if participant:
        query = query.where(own.participant == participant)
    rows = sandbox.connection.execute(query.order_by(*file_parts.primary_key)).all()
    for (who, name, parts), group in groupby(rows, lambda row: tuple(row[:3])):
        came = {row.number: row.received for row in group}
        yield SplitFile(
            participant=who,
            kind=str(meant(name)),
            name=name,
            parts=parts,
            missing_parts=[number for number in range(1, parts + 1) if number not in came],
            last_received=max(came.values()),
        )
