from typing import Annotated

from fastapi import Path

from topase_sim.errors import InvalidError
from topase_sim.faults import service
from topase_sim.faults.model import ArmedFault, Fault
from topase_sim.faults.paths import flaws
from topase_sim.gipse.service import registry_of
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.table import ParticipantRoutes
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

FaultId = Annotated[int, Path(ge=0, le=2**53)]

control = Router(prefix=f"{SANDBOX_PATH}/faults", tags=["Faults"])


@control.post("", status_code=201)
def add_fault(
    sandbox_id: SandboxId, fault: Fault, sandboxes: TheSandboxes, routes: ParticipantRoutes
) -> ArmedFault:
    """Makes some of the participants' calls go wrong."""
    known = list(routes)  # it may build them, so before the lock
    with sandboxes.writing(sandbox_id) as sandbox:
        if causes := list(flaws(fault, registry_of(sandbox), known)):
            raise InvalidError("; ".join(causes))
        (armed,) = service.arm(sandbox, [fault])
        service.refuse_if_over(sandbox, armed)
    return armed


@control.get("")
def list_faults(
    sandbox_id: SandboxId, window: Window, sandboxes: TheSandboxes
) -> Listing[ArmedFault]:
    """Every fault, spent ones included, with how often it has fired."""
    with sandboxes.reading(sandbox_id) as sandbox:
        found = service.listed(sandbox, after=window.after, limit=window.limit + 1)
    return window.by_number([(fault.id, fault) for fault in found])


@control.delete("", status_code=204)
def remove_faults(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> None:
    """Removes them all."""
    with sandboxes.writing(sandbox_id) as sandbox:
        service.remove(sandbox)


@control.get("/{fault_id}")
def read_fault(sandbox_id: SandboxId, fault_id: FaultId, sandboxes: TheSandboxes) -> ArmedFault:
    """One fault."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return service.get(sandbox, fault_id)


@control.delete("/{fault_id}", status_code=204)
def remove_fault(sandbox_id: SandboxId, fault_id: FaultId, sandboxes: TheSandboxes) -> None:
    """Removes one."""
    with sandboxes.writing(sandbox_id) as sandbox:
        service.remove(sandbox, service.get(sandbox, fault_id))
