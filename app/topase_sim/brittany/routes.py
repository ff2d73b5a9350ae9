"""What RTE holds of the experiment: under `/sim/v1/me`, and under a sandbox for everyone."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Query
from sqlalchemy import true

from topase_sim.brittany import notices, programmes, tables
from topase_sim.brittany.views import Notice, Programme
from topase_sim.callers.routes import ME_PATH, AnyCaller
from topase_sim.formats.values import DeliveryDay
from topase_sim.gipse.service import participant_named
from topase_sim.market_time import DAY, paris_day
from topase_sim.routing.failures import PROBLEMS
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SANDBOX_PATH, SandboxId, TheSandboxes

TAG = "Brittany"

own = Router(prefix=ME_PATH, tags=[TAG], responses=PROBLEMS)
control = Router(prefix=SANDBOX_PATH, tags=[TAG])


@dataclass(frozen=True, slots=True)
class _Notices:
    window: Window
    order: Annotated[int | None, Query(ge=0, le=2**53, description="An order's id.")] = None

    def of(self, sandbox: Sandbox, key: str | None) -> Listing[Notice]:
        columns = tables.notices.c
        found = notices.search(
            sandbox,
            columns.participant == key if key else true(),
            true() if self.order is None else columns.order_id == self.order,
            after=self.window.after,
            limit=self.window.limit + 1,
        )
        return self.window.by_number([(each.mail, each) for each in found])


@dataclass(frozen=True, slots=True)
class _Programmes:
    window: Window
    day: Annotated[DeliveryDay | None, Query(description="By default, tomorrow.")] = None

    def of(self, sandbox: Sandbox, key: str | None) -> Listing[Programme]:
        day = self.day or paris_day(sandbox.now) + DAY
        found = programmes.search(sandbox, day, self.window.positions, participant=key)
        return self.window.by_position(list(found))


Notices = Annotated[_Notices, Depends()]
Programmes = Annotated[_Programmes, Depends()]


def _key_of(sandbox: Sandbox, name: str | None) -> str | None:
    return participant_named(sandbox, name).key if name else None


@own.get("/acknowledgements")
def list_my_acknowledgements(
    caller: AnyCaller, wanted: Notices, sandboxes: TheSandboxes
) -> Listing[Notice]:
    """RTE's orders and tests by mail, oldest first, each with what became of its replies."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return wanted.of(sandbox, caller.participant.key)


@own.get("/programmes")
def list_my_programmes(
    caller: AnyCaller, wanted: Programmes, sandboxes: TheSandboxes
) -> Listing[Programme]:
    """The programmes of PROG_PREVISIONNEL that count for a day."""
    with sandboxes.reading(caller.sandbox_key) as sandbox:
        return wanted.of(sandbox, caller.participant.key)


@control.get("/acknowledgements")
def list_acknowledgements(
    sandbox_id: SandboxId, wanted: Notices, sandboxes: TheSandboxes, participant: str | None = None
) -> Listing[Notice]:
    """RTE's orders and tests by mail, oldest first, each with what became of its replies."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return wanted.of(sandbox, _key_of(sandbox, participant))


@control.get("/programmes")
def list_programmes(
    sandbox_id: SandboxId,
    wanted: Programmes,
    sandboxes: TheSandboxes,
    participant: str | None = None,
) -> Listing[Programme]:
    """The programmes of PROG_PREVISIONNEL that count for a day."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return wanted.of(sandbox, _key_of(sandbox, participant))
