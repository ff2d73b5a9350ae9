"""Error bodies: RTE's JSON on RTE's paths, RFC 9457 problem details on ours."""

import json
import logging
from collections.abc import Callable, Mapping
from datetime import datetime
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.routing import Match, Route
from starlette.types import Scope

from topase_sim.errors import SimulatorError
from topase_sim.findings import shown
from topase_sim.formats.values import explain
from topase_sim.market_time import to_millisecond
from topase_sim.route_names import nearest

PROBLEM_JSON = "application/problem+json"
DETAIL, NEAREST = "failure_detail", "nearest_route"
"""Keys of a failed request's state, for the journal."""

# Python's own phrases change between versions.
_TITLES = {
    400: "Bad Request",
    401: "Unauthorized",
    403: "Forbidden",
    404: "Not Found",
    405: "Method Not Allowed",
    409: "Conflict",
    413: "Payload Too Large",
    415: "Unsupported Media Type",
    422: "Unprocessable Content",
    500: "Internal Server Error",
    503: "Service Unavailable",
}
_PHRASES = {status.value: status.phrase for status in HTTPStatus}
_MAX_CAUSES = 10

_log = logging.getLogger(__name__)


class RteError(BaseModel):
    """TOPASE guide §4.3.3.3."""

    timestamp: str
    status: int
    error: str
    message: str
    path: str


class Problem(BaseModel):
    """RFC 9457."""

    type: str
    title: str
    status: int
    detail: str


def rte_errors(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI entries for the errors of one of RTE's routes."""
    content = {"application/json": {"schema": RteError.model_json_schema()}}
    entries: dict[int | str, dict[str, Any]] = {
        status: {"description": _TITLES[status], "content": content} for status in statuses
    }
    return entries | {"default": {"description": "Any other error", "content": content}}


PROBLEMS: dict[int | str, dict[str, Any]] = {
    "default": {
        "description": "An error, with its cause in `detail`",
        "content": {PROBLEM_JSON: {"schema": Problem.model_json_schema()}},
    }
}


def answer_as_rte(scope: Scope, path: str, now: datetime) -> None:
    """From here on, this request's errors have RTE's shape, with this path and time."""
    scope["state"]["rte_stamp"] = (path, now)


def answer_as_page(scope: Scope, page: Callable[[Scope, int, str, str], Response]) -> None:
    """From here on, this request's errors are for a person. `page` takes status, title, detail."""
    scope["state"]["error_page"] = page


def failure(
    scope: Scope, status: int, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    title = _TITLES.get(status) or _PHRASES.get(status, "Error")
    scope["state"][DETAIL] = detail
    if page := scope["state"].get("error_page"):
        shown_to_a_person: Response = page(scope, status, title, detail)
        shown_to_a_person.headers.update(headers or {})
        return shown_to_a_person
    stamp = scope["state"].get("rte_stamp")
    if stamp is None:
        problem = {"type": "about:blank", "title": title, "status": status, "detail": detail}
        return Response(json.dumps(problem), status, headers, PROBLEM_JSON)
    path, now = stamp
    body = {
        "timestamp": to_millisecond(now).replace("Z", "+0000"),
        "status": status,
        "error": title,
        "message": title if status == 404 else detail,  # the guide shows a 404, to the letter
        "path": path,
    }
    headers = {**(headers or {}), "X-Sim-Detail": header_text(detail)}
    return Response(json.dumps(body, separators=(",", ":")), status, headers, "application/json")


def header_text(text: str) -> str:
    """Printable ASCII on one line, whatever a user's value held."""
    return "".join(c if " " <= c <= "~" else ascii(c)[1:-1] for c in text[:1000]).strip()


def _allowed_methods(app: FastAPI, scope: Scope) -> str:
    """Lists every method of the path (RFC 9110 §15.5.6). Starlette lists its first route's."""
    methods = {
        method
        for route in app.router.routes
        if isinstance(route, Route) and route.matches(scope)[0] is not Match.NONE
        for method in route.methods or ()
    }
    return ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))


def internal_failure(scope: Scope) -> Response:
    """To be called while the exception is being handled."""
    _log.exception("%s %r failed", scope["method"], scope["path"])
    return failure(scope, 500, "The simulator failed. Its log has the cause.")


def handle_failures(app: FastAPI) -> None:
    @app.exception_handler(SimulatorError)
    async def ours(request: Request, error: SimulatorError) -> Response:
        return failure(request.scope, error.status, str(error))

    @app.exception_handler(HTTPException)
    async def the_frameworks(request: Request, error: HTTPException) -> Response:
        detail = {
            404: f"Nothing is served at {shown(request.scope['path'], 200)} on this port.",
            405: f"This path does not take {request.method}.",
        }.get(error.status_code, error.detail)
        if error.status_code in (404, 405):
            path, routes = request.scope["path"], app.state.routes
            best = await run_in_threadpool(nearest, request.method, path, routes)
            request.scope["state"][NEAREST] = str(best)
            detail += f" The nearest route is {best}."
        headers = error.headers
        if error.status_code == 405:
            headers = {"Allow": _allowed_methods(app, request.scope)}
        return failure(request.scope, error.status_code, detail, headers)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        found = error.errors()
        status = 400 if "rte_stamp" in request.scope["state"] else 422
        causes = [explain(cause, cause["loc"][1:]) for cause in found[:_MAX_CAUSES]]
        return failure(request.scope, status, "; ".join(causes))

    @app.exception_handler(ClientDisconnect)
    async def gone(request: Request, error: ClientDisconnect) -> Response:
        return failure(request.scope, 400, "The connection closed before the end of the body.")
