"""The registry and its entries, as a scenario gives them and the control API shows them."""

from topase_sim.gipse.model.changes import (
    Change,
    Changes,
    DateRange,
    DispatchScheduleChange,
    DsoChange,
    MethodChange,
    QualificationChange,
    ResolutionChange,
    RrChange,
    in_force,
)
from topase_sim.gipse.model.codes import (
    EXTERNAL_CODE,
    NAME,
    Address,
    CertificatePem,
    Eic,
    EntityCode,
    Megawatts,
    Name,
    Resolution,
    SiteCode,
)
from topase_sim.gipse.model.entities import (
    BalancingEntity,
    Reserve,
    ReserveEntity,
    ReserveMaxima,
    SchedulingEntity,
    Site,
)
from topase_sim.gipse.model.participants import Participant, Role
from topase_sim.gipse.model.registry import Registry

__all__ = [
    "EXTERNAL_CODE",
    "NAME",
    "Address",
    "BalancingEntity",
    "CertificatePem",
    "Change",
    "Changes",
    "DateRange",
    "DispatchScheduleChange",
    "DsoChange",
    "Eic",
    "EntityCode",
    "Megawatts",
    "MethodChange",
    "Name",
    "Participant",
    "QualificationChange",
    "Registry",
    "Reserve",
    "ReserveEntity",
    "ReserveMaxima",
    "Resolution",
    "ResolutionChange",
    "Role",
    "RrChange",
    "SchedulingEntity",
    "Site",
    "SiteCode",
    "in_force",
]
