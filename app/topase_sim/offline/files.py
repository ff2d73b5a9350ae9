"""A user's file, read and recognised."""

import sys
from dataclasses import dataclass
from pathlib import Path

from topase_sim.catalogue.drafts import Draft
from topase_sim.catalogue.model import DocumentKind
from topase_sim.errors import InvalidError, TooLargeError
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.sandboxes.settings import Settings
from topase_sim.scenarios import service as scenarios
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.read import read_scenario
from topase_sim.server.kinds import CATALOGUE
from topase_sim.topase.submissions.drafts import opening_of

_CHUNK = 1 << 20


@dataclass(frozen=True, slots=True)
class UsersFile:
    name: str
    body: bytes
    kind: DocumentKind
    draft: Draft


@dataclass(frozen=True, slots=True)
class Reader:
    limits: Limits
    schemas: SchemaFolder
    settings: Settings
    kind: DocumentKind | None = None
    """By default, each file's content or name tells."""

    def read(self, name: str) -> UsersFile:
        """`-` is standard input."""
        body = NamedFile(self._content(name), Path(name).name)
        kind = self.kind or _recognised(name, body)
        try:
            draft = kind.draft(body, self.limits, self.schemas, self.settings)
        except TooLargeError as error:
            raise TooLargeError(f"{name}: {error}") from None
        return UsersFile(name, body, kind, draft)

    def _content(self, name: str) -> bytes:
        limit = self.limits.body_bytes
        if name == "-" and sys.stdin is None:
            raise InvalidError("Cannot read standard input: it is closed.")
        body = bytearray()
        try:
            with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
                while len(body) <= limit and (chunk := file.read(_CHUNK)):
                    body += chunk
        except (OSError, ValueError) as error:
            raise InvalidError(
                f"Cannot read {name}: {getattr(error, 'strerror', error)}."
            ) from None
        if len(body) > limit:
            raise TooLargeError(f"{name} is over the limit of {limit} bytes (--max-body-bytes).")
        return bytes(body)


def scenario_in(path: Path | None) -> Scenario | None:
    if path is None:
        return None
    scenario = read_scenario(path)
    try:
        scenarios.check(scenario, CATALOGUE)
    except InvalidError as error:
        raise InvalidError(f"{path}: {error}") from None
    return scenario


def _recognised(name: str, body: NamedFile) -> DocumentKind:
    for kind in CATALOGUE.kinds.values():
        if kind.recognises(body):
            return kind
    root = opening_of(body)[0]
    found = (
        f"its root element is {shown(root)}"
        if root
        else "it is not XML, and its name is none of RTE's"
    )
    raise InvalidError(
        f"{name} is of no known kind: {found if body.strip() else 'it is empty'}. "
        f"The kinds are {', '.join(CATALOGUE.kinds)}, and --kind names one."
    )
