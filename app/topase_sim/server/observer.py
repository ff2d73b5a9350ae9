"""Around every request: its id, its count in the metrics and its line in the log."""

import logging
import re
import time
from random import getrandbits

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from topase_sim.server import logs, metrics
from topase_sim.server.probes import method_sent

_PLAIN_ID = re.compile(rb"[\w.:-]{1,100}")


class Observer:
    def __init__(self, app: ASGIApp, port: str) -> None:
        self._app, self._port = app, port

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        arrived, path, own_id = time.perf_counter(), scope["path"], _id_of(scope)
        status: int | None = None

        async def answer(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-sim-request-id", own_id)]
            await send(message)

        earlier = logs.request_id.set(own_id.decode())
        try:
            await self._app(scope, receive, answer)
        finally:
            seconds = time.perf_counter() - arrived
            metrics.requests(self._port, _route(scope), status).observe(seconds)
            if logs.requests.isEnabledFor(logging.INFO):
                self._log(scope, path[:500], status, round(seconds * 1000, 1))
            logs.request_id.reset(earlier)

    def _log(self, scope: Scope, path: str, status: int | None, duration_ms: float) -> None:
        """No query, header or body: any of them may hold a secret."""
        caller, method = scope["state"].get("caller"), method_sent(scope)[:20]
        fields = {
            "port": self._port,
            "method": method,
            "path": path,
            "status": status,
            "duration_ms": duration_ms,
            "sandbox": caller and caller.sandbox_id,
            "participant": caller and caller.participant.key,
        }
        line = f"{method} {path!a} {status or 'no answer'} {duration_ms} ms"
        logs.requests.info(line, extra={"fields": fields})


def _id_of(scope: Scope) -> bytes:
    """The client's or its proxy's own, if it is plain enough for a log."""
    given: bytes = dict(scope["headers"]).get(b"x-request-id", b"")
    return given if _PLAIN_ID.fullmatch(given) else b"%016x" % getrandbits(64)


def _route(scope: Scope) -> str:
    route = scope.get("route")
    if route and scope["method"] in route.methods:
        return f"{method_sent(scope)} {route.path}"
    return "none"
