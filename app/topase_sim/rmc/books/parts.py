"""The parts of a split file, until the last one comes."""

from collections.abc import Iterator
from itertools import groupby

from sqlalchemy import delete, func, select

from topase_sim.errors import TooLargeError
from topase_sim.rmc.archives import Place, too_large
from topase_sim.rmc.kinds import meant
from topase_sim.rmc.tables import file_parts
from topase_sim.rmc.views import SplitFile
from topase_sim.sandboxes.model import Sandbox

MAX_WAITING = 20
"""Files, for each participant."""


def add(
    sandbox: Sandbox, participant: str, place: Place, archive: bytes, size: int, limit: int
) -> list[int]:
    """Gives the numbers still missing. A part with another n starts the file anew."""
    own, connection = file_parts.c, sandbox.connection
    mine = (sandbox.owns(file_parts), own.participant == participant)
    others = select(func.count(own.name.distinct())).where(*mine, own.name != place.name)
    if place.parts > 1 and connection.execute(others).scalar_one() >= MAX_WAITING:
        raise TooLargeError(
            f"{MAX_WAITING} split files already wait for a part, which is the limit. "
            "Complete one, or drop it with DELETE /sim/v1/me/split-files/NAME."
        )
    connection.execute(
        delete(file_parts).where(*mine, own.name == place.name, own.parts != place.parts)
    )
    sizes = dict(
        connection.execute(
            select(*own["number", "unzipped_bytes"]).where(*mine, own.name == place.name)
        ).all()
    )
    sizes[place.number] = size
    if sum(sizes.values()) > limit:
        raise too_large(limit)
    sandbox.put(
        file_parts,
        participant=participant,
        **place._asdict(),
        received=sandbox.now,
        unzipped_bytes=size,
        archive=archive,
    )
    return [number for number in range(1, place.parts + 1) if number not in sizes]


def archives_of(sandbox: Sandbox, participant: str, name: str) -> list[bytes]:
    query = select(file_parts.c.archive).filter_by(
        sandbox_key=sandbox.key, participant=participant, name=name
    )
    return list(sandbox.connection.scalars(query.order_by(file_parts.c.number)))


def drop(sandbox: Sandbox, participant: str, name: str) -> bool:
    query = delete(file_parts).filter_by(
        sandbox_key=sandbox.key, participant=participant, name=name
    )
    return sandbox.connection.execute(query).rowcount > 0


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
