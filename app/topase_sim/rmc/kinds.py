"""The files that RTE takes, and the flows that they come by (data guide §10)."""

from enum import Enum, StrEnum

from topase_sim.gipse.capacity import PERIMETER_FILES
from topase_sim.gipse.model import Role


class Kind(StrEnum):
    REMOTE_SITES = "ma-refst-tlrlv-grd"
    PROFILED_SITES = "ma-refst-prof-grd"
    INJECTION_SITES = "ma-refinj-grd"
    IMPACT_FACTORS = "ma-fips-grd"
    DSO_CURVES = "crma"
    DSO_TEST_CURVES = "crma-hmlg"
    SUPPLY_ACTIVATIONS = "ma-peif-grd"
    BSP_CURVES = "crs-aa"
    BSP_TEST_CURVES = "crs-hmlg-aa"
    APPLICATIONS = "ma-hmlg"
    FORECASTS = "prev-aa"
    REFORECASTS = "reprev-aa"
    RECURRING_OUTAGES = "indhistrec-aa"
    EXCEPTIONAL_OUTAGES = "indhistexc-aa"

    @property
    def prefix(self) -> str:
        """What its names start with."""
        return self.upper().replace("-", "_")

    @property
    def sender(self) -> Role:
        return Role.DSO if self in FROM_DSOS else Role.BSP

    @property
    def flow(self) -> "Flow":
        return next(flow for flow in Flow if self in flow.kinds)


PERIMETER_OF = {eda_kind: Kind(kind) for eda_kind, kind in PERIMETER_FILES.items()}
"""By the kind of EDA whose sites it lists."""

PERIMETERS = tuple(PERIMETER_OF.values())
OF_CONSUMERS = (Kind.REMOTE_SITES, Kind.PROFILED_SITES)
MONTHLY = (*PERIMETERS, Kind.IMPACT_FACTORS)
WEEKLY_CURVES = (Kind.DSO_CURVES, Kind.DSO_TEST_CURVES)
DAILY_CURVES = (Kind.BSP_CURVES, Kind.BSP_TEST_CURVES)
CURVES = (*WEEKLY_CURVES, *DAILY_CURVES)
TEST_CURVES = (Kind.DSO_TEST_CURVES, Kind.BSP_TEST_CURVES)
FORECASTS = (Kind.FORECASTS, Kind.REFORECASTS)
OUTAGES = (Kind.RECURRING_OUTAGES, Kind.EXCEPTIONAL_OUTAGES)
FROM_DSOS = (*MONTHLY, *WEEKLY_CURVES, Kind.SUPPLY_ACTIVATIONS)

_UPLOAD = "/RmcServer/upload"


class Flow(Enum):
    PERIMETERS = ("RD-MAREF", f"{_UPLOAD}/RD/RD-MAREF", MONTHLY)
    DSO_CURVES = ("RB-GRD", f"{_UPLOAD}/RB/RB-GRD", (Kind.DSO_CURVES,))
    SUPPLY_ACTIVATIONS = ("RB-PEIF", f"{_UPLOAD}/RB/RB-PEIF", (Kind.SUPPLY_ACTIVATIONS,))
    BSP_CURVES = ("RB-AA", f"{_UPLOAD}/RB/RB-AA", (Kind.BSP_CURVES,))
    OUTAGES = ("PV-HA", f"{_UPLOAD}/PV/PV-HA", OUTAGES)
    FORECASTS = ("E-PAT", "/epat", FORECASTS)
    CERTIFICATION = (
        "certification",
        "/sim/v1/me/certification-files",
        (Kind.APPLICATIONS, *TEST_CURVES),
    )

    def __init__(self, code: str, path: str, kinds: tuple[Kind, ...]) -> None:
        self.code, self.path, self.kinds = code, path, kinds

    @property
    def senders(self) -> list[Role]:
        return list(dict.fromkeys(kind.sender for kind in self.kinds))


def bare(file_name: str) -> str:
    """In capitals, and without its folder."""
    return file_name.replace("\\", "/").rpartition("/")[2].upper()


def meant(file_name: str) -> Kind | None:
    """What a name is trying to be."""
    fitting = (kind for kind in Kind if bare(file_name).startswith(f"{kind.prefix}_"))
    return max(fitting, key=len, default=None)
