"""Sandboxes, their registries and their settings on the control API."""

from typing import Annotated, Any

from fastapi import Body, Depends, Request, Response
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.formats.values import Shape
from topase_sim.gipse.model import Registry
from topase_sim.gipse.service import registry_of
from topase_sim.routing.listing import Listing, Window
from topase_sim.routing.router import Router
from topase_sim.routing.table import ParticipantRoutes
from topase_sim.sandboxes.model import Sandbox
from topase_sim.sandboxes.routes import SandboxId, TheSandboxes, clock_of
from topase_sim.sandboxes.service import load, remove
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.scenarios import service, size
from topase_sim.scenarios.model import SandboxName, Scenario, TimeToLive
from topase_sim.scenarios.presets import PresetName
from topase_sim.scenarios.views import ParticipantSummary, SandboxView

control = Router(prefix="/sim/v1", tags=["Sandboxes"])


class CloneRequest(Shape):
    id: SandboxName | None = None
    """Generated if absent."""
    ttl: TimeToLive | None = None
    """By default, that of the original's scenario."""


def _within_limits(name: str) -> Any:
    """Return a dependency that checks the body's size. FastAPI runs it before building the body."""

    async def check(request: Request) -> None:
        if await request.body():
            await run_in_threadpool(size.check_and_build, await request.json(), name)

    return Depends(check)


def _view(sandbox: Sandbox) -> SandboxView:
    return SandboxView(
        id=sandbox.id,
        clock=clock_of(sandbox),
        seed=sandbox.seed,
        settings=sandbox.settings,
        participants=[
            ParticipantSummary(name=each.name, eic=each.eic, roles=each.roles)
            for each in registry_of(sandbox).participants
        ],
        expires_at=sandbox.expires_at,
    )


@control.post("/sandboxes", status_code=201, dependencies=[_within_limits("The scenario")])
def create_sandbox(
    sandboxes: TheSandboxes,
    catalogue: TheCatalogue,
    routes: ParticipantRoutes,
    response: Response,
    scenario: Scenario = Scenario(),  # noqa: B008
) -> SandboxView:
    """Makes a sandbox from a scenario."""
    service.check(scenario, catalogue, routes)
    with sandboxes.database.writing() as connection:
        view = _view(service.create(connection, scenario))
    response.headers["Location"] = f"/sim/v1/sandboxes/{view.id}"
    return view


@control.get("/sandboxes")
def list_sandboxes(window: Window, sandboxes: TheSandboxes) -> Listing[SandboxView]:
    """Every sandbox, oldest first."""
    key = sandbox_rows.c.key
    query = select(key).where(key > window.after).order_by(key).limit(window.limit + 1)
    with sandboxes.database.reading() as connection:
        keys = connection.scalars(query).all()
        return window.by_number([(each, _view(load(connection, each))) for each in keys])


@control.get("/sandboxes/{sandbox_id}")
def read_sandbox(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> SandboxView:
    """The sandbox's clock, seed, settings and participants."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return _view(sandbox)


@control.delete("/sandboxes/{sandbox_id}", status_code=204)
def delete_sandbox(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> None:
    """Deletes it with its documents and certificates."""
    with sandboxes.locked(sandbox_id) as sandbox:
        remove(sandbox)


@control.post("/sandboxes/{sandbox_id}/reset")
def reset_sandbox(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> SandboxView:
    """Goes back to the scenario, clock included. Certificates stay valid."""
    with sandboxes.locked(sandbox_id) as sandbox:
        service.reset(sandbox)
        return _view(sandbox)


@control.post("/sandboxes/{sandbox_id}/clone", status_code=201)
def clone_sandbox(
    sandbox_id: SandboxId,
    sandboxes: TheSandboxes,
    response: Response,
    wanted: Annotated[CloneRequest, Body(examples=[{}])] = CloneRequest(),  # noqa: B008
) -> SandboxView:
    """Copies it as it is now, without its certificates and its journal."""
    with sandboxes.writing(sandbox_id) as source:
        view = _view(service.clone(source, wanted.id, wanted.ttl))
    response.headers["Location"] = f"/sim/v1/sandboxes/{view.id}"
    return view


@control.post("/sandboxes/{sandbox_id}/presets/{name}")
def apply_preset(sandbox_id: SandboxId, name: PresetName, sandboxes: TheSandboxes) -> SandboxView:
    """Adds a preset's settings and faults, until the next reset."""
    with sandboxes.writing(sandbox_id) as sandbox:
        service.apply_preset(sandbox, name)
        return _view(sandbox)


@control.get("/sandboxes/{sandbox_id}/registry")
def read_registry(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> Registry:
    """The sandbox's participants and entities, in the scenario's shape."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return registry_of(sandbox)


@control.put("/sandboxes/{sandbox_id}/registry", dependencies=[_within_limits("The registry")])
def replace_registry(
    sandbox_id: SandboxId, registry: Registry, sandboxes: TheSandboxes
) -> Registry:
    """Replaces the registry. Documents already judged keep their verdicts."""
    registry = service.completed(registry)
    with sandboxes.writing(sandbox_id) as sandbox:
        service.replace_registry(sandbox, registry)
    return registry


@control.get("/sandboxes/{sandbox_id}/settings")
def read_settings(sandbox_id: SandboxId, sandboxes: TheSandboxes) -> Settings:
    """The sandbox's settings, in the scenario's shape."""
    with sandboxes.reading(sandbox_id) as sandbox:
        return sandbox.settings


@control.patch("/sandboxes/{sandbox_id}/settings")
def change_settings(
    sandbox_id: SandboxId,
    changes: Annotated[Settings, Body(examples=[{"pending_polls": 2}])],
    sandboxes: TheSandboxes,
    catalogue: TheCatalogue,
) -> Settings:
    """Changes the keys given and keeps the others."""
    service.refuse(catalogue.undisablable("disabled_rules", changes.disabled_rules))
    with sandboxes.writing(sandbox_id) as sandbox:
        given = {name: getattr(changes, name) for name in changes.model_fields_set}
        sandbox.settings = sandbox.settings.model_copy(update=given)
        return sandbox.settings


@control.get("/scenario.schema.json")
async def read_scenario_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario."""
    return Scenario.model_json_schema()
