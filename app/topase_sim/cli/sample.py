import json
import sys
from base64 import b64encode
from pathlib import Path
from typing import Annotated

import typer

from topase_sim.cli.options import (
    AsJson,
    At,
    ControlToken,
    ScenarioFile,
    SchemaDir,
    connected,
    instant,
    option,
    write_file,
)
from topase_sim.errors import InvalidError
from topase_sim.formats.named import NamedFile


def sample(
    context: typer.Context,
    kind: Annotated[
        str,
        typer.Argument(
            help="`rr-bids`, `schedules`, `offre`, `ct-prod-1` to `5`, `ct-ce` or `annulation`."
        ),
    ],
    breaking: Annotated[
        str | None, option("break", "The id of the one rule to break.", metavar="RULE")
    ] = None,
    participant: Annotated[
        str | None, option("participant", "By default, the first that can.", metavar="NAME")
    ] = None,
    delivery: Annotated[
        str | None, option("delivery", "An instant in the delivery period.", metavar="INSTANT")
    ] = None,
    at: At = None,
    scenario: ScenarioFile = None,
    schema_dir: SchemaDir = None,
    sandbox: Annotated[
        str | None, option("sandbox", "Ask this sandbox of a running server.", metavar="ID")
    ] = None,
    url: Annotated[str | None, option("url", "That server's control port.", metavar="URL")] = None,
    control_token: ControlToken = None,
    output: Annotated[
        Path | None,
        option(
            "output",
            "Write it to this file. One that RTE names may go to a folder.",
            metavar="PATH",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print a valid document, or one that breaks just one rule. It needs no server."""
    when, remarks = instant("--delivery", delivery), list[str]()
    sources = (context.get_parameter_source(name) for name in ("at", "scenario"))
    if sandbox and any(each and each.name == "COMMANDLINE" for each in sources):
        raise InvalidError(
            "A sandbox has its own time and registry: leave out --at and --scenario."
        )
    if sandbox or (url and not (at or scenario)):
        with connected(url, control_token) as simulator:
            document = simulator.sandbox(sandbox or "default").sample(
                kind, breaking=breaking, participant=participant, delivery=when
            )
    else:
        from topase_sim.offline import samples
        from topase_sim.offline.files import scenario_in
        from topase_sim.server.kinds import CATALOGUE, users_schemas

        chosen, schemas = CATALOGUE.kind(kind), users_schemas(schema_dir)[0]
        rule = CATALOGUE.rule_to_break(chosen, breaking)
        wish = samples.Wish(chosen, schemas, rule, participant, instant("--at", at), when)
        document, remarks = samples.sample(wish, scenario_in(scenario))
    name = document.name if isinstance(document, NamedFile) else None
    if output and name and output.is_dir():
        output /= name
        if not as_json:
            print(output)
    elif name and not as_json and not (output and output.name == name):
        remarks.append(f"Its name must be {name}. `--output .` writes it so.")
    if output:
        write_file(output, document)
    if as_json:
        content = b64encode(document).decode()
        print(json.dumps({"document_base64": content, "file_name": name, "remarks": remarks}))
        return
    if not output:
        sys.stdout.buffer.write(document)
    for remark in remarks:
        print(f"topase-sim: {remark}", file=sys.stderr)
