"""Routes that are built at their first request.

FastAPI works out a route's parameters and validators as it is declared. For all of ours that is a
sixth of a server's start, and a test run calls about ten of them.
"""

import threading
from collections.abc import Callable, Coroutine
from functools import partial, wraps
from inspect import iscoroutinefunction
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.concurrency import run_in_threadpool
from starlette.routing import compile_path

from topase_sim.routing.inputs import RouteInputs

_BUILDING = threading.RLock()


class LazyRoute(APIRoute):
    """A route that is built only when something other than its path is first read."""

    _build: Callable[[], None] | None = None
    _failure: Exception | None = None

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        self.path, self.path_regex = path, compile_path(path)[0]
        self._build = partial(super().__init__, path, _awaitable(endpoint), **options)

    def __getattr__(self, name: str) -> Any:
        with _BUILDING:
            build, self._build = self._build, None
            if build:
                try:
                    build()
                except Exception as error:
                    self._failure = error
        if self._failure:
            raise self._failure
        return object.__getattribute__(self, name)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        answer = super().get_route_handler()
        if not self.include_in_schema:
            return answer
        inputs = RouteInputs(self)

        async def check_and_answer(request: Request) -> Response:
            return await answer(await inputs.checked(request))

        return check_and_answer


def _awaitable(endpoint: Callable[..., Any]) -> Callable[..., Any]:
    """FastAPI runs a plain function in a thread, then goes to another to check its result."""
    if iscoroutinefunction(endpoint):
        return endpoint

    @wraps(endpoint)
    async def in_a_thread(**values: Any) -> Any:
        return await run_in_threadpool(partial(endpoint, **values))

    return in_a_thread


class Router(APIRouter):
    def __init__(self, **options: Any) -> None:
        super().__init__(route_class=LazyRoute, **options)
