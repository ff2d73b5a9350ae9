"""A file that is judged away from any sandbox."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from topase_sim.findings import Finding, Policy
from topase_sim.gipse.model import Participant, Registry


@dataclass(frozen=True, slots=True, kw_only=True)
class Needs:
    """What a document takes for granted."""

    name: str | None
    """Its sender's short name, if its mRID or its file's name shows one."""
    eic: str | None
    opens: datetime
    closes: datetime
    """It is on time from `opens` until this instant, excluded."""
    created: datetime
    balancing_entities: dict[str, dict[str, Any]] = field(default_factory=dict)
    scheduling_entities: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By code, with the keys of a scenario that must depart from their defaults."""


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
