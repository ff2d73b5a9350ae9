"""How one server is run."""

import re
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from pathlib import Path
from urllib.parse import urlsplit

from topase_sim.errors import StartupError
from topase_sim.findings import shown
from topase_sim.limits import Limits
from topase_sim.mail.relay_address import RelayAddress
from topase_sim.server.logs import LogFormat

COMPOSE_SERVICE = "topase-sim"

_LABEL = "[a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9_])?"
_HOSTNAME = re.compile(rf"{_LABEL}(\.{_LABEL})*")
_EVERY_ADDRESS = ("", "0.0.0.0", "::")


@dataclass(frozen=True, kw_only=True)
class ServerSettings:
    host: str
    port: int
    control_port: int
    data_dir: Path
    certs_dir: Path
    database_url: str | None = field(repr=False)
    scenario: Path | None
    reset: bool
    hostnames: tuple[str, ...]
    public_url: str | None
    schema_dir: Path | None
    trust_cas: tuple[Path, ...]
    control_token: str | None = field(repr=False)
    control_auth: bool
    limits: Limits
    proxy_header: str | None = None
    proxy_addresses: tuple[str, ...] = ()
    proxy_port: int | None = None
    smtp_host: str = "127.0.0.1"
    smtp_port: int | None = None
    smtp_relay: RelayAddress | None = None
    workers: int = 1
    log_format: LogFormat = "text"
    log_requests: bool = False

    def __post_init__(self) -> None:
        if self.control_token and not self.control_auth:
            raise StartupError("--control-token and --control-auth off contradict each other.")
        if self.control_token and not re.fullmatch("[!-~]+", self.control_token):
            raise StartupError("--control-token must be printable ASCII, without spaces.")
        if self.port and self.port == self.control_port:
            raise StartupError(f"--port and --control-port are both {self.port}. Change one.")
        if bool(self.proxy_header) != bool(self.proxy_networks):
            raise StartupError(
                "--proxy-header and --proxy-address go together: the header that holds the "
                "client's certificate, and the addresses from which it is believed."
            )
        if self.proxy_header and not re.fullmatch("[A-Za-z0-9_-]+", self.proxy_header):
            raise StartupError(f"--proxy-header is {shown(self.proxy_header)}. Expected a name.")
        if self.proxy_port is not None and not self.proxy_header:
            raise StartupError("--proxy-port needs --proxy-header, or nobody could be identified.")

    @property
    def proxy_networks(self) -> list[IPv4Network | IPv6Network]:
        return [_network(given) for given in self.proxy_addresses]

    @property
    def names(self) -> list[str]:
        """Every name and address by which clients may reach the server."""
        names = ["localhost", "127.0.0.1", "::1", COMPOSE_SERVICE]
        names += [_name("--hostname", name) for name in self.hostnames]
        return list(dict.fromkeys([*names, self.printed_name]))

    @property
    def printed_name(self) -> str:
        if self.public_origin:
            return _name("--public-url", urlsplit(self.public_origin).hostname or "")
        return (
            "localhost"
            if self.host in (*_EVERY_ADDRESS, "127.0.0.1")
            else _name("--host", self.host)
        )

    @property
    def public_origin(self) -> str | None:
        if not self.public_url:
            return None
        url = re.fullmatch(
            r"(https?)://([\w.-]+|\[[0-9a-f:]+\])(:\d{1,5})?/?", self.public_url.lower()
        )
        if url is None:
            raise StartupError(
                f"--public-url is {shown(self.public_url)}. Expected the control port's address "
                "without a path, such as https://sim.example.org."
            )
        scheme, host, port = url.groups("")
        implied = (scheme, port) in (("http", ":80"), ("https", ":443"))
        return f"{scheme}://{host}{'' if implied else port}"

    @property
    def needs_token(self) -> bool:
        """Whoever reaches the control port can mint certificates."""
        return self.control_auth and bool(self.control_token or not self._on_loopback)

    @property
    def _on_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host.lower() == "localhost"


def _network(given: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(given, strict=False)
    except ValueError:
        raise StartupError(
            f"--proxy-address is {shown(given)}. Expected an IP address, or a range such as "
            "10.0.0.0/8."
        ) from None


def _name(option: str, value: str) -> str:
    try:
        return str(ip_address(value.partition("%")[0]))
    except ValueError:
        if len(value) <= 253 and _HOSTNAME.fullmatch(value.lower()):
            return value.lower()
    raise StartupError(
        f"{option} is {shown(value)}. Expected a host name or an IP address, without a port."
    )
