from typing import Annotated

from topase_sim.gipse.model import Role
from topase_sim.route_names import DOWNLOADS_PAGE
from topase_sim.routing.router import Router
from topase_sim.web.portals import RMC
from topase_sim.web.screen import ParticipantScreen, Tab, WebSite, participant_screen

UPLOAD = "/SendMessages.do"

SITE = WebSite(
    RMC.name,
    RMC.path,
    (
        Tab(UPLOAD, "Manual upload"),
        Tab("/uploads", "Upload history"),
        Tab("/curves", "Load curves"),
        Tab("/", "Downloads", [Role.DSO], DOWNLOADS_PAGE),
    ),
)

Sender = Annotated[ParticipantScreen, participant_screen(SITE, *RMC.roles)]
Dso = Annotated[ParticipantScreen, participant_screen(SITE, Role.DSO)]


def router(prefix: str = RMC.path) -> Router:
    return Router(prefix=prefix, include_in_schema=False)
