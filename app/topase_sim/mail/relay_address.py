"""`--smtp-relay`, read."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from topase_sim.errors import StartupError

_PORTS = {"smtp": 25, "smtps": 465}


@dataclass(frozen=True, slots=True)
class RelayAddress:
    host: str
    port: int
    is_secure: bool
    username: str
    password: str = field(repr=False)

    @classmethod
    def of(cls, given: str) -> Self:
        with suppress(ValueError):
            url = urlsplit(given if "://" in given else f"smtp://{given}")
            is_bare = not (url.path.strip("/") or url.query or url.fragment)
            if url.scheme in _PORTS and url.hostname and is_bare and url.port != 0:
                url.hostname.encode("idna")  # for its error
                account = (unquote(each or "") for each in (url.username, url.password))
                return cls(
                    url.hostname, url.port or _PORTS[url.scheme], url.scheme == "smtps", *account
                )
        raise StartupError(  # its value may hold a password
            "--smtp-relay cannot be read. Expected HOST:PORT, or "
            "smtp[s]://[USER:PASSWORD@]HOST[:PORT]."
        )

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
