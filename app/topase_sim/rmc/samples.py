"""A valid file of each kind, for a registry and a name."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any
from zlib import crc32

from topase_sim.formats.named import NamedFile
from topase_sim.formats.semicolon.write import write
from topase_sim.gipse import eic
from topase_sim.gipse.model import EXTERNAL_CODE, BalancingEntity
from topase_sim.market_time import DAY, PARIS
from topase_sim.rmc import cells, names
from topase_sim.rmc.calendar import WEEK, points_in, week_of
from topase_sim.rmc.controls.curves import origin_of
from topase_sim.rmc.controls.lines import CONSUMPTION, Entities
from topase_sim.rmc.controls.monthly import days_of
from topase_sim.rmc.controls.outages import span_of
from topase_sim.rmc.kinds import (
    DAILY_CURVES,
    FORECASTS,
    OUTAGES,
    PERIMETER_OF,
    PERIMETERS,
    WEEKLY_CURVES,
    Kind,
)
from topase_sim.rmc.layouts import (
    COUNT,
    LAYOUTS,
    OUTAGE_EDA,
    OUTAGE_END,
    OUTAGE_SITE,
    OUTAGE_START,
    POINTS,
)
from topase_sim.rmc.model import MeteredSubject, MeteringSituation, PerimeterSite
from topase_sim.rmc.names import FileName
from topase_sim.rmc.profiles import measured_kw, usual_kw

Line = dict[str, Any]

SOME_DSO, SOME_SUPPLIER = (eic.generated(name, ()) for name in ("SOMEDSO", "SUPPLIER"))

_SITES_IN_AN_EDA = 3
_MOST = 999_999


@dataclass(slots=True)
class MeteringSample:
    """A file that can still be changed."""

    name: FileName
    header: Line
    lines: list[Line]

    def copy(self) -> "MeteringSample":
        return MeteringSample(self.name, dict(self.header), [dict(line) for line in self.lines])

    def file(self) -> NamedFile:
        content = write(LAYOUTS[self.name.kind], self.header, self.lines)
        return NamedFile(content, names.write(self.name))


@dataclass(frozen=True, slots=True)
class Scene:
    situation: MeteringSituation
    seed: int

    @property
    def name(self) -> FileName:
        return self.situation.name

    def edas(
        self, days: Sequence[date], kinds: Sequence[str], method: str | None = None
    ) -> list[BalancingEntity]:
        """Return the EDAs that the file may name."""
        entities = Entities(self.situation, days, kinds)
        return [
            eda
            for code, eda in entities.allowed.items()
            if re.fullmatch(cells.EDA.pattern, code)
            and (self.name.kind.sender == "bsp" or code in entities.declared)
            and (method is None or eda.control_method in (None, method))
        ]

    def sites(self, eda: BalancingEntity) -> list[PerimeterSite]:
        """GIPSE's. Where it has none, those that the DSOs' sample perimeters would give it."""
        situation, day = self.situation, self.name.period
        is_a_dsos = self.name.kind.sender == "dso"
        dsos = [situation.holder.key] if is_a_dsos else [name.upper() for name in eda.dsos_on(day)]
        known = [site for site in situation.sites.of(eda.code) if not is_a_dsos or site.dso in dsos]
        if known or (
            dsos
            and self.name.kind not in PERIMETERS
            and all(situation.sites.knows(eda, dso) for dso in dsos)
        ):
            return known
        return [_made_up(eda, dso, n) for dso in dsos or [""] for n in range(_SITES_IN_AN_EDA)]

    def eic_of(self, dso: str) -> str:
        registry = self.situation.registry
        who = registry.participant(dso) or next(iter(registry.dsos), None)
        return who.eic if who else SOME_DSO


def _made_up(eda: BalancingEntity, dso: str, number: int) -> PerimeterSite:
    code = f"PRM99{crc32(f'{dso}/{eda.code}'.encode()):010}{number + 1:02}"
    kw = Decimal((number + 2) * (3 if eda.kind == "profiled" else 1000))
    return PerimeterSite(code, eda.code, dso, kw, kw, "")


def plain(scene: Scene) -> MeteringSample:
    name = scene.name
    created = name.created or scene.situation.now.astimezone(PARIS)
    header = {
        **dict.fromkeys(("DATE", "HEURE"), created),
        **dict.fromkeys(("CODE_EIC_GRD", "CODE_EIC_ACTEUR"), name.sender),
        **dict.fromkeys(("MOIS", "JOUR"), name.period),
        "DATE_GUICHET": name.gate_day,
        "HEURE_GUICHET": name.gate_time,
    }
    return MeteringSample(name, header, list(_LINES[name.kind](scene)))


def named_apart(code: str) -> Line:
    prefix = "CARD" if code.startswith("CARD") else code[:3]
    return {"TYPE_SITE": prefix, "ID_SITE": code.removeprefix(prefix)}


def _sites(scene: Scene) -> Iterator[Line]:
    name = scene.name
    kinds = [eda_kind for eda_kind, kind in PERIMETER_OF.items() if kind is name.kind]
    for eda in scene.edas(days_of(name.period), kinds):
        for site in scene.sites(eda):
            subscribed = min(int(site.up_kw * 2), _MOST)
            is_profiled = eda.kind == "profiled"
            yield {
                "CODE_EIC_GRD": name.sender,
                **named_apart(site.code),
                "CAPA_MAX_H_SITE": site.up_kw,
                "CAPA_MIN_H_SITE": site.up_kw // 2,
                "CAPA_MAX_B_SITE": site.down_kw,
                "CAPA_MIN_B_SITE": 0,
                "PS": subscribed,
                "CODE_EIC_RE": SOME_SUPPLIER,
                "CODE_EIC_FOURNISSEUR": SOME_SUPPLIER,
                "BAREME": "PROFILE_BASE" if is_profiled else "TELERELEVE",
                "CATEGORIE": "INF_36" if subscribed <= 36 else "SUP_36",
                "TYPE_CDC": "ESTIME" if is_profiled else "TELERELEVE",
                "ORIGINE_DONNEE": origin_of(site, eda),
                "OBJET_MESURE": "COMPTAGE",
                "TYPE_CONTRAT": "CONTRAT_UNIQUE",
                "CODE_EDA": eda.code,
                "CODE_EDE": "N",
                "DEROGATION_MODELECORRIGE": "NON",
                "CODE_EIF": "N",
            }


def _impact_factors(scene: Scene) -> Iterator[Line]:
    for eda in scene.edas(days_of(scene.name.period), list(PERIMETER_OF)):
        kw = min(int(sum(site.up_kw for site in scene.sites(eda))), _MOST)
        yield {
            "CODE_EDA": eda.code,
            "CODE_EIC_GRD": scene.name.sender,
            "CODE_POSTE_SOURCE": "SIM.A3",
            "VMAX_H": kw,
            "VMAX_B": kw,
        }


def _supply_activations(scene: Scene) -> Iterator[Line]:
    yesterday = scene.situation.now.astimezone(PARIS).date() - DAY
    day = min(days_of(scene.name.period), key=lambda each: abs(each - yesterday))
    yield {
        "CODE_EIF": "EIFSIM001",
        "DATE_HEURE_PREAVIS": datetime.combine(day - DAY, time(17)),
        "DATE_HEURE_DEBUT_EIF": datetime.combine(day, time(7)),
        "DATE_HEURE_FIN_EIF": datetime.combine(day, time(22)),
    }


def _metered(
    scene: Scene, kinds: Sequence[str], origin: str
) -> list[tuple[BalancingEntity, PerimeterSite]]:
    """For certification, those that have been applied for, if there are any."""
    every = [
        (eda, site)
        for eda in scene.edas(week_of(scene.name.period), kinds)
        for site in scene.sites(eda)
        if origin_of(site, eda) == origin and re.fullmatch(EXTERNAL_CODE, site.code)
    ]
    applied = {each.site or each.entity for each in scene.situation.applications}
    return [(eda, site) for eda, site in every if {eda.code, site.code} & applied] or every


def _weekly_curves(scene: Scene) -> Iterator[Line]:
    kinds = list(PERIMETER_OF) if scene.name.kind is Kind.DSO_CURVES else CONSUMPTION
    for eda, site in _metered(scene, kinds, "GRD"):
        for day in week_of(scene.name.period):
            kw = measured_kw(scene.seed, site, day, generates=not eda.is_consumption)
            points = ";".join(f"{each:.1f}" for each in kw).replace(".", ",")
            yield {
                "CODE_EDA": eda.code,
                "CODE_SITE": site.code,
                "DATE_CRB": day,
                COUNT: len(kw),
                POINTS: points,
            }


def _daily_curves(scene: Scene) -> Iterator[Line]:
    for eda, site in _metered(scene, ["profiled"], "AA"):
        kw = measured_kw(scene.seed, site, scene.name.period)
        yield {
            "CODE_EDA": eda.code,
            "CODE_SITE": site.code,
            "CODE_EIC_GRD": scene.eic_of(site.dso),
            "TYPE_CPT": "P",
            COUNT: len(kw),
            POINTS: _whole([each * 1000 for each in kw]),
        }


def _whole(values: Sequence[float]) -> str:
    return ";".join(str(min(round(each), _MOST)) for each in values)


def _subjects(
    scene: Scene, day: date, method: str | None
) -> Iterator[tuple[MeteredSubject, list[PerimeterSite]]]:
    for eda in scene.edas([day], CONSUMPTION, method):
        sites = scene.sites(eda)
        if eda.kind == "profiled":
            yield MeteredSubject(eda.code, ""), sites
        else:
            yield from {MeteredSubject(eda.code, site.code): [site] for site in sites}.items()


def _forecasts(scene: Scene) -> Iterator[Line]:
    day, is_initial = scene.name.period, scene.name.kind is Kind.FORECASTS
    for subject, sites in _subjects(scene, day, "forecast"):
        if is_initial or subject in (scene.situation.forecasts or [subject]):
            curves = [[0.0] * points_in(day), *(usual_kw(site, day) for site in sites)]
            kw = [sum(each) * (1 if is_initial else 1.01) for each in zip(*curves, strict=True)]
            yield {
                "CODE_EDA": subject.entity,
                "CODE_SITE": subject.site or None,
                "DATE": day,
                COUNT: len(kw),
                POINTS: _whole(kw),
            }


def _applications(scene: Scene) -> Iterator[Line]:
    """The test began last week, so that the samples of its curves lie in it."""
    today = scene.name.period
    start = week_of(today)[0] - WEEK
    for (entity, code), sites in _subjects(scene, today, None):
        dso = sites[0].dso if sites else ""
        yield {
            "METHODE": "forecast",
            "RESEAU": "RPD" if not code or re.fullmatch(EXTERNAL_CODE, code) else "RPT",
            "CODE_SITE_TLRV": code or None,
            "NOM_SITE_TLRV": "Sample site" if code else None,
            "CODE_EDA_PROFILEE": None if code else entity,
            "CAPA_AJU_MIN_HAUSSE": int(sum(site.up_kw for site in sites) // 2),
            "NOM_AA": scene.situation.sender.name,
            "CODE_EIC_AA": scene.name.sender,
            "NOM_GRD": dso or "Sample DSO",
            "CODE_EIC_GRD": scene.eic_of(dso),
            "DATE_DEMANDE": today,
            "DATE_DEBUT_TEST": start,
            "DATE_FIN_TEST": start + 5 * WEEK - DAY,
        }


def _outages(scene: Scene) -> Iterator[Line]:
    first, last = span_of(scene.name)
    today = scene.situation.now.astimezone(PARIS).date()
    for (entity, code), _ in _subjects(scene, today, "history"):
        yield {
            "documentStartDate": first,
            "documentEndDate": last,
            "Sender": scene.name.sender,
            OUTAGE_SITE: code or None,
            OUTAGE_EDA: None if code else entity,
            "businessType": "site" if code else "entity",
            OUTAGE_START: first,
            OUTAGE_END: first,
            "comments": "maintenance",
        }


_LINES: Mapping[Kind, Callable[[Scene], Iterator[Line]]] = {
    **dict.fromkeys(PERIMETERS, _sites),
    Kind.IMPACT_FACTORS: _impact_factors,
    Kind.SUPPLY_ACTIVATIONS: _supply_activations,
    **dict.fromkeys(WEEKLY_CURVES, _weekly_curves),
    **dict.fromkeys(DAILY_CURVES, _daily_curves),
    Kind.APPLICATIONS: _applications,
    **dict.fromkeys(FORECASTS, _forecasts),
    **dict.fromkeys(OUTAGES, _outages),
}
