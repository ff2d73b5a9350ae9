"""Who may reach each port at all."""

from collections.abc import Collection
from dataclasses import dataclass

from starlette.requests import HTTPConnection

from topase_sim.errors import ForbiddenError
from topase_sim.findings import shown
from topase_sim.pki.certificates import is_address
from topase_sim.pki.routes import CA_PATH
from topase_sim.server.probes import HEALTH_PATHS, is_health_check
from topase_sim.web.sign_in import SIGN_IN_PATH, Token

_WITHOUT_TOKEN = (*HEALTH_PATHS, CA_PATH, SIGN_IN_PATH)


def refuse_foreign_origin(request: HTTPConnection, public_origin: str | None = None) -> None:
    """A browser sends its certificate and its cookies by itself, whichever site asks it to."""
    origin = request.headers.get("origin")
    own = f"{request.scope['scheme']}://{request.headers.get('host', '')}"
    if origin is not None and origin.lower() not in (own.lower(), public_origin):
        raise ForbiddenError(f"Origin is {shown(origin)}: pages of other sites are refused.")
    site = request.headers.get("sec-fetch-site")  # for a browser that is set to hide its Origin
    if (
        site in ("cross-site", "same-site")
        and origin is None
        and request.scope["method"] not in ("GET", "HEAD")
    ):
        raise ForbiddenError(f"Sec-Fetch-Site is {shown(site)}: pages of other sites are refused.")


@dataclass(frozen=True, slots=True)
class ControlGuard:
    names: Collection[str]
    public_origin: str | None
    token: Token | None

    def refuse_foreigners(self, request: HTTPConnection) -> None:
        # Without a token, a site that points its own name at this address would be let in.
        # A browser always sends Host. An HTTP/1.0 script may not.
        host = request.headers.get("host")
        if self.token is None and host is not None and not self._is_own(host, request):
            raise ForbiddenError(
                f"Host is {shown(host)}, which is none of this server's names. "
                "Add it with --hostname."
            )
        refuse_foreign_origin(request, self.public_origin)

    def lacks_token(self, request: HTTPConnection) -> bool:
        if self.token is None or request.scope["path"].removesuffix("/") in _WITHOUT_TOKEN:
            return False
        return not self.token.is_presented(request)

    def _is_own(self, host: str, request: HTTPConnection) -> bool:
        """A load balancer checks a server's health by its address, which the server cannot know."""
        name = _without_port(host.lower())
        return name in self.names or (is_health_check(request.scope["path"]) and is_address(name))


def _without_port(host: str) -> str:
    name, colon, port = host.rpartition(":")
    return (name if colon and port.isdigit() else host).removeprefix("[").removesuffix("]")
