"""Requests that only check that something answers: HEAD, and a load balancer's health checks."""

from starlette.types import ASGIApp, Receive, Scope, Send

HEALTH_PATHS = ("/healthz", "/readyz")

_METHOD_SENT = "method_sent"


class ProbeMiddleware:
    """Passes a probe to the application as a GET, since FastAPI gives a GET route no HEAD."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _stands_for_get(scope["method"], scope["path"]):
            scope["state"][_METHOD_SENT] = scope["method"]
            # uvicorn leaves out the answer's body if the original scope still says HEAD.
            scope = {**scope, "method": "GET"}
        await self._app(scope, receive, send)


def is_health_check(path: str) -> bool:
    return path.removesuffix("/") in HEALTH_PATHS


def method_sent(scope: Scope) -> str:
    """Returns the method that the client used, which may differ from the one that is routed."""
    return str(scope["state"].get(_METHOD_SENT, scope["method"]))


def _stands_for_get(method: str, path: str) -> bool:
    # OPTIONS is the default method of HAProxy's `option httpchk`.
    return method == "HEAD" or (method == "OPTIONS" and is_health_check(path))
