import json
import sys
from typing import Annotated

import typer

from topase_sim.cli.options import (
    LIMITS,
    AsJson,
    MaxBids,
    MaxBodyBytes,
    MaxLines,
    MaxSchedules,
    MaxUnzippedBytes,
    SchemaDir,
)
from topase_sim.cli.progress import progress_of
from topase_sim.errors import InvalidError
from topase_sim.limits import Limits


def scenario(
    more: Annotated[list[str] | None, typer.Argument(metavar="[FILE]...", hidden=True)] = None,
    files: Annotated[
        list[str] | None, typer.Option("--from", metavar="FILE...", help="Your own documents.")
    ] = None,
    breaches: Annotated[
        bool, typer.Option("--breaches", help="The scenario in which every rule can be broken.")
    ] = False,
    schema_dir: SchemaDir = None,
    max_body_bytes: MaxBodyBytes = LIMITS.body_bytes,
    max_bids: MaxBids = LIMITS.bids,
    max_schedules: MaxSchedules = LIMITS.schedules,
    max_lines: MaxLines = LIMITS.lines,
    max_unzipped_bytes: MaxUnzippedBytes = LIMITS.unzipped_bytes,
    as_json: AsJson = False,
) -> None:
    """Print the scenario that your documents need: names, codes, entities, sites and time."""
    from topase_sim.offline.files import Reader, UsersFile
    from topase_sim.offline.inferring import Inference
    from topase_sim.offline.samples import BREACHES
    from topase_sim.offline.unpacking import grouped, label_of
    from topase_sim.sandboxes.settings import Settings
    from topase_sim.server.kinds import users_schemas
    from topase_sim.testing.simulator import scenario_keys

    names = [*(files or ()), *(more or ())]
    if bool(names) == breaches:
        raise InvalidError("Give either --from FILE... or --breaches.")
    if breaches:
        text = json.dumps(scenario_keys(BREACHES), indent=2) if as_json else BREACHES.read_text()
        print(text.rstrip())
        return
    reader = Reader(
        Limits(
            max_body_bytes,
            max_bids,
            max_schedules,
            lines=max_lines,
            unzipped_bytes=max_unzipped_bytes,
        ),
        users_schemas(schema_dir)[0],
        Settings(),
    )

    def read(paths: list[str]) -> list[UsersFile]:
        with progress_of(label_of(paths)):
            return list(reader.with_enclosures(reader.read(*paths)))

    inference = Inference(file for paths in grouped(names) for file in read(paths))
    print(json.dumps(inference.scenario, indent=2) if as_json else inference.as_yaml())
    for remark in inference.remarks():
        print(f"topase-sim: {remark}", file=sys.stderr)
