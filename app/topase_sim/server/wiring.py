"""The list of features, and the one function that joins them into the two applications."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

from fastapi import APIRouter, FastAPI
from fastapi.routing import APIRoute

from topase_sim import __version__
from topase_sim.brittany import acknowledgements, perimeters, programmes
from topase_sim.brittany import handlers as brittany_handlers
from topase_sim.brittany import routes as brittany
from topase_sim.brittany.names import PROGRAMME_PREFIX
from topase_sim.callers import routes as callers
from topase_sim.catalogue import routes as catalogue
from topase_sim.declarations import routes as declarations
from topase_sim.dispatch import handlers as dispatch_handlers
from topase_sim.dispatch import routes as dispatch
from topase_sim.dispatch.specific import routes as calls
from topase_sim.exchanges import routes as exchanges
from topase_sim.faults import routes as faults
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.journal import routes as journal
from topase_sim.journal.writer import JournalWriter
from topase_sim.limits import Limits
from topase_sim.mail import routes as mail
from topase_sim.orders import routes as orders
from topase_sim.pki import routes as pki
from topase_sim.pki.service import Authorities
from topase_sim.readiness import routes as readiness
from topase_sim.rmc import handlers as rmc_handlers
from topase_sim.rmc import register_routes
from topase_sim.rmc import routes as rmc
from topase_sim.rmc.by_mail import service as by_mail
from topase_sim.routing.failures import PROBLEMS, handle_failures
from topase_sim.routing.table import RouteTable
from topase_sim.sandboxes import routes as clock
from topase_sim.sandboxes.dispatcher import Dispatcher
from topase_sim.sandboxes.service import Sandboxes
from topase_sim.scenarios import routes as scenarios
from topase_sim.server import health, metrics
from topase_sim.server.access import AuthenticationMiddleware, ControlAccessMiddleware
from topase_sim.server.guards import ControlGuard
from topase_sim.server.kinds import CATALOGUE
from topase_sim.server.proxies import Proxies
from topase_sim.settlement import handlers as settlement_handlers
from topase_sim.settlement import routes as settlement
from topase_sim.storage.database import Database
from topase_sim.topase import handlers as topase_handlers
from topase_sim.topase.rr_bids import routes as rr_bids
from topase_sim.topase.schedules import routes as schedules
from topase_sim.topase.specific_bids import routes as specific_bids
from topase_sim.topase.submissions import routes as submissions
from topase_sim.web import assets, console, gipse, sign_in, swagger
from topase_sim.web import rmc as rmc_pages
from topase_sim.web import topase as topase_pages

DISPATCHER = Dispatcher(
    (
        *topase_handlers.HANDLERS,
        *dispatch_handlers.HANDLERS,
        *rmc_handlers.HANDLERS,
        *brittany_handlers.HANDLERS,
        *settlement_handlers.HANDLERS,
    )
)
OTHER_RMC_READERS = {PROGRAMME_PREFIX: programmes.take}
MAIL_READERS = (acknowledgements.READER, perimeters.READER, by_mail.READER)

PARTICIPANT_ROUTES = (
    rr_bids.participant,
    schedules.participant,
    submissions.participant,
    specific_bids.participant,
    rmc.participant,
    orders.participant,
    dispatch.participant,
    declarations.participant,
    callers.participant,
    catalogue.participant,
    specific_bids.own,
    rmc.own,
    register_routes.own,
    mail.participant,
    brittany.own,
    settlement.own,
    swagger.participant,
    assets.participant,
    *topase_pages.ROUTES,
    *rmc_pages.ROUTES,
    *gipse.ROUTES,
)

CONTROL_ROUTES = (
    clock.control,
    scenarios.control,
    faults.control,
    journal.control,
    readiness.control,
    exchanges.control,
    rr_bids.control,
    dispatch.control,
    orders.control,
    schedules.control,
    specific_bids.control,
    calls.control,
    register_routes.control,
    mail.control,
    brittany.control,
    settlement.control,
    catalogue.control,
    callers.control,
    pki.control,
    health.control,
    metrics.control,
    swagger.control,
    sign_in.control,
    assets.control,
    *console.ROUTES,
)


class Reach(NamedTuple):
    """How participants and the server reach one another."""

    port: int
    smtp_port: int | None
    has_relay: bool


@dataclass(frozen=True, slots=True)
class Simulator:
    sandboxes: Sandboxes
    journal: JournalWriter
    participant_app: FastAPI
    control_app: FastAPI


def wire(
    database: Database,
    authorities: Authorities,
    limits: Limits,
    schemas: SchemaFolder,
    guard: ControlGuard,
    proxies: Proxies | None,
    reach: Reach,
) -> Simulator:
    sandboxes = Sandboxes(database, DISPATCHER, has_relay=reach.has_relay)
    writer = JournalWriter(sandboxes)
    participant_app = _application(PARTICIPANT_ROUTES, {})
    control_app = _application(CONTROL_ROUTES, PROBLEMS)
    for app in (participant_app, control_app):
        app.state.sandboxes = sandboxes
        app.state.catalogue = CATALOGUE
        app.state.limits = limits
        app.state.schemas = schemas
        app.state.other_readers = OTHER_RMC_READERS
        app.state.mail_readers = MAIL_READERS
    control_app.state.authorities = authorities
    control_app.state.journal = writer
    control_app.state.token = guard.token
    control_app.state.port = reach.port
    control_app.state.smtp_port = reach.smtp_port
    control_app.state.participant_app = participant_app
    participant_app.add_middleware(AuthenticationMiddleware, sandboxes, limits, writer, proxies)
    control_app.add_middleware(ControlAccessMiddleware, sandboxes, limits, guard, participant_app)
    return Simulator(sandboxes, writer, participant_app, control_app)


def _application(routers: Sequence[APIRouter], errors: dict[int | str, dict[str, Any]]) -> FastAPI:
    app = FastAPI(
        openapi_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False},
    )
    # `include_router` would build each route a second time, and match it twice for each request.
    app.router.routes.extend(route for router in routers for route in router.routes)
    app.state.routes = RouteTable(routers)
    app.state.describe = cache(lambda: _description(routers, errors))
    handle_failures(app)
    return app


def _description(
    routers: Sequence[APIRouter], errors: dict[int | str, dict[str, Any]]
) -> dict[str, Any]:
    described = FastAPI(
        title="topase-sim",
        version=__version__,
        separate_input_output_schemas=False,
        generate_unique_id_function=_operation_id,
    )
    for router in routers:
        described.include_router(router, responses=errors)
    return described.openapi()


def _operation_id(route: APIRoute) -> str:
    return route.name
