"""One client's SMTP commands, and the order in which they may come (RFC 5321 §4.1)."""

import logging
import ssl
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from topase_sim.errors import UnauthenticatedError
from topase_sim.routing.failures import header_text
from topase_sim.server.smtp.authentication import MAX_AUTH_LINE, MECHANISMS, Login, read_login
from topase_sim.server.smtp.connection import Connection, ShutdownError
from topase_sim.server.smtp.delivery import MailDelivery
from topase_sim.server.smtp.syntax import RefusalError, parse_mail, parse_rcpt
from topase_sim.storage.database import OUTAGES, cause_of

_NAME = "topase-sim"
_POSTMASTER = ("postmaster", f"postmaster@{_NAME}", "postmaster@localhost")
_MAX_RECIPIENTS = 100
# RFC 5321 §4.5.3.1.4, and what AUTH, SIZE, 8BITMIME and SMTPUTF8 each add for their parameter.
_MAX_COMMAND_LINE = 512 + 500 + 26 + 16 + 10
_MAX_REPLY = 510
_WITHOUT_ARGUMENT = ("DATA", "QUIT", "RSET", "STARTTLS")

_log = logging.getLogger(__name__)


@dataclass(slots=True)
class _Transaction:
    login: Login
    recipients: list[str] = field(default_factory=list)


class Session:
    """Answers one client's commands, from the greeting until the connection ends."""

    def __init__(
        self,
        connection: Connection,
        delivery: MailDelivery,
        context: ssl.SSLContext,
        max_bytes: int,
    ) -> None:
        self._connection, self._delivery = connection, delivery
        self._context, self._max_bytes = context, max_bytes
        self._greeting: str | None = None
        self._login: Login | None = None
        self._transaction: _Transaction | None = None

    async def run(self) -> None:
        try:
            self._reply(f"220 {_NAME} ESMTP simulator, not RTE's software")
            while True:
                await self._run_command(await self._connection.read_line(MAX_AUTH_LINE))
        except ShutdownError:
            self._reply(f"421 4.3.2 {_NAME} is stopping.")
        except TimeoutError:
            self._reply(f"421 4.4.2 {_NAME} has waited too long for the client.")
        except EOFError:
            pass
        finally:
            self._connection.close()

    async def _run_command(self, line: bytes | None) -> None:
        verb, _, argument = (line or b"").decode(errors="surrogateescape").partition(" ")
        verb, argument = verb.upper(), argument.strip()
        try:
            if line is None or (len(line) + len("\r\n") > _MAX_COMMAND_LINE and verb != "AUTH"):
                raise RefusalError("500 5.5.2 The line is too long.")
            if verb not in _COMMANDS:
                raise RefusalError(
                    "500 5.5.1 The command is not recognised. HELP lists the commands."
                )
            if argument and verb in _WITHOUT_ARGUMENT:
                raise RefusalError(f"501 5.5.4 {verb} takes no argument.")
            await _COMMANDS[verb](self, argument)
        except (EOFError, TimeoutError, ShutdownError):
            raise
        except Exception as error:
            self._reply(_reply_to_failure(error, verb))

    def _reply(self, text: str) -> None:
        self._connection.reply(header_text(text)[:_MAX_REPLY])

    def _greet(self, verb: str, client_name: str) -> None:
        if not client_name:
            raise RefusalError(f"501 Expected {verb} and the client's name.")
        self._greeting, self._transaction = verb, None

    async def _helo(self, argument: str) -> None:
        self._greet("HELO", argument)
        self._reply(f"250 {_NAME}")

    async def _ehlo(self, argument: str) -> None:
        self._greet("EHLO", argument)
        lines = [_NAME, f"SIZE {self._max_bytes}", "8BITMIME", "SMTPUTF8", "ENHANCEDSTATUSCODES"]
        if not self._connection.is_encrypted:
            lines.append("STARTTLS")
        lines.append(f"AUTH {' '.join(MECHANISMS)}")
        self._connection.reply("".join(f"250-{line}\r\n" for line in lines) + "250 HELP")

    async def _starttls(self, _: str) -> None:
        if self._connection.is_encrypted:
            raise RefusalError("503 5.5.1 TLS has already started.")
        self._reply("220 2.0.0 Ready to start TLS")
        try:
            await self._connection.start_tls(self._context)
        except OSError:
            raise EOFError from None
        self._greeting = self._login = self._transaction = None  # RFC 3207 §4.2

    async def _auth(self, argument: str) -> None:
        if self._login:  # a transaction needs a login, so this also refuses AUTH during one
            raise RefusalError("503 5.5.1 The client has already logged in.")
        if self._greeting != "EHLO":
            raise RefusalError("503 5.5.1 Send EHLO first.")
        login = await read_login(self._connection, argument)
        await self._delivery.caller(login)
        self._login = login
        self._reply("235 2.7.0 Authentication successful")

    async def _mail(self, argument: str) -> None:
        if self._greeting is None:
            raise RefusalError("503 5.5.1 Send EHLO first.")
        if self._transaction:
            raise RefusalError("503 5.5.1 A mail has already begun. RSET drops it.")
        parameters = parse_mail(argument).parameters  # the login says whose mail it is
        if self._login is None:
            raise RefusalError(
                "530 5.7.0 Log in first. POST /sim/v1/sandboxes/ID/participants/NAME/"
                "smtp-credentials on the control port gives credentials."
            )
        if int(parameters.get("SIZE", 0)) > self._max_bytes:
            raise self._too_large()
        await self._delivery.caller(self._login)
        self._transaction = _Transaction(self._login)
        self._reply("250 2.1.0 OK")

    async def _rcpt(self, argument: str) -> None:
        transaction = self._transaction
        if transaction is None:
            raise RefusalError("503 5.5.1 Send MAIL first.")
        address = parse_rcpt(argument)
        if len(transaction.recipients) >= _MAX_RECIPIENTS:
            raise RefusalError(f"452 4.5.3 A mail has {_MAX_RECIPIENTS} recipients at most.")
        is_postmaster = address.lower() in _POSTMASTER  # RFC 5321 §4.5.1
        if not (
            is_postmaster or await self._delivery.is_known_recipient(transaction.login, address)
        ):
            raise RefusalError(
                "550 5.7.1 Relaying denied. That address is neither RTE's nor in the registry."
            )
        transaction.recipients.append(address)
        self._reply("250 2.1.5 OK")

    async def _data(self, _: str) -> None:
        transaction = self._transaction
        if transaction is None or not transaction.recipients:
            raise RefusalError("503 5.5.1 The mail has no recipient. Send MAIL and RCPT first.")
        self._transaction = None
        self._reply("354 End data with <CR><LF>.<CR><LF>")
        content = await self._connection.read_data(self._max_bytes)
        if content is None:
            raise self._too_large()
        login, recipients = transaction.login, transaction.recipients
        self._reply(await self._delivery.post(login, recipients, content, self._connection.close))

    async def _rset(self, _: str) -> None:
        self._transaction = None
        self._reply("250 2.0.0 OK")

    async def _noop(self, _: str) -> None:
        self._reply("250 2.0.0 OK")

    async def _vrfy(self, argument: str) -> None:
        if not argument:
            raise RefusalError("501 5.5.4 Expected VRFY and an address.")
        self._reply("252 2.0.0 Addresses are not verified here. RCPT says whether one is taken.")

    async def _expn(self, _: str) -> None:
        raise RefusalError("502 5.5.1 There are no mailing lists here.")

    async def _help(self, _: str) -> None:
        self._reply(f"214 2.0.0 The commands are {' '.join(_COMMANDS)}")

    async def _quit(self, _: str) -> None:
        self._reply("221 2.0.0 Bye")
        self._connection.close()

    def _too_large(self) -> RefusalError:
        return RefusalError(
            f"552 5.3.4 The mail is over the limit of {self._max_bytes} bytes (--max-body-bytes)."
        )


_COMMANDS: dict[str, Callable[[Session, str], Awaitable[None]]] = {
    "AUTH": Session._auth,
    "DATA": Session._data,
    "EHLO": Session._ehlo,
    "EXPN": Session._expn,
    "HELO": Session._helo,
    "HELP": Session._help,
    "MAIL": Session._mail,
    "NOOP": Session._noop,
    "QUIT": Session._quit,
    "RCPT": Session._rcpt,
    "RSET": Session._rset,
    "STARTTLS": Session._starttls,
    "VRFY": Session._vrfy,
}


def _reply_to_failure(error: Exception, verb: str) -> str:
    if isinstance(error, RefusalError):
        return str(error)
    if isinstance(error, UnauthenticatedError):
        return f"535 5.7.8 {error}"
    temporary = "454 4.7.0" if verb == "AUTH" else "451 4.3.0"  # RFC 4954 §6
    if isinstance(error, OUTAGES):
        _log.error("The database failed: %s", cause_of(error))
        return f"{temporary} The simulator's database failed. Its log has the cause."
    _log.error("An SMTP command failed", exc_info=error)
    return f"{temporary} The simulator failed. Its log has the cause."
