"""The EDAs, sites and DSOs that a file names, for a scenario that is to take it."""

from collections.abc import Callable, Mapping
from typing import Any

from topase_sim.catalogue.drafts import Mentions, NamedSite
from topase_sim.rmc.kinds import FORECASTS, OUTAGES, PERIMETER_OF, PERIMETERS, Kind
from topase_sim.rmc.layouts import OUTAGE_EDA, OUTAGE_SITE
from topase_sim.rmc.model import ParsedMeteringFile

Line = Mapping[str, Any]

_REMOTE, _PROFILED = ("remotely_read",), ("profiled",)
_ANY = ("remotely_read", "generation", "profiled")
_LISTED_IN = {kind: (eda_kind,) for eda_kind, kind in PERIMETER_OF.items()}


def mentions_in(reading: ParsedMeteringFile, kind: Kind) -> Mentions:
    found = Mentions()
    for entry in reading.entries if kind in _READERS else ():
        _READERS[kind](found, entry.values, kind)
    return found


def _perimeter(found: Mentions, line: Line, kind: Kind) -> None:
    found.entities.add((line["CODE_EDA"], _LISTED_IN[kind]))
    found.declared.add(NamedSite(line["TYPE_SITE"] + line["ID_SITE"], line["CODE_EDA"]))


def _impact_factor(found: Mentions, line: Line, _: Kind) -> None:
    found.entities.add((line["CODE_EDA"], _ANY))


def _dsos_curve(found: Mentions, line: Line, _: Kind) -> None:
    found.entities.add((line["CODE_EDA"], _ANY))
    found.sites.add(NamedSite(line["CODE_SITE"], line["CODE_EDA"]))


def _bsps_curve(found: Mentions, line: Line, kind: Kind) -> None:
    found.entities.add((line["CODE_EDA"], _PROFILED))
    found.dsos.add(line["CODE_EIC_GRD"])
    if kind is Kind.BSP_CURVES:
        found.sites.add(NamedSite(line["CODE_SITE"], line["CODE_EDA"], line["CODE_EIC_GRD"]))


def _application(found: Mentions, line: Line, _: Kind) -> None:
    if line["CODE_EDA_PROFILEE"]:
        found.entities.add((line["CODE_EDA_PROFILEE"], _PROFILED))
    if line["RESEAU"] == "RPD":
        found.dsos.add(line["CODE_EIC_GRD"])


def _forecast(found: Mentions, line: Line, _: Kind) -> None:
    found.entities.add((line["CODE_EDA"], _REMOTE if line["CODE_SITE"] else _PROFILED))
    if line["CODE_SITE"]:
        found.sites.add(NamedSite(line["CODE_SITE"], line["CODE_EDA"]))


def _outage(found: Mentions, line: Line, _: Kind) -> None:
    if line[OUTAGE_EDA]:
        found.entities.add((line[OUTAGE_EDA], _PROFILED))
    elif line[OUTAGE_SITE]:
        found.sites.add(NamedSite(line[OUTAGE_SITE]))


_READERS: Mapping[Kind, Callable[[Mentions, Line, Kind], None]] = {
    **dict.fromkeys(PERIMETERS, _perimeter),
    Kind.IMPACT_FACTORS: _impact_factor,
    Kind.DSO_CURVES: _dsos_curve,
    Kind.BSP_CURVES: _bsps_curve,
    Kind.BSP_TEST_CURVES: _bsps_curve,
    Kind.APPLICATIONS: _application,
    **dict.fromkeys(FORECASTS, _forecast),
    **dict.fromkeys(OUTAGES, _outage),
}
