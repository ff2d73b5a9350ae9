"""A user's file, read and recognised."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from topase_sim.catalogue.drafts import Capped, Draft, omitted_from
from topase_sim.catalogue.model import DocumentKind
from topase_sim.errors import InvalidError, TooLargeError
from topase_sim.findings import printable, shown
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.offline.unpacking import grouped, label_of, unpacked
from topase_sim.rmc.archives import is_an_archive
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
    """Out of its archive."""
    kind: DocumentKind
    draft: Draft


@dataclass(frozen=True, slots=True)
class Reader:
    limits: Limits
    schemas: SchemaFolder
    settings: Settings
    kind: DocumentKind | None = None
    """By default, each file's content or name tells."""

    def read(self, *paths: str) -> UsersFile:
        """One file, or the parts of one. `-` is standard input."""
        return self.opened(label_of(paths), [self._content(path) for path in paths])

    def with_enclosures(self, file: UsersFile) -> Iterator[UsersFile]:
        """After a mail come its files. The parts of a split one are judged once all are there."""
        yield file
        attached = defaultdict[str, list[NamedFile]](list)
        for each in file.draft.enclosures:
            attached[each.name].append(each)
        for names in grouped(each.name for each in file.draft.enclosures):
            name = f"{file.name}: {printable(label_of(names))}"
            yield replace(self, kind=None).opened(name, [attached[each].pop(0) for each in names])

    def opened(self, name: str, given: Sequence[NamedFile]) -> UsersFile:
        kind = self.kind or _recognised(given[0])
        if is_an_archive(given[0].name) and (kind is None or kind.may_be_zipped):
            return self._out_of_its_archive(name, given, kind)
        return self._drafted(name, given[0], kind)

    def _out_of_its_archive(
        self, name: str, given: Sequence[NamedFile], kind: DocumentKind | None
    ) -> UsersFile:
        """`kind` is by the archive's name. That of the file in it comes first."""
        try:
            body, findings = unpacked(given, self.limits.unzipped_bytes)
        except (InvalidError, TooLargeError) as error:
            raise type(error)(f"{name}: {error}") from None
        if body is None:
            if kind is None:
                raise InvalidError(f"{name}: {findings[0].message}")
            return UsersFile(name, b"", kind, Draft(findings))
        inner = self.kind or _recognised(body) or kind
        if inner and not inner.may_be_zipped:
            raise InvalidError(f"{name} holds {inner.name}, which RTE takes unzipped alone.")
        file = self._drafted(name, body, inner)
        every = Capped([*findings, *file.draft.findings], omitted_from(file.draft.findings))
        return replace(file, draft=replace(file.draft, findings=every))

    def _drafted(self, name: str, body: NamedFile, kind: DocumentKind | None) -> UsersFile:
        if kind is None:
            raise _unknown(name, body)
        try:
            draft = kind.draft(body, self.limits, self.schemas, self.settings)
        except TooLargeError as error:
            raise TooLargeError(f"{name}: {error}") from None
        return UsersFile(name, body, kind, draft)

    def _content(self, name: str) -> NamedFile:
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
        return NamedFile(body, Path(name).name)


def scenario_in(path: Path | None) -> Scenario | None:
    if path is None:
        return None
    scenario = read_scenario(path)
    try:
        scenarios.check(scenario, CATALOGUE)
    except InvalidError as error:
        raise InvalidError(f"{path}: {error}") from None
    return scenario


def _recognised(body: NamedFile) -> DocumentKind | None:
    return next((kind for kind in CATALOGUE.kinds.values() if kind.recognises(body)), None)


def _unknown(name: str, body: NamedFile) -> InvalidError:
    root, hint = opening_of(body)[0], "--kind names one, and `topase-sim kinds` lists them"
    found = (
        f"its root element is {shown(root)}"
        if root
        else "it is not XML, and its name is none of RTE's"
    )
    start = re.split(r"[_ -]*[0-9.]", body.name, maxsplit=1)[0]
    if not root and (nearest := CATALOGUE.nearest_kind(start)):
        hint = f"If it is {nearest}, `--kind {nearest}` says what is wrong with it"
    return InvalidError(
        f"{name} is of no known kind: {found if body.strip() else 'it is empty'}. {hint}."
    )
