"""A file that is judged away from any sandbox."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple

from topase_sim.findings import Finding, Policy, Rule
from topase_sim.formats.named import NamedFile
from topase_sim.gipse.model import Participant, Registry

ALWAYS, NEVER = datetime(2000, 1, 1, tzinfo=UTC), datetime(3001, 1, 1, tzinfo=UTC)
"""The ends of a window that has none: a clock's first instant, and one after any file's."""


class Capped(list[Finding]):
    """Findings, with the number of those that were left out."""

    def __init__(self, findings: Iterable[Finding], omitted: int) -> None:
        super().__init__(findings)
        self.omitted = omitted


def omitted_from(findings: Sequence[Finding]) -> int:
    return findings.omitted if isinstance(findings, Capped) else 0


class NamedSite(NamedTuple):
    """What its file does not show is empty."""

    code: str
    entity: str = ""
    dso_eic: str = ""


@dataclass(frozen=True, slots=True)
class Mentions:
    """What a file of the data guide names."""

    entities: set[tuple[str, tuple[str, ...]]] = field(default_factory=set)
    """Each EDA with the kinds that it may be of, the likeliest first."""
    sites: set[NamedSite] = field(default_factory=set)
    """The sites that GIPSE must know."""
    declared: set[NamedSite] = field(default_factory=set)
    """The sites that the file puts into GIPSE."""
    dsos: set[str] = field(default_factory=set)
    """By EIC, apart from the sender."""
    brittany: set[str] = field(default_factory=set)
    """The EDAs that must be eligible."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Needs:
    """What a document takes for granted."""

    name: str | None
    """The sender's short name, if the mRID or the file's name shows one."""
    eic: str | None
    opens: datetime
    closes: datetime
    """The document is on time from `opens` until this instant, excluded."""
    created: datetime
    balancing_entities: dict[str, dict[str, Any]] = field(default_factory=dict)
    scheduling_entities: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By code, with the keys of a scenario that must depart from their defaults."""
    covadis: str | None = None
    """A DSO's code, where the file has that in place of an EIC."""
    address: str | None = None
    """A reply's, which shows nothing else of its sender."""
    dsos: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """By EIC, the keys of a scenario that a mail shows and its files do not."""
    may_be_late: bool = False
    """After `closes` it is still taken, with a note."""
    mentions: Callable[[], Mentions] | None = None
    """For the kinds that never show a short name. It goes through every line."""
    stands_for: str | None = None
    follows: tuple[str, Rule] | None = None
    """What an earlier file must stand for, and the rule that says so."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Setting:
    now: datetime
    sender: Participant
    registry: Registry
    policy: Policy


@dataclass(frozen=True, slots=True)
class Readable:
    needs: Needs
    judge: Callable[[Setting], Sequence[Finding]]
    """Unlike RTE, it goes on to the items of a document that is refused as a whole."""


@dataclass(frozen=True, slots=True)
class Draft:
    findings: Sequence[Finding]
    """Of its reading. Unlike RTE's, they hold every schema error."""
    readable: Readable | None = None
    enclosures: Sequence[NamedFile] = ()
    """A mail's attachments that are judged as files."""
