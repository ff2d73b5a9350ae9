"""The end of a pytest run: its notes and its readiness report. Under xdist, the controller's."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from topase_sim.readiness.model import Coverage


class Summary:
    def __init__(self, config: pytest.Config) -> None:
        self._file: str | None = config.getoption("topase_report")
        self._fail_under: float | None = config.getoption("topase_fail_under")
        self._base = config.invocation_params.dir
        self._notes: dict[str, list[tuple[str, str]]] = defaultdict(list)
        self._coverage: Coverage | None = None
        self._shortfall: str | None = None

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        debriefs = getattr(report, "topase", ())  # one for each reset, and one for the end
        notes = dict(pair for each in debriefs for pair in each.get("notes", {}).items())
        for subject, message in notes.items():
            self._notes[subject].append((report.nodeid, message))
        for data in (each["coverage"] for each in debriefs if "coverage" in each):
            from topase_sim.readiness.model import Coverage

            own = Coverage.model_validate_json(data)
            self._coverage = Coverage.merged([self._coverage, own]) if self._coverage else own

    def pytest_sessionfinish(self, session: pytest.Session) -> None:
        if self._coverage:
            from topase_sim.readiness.write import as_form, shortfall

            self._shortfall = shortfall(self._coverage, self._fail_under)
            if self._file:
                path = self._base / self._file
                form = {".xml": "junit", ".json": "json"}.get(
                    Path(self._file).suffix.lower(), "text"
                )
                try:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    path.write_text(as_form(self._coverage, form, self._fail_under), "utf-8")
                except OSError as error:
                    self._shortfall = f"Cannot write {path}: {error.strerror}."
        elif self._fail_under and not session.config.getoption("collectonly"):
            self._shortfall = "No test used the fixture topase, so nothing is covered."
        if self._shortfall and session.exitstatus == pytest.ExitCode.OK:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED

    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if self._notes:
            terminalreporter.section("topase-sim notes: taken here, but not promised by RTE")
        for subject, cases in sorted(self._notes.items()):
            test, message = min(cases)
            others = f" and {len(cases) - 1} more" if len(cases) > 1 else ""
            terminalreporter.line(f"{subject}: {message}\n  in {test}{others}")
        if self._coverage:
            from topase_sim.readiness.write import as_text

            terminalreporter.section("topase-sim readiness")
            terminalreporter.write(as_text(self._coverage, hints=False))
        if self._shortfall:
            terminalreporter.line(self._shortfall, red=True)
