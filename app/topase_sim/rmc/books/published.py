"""The files that RTE has published, each for one DSO."""

from sqlalchemy import select

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.rmc.outgoing import DOWNLOADS, Publication
from topase_sim.rmc.tables import published_files
from topase_sim.rmc.views import PublishedFile
from topase_sim.sandboxes.events import emit
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.views import EventType

_FIELDS = select(*(published_files.c[name] for name in PublishedFile.model_fields))


def add(sandbox: Sandbox, dso: str, flow: Publication, name: str, content: bytes) -> None:
    number = sandbox.last(published_files.c.id) + 1
    sandbox.add(
        published_files,
        id=number,
        dso=dso,
        flow=flow.value,
        name=name,
        at=sandbox.now,
        content=content,
    )
    emit(sandbox, EventType.FILE_PUBLISHED, dso, flow=flow.value, file_name=name)


def search(
    sandbox: Sandbox, *, after: int, limit: int | None, **equal: str | None
) -> list[PublishedFile]:
    """Oldest first. A criterion that is None is not applied."""
    own = published_files.c
    query = _FIELDS.where(sandbox.matching(published_files, **equal), own.id > after)
    rows = sandbox.connection.execute(query.order_by(own.id).limit(limit))
    return [PublishedFile.model_validate(row._asdict()) for row in rows]


def get(sandbox: Sandbox, dso: str, flow: Publication, name: str) -> NamedFile:
    query = select(published_files.c.content).filter_by(
        sandbox_key=sandbox.key, dso=dso, flow=flow.value, name=name
    )
    content = sandbox.connection.scalar(query)
    if content is None:
        raise NotFoundError(f"{dso} has no file {shown(name)}. GET {DOWNLOADS}/{flow} lists them.")
    return NamedFile(content, name)
