"""What is fuzzed: reading and judging a file as `topase-sim check` does, and printing the result.

An input is a file's name, a line feed, and its content. A semicolon file's name tells its layout.
"""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from topase_sim.errors import InvalidError, TooLargeError
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.offline import check_report
from topase_sim.offline.checking import Known, check, known_from
from topase_sim.offline.files import Reader, UsersFile, scenario_in
from topase_sim.offline.inferring import Inference
from topase_sim.offline.samples import BREACHES
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.service import completed
from topase_sim.server.kinds import CATALOGUE

READERS = ("rr-bids", "schedules", "specific", "metering", "mail", "brittany")
FILED_AT = datetime(2027, 3, 10, 9, tzinfo=UTC)

_DOCUMENTS = Path(__file__).parents[1] / "fixtures" / "documents"
_ANSWERS = (".ack", ".done", ".pending", ".report", ".ticket", ".md", ".json")
_FALLBACKS = {
    "specific": "offre",
    "metering": "crma",
    "mail": "other-mail",
    "brittany": "prog-previsionnel",
}
_IN_ONE_FOLDER = {"mail": "mail/*.eml", "brittany": "mail/*.csv"}
_LIMITS = Limits(unzipped_bytes=1_000_000)


@cache
def seeds(reader: str) -> list[bytes]:
    """The fixtures that a participant sends: a valid one of each kind, and one for each rule."""
    files = [
        NamedFile(path.read_bytes(), path.name)
        for path in sorted(_DOCUMENTS.glob(_IN_ONE_FOLDER.get(reader, f"{reader}/**/*.*")))
        if path.is_file() and path.name != "messages.csv" and not {*path.suffixes} & {*_ANSWERS}
    ]
    if reader == "metering":
        files += [archive for file in files[::4] for archive in _archives(file)]
    return [file.name.encode() + b"\n" + file for file in files]


def _archives(file: NamedFile) -> Iterator[NamedFile]:
    for ending, method in ((".zip", zipfile.ZIP_DEFLATED), ("_1_1.zip", zipfile.ZIP_STORED)):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr(zipfile.ZipInfo(file.name), file, method)
        yield NamedFile(content.getvalue(), file.name + ending)


def file_in(data: bytes) -> NamedFile:
    name, _, content = data.partition(b"\n")
    return NamedFile(content, name.decode(errors="replace"))


def examine(reader: str, data: bytes) -> set[str]:
    """The rules that it breaks. Any exception is a fault of ours."""
    body, known = file_in(data), _circumstances()[len(data) % 2]
    recognised = [kind for kind in CATALOGUE.kinds.values() if kind.recognises(body)]
    kind = CATALOGUE.kinds.get(reader) or next(iter(recognised), None)
    forced = kind or CATALOGUE.kinds[_FALLBACKS[reader]]
    opener = Reader(_LIMITS, SchemaFolder(), known.settings, forced)
    try:
        files = list(opener.with_enclosures(opener.opened(body.name, [body])))
    except (TooLargeError, InvalidError):  # the second is for a split file that lacks a part
        return set()
    if reader in ("metering", *_IN_ONE_FOLDER):
        _infer(files)
    return {rule for file in files for rule in _broken_by(file, known)}


def _broken_by(file: UsersFile, known: Known) -> set[str]:
    checked = check(file, known)
    "\n".join(check_report.as_lines(checked)).encode()
    json.dumps(check_report.as_json(checked), allow_nan=False)
    return {finding.rule.id for finding, _ in checked.findings}


def _infer(files: list[UsersFile]) -> None:
    """It may refuse, but a scenario that it writes must load."""
    inferred = None
    with suppress(InvalidError):
        inferred = Inference(files)
    if inferred:
        completed(Scenario.model_validate(inferred.scenario))


@cache
def _circumstances() -> tuple[Known, Known]:
    """With the fixtures' registry and time, or with nothing but the file. Its length picks."""
    return (
        known_from(scenario_in(BREACHES), FILED_AT, None, strict=False),
        known_from(None, None, None, strict=True),
    )
