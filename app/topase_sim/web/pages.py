"""Rendering a template, under a policy that lets it load and run nothing from elsewhere."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING

from fastapi import Response
from fastapi.responses import HTMLResponse
from starlette.types import Scope

from topase_sim.routing.bodies import NO_SNIFFING
from topase_sim.web import display, portals

if TYPE_CHECKING:
    from jinja2 import Environment

STATIC = Path(__file__).with_name("static")

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)
_HEADERS = {"Cache-Control": "no-store", "Referrer-Policy": "same-origin", **NO_SNIFFING}


def page(name: str, status: int = 200, styles: str = "'self'", /, **values: object) -> Response:
    policy = f"{_POLICY}; style-src {styles}"
    content = _templates().get_template(name).render(values).encode(errors="replace")
    return HTMLResponse(content, status, {"Content-Security-Policy": policy, **_HEADERS})


def bare_page(name: str, status: int = 200, /, **values: object) -> Response:
    """For a visitor who may not be let in to fetch a stylesheet. It holds its own."""
    style = (STATIC / "base.css").read_text(encoding="utf-8")
    digest = b64encode(sha256(style.encode()).digest()).decode()
    return page(name, status, f"'sha256-{digest}'", style=style, **values)


def error_page(scope: Scope, status: int, title: str, detail: str) -> Response:
    state = scope["state"]
    return bare_page(
        "error.html",
        status,
        code=status,
        title=title,
        detail=detail.partition(" The nearest route is ")[0],  # those are the API's
        caller=state.get("caller"),
        by_certificate=scope["scheme"] == "https",
    )


@cache
def _templates() -> "Environment":
    """At first use, since most servers never show a page."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        finalize=lambda value: "" if value is None else value,
    )
    environment.filters.update(display.FILTERS)
    environment.globals["portals"] = portals
    return environment
