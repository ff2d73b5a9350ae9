"""The pytest hooks that put the findings of a failed test's sandboxes in its report."""

from collections.abc import Generator
from itertools import islice
from typing import cast

import pytest

from topase_sim.testing import usage

_USED = pytest.StashKey[usage.UsedSandboxes]()
_MAX_SANDBOXES = 10


class FailureReports:
    def __init__(self) -> None:
        self._of_fixtures: dict[str, list[usage.SandboxAddress]] = {}
        """The sandboxes of each fixture that is set up. It may serve many tests."""

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        with usage.recording(_explanation) as item.stash[_USED]:
            for name in getattr(item, "fixturenames", ()):
                for address in self._of_fixtures.get(name, ()):
                    usage.note_use(*address)
            try:
                return (yield)
            finally:
                del item.stash[_USED]

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(
        self, request: pytest.FixtureRequest
    ) -> Generator[None, object, object]:
        with usage.recording(_explanation) as used:
            value = yield
        if used.explanations and (name := request.fixturename):
            self._of_fixtures[name] = list(used.explanations)
        return value

    def pytest_fixture_post_finalizer(self, request: pytest.FixtureRequest) -> None:
        self._of_fixtures.pop(request.fixturename or "", None)

    # The outermost wrapper sees the outcome that xfail has left.
    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(
        self, item: pytest.Item
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        if report.failed and (used := item.stash.get(_USED, None)):
            for sandbox_id, text in islice(used.explained(), _MAX_SANDBOXES):
                _add(report, item.config, f"topase-sim: {sandbox_id}", text)
            if (others := len(used.explanations) - _MAX_SANDBOXES) > 0:
                _add(report, item.config, "topase-sim", f"The test used {others} more sandboxes.")
        return report


def _add(report: pytest.TestReport, config: pytest.Config, title: str, text: str) -> None:
    """Add to the failure's own text, since --junitxml and --show-capture drop other sections."""
    add_section = getattr(report.longrepr, "addsection", None)
    if add_section and config.getoption("tbstyle", None) != "line":
        add_section(title, text)
    else:
        report.sections.append((title, text))


def _explanation(address: usage.SandboxAddress) -> str:
    """The client is imported here, because every pytest run loads this module."""
    from topase_sim.testing.control import Control
    from topase_sim.testing.debrief import explanation
    from topase_sim.testing.sandbox import Sandbox

    control, sandbox_id = address
    return explanation(Sandbox(cast(Control, control), sandbox_id))
