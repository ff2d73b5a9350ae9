"""The `topase-sim` command. Each subcommand imports what it needs only when it runs."""

import sys
from typing import Annotated

import typer

from topase_sim import __version__
from topase_sim.cli.demo import demo
from topase_sim.cli.health import health
from topase_sim.cli.serve import serve
from topase_sim.errors import SimulatorError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, name="topase-sim"
)
for command in (serve, demo, health):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"topase-sim {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A simulator of RTE's side of the French balancing exchanges. Not RTE's software."""


def main() -> None:
    try:
        app(prog_name="topase-sim")
    except SimulatorError as error:
        sys.exit(f"topase-sim: {error}")
