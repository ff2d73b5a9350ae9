from typing import Annotated

from topase_sim.declarations.model import SUBJECTS
from topase_sim.gipse.model import Role
from topase_sim.routing.router import Router
from topase_sim.web.portals import GIPSE, RMC
from topase_sim.web.screen import ParticipantScreen, Tab, WebSite, participant_screen

SITE = WebSite(
    GIPSE.name,
    GIPSE.path,
    (
        Tab("/", "Perimeter"),
        Tab("/sites", "Sites", RMC.roles),
        Tab("/expected-files", "Expected files", [Role.DSO]),
        *(Tab(f"/{each.name}", each.title, [each.role]) for each in SUBJECTS.values()),
    ),
)

Anyone = Annotated[ParticipantScreen, participant_screen(SITE)]
WithSites = Annotated[ParticipantScreen, participant_screen(SITE, *RMC.roles)]
Dso = Annotated[ParticipantScreen, participant_screen(SITE, Role.DSO)]


def router() -> Router:
    return Router(prefix=GIPSE.path, include_in_schema=False)
