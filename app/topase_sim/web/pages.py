"""Serving a page from `static/`, under a policy that lets it load nothing from elsewhere."""

from html import escape
from pathlib import Path
from string import Template

from fastapi.responses import HTMLResponse

STATIC = Path(__file__).with_name("static")

_POLICY = (
    "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def page(name: str, status: int = 200, **values: str) -> HTMLResponse:
    template = Template((STATIC / name).read_text(encoding="utf-8"))
    content = template.substitute({key: escape(value) for key, value in values.items()})
    return HTMLResponse(content, status, {"Content-Security-Policy": _POLICY})
