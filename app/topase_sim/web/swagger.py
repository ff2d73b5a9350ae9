"""Swagger UI with no internet: at `/docs`, and at RTE's own address (TOPASE guide §4.3.1)."""

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fastapi import Request, Response
from fastapi.responses import FileResponse, RedirectResponse

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.routing.router import Router
from topase_sim.web.pages import STATIC, page

RTE_FOLDER = "/topase-web/ext"

_DESCRIPTION = (
    "A simulator of RTE's side of the French balancing exchanges. This is not RTE's software.\n\n"
    "Paths under `/topase-api` answer as RTE's guides say. RMC's and E-PAT's paths are RTE's, and "
    "their answers ours. Paths under `/sim` are the simulator's."
)
_MIRROR = {
    "url": "/as/{sandbox}/{participant}",
    "description": "The mutual-TLS port, mirrored without a certificate",
    "variables": {"sandbox": {"default": "default"}, "participant": {"default": "ACME"}},
}
_OURS = ("swagger-page.js", "swagger-page.css")
_SWAGGER_UIS = ("swagger-ui-bundle.js", "swagger-ui.css", "favicon-32x32.png")

control = Router(include_in_schema=False)
participant = Router(prefix=RTE_FOLDER, include_in_schema=False)


@control.get(f"{RTE_FOLDER}/swagger-ui.html")
async def go_to_docs() -> Response:
    return RedirectResponse("/docs")


@control.get("/docs")
async def show_docs() -> Response:
    return _page(root="/", port="control")


@participant.get("/swagger-ui.html")
async def show_rte_docs() -> Response:
    return _page(root="", port="participant")


@control.get("/swagger-assets/{name}")
@participant.get("/swagger-assets/{name}")
async def read_asset(name: str) -> Response:
    if name in _OURS:
        return FileResponse(STATIC / name)
    package = find_spec("fastapi_swagger")
    if name in _SWAGGER_UIS and package and package.origin:
        return FileResponse(Path(package.origin).with_name("resources") / name)
    raise NotFoundError(f"There is no asset {shown(name)}.")


@control.get("/openapi.json")
def describe_both_ports(request: Request) -> dict[str, Any]:
    own, mirrored = request.app.state.describe(), request.app.state.participant_app.state.describe()
    paths = {path: {"servers": [_MIRROR], **item} for path, item in mirrored["paths"].items()}
    schemas = mirrored["components"]["schemas"] | own["components"]["schemas"]
    return _described(own | {"paths": paths | own["paths"], "components": {"schemas": schemas}})


@participant.get("/openapi.json")
def describe_this_port(request: Request) -> dict[str, Any]:
    return _described(request.app.state.describe())


def _page(**values: str) -> Response:
    """Swagger UI's own markup has inline styles."""
    return page("swagger.html", 200, "'self' 'unsafe-inline'", **values)


def _described(document: dict[str, Any]) -> dict[str, Any]:
    return document | {"info": document["info"] | {"description": _DESCRIPTION}}
