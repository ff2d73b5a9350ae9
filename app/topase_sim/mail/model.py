"""A mail as its readers see it."""

from collections.abc import Sequence
from dataclasses import dataclass

from topase_sim.formats.named import NamedFile

MAIL_PATH = "/sim/v1/me/mail"
MEDIA_TYPE = "message/rfc822"

BALANCING_DESK = "ajustement@services.rte-france.com"
CERTIFICATION_DESK = "rte-init-si-market@rte-france.com"
FRONT_OFFICE = "front-office@topase-sim.invalid"
"""Where samples send a DSO's files. The data guide gives no address for them."""

_DOMAIN = "topase-sim.invalid"
_OWN_DOMAINS = ("rte-france.com", _DOMAIN)


@dataclass(frozen=True, slots=True, kw_only=True)
class Letter:
    sender: str
    """The address in `From`."""
    recipients: Sequence[str]
    subject: str
    text: str | None = ""
    """With line feeds. None if it has HTML alone."""
    has_html: bool = False
    message_id: str | None = None
    in_reply_to: str | None = None
    attachments: Sequence[NamedFile] = ()

    def is_for(self, *addresses: str) -> bool:
        return not set(map(str.lower, self.recipients)).isdisjoint(map(str.lower, addresses))

    def is_from(self, address: str) -> bool:
        return self.sender.lower() == address.lower()

    @property
    def addressed(self) -> str:
        return ", ".join(self.recipients) or "nobody"


def is_rtes(address: str) -> bool:
    domain = f".{address.rpartition('@')[2].lower()}"
    return "@" in address and domain.endswith(tuple(f".{own}" for own in _OWN_DOMAINS))


def identifier_of(number: int, generation: int, sandbox_id: str) -> str:
    return f"<{number}.{generation}@{sandbox_id}.{_DOMAIN}>"


def is_ours(identifier: str | None) -> bool:
    return (identifier or "").endswith(f".{_DOMAIN}>")


def replying(text: str, answer: str | None) -> str:
    """An answer above that text, quoted. Without one, a reply is empty."""
    quoted = "".join(f"> {line}\n" for line in text.splitlines())
    return f"{answer}\n\n{quoted}" if answer else ""


def as_one_line(text: str) -> str:
    """Mail programs fold a long subject, and some put a no-break space in `RE :`."""
    return " ".join(text.split())
