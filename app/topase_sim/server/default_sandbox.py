"""The sandbox that a server starts with."""

from pathlib import Path

from sqlalchemy import Connection

from topase_sim.errors import InvalidError, StartupError
from topase_sim.routing.table import RouteTable
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.service import UnknownSandboxError, load
from topase_sim.scenarios import service as scenarios
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.read import read_scenario
from topase_sim.scenarios.service import DEFAULT_SANDBOX
from topase_sim.server.kinds import CATALOGUE
from topase_sim.server.wiring import PARTICIPANT_ROUTES


def default_scenario(path: Path | None) -> Scenario:
    """Whatever id the file gives, it makes `default`."""
    scenario = read_scenario(path) if path else scenarios.FOR_A_NEWCOMER
    try:
        scenarios.check(scenario, CATALOGUE, RouteTable(PARTICIPANT_ROUTES))
    except InvalidError as error:
        raise InvalidError(f"{path}: {error}") from None
    return scenario.model_copy(update={"id": DEFAULT_SANDBOX})


def open_default(
    connection: Connection, scenario: Scenario, path: Path | None, *, reset: bool
) -> Sandbox:
    try:
        sandbox = load(connection, DEFAULT_SANDBOX, lock=True)
    except UnknownSandboxError:
        return scenarios.create(connection, scenario)
    if reset:
        scenarios.start_over(sandbox, scenario)
    elif path and _meaning(scenarios.scenario_of(sandbox)) != _meaning(scenario):
        raise StartupError(
            f"The sandbox {DEFAULT_SANDBOX!r} was made from another scenario than {path}. "
            "Pass --reset to make it anew, which erases its documents."
        )
    return sandbox


def _meaning(scenario: Scenario) -> object:
    """The same for two files that differ only in layout, comments or defaults spelled out."""
    return (
        scenarios.completed(scenario).model_dump(),
        scenario.clock,
        scenario.seed,
        scenario.settings,
        scenario.preset,
        scenario.faults,
    )
