"""The ports: mutual TLS for participants, plain HTTP for control and for a proxy."""

import asyncio
import errno
import logging
import os
import signal
import socket
import ssl
from collections.abc import Callable, Coroutine, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import uvicorn
from cryptography import x509
from starlette.types import ASGIApp
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol, RequestResponseCycle

from topase_sim.errors import StartupError
from topase_sim.pki.certificates import KeyPair, fingerprint
from topase_sim.pki.contexts import load_chain
from topase_sim.server.access import FINGERPRINT
from topase_sim.server.early_answers import EarlyAnswerMiddleware, has_body
from topase_sim.server.fault_middleware import ABORT
from topase_sim.server.probes import ProbeMiddleware, is_health_check

BackgroundTask = Callable[[], Coroutine[None, None, None]]
"""A background task runs beside the listeners until it is cancelled."""

# A pooled connection that the server closes first can fail the client's next request. This outlasts
# the pools and load balancers that keep an idle connection for up to ten minutes.
_KEEP_ALIVE_SECONDS = 620
_MAX_HEADER_BYTES = 64 * 1024
_HEADERS_TOO_LARGE = (
    b"HTTP/1.1 431 Request Header Fields Too Large\r\n"
    b"content-length: 0\r\nconnection: close\r\n\r\n"
)


def listen(host: str, port: int, option: str) -> socket.socket:
    try:
        family, _, _, _, address = socket.getaddrinfo(
            "127.0.0.1" if host == "localhost" else host or "0.0.0.0", port, type=socket.SOCK_STREAM
        )[0]
        return socket.create_server(address, family=family, backlog=2048)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise StartupError(
                f"Port {port} is in use on {host}. Stop what holds it, or choose another {option}."
            ) from None
        cause = str(error.strerror).partition(" (while")[0]
        raise StartupError(f"Cannot listen on {host}, port {port}: {cause}.") from None


def trusting(authorities: Iterable[Path]) -> ssl.SSLContext:
    """A server context that trusts the user's own CAs for clients."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.verify_mode = ssl.CERT_OPTIONAL  # so that a missing certificate can get its 401
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN  # an intermediate CA is enough
    context.num_tickets = 1  # for each, OpenSSL parses the client's certificate again
    for path in authorities:
        try:
            context.load_verify_locations(cafile=path)
        except ssl.SSLError:
            raise StartupError(f"--trust-ca {path} holds no certificate as PEM.") from None
        except OSError as error:
            raise StartupError(f"Cannot read --trust-ca {path}: {error.strerror}.") from None
    return context


def trusted(context: ssl.SSLContext, own_files: Iterable[Path]) -> list[x509.Certificate]:
    """What the handshake trusts. `get_ca_certs` leaves out a certificate that is not a CA's."""
    found = [x509.load_der_x509_certificate(der) for der in context.get_ca_certs(binary_form=True)]
    for path in own_files:
        with suppress(ValueError):
            found += x509.load_pem_x509_certificates(path.read_bytes())
    return found


def for_starttls(server: KeyPair) -> ssl.SSLContext:
    """Returns a context that asks for no client certificate.

    Java would offer any that its key store holds, and an unknown one would fail the handshake.
    """
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    load_chain(context, (server.certificate_pem + server.key_pem).encode())
    return context


def identify(context: ssl.SSLContext, server: KeyPair, client_authority: KeyPair) -> None:
    context.load_verify_locations(cadata=client_authority.certificate_pem)
    load_chain(context, (server.certificate_pem + server.key_pem).encode())


class _MutualTls(HttpToolsProtocol):
    """uvicorn does not hand the client certificate to the application, so this does."""

    _unparsed = 0
    """Bytes received since the parser last handed anything over. It buffers headers whole."""
    _answering: RequestResponseCycle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        certificate = transport.get_extra_info("ssl_object").getpeercert(binary_form=True)
        # Each request's state is a copy of this.
        self.app_state = {
            FINGERPRINT: fingerprint(certificate) if certificate else None,
            ABORT: transport.abort,
        }

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._answering = cycle
        super()._start_asgi_task(cycle, app)

    def connection_lost(self, exc: Exception | None) -> None:
        """uvicorn tells only the last request that it read, which may be queued behind this one."""
        if self._answering and not self._answering.response_complete:
            self._answering.disconnected = True
            self._answering.message_event.set()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._unparsed += len(data)
        super().data_received(data)
        if self._unparsed > _MAX_HEADER_BYTES and not self.transport.is_closing():
            self.transport.write(_HEADERS_TOO_LARGE)
            self.transport.close()

    def on_headers_complete(self) -> None:
        self._unparsed = 0
        if self.parser.should_upgrade() and has_body(dict(self.scope)):  # httptools would drop it
            self.send_400_response("This port takes no Upgrade header on a request with a body.")
        else:
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self.transport.is_closing():
            super().on_message_complete()

    def on_body(self, body: bytes) -> None:
        self._unparsed = 0
        super().on_body(body)

    def shutdown(self) -> None:
        """Closing TLS waits for the client's goodbye, which an idle client never says."""
        idle = self.cycle is None or self.cycle.response_complete
        if idle and not self.transport.get_write_buffer_size():
            self.transport.abort()
        else:
            super().shutdown()


class _Plain(H11Protocol):
    """Java's HttpClient asks a plain port for an h2c upgrade, and httptools then loses the body."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.app_state = {ABORT: transport.abort}

    def eof_received(self) -> bool:  # type: ignore[override]
        """Keeps the connection for a probe's answer, since `nc` stops sending before it reads."""
        if self.cycle and not self.cycle.response_complete and is_health_check(self.scope["path"]):
            self.cycle.keep_alive = False
            return not self.cycle.more_body
        return False

    def send_400_response(self, msg: str) -> None:
        """uvicorn calls this for whatever h11 cannot parse, even after an early answer."""
        if self.cycle and self.cycle.response_started and self.cycle.more_body:
            self.transport.close()
        else:
            super().send_400_response(msg)


class _Listener(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield  # `run` stops all listeners at once


def run(
    participants: tuple[ASGIApp, socket.socket],
    plain: Sequence[tuple[ASGIApp, socket.socket]],
    context: ssl.SSLContext,
    tasks: Sequence[BackgroundTask],
    ready: Callable[[], None],
    stopping: Callable[[], None],
) -> None:
    """Serve until SIGINT or SIGTERM, then finish the requests in flight."""
    secure = _listener(participants[0], http=_MutualTls, ssl_context_factory=lambda *_: context)
    sockets = {secure: participants[1]} | {_listener(app, http=_Plain): on for app, on in plain}
    logging.getLogger("uvicorn.error").addFilter(_is_not_about_upgrades)

    async def serve() -> None:
        async with asyncio.TaskGroup() as group:
            meanwhile = [group.create_task(task()) for task in tasks]
            await asyncio.gather(*(listener.serve([on]) for listener, on in sockets.items()))
            for task in meanwhile:
                task.cancel()

    # psycopg cannot wait on Windows' default loop.
    loops = asyncio.SelectorEventLoop if os.name == "nt" else secure.config.get_loop_factory()
    with asyncio.Runner(loop_factory=loops) as runner:
        loop = runner.get_loop()

        def stop(number: int, _: object) -> None:
            for listener in sockets:
                # A second Ctrl-C does not wait. SIGTERM may well come from two sides.
                listener.force_exit |= listener.should_exit and number == signal.SIGINT
                listener.should_exit = True
            if not loop.is_closed():
                loop.call_soon_threadsafe(stopping)

        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, stop)
        ready()  # the sockets are listening already, so a client that connects now is queued
        runner.run(serve())


def _listener(app: ASGIApp, **options: Any) -> _Listener:
    config = uvicorn.Config(
        EarlyAnswerMiddleware(ProbeMiddleware(app)),
        lifespan="off",
        ws="none",
        workers=1,  # or uvicorn reads WEB_CONCURRENCY, and fails if that is not a number
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        h11_max_incomplete_event_size=_MAX_HEADER_BYTES,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=10,
        **options,
    )
    return _Listener(config)


def _is_not_about_upgrades(record: logging.LogRecord) -> bool:
    """Declining h2c is normal, and would otherwise be two warnings for each Java request."""
    return not str(record.msg).startswith(("Unsupported upgrade", "No supported WebSocket"))
