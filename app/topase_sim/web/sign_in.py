"""The control port's token, and the page that trades it for a cookie."""

import hmac
import re
from dataclasses import dataclass, field
from urllib.parse import parse_qs, quote, unquote

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from starlette.requests import HTTPConnection

from topase_sim.routing.router import Router
from topase_sim.web.pages import bare_page

SIGN_IN_PATH = "/sign-in"

_COOKIE = "topase_sim_session"
_ASKED = "topase_sim_asked"
_MAX_FORM = 4096

control = Router(include_in_schema=False)


@dataclass(frozen=True, slots=True)
class Token:
    secret: str = field(repr=False)

    @property
    def cookie(self) -> str:
        """Browsers send a cookie to every port of a host, so it is not the token itself."""
        return hmac.new(self.secret.encode(), _COOKIE.encode(), "sha256").hexdigest()

    def is_presented(self, request: HTTPConnection) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return _same(given.strip(), self.secret)
        return _same(request.cookies.get(_COOKIE, ""), self.cookie)


@control.get(SIGN_IN_PATH)
async def show_sign_in(request: Request) -> Response:
    if request.app.state.token is None:
        return RedirectResponse("/", 303)
    return bare_page("sign-in.html", refusal="")


@control.post(SIGN_IN_PATH)
async def sign_in(request: Request) -> Response:
    token: Token | None = request.app.state.token
    response = RedirectResponse(_destination(request), 303)
    if token is None:
        return response
    form = b""
    async for chunk in request.stream():  # anyone can reach this, so it holds little
        form = (form + chunk)[:_MAX_FORM]
    given = parse_qs(form.decode(errors="replace")).get("token", [""])[0]
    if not _same(given.strip(), token.secret):
        return bare_page("sign-in.html", 401, refusal="That is not this server's token.")
    over_tls = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(_COOKIE, token.cookie, httponly=True, samesite="strict", secure=over_tls)
    return response


def to_sign_in(request: HTTPConnection) -> Response:
    """The page that was asked for waits in a cookie until then."""
    response = RedirectResponse(SIGN_IN_PATH, 303)
    asked = request.scope["raw_path"] + b"?" + request.scope["query_string"]
    response.set_cookie(
        _ASKED, quote(asked.removesuffix(b"?")[:1000]), 600, path=SIGN_IN_PATH, httponly=True
    )
    return response


def _destination(request: Request) -> str:
    asked = unquote(request.cookies.get(_ASKED, ""))
    return asked if re.fullmatch(r"/\w[!-~]*", asked, re.ASCII) else "/"


def _same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())
