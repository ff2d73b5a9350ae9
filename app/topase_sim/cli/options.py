"""Options, each of which is also the variable `TOPASE_SIM_<NAME>`."""

from typing import Annotated, Any

import typer


def option(name: str, description: str, **more: Any) -> Any:
    variable = "TOPASE_SIM_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, help=description, **more)


AsJson = Annotated[bool, option("json", "Print JSON.")]
ControlToken = Annotated[
    str | None, option("control-token", "The control port's token.", metavar="TOKEN")
]
