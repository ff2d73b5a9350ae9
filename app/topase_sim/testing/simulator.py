import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Self

from topase_sim.catalogue.views import RuleView
from topase_sim.scenarios.views import SandboxView
from topase_sim.testing import usage
from topase_sim.testing.control import Control, parsed
from topase_sim.testing.process import running_server
from topase_sim.testing.sandbox import Sandbox

ScenarioSource = Mapping[str, Any] | str | PathLike[str] | None
"""A scenario's keys, or its YAML or JSON file."""


def scenario_keys(source: ScenarioSource) -> dict[str, Any]:
    if source is None or isinstance(source, Mapping):
        return dict(source or {})
    from topase_sim.scenarios.read import read_scenario

    return read_scenario(Path(source)).model_dump(mode="json", exclude_unset=True)


class Simulator:
    """A server, by its control port."""

    def __init__(
        self,
        url: str = "http://localhost:8080",
        *,
        token: str | None = None,
        tls_url: str | None = None,
    ) -> None:
        """`tls_url` is the mutual-TLS port, if that is published under another host or number."""
        self.control = Control(url, token, tls_url)

    @classmethod
    @contextmanager
    def start(cls, *options: str, smtp: bool = False, relay: str | None = None) -> Iterator[Self]:
        """A temporary server on free ports, SMTP's too with `smtp`. `options` are `serve`'s."""
        for_mail = ["--smtp-port=0"] * smtp + [f"--smtp-relay={relay}"] * bool(relay)
        with (
            tempfile.TemporaryDirectory(prefix="topase-sim-") as folder,
            running_server(Path(folder), [*for_mail, *options]) as server,
            cls(server.control_url, token=server.token) as simulator,
        ):
            yield simulator

    @property
    def smtp_port(self) -> int | None:
        """Where the server takes mail in, if it does."""
        port: int | None = self.control.json("GET", "/server").get("smtp_port")
        return port

    def create_sandbox(self, scenario: ScenarioSource = None, **keys: Any) -> Sandbox:
        """`keys` replace the scenario's own. Leaving a `with` block deletes the sandbox."""
        made = self.control.json("POST", "/sandboxes", scenario_keys(scenario) | keys)
        return Sandbox(self.control, made["id"], parsed(SandboxView, made))

    def sandbox(self, sandbox_id: str = "default") -> Sandbox:
        """One that exists."""
        return Sandbox(self.control, sandbox_id)

    def sandboxes(self) -> list[SandboxView]:
        """Every sandbox, oldest first."""
        return list(self.control.every(SandboxView, "/sandboxes"))

    def rules(self, kind: str | None = None) -> list[RuleView]:
        """Every rule, or those of one kind of document."""
        return list(self.control.every(RuleView, "/rules", kind=kind))

    def close(self) -> None:
        """Closes the connections to the control port. The server goes on."""
        usage.save_explanations(self.control)
        self.control.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
