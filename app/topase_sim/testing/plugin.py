"""The pytest plugin. Every run loads it, so it imports the rest only when a test asks for it."""

import inspect
import os
from collections.abc import Generator, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from topase_sim.testing import usage
from topase_sim.testing.failure_reports import FailureReports
from topase_sim.testing.summary import Summary

if TYPE_CHECKING:
    from topase_sim.testing.shared_server import Address, SharedServer
    from topase_sim.testing.simulator import ScenarioSource, Simulator
    from topase_sim.testing.topase import Topase

START = "2027-03-10T09:00:00Z"
"""A Wednesday morning, far from any change of the clocks."""

_SERVER = pytest.StashKey["SharedServer"]()
_DEBRIEF = pytest.StashKey[list[dict[str, Any]]]()
_FAILED = pytest.StashKey[bool]()
_CHANNEL = "topase_channel"
_OWN_FIXTURES = {"topase", "topase_server", "topase_scenario", "pytestconfig", "request"}


def pytest_addoption(parser: pytest.Parser) -> None:
    add = parser.getgroup("topase-sim").addoption
    add(
        "--topase-url",
        metavar="URL",
        default=os.environ.get("TOPASE_SIM_URL"),
        help="A running server's control port, or TOPASE_SIM_URL. By default one is started.",
    )
    add(
        "--topase-tls-url",
        metavar="URL",
        default=os.environ.get("TOPASE_SIM_TLS_URL"),
        help="Its mutual-TLS port if that is published elsewhere, or TOPASE_SIM_TLS_URL.",
    )
    add(
        "--topase-keep",
        action="store_true",
        help="Leave a failed test's sandbox on the running server, for a day.",
    )
    add("--topase-coverage", action="store_true", help="Print the whole run's readiness report.")
    add(
        "--topase-kind",
        action="append",
        default=[],
        metavar="KIND",
        help="Print it for a kind of document alone. Repeatable.",
    )
    add("--topase-report", metavar="FILE", help="Write it too: .xml is JUnit, and .json is JSON.")
    add("--topase-fail-under", type=float, metavar="PERCENT", help="Fail the run below this.")
    parser.addini("topase_scenario", "The scenario file that each test starts from.")
    parser.addini("topase_serve", "Options for the server that is started.", type="args")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "topase(scenario=None, *, now=None, **keys): the scenario of the fixture `topase`.",
    )
    if not hasattr(config, "workerinput"):
        _check_options(config)
        config.pluginmanager.register(Summary(config), "topase-sim-summary")


def pytest_sessionstart(session: pytest.Session) -> None:
    session.config.pluginmanager.register(FailureReports(), "topase-sim-failure-reports")


def _check_options(config: pytest.Config) -> None:
    threshold = config.getoption("topase_fail_under")
    if threshold is not None and not 0 <= threshold <= 100:
        raise pytest.UsageError(f"--topase-fail-under is {threshold:g}. Expected 0 to 100.")
    if config.getoption("topase_keep") and not config.getoption("topase_url"):
        raise pytest.UsageError(
            "--topase-keep needs --topase-url: the run's own server ends with it."
        )


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node: Any) -> None:
    """xdist's controller gives each worker a channel on which to ask for the server."""
    if not node.config.getoption("topase_url"):
        channel = node.workerinput[_CHANNEL] = node.gateway.newchannel()
        _shared_server(node.config).serve_worker(channel)


@pytest.fixture(scope="session")
def topase_server(pytestconfig: pytest.Config) -> Iterator["Simulator"]:
    """The run's server, as a `topase_sim.testing.Simulator`."""
    address = _address(pytestconfig)
    if address.get("error"):
        pytest.fail(f"topase-sim: {address['error']}", pytrace=False)
    from topase_sim.testing.simulator import Simulator

    tls_url = pytestconfig.getoption("topase_url") and pytestconfig.getoption("topase_tls_url")
    with Simulator(str(address["url"]), token=address["token"], tls_url=tls_url) as simulator:
        if cause := _unknown_kind(simulator, pytestconfig.getoption("topase_kind")):
            pytest.fail(f"topase-sim: --topase-kind: {cause}", pytrace=False)
        yield simulator


def _unknown_kind(simulator: "Simulator", given: list[str]) -> str | None:
    from topase_sim.testing.control import ControlError

    try:
        for name in (name for each in given for name in each.split(",")):
            simulator.rules(name)
    except ControlError as error:
        return str(error)
    return None


@pytest.fixture
def topase_scenario(pytestconfig: pytest.Config) -> "ScenarioSource":
    """What `topase` starts from: a dict or a file. Override it, or set it in the ini file."""
    name = pytestconfig.getini("topase_scenario")
    return _base(pytestconfig) / name if name else None


@pytest.fixture
def topase(
    request: pytest.FixtureRequest, topase_server: "Simulator", topase_scenario: "ScenarioSource"
) -> Iterator["Topase"]:
    """A fresh sandbox with a frozen clock, as a `topase_sim.testing.Topase`."""
    from topase_sim.errors import SimulatorError
    from topase_sim.testing.topase import Topase

    try:
        made, cause = topase_server.create_sandbox(_scenario(request, topase_scenario)), None
    except SimulatorError as error:
        cause = str(error)
    if cause:
        pytest.fail(f"topase-sim: {cause}", pytrace=False)
    with Topase(made.control, made.id, made.made) as sandbox:
        stash = request.node.stash
        debriefs: list[dict[str, Any]] = []
        sandbox.before_reset = lambda: debriefs.append(_debrief(sandbox, request.config))
        yield sandbox
        if not _has_other_teardown(request):
            usage.forget(sandbox.control, sandbox.id)
        sandbox.before_reset = None
        if stash.get(_FAILED, False) and request.config.getoption("topase_keep"):
            sandbox.made = None  # only one that it made is deleted
        last = _debrief(sandbox, request.config, finishing=sandbox.made is not None)
        stash[_DEBRIEF] = [*debriefs, last]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if report.failed:
        item.stash[_FAILED] = True
    if _DEBRIEF in item.stash:
        vars(report)["topase"] = item.stash[_DEBRIEF]  # xdist carries a report's attributes
        del item.stash[_DEBRIEF]
    return report


def _has_other_teardown(request: pytest.FixtureRequest) -> bool:
    """Tell whether a fixture or a finalizer of the user's could still fail this test."""
    others = set(request.fixturenames) - _OWN_FIXTURES
    for mark in request.node.iter_markers("parametrize"):
        if mark.args and not mark.kwargs.get("indirect"):
            names = mark.args[0]
            others -= set(names.replace(",", " ").split() if isinstance(names, str) else names)
    test = getattr(request.node, "function", None)  # a doctest has none
    return bool(others) or test is None or "request" in inspect.signature(test).parameters


def _address(config: pytest.Config) -> "Address":
    if url := config.getoption("topase_url"):
        return {"url": url, "token": os.environ.get("TOPASE_SIM_CONTROL_TOKEN")}
    if channel := getattr(config, "workerinput", {}).get(_CHANNEL):
        channel.send("address")
        address: Address = channel.receive()
        return address
    return _shared_server(config).address()


def _shared_server(config: pytest.Config) -> "SharedServer":
    if _SERVER not in config.stash:
        from topase_sim.testing.shared_server import SharedServer

        config.stash[_SERVER] = SharedServer(config.getini("topase_serve"), _base(config))
        config.add_cleanup(config.stash[_SERVER].stop)
    return config.stash[_SERVER]


def _base(config: pytest.Config) -> Path:
    return config.inipath.parent if config.inipath else config.rootpath


def _scenario(request: pytest.FixtureRequest, source: "ScenarioSource") -> dict[str, Any]:
    """The nearest mark has the last word. `settings` and `clock` add up, and other keys replace."""
    from topase_sim.testing.simulator import scenario_keys

    layers = [scenario_keys(source)]
    for mark in reversed(list(request.node.iter_markers("topase"))):
        keys = dict(mark.kwargs)
        given = mark.args[0] if mark.args else keys.pop("scenario", None)
        if isinstance(given, str | os.PathLike):
            given = request.path.parent / given
        if "now" in keys:
            keys["clock"] = {**(keys.get("clock") or {}), "now": keys.pop("now")}
        layers += [scenario_keys(given), keys]
    scenario: dict[str, Any] = {"clock": {"now": START}, "ttl": "P1D"}
    for layer in layers:
        for key, value in layer.items():
            adds_up = key in ("settings", "clock") and isinstance(value, Mapping)
            scenario[key] = {**(scenario.get(key) or {}), **value} if adds_up else value
    return scenario | {"id": None}


def _debrief(
    sandbox: "Topase", config: pytest.Config, *, finishing: bool = False
) -> dict[str, Any]:
    from topase_sim.findings import printable
    from topase_sim.testing.control import ControlError

    wanted = (config.getoption(f"topase_{name}") for name in ("coverage", "kind", "report"))
    with_coverage = any(wanted) or config.getoption("topase_fail_under") is not None
    try:
        notes = sandbox.finish() if finishing and not with_coverage else sandbox.notes()
    except ControlError:  # the test has deleted its sandbox, or stopped the server
        return {}
    found: dict[str, Any] = {"notes": {note.subject: printable(note.message) for note in notes}}
    if with_coverage:
        coverage = sandbox.coverage(config.getoption("topase_kind"))
        found["coverage"] = coverage.model_dump_json()
    return found
