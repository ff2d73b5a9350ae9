import json
import re
import sys
from base64 import b64encode
from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from topase_sim.findings import shown
from topase_sim.formats.named import NamedFile

if TYPE_CHECKING:
    from topase_sim.catalogue.model import FilingPeriod

Made = tuple[bytes, list[str]]
"""A document, and the remarks on it."""


def sample(
    context: typer.Context,
    kind: Annotated[
        str,
        typer.Argument(help="Such as `rr-bids`, `offre` or `crma`. `topase-sim kinds` lists them."),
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
    month: Annotated[
        # No variable: it would turn every other sample of a job into an error.
        str | None,
        typer.Option(
            "--month", help="All that month's load curves, into `--output`.", metavar="YYYY-MM"
        ),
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
    when = instant("--delivery", delivery)
    if breaking == "":  # an unset variable in a script, whose negative test would prove nothing
        raise InvalidError("--break is empty. Give a rule's id, or leave it out.")
    if sandbox and _typed(context, "at", "scenario"):
        raise InvalidError(
            "A sandbox has its own time and registry: leave out --at and --scenario."
        )
    if month and _typed(context, "at", "delivery"):
        raise InvalidError(
            "With --month each file has its own time: leave out --at and --delivery."
        )
    if month and not (output or as_json):
        raise InvalidError("--month makes several files: give --output a folder.")
    periods = _periods(kind, month) if month else None
    made: Sequence[Made]
    if sandbox or (url and not (at or scenario)):
        with connected(url, control_token) as simulator:
            ask = partial(simulator.sandbox(sandbox or "default").sample, kind, breaking=breaking)
            deliveries = [each.start for each in periods] if periods else [when]
            made = [(ask(participant=participant, delivery=each), []) for each in deliveries]
    else:
        from topase_sim.offline import samples
        from topase_sim.offline.files import scenario_in
        from topase_sim.server.kinds import CATALOGUE, users_schemas

        chosen, schemas = CATALOGUE.kind(kind), users_schemas(schema_dir)[0]
        rule = CATALOGUE.rule_to_break(chosen, breaking)
        now, is_typed = instant("--at", at), _typed(context, "delivery")
        wish = samples.Wish(chosen, schemas, rule, participant, now, when, is_typed)
        given = scenario_in(scenario)
        made = samples.series(wish, given, periods) if periods else [samples.sample(wish, given)]
    if periods:
        _write_all(made, output, as_json=as_json)
    else:
        _write_one(*made[0], output, as_json=as_json)


def _typed(context: typer.Context, *names: str) -> bool:
    """Tell whether any of these options is on the command line, and not set by a variable."""
    sources = map(context.get_parameter_source, names)
    return any(each and each.name == "COMMANDLINE" for each in sources)


def _periods(kind: str, month: str) -> Sequence["FilingPeriod"]:
    from topase_sim.server.kinds import CATALOGUE

    if not re.fullmatch("2[01][0-9]{2}-(0[1-9]|1[0-2])", month):
        raise InvalidError(f"--month is {shown(month)}. Expected YYYY-MM, from 2000 to 2199.")
    return CATALOGUE.kind(kind).periods_of(date.fromisoformat(f"{month}-01"))


def _write_one(document: bytes, remarks: list[str], output: Path | None, *, as_json: bool) -> None:
    name = _name_of(document)
    if output and name and output.is_dir():
        output /= name
        if not as_json:
            print(output)
    elif name and not (as_json or name.endswith(".eml") or (output and output.name == name)):
        remarks.append(f"Its name must be {name}. `--output .` writes it so.")
    if output:
        write_file(output, document)
    if as_json:
        print(json.dumps(_as_json(document, remarks)))
        return
    if not output:
        sys.stdout.buffer.write(document)
    _remark(remarks)


def _write_all(made: Sequence[Made], folder: Path | None, *, as_json: bool) -> None:
    for document, _ in made:
        if folder and (name := _name_of(document)):
            write_file(folder / name, document)
            if not as_json:
                print(folder / name)
    if as_json:
        print(json.dumps({"items": [_as_json(*each) for each in made], "next": None}))
    else:
        _remark(dict.fromkeys(remark for _, remarks in made for remark in remarks))


def _name_of(document: bytes) -> str | None:
    return document.name if isinstance(document, NamedFile) else None


def _as_json(document: bytes, remarks: list[str]) -> dict[str, object]:
    content = b64encode(document).decode()
    return {"document_base64": content, "file_name": _name_of(document), "remarks": remarks}


def _remark(remarks: Iterable[str]) -> None:
    for remark in remarks:
        print(f"topase-sim: {remark}", file=sys.stderr)
