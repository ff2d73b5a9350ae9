"""The SMTP listener (RFC 5321). It takes a participant's mail in, and relays nothing."""

import asyncio
import ssl
from socket import socket

from starlette.types import ASGIApp

from topase_sim.sandboxes.service import Sandboxes
from topase_sim.server.smtp.connection import Connection
from topase_sim.server.smtp.delivery import MailDelivery
from topase_sim.server.smtp.session import Session


async def listen(
    port: socket, app: ASGIApp, sandboxes: Sandboxes, context: ssl.SSLContext, max_bytes: int
) -> None:
    """Serves until it is cancelled, then lets each session finish the command that it has begun."""
    delivery = MailDelivery(app, sandboxes)
    sessions: dict[asyncio.Task[None], Connection] = {}

    def start_session(connection: Connection) -> None:
        task = asyncio.create_task(Session(connection, delivery, context, max_bytes).run())
        sessions[task] = connection
        task.add_done_callback(sessions.pop)

    loop = asyncio.get_running_loop()
    server = await loop.create_server(lambda: Connection(start_session), sock=port)
    try:
        await asyncio.Future()
    finally:
        server.close()
        for connection in sessions.values():
            connection.interrupt()
        await asyncio.gather(*sessions)
