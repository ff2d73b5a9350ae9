"""The routes that each port serves, as plain values."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Annotated

from fastapi import APIRouter
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute

from topase_sim.route_names import Route
from topase_sim.routing.wired import wired


class RouteTable:
    """An application's routes, listed at first use, since listing them builds each one."""

    def __init__(self, routers: Sequence[APIRouter]) -> None:
        self._routes = cache(lambda: _routes_of(routers))

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes())


def _routes_of(routers: Iterable[APIRouter]) -> list[Route]:
    return [
        Route(
            method,
            route.path,
            takes_documents="x-sample" in (route.openapi_extra or {}),
            patterns=tuple(_patterns(route.dependant)),
        )
        for router in routers
        for route in router.routes
        if isinstance(route, APIRoute) and route.include_in_schema
        for method in sorted(route.methods or ())
    ]


def _patterns(dependant: Dependant) -> Iterator[tuple[str, str]]:
    for parameter in dependant.path_params:
        extra = parameter.field_info.json_schema_extra
        if parameter.field_info.annotation is int:
            yield parameter.name, "[0-9]+"
        elif isinstance(extra, dict) and "pattern" in extra:
            yield parameter.name, str(extra["pattern"])
    for each in dependant.dependencies:
        yield from _patterns(each)


ParticipantRoutes = Annotated[RouteTable, wired("participant_app.state.routes")]
