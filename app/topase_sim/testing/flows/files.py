"""What a participant is given to send, and which way each file goes."""

from pathlib import Path

from topase_sim.brittany.names import PERIMETER_PREFIX, PROGRAMME_PREFIX
from topase_sim.rmc.kinds import Flow, bare, meant

Document = bytes | str | Path
"""A document's content, or the path of its file."""


def content_of(document: Document) -> bytes:
    if isinstance(document, Path):
        return document.read_bytes()
    return document.encode() if isinstance(document, str) else document


def name_of(document: Document, given: str | None) -> str:
    name = given or getattr(document, "name", None)
    if not name:
        raise ValueError("give the file's `name`: it tells RTE its kind and its day")
    return name


def flow_of(name: str) -> Flow | None:
    if kind := meant(name):
        return kind.flow
    return Flow.FORECASTS if bare(name).startswith(PROGRAMME_PREFIX) else None


def not_by_mail(name: str) -> None:
    if name.lower().endswith(".eml"):
        raise ValueError(f"{name} is a mail. Send it with `post_mail`.")
    if bare(name).startswith(PERIMETER_PREFIX):
        raise ValueError(f"{name} goes to a DSO by mail. Attach it with `write_mail`.")


def not_for_rmc(name: str) -> None:
    """A provider's short name, which starts that of its bids, may be such as CRMA_1."""
    not_by_mail(name)
    if (flow := flow_of(name)) and not name.lower().endswith((".offre", ".xml")):
        raise ValueError(f"{name} goes to {flow.path}, and not to TOPASE. Send it with `send`.")
