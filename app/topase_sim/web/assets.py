"""The pages' stylesheet and script, each joined from its sources and cached by its content."""

from functools import cache
from hashlib import sha256

from fastapi import Response

from topase_sim.errors import NotFoundError
from topase_sim.findings import shown
from topase_sim.route_names import TOPASE_PAGES
from topase_sim.routing.bodies import NO_SNIFFING
from topase_sim.routing.router import Router
from topase_sim.web.pages import STATIC

_BUNDLES = {
    "pages.css": ("text/css", ("base.css", "frame.css", "content.css")),
    "pages.js": ("text/javascript", ("vendor/htmx-2.0.11.min.js", "pages.js")),
}

control = Router(include_in_schema=False)
participant = Router(prefix=TOPASE_PAGES, include_in_schema=False)


@cache
def _content(name: str) -> bytes:
    return b"\n".join((STATIC / source).read_bytes() for source in _BUNDLES[name][1])


@cache
def address(name: str, *, on_control_port: bool) -> str:
    prefix = "" if on_control_port else TOPASE_PAGES
    return f"{prefix}/assets/{name}?v={sha256(_content(name)).hexdigest()[:12]}"


@control.get("/assets/{name}")
@participant.get("/assets/{name}")
async def read_page_asset(name: str) -> Response:
    if name not in _BUNDLES:
        raise NotFoundError(f"There is no asset {shown(name)}.")
    headers = {"Cache-Control": "private, max-age=86400", **NO_SNIFFING}
    return Response(_content(name), headers=headers, media_type=_BUNDLES[name][0])
