from typing import Annotated

from topase_sim.gipse.model import Role
from topase_sim.routing.router import Router
from topase_sim.web.portals import TOPASE
from topase_sim.web.screen import ParticipantScreen, Tab, WebSite, participant_screen

SITE = WebSite(
    TOPASE.name,
    TOPASE.path,
    (
        Tab("/", "Document filing"),
        Tab("/exchanges", "Exchange log"),
        Tab("/bids", "Bid log", [Role.BSP]),
        Tab("/schedules", "Schedule log", [Role.SCHEDULING_AGENT]),
        Tab("/specific-bids", "Specific bids", [Role.BSP]),
        Tab("/messages", "Message log"),
    ),
)

Sender = Annotated[ParticipantScreen, participant_screen(SITE, *TOPASE.roles)]
Provider = Annotated[ParticipantScreen, participant_screen(SITE, Role.BSP)]
Agent = Annotated[ParticipantScreen, participant_screen(SITE, Role.SCHEDULING_AGENT)]


def router() -> Router:
    return Router(prefix=TOPASE.path, include_in_schema=False)
