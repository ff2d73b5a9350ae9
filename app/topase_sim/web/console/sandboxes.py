"""The list of sandboxes, and making, cloning, resetting and deleting one."""

from fastapi import Response
from sqlalchemy import select

from topase_sim.catalogue.routes import TheCatalogue
from topase_sim.route_names import CONSOLE_PAGES
from topase_sim.routing.table import ParticipantRoutes
from topase_sim.sandboxes.clock import Clock
from topase_sim.sandboxes.tables import sandboxes as sandbox_rows
from topase_sim.scenarios import routes
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.read import read_yaml
from topase_sim.scenarios.service import FOR_A_NEWCOMER
from topase_sim.web.console.site import Console, router
from topase_sim.web.forms import filled, paris_instant, validated
from topase_sim.web.log_filters import containing
from topase_sim.web.logs import Column, Log

control = router()

_S = sandbox_rows.c
_LOG = Log(
    noun="sandbox",
    rows=select(_S.id, _S.clock_reading, _S.clock_set_at, _S.clock_speed, _S.expires_at),
    columns=(
        Column("id", "Sandbox", _S.id, containing(_S.id)),
        Column("now", "Its time"),
        Column("speed", "Clock", _S.clock_speed),
        Column("expires", "Deleted at", _S.expires_at),
    ),
    key=[_S.key],
    sort="id",
)


@control.get("/sandboxes")
def show_sandboxes(screen: Console) -> Response:
    with screen.reading() as sandbox:
        log = _LOG.page(sandbox, screen.query)
        clocks = {
            row.id: Clock(row.clock_reading, row.clock_set_at, row.clock_speed) for row in log.rows
        }
        return screen.render(
            "console/sandboxes.html", sandbox, log=log, clocks=clocks, consoles=CONSOLE_PAGES
        )


@control.post("/sandboxes")
def change_sandboxes(
    screen: Console, catalogue: TheCatalogue, paths: ParticipantRoutes
) -> Response:
    form, sandbox_id, sandboxes = screen.form, screen.sandbox_id, screen.sandboxes

    def create() -> str:
        text = form.get("yaml", "")
        given = read_yaml(text, Scenario, "The scenario") if text.strip() else FOR_A_NEWCOMER
        keys = given.model_dump(mode="json", exclude_unset=True)
        if now := form.get("now"):
            keys["clock"] = {**keys.get("clock", {}), "now": paris_instant("The time", now)}
        scenario = validated(Scenario, keys | filled(form, "id"))
        made = routes.create_sandbox(sandboxes, catalogue, paths, Response(), scenario)
        return f"{CONSOLE_PAGES}/{made.id}/?done=made"

    def clone() -> str:
        wanted = validated(
            routes.CloneRequest,
            {"id": form.get("copy", "").strip() or None},
            {"id": "Id of its copy"},
        )
        made = routes.clone_sandbox(sandbox_id, sandboxes, Response(), wanted)
        return f"{CONSOLE_PAGES}/{made.id}/?done=made"

    def reset() -> str:
        routes.reset_sandbox(sandbox_id, sandboxes)
        return screen.url("/sandboxes", done="reset")

    def delete() -> str:
        routes.delete_sandbox(sandbox_id, sandboxes)
        return "/?done=deleted"

    return screen.submit(show_sandboxes, create=create, clone=clone, reset=reset, delete=delete)
