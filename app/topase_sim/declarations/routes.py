"""GIPSE has only a web page for these. This API is the simulator's own."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query

from topase_sim.callers.routes import ME_PATH, AnyCaller
from topase_sim.declarations import service
from topase_sim.declarations.model import SUBJECTS, SubjectName
from topase_sim.declarations.views import (
    Declaration,
    DispatchScheduleDeclaration,
    DsoDeclaration,
    Perimeter,
    ResolutionDeclaration,
    RrDeclaration,
    Standing,
)
from topase_sim.formats.values import DeliveryDay
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.router import Router
from topase_sim.sandboxes.routes import TheSandboxes

participant = Router(prefix=ME_PATH, tags=["GIPSE declarations"], responses=PROBLEMS)


@dataclass(frozen=True, slots=True)
class _Declarer:
    caller: AnyCaller
    sandboxes: TheSandboxes

    def declare(self, name: SubjectName, declaration: Declaration) -> Standing:
        subject, who = SUBJECTS[name], self.caller.participant
        self.caller.require(subject.role)
        with self.sandboxes.writing(self.caller.sandbox_key) as sandbox:
            service.declare(sandbox, who, subject, declaration)
            return service.standing_of(sandbox, who, subject)


Declarer = Annotated[_Declarer, Depends()]


@participant.get("/perimeter")
def read_perimeter(caller: AnyCaller, sandboxes: TheSandboxes) -> Perimeter:
    """The caller's entities, in the scenario's shape."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return service.perimeter_of(sandbox, caller.participant)


@participant.get("/declarations/{subject}")
def read_declarations(subject: SubjectName, caller: AnyCaller, sandboxes: TheSandboxes) -> Standing:
    """What the caller has declared, and the earliest day that it can still change."""
    caller.require(SUBJECTS[subject].role)
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return service.standing_of(sandbox, caller.participant, SUBJECTS[subject])


@participant.post(f"/declarations/{SubjectName.RR}")
def declare_rr_participation(declaration: RrDeclaration, declarer: Declarer) -> Standing:
    """Whether EDAs make RR bids, until 23:59 on D-2 (data guide §6.8). A late one is 409."""
    return declarer.declare(SubjectName.RR, declaration)


@participant.post(f"/declarations/{SubjectName.DISPATCH_SCHEDULE}")
def declare_dispatch_schedules(
    declaration: DispatchScheduleDeclaration, declarer: Declarer
) -> Standing:
    """Whether EDAs return final dispatch schedules, until 23:59 on D-2 (data guide §6.7)."""
    return declarer.declare(SubjectName.DISPATCH_SCHEDULE, declaration)


@participant.post(f"/declarations/{SubjectName.DSOS}")
def declare_impacted_dsos(declaration: DsoDeclaration, declarer: Declarer) -> Standing:
    """EDAs' DSOs from a month on, 10 working days before the last one ends (data guide §6.9)."""
    return declarer.declare(SubjectName.DSOS, declaration)


@participant.post(f"/declarations/{SubjectName.RESOLUTION}")
def declare_resolution(declaration: ResolutionDeclaration, declarer: Declarer) -> Standing:
    """The step of EDPs' schedules, until 23:59 on D-8 (data guide §7.1)."""
    return declarer.declare(SubjectName.RESOLUTION, declaration)


@participant.delete("/declarations/{subject}", status_code=204)
def withdraw_declaration(
    subject: SubjectName,
    entities: Annotated[list[str], Query(alias="entity")],
    first: Annotated[DeliveryDay, Query(alias="from")],
    caller: AnyCaller,
    sandboxes: TheSandboxes,
) -> None:
    """Withdraws the declaration from that day, if its deadline has not passed."""
    caller.require(SUBJECTS[subject].role)
    with sandboxes.writing(caller.sandbox_key) as sandbox:
        service.withdraw(sandbox, caller.participant, SUBJECTS[subject], entities, first)
