import json
import sys
from typing import Annotated

import typer

from topase_sim.cli.options import (
    LIMITS,
    AsJson,
    At,
    MaxBids,
    MaxBodyBytes,
    MaxLines,
    MaxSchedules,
    MaxUnzippedBytes,
    ScenarioFile,
    SchemaDir,
    instant,
    option,
)
from topase_sim.cli.progress import progress_of
from topase_sim.errors import SimulatorError
from topase_sim.findings import printable
from topase_sim.limits import Limits

_CLEAN, _ERRORS, _UNCHECKED = 0, 1, 2


def check(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="`-` is standard input.")],
    at: At = None,
    scenario: ScenarioFile = None,
    participant: Annotated[
        str | None,
        option("participant", "Who sends them. By default, whom each names.", metavar="NAME"),
    ] = None,
    kind: Annotated[
        # No variable: a job's TOPASE_SIM_KIND is for `coverage`, and would misjudge other files.
        str | None,
        typer.Option("--kind", help="Their kind. By default, each file tells.", metavar="KIND"),
    ] = None,
    strict: Annotated[bool, option("strict", "Refuse what RTE does not promise to take.")] = False,
    schema_dir: SchemaDir = None,
    max_body_bytes: MaxBodyBytes = LIMITS.body_bytes,
    max_bids: MaxBids = LIMITS.bids,
    max_schedules: MaxSchedules = LIMITS.schedules,
    max_lines: MaxLines = LIMITS.lines,
    max_unzipped_bytes: MaxUnzippedBytes = LIMITS.unzipped_bytes,
    as_json: AsJson = False,
) -> None:
    """Check files without a server. Exit with 0 if they pass, 1 if not, 2 if one is unchecked."""
    from topase_sim.offline import check_report, checking
    from topase_sim.offline.files import Reader, scenario_in
    from topase_sim.offline.unpacking import grouped, label_of
    from topase_sim.server.kinds import CATALOGUE, users_schemas

    limits = Limits(
        max_body_bytes, max_bids, max_schedules, lines=max_lines, unzipped_bytes=max_unzipped_bytes
    )
    try:
        given = scenario_in(scenario)
        known = checking.known_from(given, instant("--at", at), participant, strict=strict)
        forced = CATALOGUE.kind(kind) if kind else None
        reader = Reader(limits, users_schemas(schema_dir)[0], known.settings, forced)
    except SimulatorError as error:
        print(f"topase-sim: {printable(str(error))}", file=sys.stderr)
        raise typer.Exit(_UNCHECKED) from None
    checked: list[checking.Checked] = []
    unchecked = []
    for paths in grouped(files):
        name = label_of(paths)
        first = len(checked)
        try:
            with progress_of(name):
                for file in reader.with_enclosures(reader.read(*paths)):
                    checked.append(checking.check(file, known))
        except SimulatorError as error:
            unchecked.append({"file": name, "cause": str(error)})
            print(f"topase-sim: {printable(str(error))}", file=sys.stderr)
        for each in () if as_json else checked[first:]:
            print(*check_report.as_lines(each), sep="\n")
    if as_json:
        found = [check_report.as_json(each) for each in checked]
        print(json.dumps({"files": found, "unchecked": unchecked}, indent=2))
    for line in () if as_json else check_report.not_judged(checked):
        print(line)
    failed = any(each.fails for each in checked)
    raise typer.Exit(_UNCHECKED if unchecked else _ERRORS if failed else _CLEAN)
