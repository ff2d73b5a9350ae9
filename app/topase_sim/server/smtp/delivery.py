"""Hands a mail that came by SMTP to the participants' own route.

A mail therefore meets the same faults, and leaves the same journal entry, whichever way it comes.
"""

import asyncio
import json
from collections.abc import Callable, Sequence

from anyio.to_thread import run_sync
from starlette.types import ASGIApp, Message

from topase_sim.callers.model import Caller
from topase_sim.errors import UnauthenticatedError
from topase_sim.findings import shown
from topase_sim.gipse.service import registry_of
from topase_sim.mail.accounts import caller_behind
from topase_sim.mail.model import MAIL_PATH, MEDIA_TYPE, is_rtes
from topase_sim.mail.routes import ENVELOPE
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.server.fault_middleware import ABORT
from topase_sim.server.smtp.authentication import Login

_CODES = {401: "535 5.7.8", 413: "552 5.3.4", 429: "451 4.7.0"}


class MailDelivery:
    """What an SMTP session needs from the sandboxes: logins, recipients and the mail route."""

    def __init__(self, app: ASGIApp, sandboxes: Sandboxes) -> None:
        self._app, self._sandboxes = app, sandboxes

    async def caller(self, login: Login) -> Caller:
        """Looks the credentials up. They are never remembered, since they may be revoked."""
        return await run_sync(self._authenticate, login)

    async def is_known_recipient(self, login: Login, address: str) -> bool:
        """Says whether the address is RTE's, or a participant's in the sender's sandbox."""
        return is_rtes(address) or await run_sync(self._is_in_the_registry, login, address)

    async def post(
        self, login: Login, recipients: Sequence[str], content: bytes, hang_up: Callable[[], None]
    ) -> str:
        """Returns the SMTP reply. A fault that cuts the connection calls `hang_up`."""
        request = _MailRequest(content, hang_up)
        await request.run(self._app, await self.caller(login), recipients)
        return request.reply

    def _authenticate(self, login: Login) -> Caller:
        caller = caller_behind(self._sandboxes, login.username, login.password)
        participant = caller.participant
        own_names = ("", login.username.decode(), participant.name, *participant.mail_addresses)
        identity = login.authorization_identity.decode(errors="replace")
        if identity.lower() not in map(str.lower, own_names):
            raise UnauthenticatedError(
                f"The authorization identity is {shown(identity)}. Expected none, the username, "
                f"or the name or an address of {participant.name}."
            )
        return caller

    def _is_in_the_registry(self, login: Login, address: str) -> bool:
        with self._sandboxes.reading(self._authenticate(login).sandbox_key) as sandbox:
            everyone = registry_of(sandbox).participants
        return address.lower() in (own.lower() for who in everyone for own in who.mail_addresses)


class _MailRequest:
    """One mail, as an ASGI request."""

    def __init__(self, content: bytes, hang_up: Callable[[], None]) -> None:
        self._unread, self._hang_up = [content], hang_up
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
        return f"{code} {body['detail']}"

    def _abort(self) -> None:
        self._cut.set()
        self._hang_up()

    async def _receive(self) -> Message:
        if self._unread:
            return {"type": "http.request", "body": self._unread.pop()}
        await self._cut.wait()
        return {"type": "http.disconnect"}

    async def _send(self, message: Message) -> None:
        self._status = message.get("status", self._status)
        self._answer += message.get("body", b"")
