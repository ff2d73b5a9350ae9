"""What every request passes before any route: the guards, the caller and the body limit.

Both middlewares refuse by default, so a new route cannot forget to ask who is calling.
"""

import logging
import re
from abc import ABC, abstractmethod
from functools import partial

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from topase_sim.callers import service as callers
from topase_sim.callers.model import Caller
from topase_sim.errors import BadRequestError, SimulatorError
from topase_sim.journal.writer import JournalWriter
from topase_sim.limits import Limits
from topase_sim.route_names import CONSOLE_PAGES, is_page, is_under_sim
from topase_sim.routing import notes
from topase_sim.routing.bodies import limited, media_type_of
from topase_sim.routing.decoding import with_decoded_body
from topase_sim.routing.failures import answer_as_page, answer_as_rte, failure, internal_failure
from topase_sim.sandboxes.clock import wall_now
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.server.fault_middleware import FaultMiddleware
from topase_sim.server.guards import ControlGuard, refuse_foreign_origin
from topase_sim.server.proxies import Proxies
from topase_sim.storage.database import OUTAGES, cause_of
from topase_sim.web.pages import error_page
from topase_sim.web.screen import MIRRORED
from topase_sim.web.sign_in import SIGN_IN_PATH, to_sign_in

FINGERPRINT = "certificate_fingerprint"
"""Where the TLS listener leaves the client certificate's, in a request's state."""

_MIRROR = re.compile("/as/([^/]+)/([^/]+)(/.*)", re.DOTALL)
_CONSOLE = re.compile(f"/|{CONSOLE_PAGES}(/.*)?", re.DOTALL)
# What `curl -d` and `fetch` send when no type is given.
_UNTYPED = ("", "application/x-www-form-urlencoded", "text/plain")
_MAX_SIGN_IN_BYTES = 65_536

_log = logging.getLogger(__name__)


class _AccessMiddleware(ABC):
    def __init__(self, app: ASGIApp, sandboxes: Sandboxes, limits: Limits) -> None:
        self._app = app
        self._sandboxes = sandboxes
        self._limits = limits

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = False

        async def send_noting_the_start(message: Message) -> None:
            nonlocal started
            started = True
            await send(message)

        try:
            destination = await self._admit(scope)
            if destination is self._app:
                _tidy(scope)
                destination = self._enter
            await destination(scope, receive, send_noting_the_start)
        except SimulatorError as error:
            await failure(scope, error.status, str(error))(scope, receive, send)
        except Exception as error:
            if started:
                raise
            if isinstance(error, OUTAGES):
                _log.error("The database failed: %s", cause_of(error))
                answer = failure(
                    scope, 500, "The simulator's database failed. Its log has the cause."
                )
            else:
                answer = internal_failure(scope)
            await answer(scope, receive, send)

    @abstractmethod
    async def _admit(self, scope: Scope) -> ASGIApp:
        """What answers this request."""

    async def _enter(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        # Anyone can reach the sign-in page, so it may not make the server hold or inflate much.
        limit = _MAX_SIGN_IN_BYTES if path == SIGN_IN_PATH else self._limits.body_bytes
        is_strict = partial(self._is_strict, scope["state"].get("caller"))
        with notes.collecting(send, is_under_sim=is_under_sim(path), is_strict=is_strict) as send:
            receive = with_decoded_body(scope, limited(scope, receive, limit), limit)
            await self._app(scope, receive, send)

    def _is_strict(self, caller: Caller | None) -> bool:
        if caller is None:
            return False
        with self._sandboxes.reading(caller.sandbox_key) as sandbox:
            return sandbox.settings.strict


class AuthenticationMiddleware(_AccessMiddleware):
    def __init__(
        self,
        app: ASGIApp,
        sandboxes: Sandboxes,
        limits: Limits,
        journal: JournalWriter,
        proxies: Proxies | None,
    ) -> None:
        super().__init__(app, sandboxes, limits)
        self._journal = journal
        self._proxies = proxies

    async def _enter(self, scope: Scope, receive: Receive, send: Send) -> None:
        await FaultMiddleware(self._sandboxes, self._journal, scope, receive, send).run(
            super()._enter
        )

    async def _admit(self, scope: Scope) -> ASGIApp:
        state, path = scope["state"], scope["path"]
        is_rtes = not is_under_sim(path)
        typed = path == "/" and Headers(scope=scope).get("sec-fetch-dest") == "document"
        if typed or (is_page(path) and _is_a_browser(scope)):
            answer_as_page(scope, error_page)
        if "caller" not in state:  # a request through the mirror has one already
            if is_rtes:
                answer_as_rte(scope, path, wall_now())
            scope["scheme"] = "https"  # on the port for proxies too, as their clients see it
            request = HTTPConnection(scope)
            refuse_foreign_origin(request)
            state["caller"] = await self._identify(request)
        if is_rtes:
            answer_as_rte(scope, path, state["caller"].now)
        return self._app

    async def _identify(self, request: HTTPConnection) -> Caller:
        forwarded = self._proxies.presented(request) if self._proxies else None
        presented = forwarded or request.scope["state"].get(FINGERPRINT)
        return await callers.by_certificate(self._sandboxes, presented)


class ControlAccessMiddleware(_AccessMiddleware):
    def __init__(
        self,
        app: ASGIApp,
        sandboxes: Sandboxes,
        limits: Limits,
        guard: ControlGuard,
        participant_app: ASGIApp,
    ) -> None:
        super().__init__(app, sandboxes, limits)
        self._guard = guard
        self._participant_app = participant_app

    async def _admit(self, scope: Scope) -> ASGIApp:
        request = HTTPConnection(scope)
        mirrored = _MIRROR.fullmatch(scope["path"])
        is_for_a_person = is_page(mirrored[3]) if mirrored else _CONSOLE.fullmatch(scope["path"])
        if is_for_a_person and _is_a_browser(scope):
            answer_as_page(scope, error_page)
        self._guard.refuse_foreigners(request)
        if self._guard.lacks_token(request):
            return _ask_for_the_token(request)
        if mirrored is None:
            return self._app
        sandbox_id, name, scope["path"] = mirrored.groups()
        scope["state"]["caller"] = await run_in_threadpool(
            callers.by_name, self._sandboxes, sandbox_id, name
        )
        scope["state"][MIRRORED] = True
        return self._participant_app


def _is_a_browser(scope: Scope) -> bool:
    return "text/html" in Headers(scope=scope).get("accept", "")


def _ask_for_the_token(request: HTTPConnection) -> ASGIApp:
    scope = request.scope
    if _is_a_browser(scope) and scope["method"] == "GET" and not is_under_sim(scope["path"]):
        return to_sign_in(request)
    detail = (
        "The control port needs its token, as `Authorization: Bearer TOKEN`. It is the server's "
        "--control-token, or else the file control-token in its certs folder."
    )
    return failure(request.scope, 401, detail, {"WWW-Authenticate": "Bearer"})


def _tidy(scope: Scope) -> None:
    """Drop a trailing slash, and read our own routes' bodies as JSON unless told otherwise."""
    path = scope["path"]
    if "\0" in path or b"%00" in scope["query_string"]:
        raise BadRequestError("The URL holds a NUL character (%00).")
    scope["path"] = path.removesuffix("/") or "/"
    if is_under_sim(path):
        headers = MutableHeaders(scope=scope)
        given = headers.get("content-type", "")
        if media_type_of(given) in _UNTYPED:
            headers["content-type"] = "application/json" + "".join(given.partition(";")[1:])
