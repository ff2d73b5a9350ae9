"""The `topase-sim` command. Each subcommand imports what it needs only when it runs."""

import errno
import sys
from io import TextIOWrapper
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from topase_sim import __version__
from topase_sim.cli.cert import cert
from topase_sim.cli.check import check
from topase_sim.cli.clock import clock
from topase_sim.cli.coverage import coverage
from topase_sim.cli.demo import demo
from topase_sim.cli.doctor import doctor
from topase_sim.cli.health import health
from topase_sim.cli.kinds import kinds
from topase_sim.cli.rules import rules
from topase_sim.cli.sample import sample
from topase_sim.cli.sandbox import sandbox
from topase_sim.cli.scenario import scenario
from topase_sim.cli.serve import serve
from topase_sim.errors import SimulatorError
from topase_sim.findings import printable


class FirstByDefault(TyperGroup):
    """`topase-sim clock --json` is `topase-sim clock show --json`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not args or (args[0].startswith("-") and args[0] != "--help"):
            args = [next(iter(self.commands)), *args]
        return super().parse_args(ctx, args)


app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, name="topase-sim"
)
for command in (serve, demo, health, check, sample, scenario, kinds, rules, coverage, doctor):
    app.command()(command)
for group in (sandbox, clock, cert):
    app.add_typer(group, cls=FirstByDefault)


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
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a terminal may not know a user's text
    try:
        app(prog_name="topase-sim")
    except SimulatorError as error:
        sys.exit(f"topase-sim: {printable(str(error))}")
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        sys.stdout = None  # or Python would try again on leaving
        sys.exit(f"topase-sim: Cannot write the output: {error.strerror}.")
