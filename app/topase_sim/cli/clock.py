from typing import TYPE_CHECKING, Annotated

import typer

from topase_sim.cli.options import AsJson, ControlToken, SandboxId, Url, connected, option
from topase_sim.cli.printing import print_item, print_items, print_table
from topase_sim.errors import InvalidError
from topase_sim.market_time import PARIS, to_text

if TYPE_CHECKING:
    from topase_sim.sandboxes.views import ClockView

clock = typer.Typer(name="clock", help="Show or move a sandbox's clock.")


def described(view: "ClockView") -> str:
    pace = f"runs at speed {view.speed:g}" if view.speed else "frozen"
    return f"{to_text(view.now)} ({view.now.astimezone(PARIS):%a %H:%M} in Paris), {pace}"


def _print(view: "ClockView", as_json: bool) -> None:
    if as_json:
        print_item(view)
    else:
        print(described(view))


@clock.command()
def show(
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """Print its time and speed."""
    with connected(url, control_token) as simulator:
        _print(simulator.sandbox(sandbox).clock(), as_json)


@clock.command()
def advance(
    by: Annotated[str | None, option("by", "Such as PT90M or P1D.", metavar="DURATION")] = None,
    to: Annotated[str | None, option("to", "Such as 2027-03-10T09:00Z.", metavar="INSTANT")] = None,
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """Move it on: by a duration, to an instant, or else to the next gate or step."""
    if by is not None and to is not None:
        raise InvalidError("Give --by or --to, not both.")
    with connected(url, control_token) as simulator:
        chosen = simulator.sandbox(sandbox)
        chosen.advance(by, to=to)
        _print(chosen.clock(), as_json)


@clock.command("speed")
def set_speed(
    speed: Annotated[float, typer.Argument(help="0 freezes it, and 60 is a minute each second.")],
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """Freeze it, or run it at a speed."""
    with connected(url, control_token) as simulator:
        _print(simulator.sandbox(sandbox).set_speed(speed), as_json)


@clock.command()
def agenda(
    sandbox: SandboxId = "default",
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """List what will happen as it moves on."""
    with connected(url, control_token) as simulator:
        entries = simulator.sandbox(sandbox).agenda()
    if as_json:
        print_items(entries)
    else:
        print_table(("Due", "Step", "For"), [(to_text(e.due), e.kind, e.subject) for e in entries])
