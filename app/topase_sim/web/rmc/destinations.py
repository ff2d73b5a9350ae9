"""Where a file can be sent by hand, as data guide §10 names each place."""

from typing import NamedTuple

from topase_sim.brittany.rules import PROGRAMME
from topase_sim.callers.model import Caller
from topase_sim.errors import InvalidError
from topase_sim.findings import shown
from topase_sim.gipse.model import Participant, Role
from topase_sim.rmc.kinds import Flow
from topase_sim.web.portals import RMC_TYPES


class Destination(NamedTuple):
    application: str
    code: str
    flow: Flow

    def kinds_for(self, who: Participant) -> dict[str, str]:
        """With their labels."""
        kinds = [kind.value for kind in self.flow.kinds if kind.sender in who.roles]
        kinds += [PROGRAMME] * (self.flow is Flow.FORECASTS and Role.BSP in who.roles)
        return {kind: RMC_TYPES[kind] for kind in kinds}


_METERING = "Actual generation Brittany"
DESTINATIONS = (
    Destination("Data Repository", "RD-MAREF", Flow.PERIMETERS),
    Destination(_METERING, "RB-DSO", Flow.DSO_CURVES),  # RB-GRD in its path
    Destination(_METERING, "RB-PEIF", Flow.SUPPLY_ACTIVATIONS),
    Destination(_METERING, "RB-AA", Flow.BSP_CURVES),
    Destination("PV Forecasts", "PV-HA", Flow.OUTAGES),
    Destination("Consumption forecasts", "E-PAT", Flow.FORECASTS),
    Destination("Mail and drop box", "certification", Flow.CERTIFICATION),
)


def open_to(who: Participant) -> list[Destination]:
    return [each for each in DESTINATIONS if each.kinds_for(who)]


def chosen(caller: Caller, code: str) -> Destination:
    """Without a code, the caller's first."""
    own = open_to(caller.participant)
    if not code:
        return own[0]
    for each in DESTINATIONS:
        if code in (each.code, each.flow.code):
            caller.require(*each.flow.senders)
            return each
    codes = ", ".join(each.code for each in own)
    raise InvalidError(f"flow is {shown(code)}. Expected one of: {codes}.")
