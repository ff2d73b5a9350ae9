"""What a connection under load does, again and again."""

import re
import ssl
from itertools import count

from benchmarks.load import Connection, Step
from tests.support.bids import bid, document
from tests.support.simulator import API, Participant, Server
from topase_sim.testing.tls import client_context

Client = tuple[ssl.SSLContext, Step]

MAX_CYCLES = 900
"""For each client, since a revision has three digits."""


def port_of(server: Server) -> int:
    return int(server.url.rpartition(":")[2])


def _context(who: Participant) -> ssl.SSLContext:
    pair = who.certificate
    return client_context(who.sandbox.server.ca, pair["certificate_pem"], pair["private_key_pem"])


def polling(server: Server) -> Client:
    """In a sandbox of its own, as each client here."""
    who = server.sandbox().participant()
    path = f"{API}/submission/status/{who.ticket(document())}"

    async def poll(connection: Connection) -> None:
        if b">DONE<" not in await connection.ask(path):
            raise RuntimeError("the benchmark's ticket is not DONE")

    return _context(who), poll


def cycling(server: Server) -> Client:
    """Ten bids, their status and their ACK. Each cycle is a new revision of the same hour."""
    revisions = count(1)
    draft = document([bid(str(n)) for n in range(10)], revision="%d")

    context = _context(server.sandbox().participant())
    return context, lambda connection: cycle_of(draft % next(revisions), connection)


async def cycle_of(content: bytes, connection: Connection) -> None:
    answer = await connection.ask(f"{API}/documents/offers", content)
    ticket = re.search(rb"<ticketNumber>(\d+)", answer)[1].decode()
    await connection.ask(f"{API}/submission/status/{ticket}")
    verdict = await connection.ask(f"{API}/submission/ack/{ticket}")
    if b"<code>A01<" not in verdict or b"Rejected" in verdict:
        raise RuntimeError("the benchmark's document was refused")
