"""The SMTP listener. It posts each mail to the participants' own route, and relays nothing.

So a mail meets the same faults, and leaves the same journal entry, whichever way it comes.
"""

import asyncio
import json
import logging
import ssl
from collections.abc import Awaitable, Sequence
from socket import socket
from typing import Any

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, Session, syntax
from anyio.to_thread import run_sync
from starlette.types import ASGIApp, Message

from topase_sim.callers.model import Caller
from topase_sim.errors import UnauthenticatedError
from topase_sim.gipse.service import registry_of
from topase_sim.mail.accounts import caller_behind
from topase_sim.mail.model import MAIL_PATH, MEDIA_TYPE, is_rtes
from topase_sim.mail.routes import ENVELOPE
from topase_sim.routing.failures import header_text
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.server.reception import ABORT
from topase_sim.storage.database import OUTAGES, cause_of

_MAX_RECIPIENTS, _LONGEST_REPLY = 100, 400
_END = b"\r\n.\r\n"
_CODES = {401: "535 5.7.8", 413: "552 5.3.4", 429: "451 4.7.0"}

_log = logging.getLogger(__name__)


async def listen(
    port: socket, app: ASGIApp, sandboxes: Sandboxes, context: ssl.SSLContext, max_bytes: int
) -> None:
    """Until it is cancelled. STARTTLS is offered, and not required."""
    logging.getLogger("mail.log").setLevel(logging.CRITICAL)  # it would quote what clients send
    handler = _Handler(app, sandboxes)

    def conversation() -> SMTP:
        return _Conversation(
            handler,
            data_size_limit=max_bytes,
            enable_SMTPUTF8=True,
            hostname="topase-sim",
            ident="ESMTP simulator, not RTE's software",
            tls_context=context,
            auth_require_tls=False,
            authenticator=lambda *given: AuthResult(success=True, auth_data=given[-1]),
        )

    server = await asyncio.get_running_loop().create_server(conversation, sock=port)
    try:
        await asyncio.Future()
    finally:
        server.close()


class _Conversation(SMTP):
    """aiosmtpd's own DATA keeps an object for each line, and after an error its envelope too.

    It also takes a mail with bare line feeds, as `as_bytes()` gives it, for one line too long.
    """

    @syntax("DATA")
    async def smtp_DATA(self, arg: str) -> None:  # noqa: N802
        envelope, most = self.envelope, self.data_size_limit or 0
        if arg or not (envelope and envelope.rcpt_tos):
            await super().smtp_DATA(arg)  # for its error
            return
        self.envelope = Envelope()
        await self.push("354 End data with <CR><LF>.<CR><LF>")
        envelope.original_content = await self._content(most)
        if envelope.original_content is None:
            await self.push(
                f"{_CODES[413]} The mail is over the limit of {most} bytes (--max-body-bytes)."
            )
        else:
            await self.push(await self.event_handler.handle_DATA(self, self.session, envelope))

    async def _content(self, most: int) -> bytes | None:
        """One that is too long is read to its end, and not kept (RFC 5321 §4.5.2)."""
        read, is_too_long = bytearray(b"\r\n"), False
        while not read.endswith(_END):
            if len(read) > most + len(_END):
                read, is_too_long = read[-len(_END) :], True
            try:
                read += await self._reader.readuntil(b".\r\n")
            except asyncio.LimitOverrunError as error:
                read += await self._reader.read(error.consumed)
        content = bytes(read[:-3]).replace(b"\r\n.", b"\r\n")[2:]
        return None if is_too_long or len(content) > most else content


class _Handler:
    """aiosmtpd finds its methods by their names."""

    def __init__(self, app: ASGIApp, sandboxes: Sandboxes) -> None:
        self._app, self._sandboxes = app, sandboxes

    async def auth_PLAIN(self, server: SMTP, arguments: list[str]) -> AuthResult:  # noqa: N802
        return await self._verified(server.auth_PLAIN(server, arguments))

    async def auth_LOGIN(self, server: SMTP, arguments: list[str]) -> AuthResult:  # noqa: N802
        return await self._verified(server.auth_LOGIN(server, arguments))

    async def handle_MAIL(  # noqa: N802
        self, _: SMTP, session: Session, envelope: Envelope, address: str, __: list[str]
    ) -> str:
        if not session.authenticated:
            return (
                "530 5.7.0 Log in first. POST /sim/v1/sandboxes/ID/participants/NAME/"
                "smtp-credentials on the control port gives credentials."
            )
        await run_sync(self._caller, session.auth_data)
        envelope.mail_from = address or "<>"  # an automatic reply has no return path
        return "250 OK"

    async def handle_RCPT(  # noqa: N802
        self, _: SMTP, session: Session, envelope: Envelope, address: str, __: list[str]
    ) -> str:
        if len(envelope.rcpt_tos) >= _MAX_RECIPIENTS:
            return f"452 4.5.3 A mail has {_MAX_RECIPIENTS} recipients at most."
        is_known = is_rtes(address) or await run_sync(self._has, session.auth_data, address)
        if not (is_known and address.isprintable()):
            return "550 5.7.1 Relaying denied. That address is neither RTE's nor in the registry."
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:  # noqa: N802
        caller = await run_sync(self._caller, session.auth_data)
        post = _Post(server, envelope.original_content or b"")
        # A client that hangs up cancels this, and its mail may be stored by then.
        await asyncio.shield(post.run(self._app, caller, envelope.rcpt_tos))
        return post.reply

    async def handle_exception(self, error: Exception) -> str:
        if isinstance(error, UnauthenticatedError):
            return f"{_CODES[401]} {error}"
        if isinstance(error, OUTAGES):
            _log.error("The database failed: %s", cause_of(error))
            return "451 4.3.0 The simulator's database failed. Its log has the cause."
        if isinstance(error, OSError | ValueError | EOFError) or isinstance(
            error.__cause__, OSError
        ):
            return "500 5.5.2 That cannot be read."
        _log.error("An SMTP command failed", exc_info=error)
        return "451 4.3.0 The simulator failed. Its log has the cause."

    async def _verified(self, dialogue: Awaitable[AuthResult]) -> AuthResult:
        """aiosmtpd's own `authenticator` cannot wait, so it only collects the credentials."""
        if (result := await dialogue).success:
            await run_sync(self._caller, result.auth_data)
        return result

    def _caller(self, given: Any) -> Caller:
        """Looked up for each mail, since they may have been revoked."""
        return caller_behind(self._sandboxes, *given)

    def _has(self, given: Any, address: str) -> bool:
        with self._sandboxes.reading(self._caller(given).sandbox_key) as sandbox:
            everyone = registry_of(sandbox).participants
        return address.lower() in (own.lower() for who in everyone for own in who.mail_addresses)


class _Post:
    """One mail, as a request."""

    def __init__(self, server: SMTP, content: bytes) -> None:
        self._server, self._unread = server, [content]
        self._status, self._answer, self._cut = 0, b"", asyncio.Event()

    async def run(self, app: ASGIApp, caller: Caller, recipients: Sequence[str]) -> None:
        scope = {
            "type": "http",
            "method": "POST",
            "scheme": "smtp",
            "path": MAIL_PATH,
            "query_string": b"",
            "headers": [(b"content-type", MEDIA_TYPE.encode())],
            "state": {"caller": caller, ENVELOPE: recipients, ABORT: self._abort},
        }
        await app(scope, self._receive, self._send)

    @property
    def reply(self) -> str:
        """As from a real server, 250 says that the mail has arrived and nothing of its verdict."""
        if not self._status:
            return "421 4.4.2 A fault of the sandbox cut the connection."
        body = json.loads(self._answer)
        if self._status < 400:
            return f"250 2.0.0 Kept as mail {body['mail']}, exchange {body['exchange']}"
        code = _CODES.get(self._status, "451 4.3.0" if self._status >= 500 else "554 5.7.0")
        return f"{code} {header_text(body['detail'])[:_LONGEST_REPLY]}"

    def _abort(self) -> None:
        self._cut.set()
        if self._server.transport:
            self._server.transport.close()

    async def _receive(self) -> Message:
        if self._unread:
            return {"type": "http.request", "body": self._unread.pop()}
        await self._cut.wait()
        return {"type": "http.disconnect"}

    async def _send(self, message: Message) -> None:
        self._status = message.get("status", self._status)
        self._answer += message.get("body", b"")
