"""Options, each of which is also the variable `TOPASE_SIM_<NAME>`."""

import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from topase_sim.errors import InvalidError
from topase_sim.limits import Limits

if TYPE_CHECKING:
    from topase_sim.testing.simulator import Simulator


def option(name: str, description: str, **more: Any) -> Any:
    variable = "TOPASE_SIM_" + name.upper().replace("-", "_")
    return typer.Option(f"--{name}", envvar=variable, help=description, **more)


def listed(given: list[str] | None) -> tuple[str, ...]:
    """A repeatable option's values, each of which may be a comma-separated list."""
    return tuple(part for each in given or () for part in each.split(",") if part)


AsJson = Annotated[bool, option("json", "Print JSON.")]
ControlToken = Annotated[
    str | None, option("control-token", "The control port's token.", metavar="TOKEN")
]
Url = Annotated[
    str | None, option("url", "The control port, http://localhost:8080 by default.", metavar="URL")
]
SandboxId = Annotated[str, option("sandbox", "The sandbox.", metavar="ID")]
At = Annotated[
    str | None, option("at", "The time: `now`, or such as 2027-03-10T09:00Z.", metavar="INSTANT")
]
ScenarioFile = Annotated[
    Path | None,
    option("scenario", "The registry and settings, and the time if it has one.", metavar="FILE"),
]
SchemaDir = Annotated[
    Path | None,
    option("schema-dir", "A folder with RTE's own XSDs, to validate against.", metavar="DIR"),
]
LIMITS = Limits()
MaxBodyBytes = Annotated[int, option("max-body-bytes", "The largest file.", min=1)]
MaxBids = Annotated[int, option("max-bids", "The most RR bids in a file.", min=1)]
MaxSchedules = Annotated[int, option("max-schedules", "The most schedules in a file.", min=1)]
MaxLines = Annotated[int, option("max-lines", "The most lines in a semicolon file.", min=1)]
MaxUnzippedBytes = Annotated[
    int, option("max-unzipped-bytes", "The largest file once it is unzipped and joined.", min=1)
]
Password = Annotated[
    str | None, option("password", "That of a PKCS#12 file or of a key.", metavar="PASSWORD")
]


def instant(name: str, given: str | None) -> datetime | None:
    from pydantic import TypeAdapter, ValidationError

    from topase_sim.formats.values import Instant, explain
    from topase_sim.sandboxes.clock import wall_now

    if given is None:
        return None
    try:
        return wall_now() if given == "now" else TypeAdapter(Instant).validate_python(given)
    except ValidationError as error:
        raise InvalidError(explain(error.errors()[0], [name])) from None


def connected(url: str | None, token: str | None) -> "Simulator":
    from topase_sim.testing.simulator import Simulator

    return Simulator(url or "http://localhost:8080", token=token)


def write_file(path: Path, content: bytes, *, private: bool = False) -> None:
    def opener(name: str, flags: int) -> int:
        return os.open(name, flags, 0o600 if private else 0o666)

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if private:
            path.unlink(missing_ok=True)  # an earlier file would keep its own mode
        with open(path, "wb", opener=opener) as file:
            file.write(content)
    except OSError as error:
        raise InvalidError(f"Cannot write {path}: {error.strerror}.") from None
