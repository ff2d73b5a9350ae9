from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import pytest
import typer

from tests.promises import cli
from topase_sim.cli import FirstByDefault

Two, Three = StrEnum("Two", "up down"), StrEnum("Three", "up down both")


def described(annotation=int, default=1, *flags, argument=False, **terms):
    """A program with one parameter."""

    def run(value): ...

    kind = typer.Argument if argument else typer.Option
    run.__annotations__["value"] = Annotated[annotation, kind(*flags, **terms)]
    run.__defaults__ = () if default is ... else (default,)
    app = typer.Typer(add_completion=False)
    app.command()(run)
    return cli.describe(app)


CHANGES = {
    "other help": (described(), described(help="Other words."), None),
    "a short flag too": (described(), described(int, 1, "--value", "-v"), None),
    "a first variable": (described(), described(envvar="A"), None),
    "a choice more": (described(Two, "up"), described(Three, "up"), None),
    "choices as literals": (described(Two, "up"), described(Literal["up", "down"], "up"), None),
    "any text": (described(Two, "up"), described(str, "up"), None),
    "text is a path": (described(str, None), described(Path, None), None),
    "repeatable": (described(int, None), described(list[int], None), None),
    "optional": (described(int, ...), described(), None),
    "another flag": (described(), described(int, 1, "--other"), "--value: is gone"),
    "no variable": (described(envvar="A"), described(), '`variable` was "A" and is null'),
    "another default": (described(), described(int, 2), "its default was 1 and is 2"),
    "required": (described(), described(int, ...), "is now required"),
    "a choice less": (described(Three, "up"), described(Two, "up"), 'lost the value "both"'),
    "a bound": (described(), described(max=9), "its maximum was null and is 9"),
    "whole numbers only": (described(float), described(int), "no longer takes number"),
    "once only": (described(list[int], None), described(int, None), "`repeatable` was true"),
    "a flag takes a value": (
        described(bool, False, "--value"),
        described(str, False),
        "`takes_value` was false",
    ),
    "an argument becomes an option": (described(argument=True), described(), "argument 1: is gone"),
}


@pytest.mark.parametrize(("old", "new", "said"), CHANGES.values(), ids=CHANGES)
def test_a_change_to_a_parameter(old, new, said):
    assert [said in line for line in cli.breaks(old, new)] == ([True] if said else [])


def group(*names):
    app = typer.Typer(cls=FirstByDefault, add_completion=False)
    for name in names:
        app.command(name)(lambda: None)
    return cli.describe(app)


@pytest.mark.parametrize(
    ("names", "found"),
    [
        (("show", "set", "advance"), []),
        (("show", "advance"), ["topase-sim set: is gone"]),
        (("set", "show"), ["topase-sim: no longer runs `show` by default"]),
    ],
)
def test_a_change_to_the_commands(names, found):
    assert list(cli.breaks(group("show", "set"), group(*names))) == found
