"""Passing the outbox on to the user's SMTP server."""

import asyncio
import logging
import re
import smtplib
import ssl
import threading
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from datetime import timedelta

from topase_sim.findings import printable
from topase_sim.mail import outgoing
from topase_sim.mail.outgoing import Parcel
from topase_sim.mail.relay_address import RelayAddress
from topase_sim.market_time import EPOCH
from topase_sim.sandboxes.clock import wall_now
from topase_sim.storage.database import Database, cause_of

_SECONDS_BETWEEN_LOOKS, _LONGEST_PAUSE, _SECONDS_TO_ANSWER = 0.2, 15.0, 10
_TRIES_AT_THE_HEAD = 2
_NOT_ABOUT_THE_MAIL = (421, 530)
"""The relay is closing, or wants a password."""

_log = logging.getLogger(__name__)

Refusals = Mapping[str, tuple[int, bytes]]


async def relay(database: Database, address: RelayAddress) -> None:
    """Until it is cancelled. It never gives up on a relay that is down."""
    failures, stopping = 0, threading.Event()
    try:
        while True:
            try:
                if await outgoing.is_anything_due(database):
                    await asyncio.to_thread(_send_what_is_due, database, address, stopping)
                failures = 0
            except Exception as error:
                if not failures:
                    _log.warning("Mail cannot go out to %s yet: %s", address, _cause(error))
                failures += 1
            await asyncio.sleep(_pause(failures))
    finally:
        stopping.set()


def _pause(failures: int) -> float:
    return min(_SECONDS_BETWEEN_LOOKS * float(2 ** min(failures, 10)), _LONGEST_PAUSE)


def _send_what_is_due(database: Database, address: RelayAddress, stopping: threading.Event) -> None:
    with ExitStack() as stack:
        client = None
        while not stopping.is_set() and (claimed := outgoing.claim(database)):
            parcel, content = claimed
            try:
                client = client or _connected(address, stack)
                refusals = _offered(client, parcel, content)
            except (OSError, UnicodeError) as error:
                # It keeps its place while the relay is away, but not if the relay chokes on it.
                is_to_blame = client is not None and parcel.attempts > _TRIES_AT_THE_HEAD
                outgoing.retry(
                    database, parcel, _cause(error), wall_now() if is_to_blame else EPOCH
                )
                raise
            _settle(database, parcel, refusals)
        if client:
            with suppress(OSError):
                client.quit()


def _connected(address: RelayAddress, stack: ExitStack) -> smtplib.SMTP:
    """A password never travels in the clear."""
    where = (address.host, address.port, "topase-sim.invalid")
    if address.is_secure:
        context = ssl.create_default_context()
        client: smtplib.SMTP = smtplib.SMTP_SSL(*where, timeout=_SECONDS_TO_ANSWER, context=context)
    else:
        client = smtplib.SMTP(*where, timeout=_SECONDS_TO_ANSWER)
    stack.enter_context(closing(client))
    if address.username:
        if not address.is_secure:
            client.starttls(context=ssl.create_default_context())
        client.login(address.username, address.password)
    return client


def _offered(client: smtplib.SMTP, parcel: Parcel, content: bytes) -> Refusals:
    """Send a mail to the relay, and return the recipients that it does not take."""
    try:
        lines = re.sub(rb"\r\n?|\n", b"\r\n", content)
        client.ehlo_or_helo_if_needed()
        is_8bit = not lines.isascii() and client.has_extn("8BITMIME")
        options = ["BODY=8BITMIME"] if is_8bit else []  # RFC 6152, which smtplib leaves to us
        return client.sendmail(parcel.sender, parcel.recipients, lines, options)
    except smtplib.SMTPRecipientsRefused as error:
        if any(code in _NOT_ABOUT_THE_MAIL for code, _ in error.recipients.values()):
            raise
        return error.recipients
    except (smtplib.SMTPSenderRefused, smtplib.SMTPDataError) as error:
        if error.smtp_code in _NOT_ABOUT_THE_MAIL:
            raise
        said = error.smtp_error
        reply = (error.smtp_code, said if isinstance(said, bytes) else said.encode())
        return dict.fromkeys(parcel.recipients, reply)


def _settle(database: Database, parcel: Parcel, refusals: Refusals) -> None:
    said = {
        address: printable(f"{address}: {code} {text.decode(errors='replace')}")
        for address, (code, text) in refusals.items()
    }
    deferred = [address for address, (code, _) in refusals.items() if code < 500]
    for_good = [parcel.refusal, *(said[address] for address in said if address not in deferred)]
    left = parcel._replace(recipients=deferred, refusal="; ".join(filter(None, for_good)) or None)
    if deferred:
        later = wall_now() + timedelta(seconds=_pause(parcel.attempts))
        outgoing.retry(database, left, "; ".join(said.values()), later)
    else:
        outgoing.finish(database, left)


def _cause(error: Exception) -> str:
    return printable(cause_of(error) or type(error).__name__)
