from fastapi import APIRouter, Request
from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError

from topase_sim import __version__
from topase_sim.errors import UnavailableError
from topase_sim.formats.values import Shape
from topase_sim.sandboxes.routes import TheSandboxes
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows

control = APIRouter(tags=["Server"])


class Health(Shape):
    status: str


class ServerView(Shape):
    version: str
    port: int
    """The mutual-TLS port, as the server itself sees it."""


@control.get("/healthz")
async def check_liveness() -> Health:
    """The process answers. It needs no token."""
    return Health(status="ok")


@control.get("/readyz")
def check_readiness(sandboxes: TheSandboxes) -> Health:
    """The database answers too, or else 503. It needs no token."""
    try:
        with sandboxes.database.reading() as connection:
            connection.execute(select(sandbox_rows.c.key).limit(1))
    except SQLAlchemyError:
        raise UnavailableError("The database does not answer.") from None
    return Health(status="ok")


@control.get("/sim/v1/server")
async def read_server(request: Request) -> ServerView:
    """The version and the mutual-TLS port."""
    return ServerView(version=__version__, port=request.app.state.port)
