"""The files that RTE has published for a DSO (data guide §8)."""

from fastapi import Response
from sqlalchemy import select

from topase_sim.errors import NotFoundError
from topase_sim.exchanges.routes import ExchangeId
from topase_sim.formats.named import NamedFile
from topase_sim.rmc.outgoing import Publication
from topase_sim.rmc.tables import published_files
from topase_sim.route_names import DOWNLOADS_PAGE
from topase_sim.routing.bodies import Download
from topase_sim.sandboxes.model import Sandbox
from topase_sim.web.log_filters import Condition, containing, during, one_of
from topase_sim.web.logs import Column, Log
from topase_sim.web.rmc.site import Dso, router
from topase_sim.web.screen import ParticipantScreen

front, participant = router(DOWNLOADS_PAGE), router()

_CONTENTS = {
    Publication.ENTITIES: "List of active EDAs",
    Publication.ORDERS: "Balancing orders",
    Publication.FORECASTS: "Consumption forecasts",
    Publication.OUTAGES: "Outages of sites",
    Publication.CORRECTIONS: "Volumes under the corrected model",
    Publication.CERTIFIED_SITES: "Certified sites",
}

_P = published_files.c
_LOG = Log(
    noun="file",
    rows=select(*_P["id", "at", "flow", "name"]),
    columns=(
        Column("at", "Published", _P.at, during(_P.at)),
        Column("flow", "Flow code", _P.flow, one_of(_P.flow, {each: each for each in Publication})),
        Column("contents", "Contents"),
        Column("file", "File", _P.name, containing(_P.name)),
    ),
    key=[_P.id],
    sort="-at",
)


def _own(screen: ParticipantScreen, sandbox: Sandbox) -> tuple[Condition, ...]:
    return sandbox.owns(published_files), _P.dso == screen.who.key


@front.get("")
def show_downloads(screen: Dso) -> Response:
    with screen.reading() as sandbox:
        log = _LOG.page(sandbox, screen.query, *_own(screen, sandbox))
        return screen.render("rmc/downloads.html", sandbox, log=log, contents=_CONTENTS)


@participant.get("/published/{number}")
def download_by_hand(screen: Dso, number: ExchangeId) -> Response:
    """The API's route would meet faults, and count in the readiness report."""
    with screen.reading() as sandbox:
        query = select(_P.content, _P.name).where(*_own(screen, sandbox), _P.id == number)
        found = sandbox.connection.execute(query).first()
    if found is None:
        raise NotFoundError(f"{screen.who.name} has no published file {number}.")
    return Download.of(NamedFile(found.content, found.name))
