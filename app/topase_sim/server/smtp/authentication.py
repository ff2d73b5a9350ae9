"""The exchange that follows AUTH (RFC 4954 §4), for the mechanisms PLAIN and LOGIN."""

from base64 import b64decode, b64encode
from typing import NamedTuple

from topase_sim.findings import shown
from topase_sim.server.smtp.connection import Connection
from topase_sim.server.smtp.syntax import RefusalError

MAX_AUTH_LINE = 12288


class Login(NamedTuple):
    username: bytes
    password: bytes
    authorization_identity: bytes = b""
    """Whom the client asks to act as. Only PLAIN can name one."""


async def read_login(connection: Connection, argument: str) -> Login:
    """Asks the client for whatever the AUTH command's own argument does not give."""
    words = argument.split()
    if len(words) not in (1, 2):
        raise RefusalError("501 5.5.4 Expected AUTH, a mechanism and at most one response.")
    mechanism = MECHANISMS.get(words[0].upper())
    if mechanism is None:
        raise RefusalError(
            f"504 5.5.4 The mechanism is {shown(words[0])}. Expected {' or '.join(MECHANISMS)}."
        )
    initial = None
    if len(words) == 2:
        initial = b"" if words[1] == "=" else _decoded(words[1])
    return await mechanism(connection, initial)


async def _login(connection: Connection, initial: bytes | None) -> Login:
    """No RFC defines LOGIN, and some clients recognise only these two prompts."""
    username = await _challenge(connection, b"Username:") if initial is None else initial
    return Login(username, await _challenge(connection, b"Password:"))


async def _plain(connection: Connection, initial: bytes | None) -> Login:
    """Reads the three fields of RFC 4616 §2."""
    fields = (await _challenge(connection, b"") if initial is None else initial).split(b"\0")
    if len(fields) != 3:
        raise RefusalError("535 5.7.8 PLAIN takes a NUL, the username, a NUL and the password.")
    authorization_identity, username, password = fields
    return Login(username, password, authorization_identity)


MECHANISMS = {"LOGIN": _login, "PLAIN": _plain}


async def _challenge(connection: Connection, prompt: bytes) -> bytes:
    connection.reply(f"334 {b64encode(prompt).decode()}")
    line = await connection.read_line(MAX_AUTH_LINE + len("\r\n"))
    if line is None:
        raise RefusalError(f"500 5.5.6 The response is over the limit of {MAX_AUTH_LINE} bytes.")
    response = line.strip()
    if response == b"*":
        raise RefusalError("501 5.7.0 The client cancelled the authentication.")
    return _decoded(response)


def _decoded(response: str | bytes) -> bytes:
    try:
        return b64decode(response, validate=True)
    except ValueError:
        raise RefusalError("501 5.5.2 The response is not base64.") from None
