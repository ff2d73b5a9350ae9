from typing import Annotated

from fastapi import Response

from topase_sim.pki.service import Authorities
from topase_sim.routing.router import Router
from topase_sim.routing.wired import wired

CA_PATH = "/sim/v1/ca.pem"


class PemResponse(Response):
    media_type = "application/x-pem-file"


TheAuthorities = Annotated[Authorities, wired("authorities")]

control = Router(tags=["Certificates"])


@control.get(CA_PATH, response_class=PemResponse)
async def read_server_ca(authorities: TheAuthorities) -> Response:
    """The CA to trust for the server. It needs no token."""
    return PemResponse(authorities.server.certificate_pem)
