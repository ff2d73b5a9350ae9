"""Faults on demand."""

from typing import Any

from topase_sim.faults.model import ArmedFault
from topase_sim.scenarios.views import SandboxView
from topase_sim.testing.control import segment
from topase_sim.testing.flows.control_side import ControlSide, When


class SandboxFaults(ControlSide):
    def add_fault(
        self,
        effect: str,
        path: str | None = None,
        *,
        times: int | None = None,
        start: When | None = None,
        **terms: Any,
    ) -> ArmedFault:
        """`start` is the key `from`, and `terms` are the others, such as `status` or `delay`."""
        fault = {"effect": effect, "path": path, "times": times, "from": start, **terms}
        return self._one(ArmedFault, "POST", "/faults", fault)

    def faults(self) -> list[ArmedFault]:
        """Spent ones included, each with how often it has fired."""
        return self._all(ArmedFault, "/faults")

    def remove_faults(self, fault_id: int | None = None) -> None:
        """All of them, or one."""
        which = "" if fault_id is None else f"/{fault_id:d}"
        self.control.call("DELETE", f"{self._path}/faults{which}")

    def apply_preset(self, name: str) -> SandboxView:
        """`realistic` adds pending polls and occasional faults."""
        return self._one(SandboxView, "POST", f"/presets/{segment(name)}")
