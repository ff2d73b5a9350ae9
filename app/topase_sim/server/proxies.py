"""A client's certificate as a proxy that ended its TLS passes it on."""

import re
from base64 import b64decode
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Network, IPv6Address, IPv6Network, ip_address
from urllib.parse import unquote

from cryptography import x509
from starlette.requests import HTTPConnection

from topase_sim.errors import UnauthenticatedError
from topase_sim.findings import shown
from topase_sim.pki.certificates import fingerprint, intact
from topase_sim.pki.trust import distrust

_ENVOY = re.compile(r'(?:^|;)Cert="?([^";]*)')
_ARMOUR = re.compile(r"-----(?:BEGIN|END)[ +]CERTIFICATE-----|,")


@dataclass(frozen=True, slots=True)
class Proxies:
    header: str
    addresses: Sequence[IPv4Network | IPv6Network]
    authorities: Sequence[x509.Certificate]

    def presented(self, request: HTTPConnection) -> str | None:
        """The fingerprint. Anyone can write a header, so another address's is refused."""
        values = [value for value in request.headers.getlist(self.header) if value]
        if not values:
            return None
        peer = request.client.host if request.client else ""
        if not self._is_listed(peer):
            raise UnauthenticatedError(
                f"{self.header} came from {peer}, which --proxy-address does not list."
            )
        # A proxy that adds to the client's own header would let the client choose.
        if len(values) > 1 or len(re.findall(r"(?:^|[;,])Cert=", values[0])) > 1:
            raise UnauthenticatedError(f"{self.header} is repeated. The proxy must replace it.")
        chain = _certificates(values[0])
        if not chain:
            raise UnauthenticatedError(
                f"{self.header} is {shown(values[0], 40)}. Expected a certificate, as URL-encoded "
                "PEM or as DER in base64."
            )
        if cause := distrust(chain, self.authorities):
            raise UnauthenticatedError(cause)
        return fingerprint(chain[0])

    def _is_listed(self, peer: str) -> bool:
        address = ip_address(peer)
        if isinstance(address, IPv6Address) and address.ipv4_mapped:
            address = address.ipv4_mapped
        return any(address in network for network in self.addresses)


def _certificates(value: str) -> list[x509.Certificate]:
    """The client's comes first. RFC 9440 puts it between colons, and Envoy in a `Cert` key."""
    envoy = _ENVOY.search(value)
    parts = ("".join(part.split()) for part in _ARMOUR.split(unquote(envoy[1] if envoy else value)))
    with suppress(ValueError, x509.InvalidVersion):
        encoded = [part.strip(":") for part in parts if part][:10]
        ders = (b64decode(each, validate=True) for each in encoded)
        return [intact(x509.load_der_x509_certificate(der)) for der in ders]
    return []
