"""What is fuzzed: reading and judging a file as `topase-sim check` does, and printing the result.

An input is a file's name, a line feed, and its content. A semicolon file's name tells its layout.
"""

import json
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from topase_sim.errors import TooLargeError
from topase_sim.formats.named import NamedFile
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.offline import check_report
from topase_sim.offline.checking import Known, check, known_from
from topase_sim.offline.files import UsersFile, scenario_in
from topase_sim.offline.samples import BREACHES
from topase_sim.server.kinds import CATALOGUE

READERS = ("rr-bids", "schedules", "specific")
FILED_AT = datetime(2027, 3, 10, 9, tzinfo=UTC)

_DOCUMENTS = Path(__file__).parents[1] / "fixtures" / "documents"
_ANSWERS = (".ack", ".done", ".pending", ".report", ".ticket", ".md")


@cache
def seeds(reader: str) -> list[bytes]:
    """The fixtures that a participant sends: a valid one of each kind, and one for each rule."""
    return [
        path.name.encode() + b"\n" + path.read_bytes()
        for path in sorted((_DOCUMENTS / reader).rglob("*.*"))
        if path.is_file() and path.name != "messages.csv" and not {*path.suffixes} & {*_ANSWERS}
    ]


def file_in(data: bytes) -> NamedFile:
    name, _, content = data.partition(b"\n")
    return NamedFile(content, name.decode(errors="replace"))


def examine(reader: str, data: bytes) -> set[str]:
    """The rules that it breaks. Any exception is a fault of ours."""
    body, known = file_in(data), _circumstances()[len(data) % 2]
    recognised = [kind for kind in CATALOGUE.kinds.values() if kind.recognises(body)]
    kind = CATALOGUE.kinds.get(reader) or next(iter(recognised), CATALOGUE.kinds["offre"])
    try:
        draft = kind.draft(body, Limits(), SchemaFolder(), known.settings)
    except TooLargeError:
        return set()
    checked = check(UsersFile(body.name, body, kind, draft), known)
    "\n".join(check_report.as_lines(checked)).encode()
    json.dumps(check_report.as_json(checked), allow_nan=False)
    return {finding.rule.id for finding, _ in checked.findings}


@cache
def _circumstances() -> tuple[Known, Known]:
    """With the fixtures' registry and time, or with nothing but the file. Its length picks."""
    return (
        known_from(scenario_in(BREACHES), FILED_AT, None, strict=False),
        known_from(None, None, None, strict=True),
    )
