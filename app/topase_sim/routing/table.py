"""The routes that each port serves, as plain values."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from fastapi import APIRouter, Depends, Request
from fastapi.routing import APIRoute

from topase_sim.route_names import Route


def routes_of(routers: Iterable[APIRouter]) -> list[Route]:
    return [
        Route(method, route.path, takes_documents="x-sample" in (route.openapi_extra or {}))
        for router in routers
        for route in router.routes
        if isinstance(route, APIRoute) and route.include_in_schema
        for method in sorted(route.methods or ())
    ]


async def _participant_routes(request: Request) -> Sequence[Route]:
    routes: Sequence[Route] = request.app.state.participant_app.state.routes
    return routes


ParticipantRoutes = Annotated[Sequence[Route], Depends(_participant_routes)]
