from pathlib import Path
from typing import Annotated

from topase_sim.cli.options import AsJson, ControlToken, Url, connected, listed, option, write_file
from topase_sim.errors import InvalidError, SimulatorError


def coverage(
    sandbox: Annotated[
        list[str] | None,
        option("sandbox", "`default` by default. Repeat it to add several up.", metavar="ID"),
    ] = None,
    everywhere: Annotated[bool, option("all", "Add up every sandbox of the server.")] = False,
    kind: Annotated[
        list[str] | None, option("kind", "Only this kind of document. Repeatable.", metavar="KIND")
    ] = None,
    participant: Annotated[
        str | None, option("participant", "Only this participant's requests.", metavar="NAME")
    ] = None,
    junit: Annotated[
        Path | None, option("junit", "Write it as JUnit XML too.", metavar="FILE")
    ] = None,
    fail_under: Annotated[
        float | None,
        option("fail-under", "Exit with 1 below this.", min=0, max=100, metavar="PERCENT"),
    ] = None,
    fail_on_habits: Annotated[
        bool, option("fail-on-habits", "Exit with 1 if a bad habit was seen.")
    ] = False,
    url: Url = None,
    control_token: ControlToken = None,
    as_json: AsJson = False,
) -> None:
    """Print the readiness report: what your client has met, and its bad habits."""
    from topase_sim.readiness.model import Coverage
    from topase_sim.readiness.write import as_form, shortfall

    with connected(url, control_token) as simulator:
        names = list(dict.fromkeys(listed(sandbox))) or ["default"]
        if everywhere:
            names = [
                each.id
                for each in simulator.sandboxes()
                if not participant
                or participant.upper() in (p.name.upper() for p in each.participants)
            ]
        if not names:
            raise InvalidError("The server has no such sandbox.")
        report = Coverage.merged(
            [simulator.sandbox(name).coverage(listed(kind), participant) for name in names]
        )
    print(as_form(report, "json" if as_json else "text", fail_under), end="")
    if junit:
        write_file(junit, as_form(report, "junit", fail_under).encode())
    if cause := shortfall(report, fail_under):
        raise SimulatorError(cause)
    if fail_on_habits and report.habits:
        raise SimulatorError(f"Bad habits: {', '.join(each.id for each in report.habits)}.")
