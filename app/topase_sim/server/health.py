from secrets import token_hex

from anyio.to_thread import run_sync
from fastapi import Request
from sqlalchemy import delete, func, insert, select
from sqlalchemy.exc import SQLAlchemyError

from topase_sim import __version__
from topase_sim.errors import UnavailableError
from topase_sim.formats.values import Shape
from topase_sim.pki.tables import server_secrets
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import TheSandboxes
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.storage.database import Database

_ANY_READ = select(func.min(sandbox_rows.c.key))
_PROBE = "write-probe"

control = Router(tags=["Server"])


class Health(Shape):
    status: str


class ServerView(Shape):
    version: str
    port: int
    """The mutual-TLS port, as the server itself sees it."""
    smtp_port: int | None
    """Null without `--smtp-port`."""


@control.get("/healthz")
async def check_liveness() -> Health:
    """The process answers. It needs no token."""
    return Health(status="ok")


@control.get("/readyz")
async def check_readiness(sandboxes: TheSandboxes) -> Health:
    """The database answers and takes writes, or else 503. It needs no token."""
    try:
        await sandboxes.database.keyed_reads.row(_ANY_READ)
    except SQLAlchemyError:
        raise UnavailableError("The database does not answer.") from None
    if sandboxes.database.is_suspect:
        try:
            await run_sync(_try_writing, sandboxes.database)
        except SQLAlchemyError:
            raise UnavailableError("The database takes no writes. Its disk may be full.") from None
    return Health(status="ok")


def _try_writing(database: Database) -> None:
    """More than would fit in the gaps of a full disk, in the one table that is the server's own."""
    removal = delete(server_secrets).where(server_secrets.c.name == _PROBE)
    with database.starting() as connection:
        connection.execute(removal)
        connection.execute(insert(server_secrets), {"name": _PROBE, "value": token_hex(2**17)})
    with database.starting() as connection:
        connection.execute(removal)
    database.is_suspect = False


@control.get("/sim/v1/server")
async def read_server(request: Request) -> ServerView:
    """The version, the mutual-TLS port and any SMTP port."""
    state = request.app.state
    return ServerView(version=__version__, port=state.port, smtp_port=state.smtp_port)
