"""RTE's three web sites, whom each admits, and which of them shows an exchange."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from topase_sim.brittany import rules as brittany
from topase_sim.gipse.model import Participant, Role
from topase_sim.mail.rules import KIND as OTHER_MAIL
from topase_sim.rmc.by_mail.rules import CERTIFICATION_MAIL, DSO_MAIL
from topase_sim.rmc.kinds import Kind
from topase_sim.rmc.receipts import UNRECOGNISED
from topase_sim.route_names import GIPSE_PAGES, RMC_PAGES, TOPASE_PAGES


class Portal(NamedTuple):
    name: str
    path: str
    roles: Sequence[Role] = ()
    """Any one will do. Without any, it is for everyone."""

    def admits(self, who: Participant) -> bool:
        return not self.roles or any(role in who.roles for role in self.roles)

    def among(self, participants: Iterable[Participant]) -> list[Participant]:
        return [each for each in participants if self.admits(each)]


TOPASE = Portal("TOPASE", TOPASE_PAGES, (Role.BSP, Role.SCHEDULING_AGENT))
RMC = Portal("RMC", RMC_PAGES, (Role.BSP, Role.DSO))
GIPSE = Portal("GIPSE", GIPSE_PAGES)
PORTALS = (TOPASE, RMC, GIPSE)

RMC_TYPES = {
    **{kind.value: kind.prefix for kind in Kind},
    brittany.PROGRAMME: "PROG_PREVISIONNEL",
    UNRECOGNISED: "Not recognised",
}
"""The kinds of exchange that are RMC's, with their labels."""

MAIL_TYPES = {
    brittany.TECHNICAL: "Technical acknowledgement",
    brittany.FUNCTIONAL: "Functional acknowledgement",
    brittany.PERIMETER_MAIL: "Perimeter for a DSO",
    DSO_MAIL: "A DSO's files",
    CERTIFICATION_MAIL: "Files for certification",
    OTHER_MAIL: "Not recognised",
}
BY_MAIL = (*MAIL_TYPES, brittany.PERIMETER)
"""No portal shows these: the console does. All that is left is TOPASE's."""


def open_to(who: Participant) -> list[Portal]:
    return [portal for portal in PORTALS if portal.admits(who)]


def home_of(who: Participant, preferred: str = "") -> Portal:
    """The one of that name, if it admits them."""
    return min(open_to(who), key=lambda portal: portal.name != preferred)
