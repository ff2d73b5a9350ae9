"""The files that RTE publishes for DSOs: their flows and layouts (data guide §8)."""

from enum import StrEnum

from topase_sim.formats.semicolon.formats import Amount, FreeText, Integer, Keyword, OrAbsent
from topase_sim.formats.semicolon.layout import Field, Layout, label_row, row
from topase_sim.rmc.cells import DATE, EIC, EXTERNAL_SITE, MONTH, STAMP, Phrase
from topase_sim.rmc.layouts import (
    COUNT,
    CREATED,
    FORECAST_POINTS,
    POINT_COUNT,
    POINTS,
    VALUE_LABELS,
    labels_of,
)

DOWNLOADS = "/RmcTelechargement"


class Publication(StrEnum):
    """By its flow code in §10."""

    ENTITIES = "LISTE_EDA_GRD"
    ORDERS = "OA_GRD"
    FORECASTS = "MA_PREV_GRD"
    OUTAGES = "MA_INDHIST"
    CORRECTIONS = "CRMODECORRIGE"
    CERTIFIED_SITES = "MA_SITES_H"


NAMES = {
    Publication.ENTITIES: "LISTE_EDA_GRD_{period:%Y%m}_{status}_{now:%Y%m%d%H%M%S}.csv",
    Publication.ORDERS: "OA_GRD_{period:%Y%m%d}_{eic}_{now:%Y%m%d%H%M%S}.csv",
    Publication.FORECASTS: "MA_PREV_GRD_{eic}_{period:%Y%m%d}_{now:%Y%m%d%H%M%S}.csv",
    Publication.OUTAGES: "MA_INDHIST_GRD_{eic}_{period:%Y%m%d}_{now:%Y%m%d%H%M%S}.csv",
    Publication.CORRECTIONS: "MA_CRMODECORRIGE_{period:%Y%m}_{eic}_{now:%Y%m%d%H%M%S}.csv",
    Publication.CERTIFIED_SITES: "MA_SITES_HOMOL_GRD_{eic}_{now:%Y%m%d%H%M%S}.csv",
}
HALF_HOURS = 50

_EDA = Field("CODE_EDA", FreeText())
_SITE = Field("CODE_EXT_SITE", EXTERNAL_SITE)
_ADDRESS = row(
    Field("CODE_EIC_GRD", EIC, "The DSO"), Field("JOUR", DATE, "The day that it is about")
)
_TYPES = {
    "generation": ("EDA INJECTION RPD",),
    "remotely_read": ("EDA SOUTIRAGE TELERELEVEE",),
    "profiled": ("EDA SOUTIRAGE PROFILEE",),
}
_METHODS = {"rectangle": "RECTANGLE", "forecast": "PREVISION", "history": "HISTORIQUE"}
_ENTITY = row(
    _EDA,
    Field("TYPE_EDA", Phrase(_TYPES)),
    Field("METHODE", OrAbsent(Keyword(_METHODS)), "Nothing for an injection EDA"),
)
_ORDER = row(
    Field("ID_AJUSTEMENT", Integer(1), "The order's id"),
    _EDA,
    Field("SENS_AJUSTEMENT", Keyword({"up": "HAUSSE", "down": "BAISSE"})),
    Field("ACTIVATION_DEBUT", STAMP, "In Paris"),
    Field("ACTIVATION_FIN", STAMP, "In Paris"),
    Field("PUISSANCE", Amount(",", 1), "The mean, in MW"),
    Field("PART_AJUSTEMENT", Amount(",", 3), "The DSO's share of the EDA's capacity"),
    Field("DMO", Integer(), "In minutes"),
)
_OUTAGE = row(_EDA, _SITE, Field("DATE_INDISPO", DATE))
_CORRECTION = (
    _EDA,
    Field("CODE_SITE", EXTERNAL_SITE),
    Field("DATE_APP", DATE),
    Field(COUNT, Integer(46, HALF_HOURS), "By the length of the day"),
)
_CERTIFIED = row(
    _SITE,
    Field("DATE_DEBUT_HOMOL_PREV", OrAbsent(DATE)),
    Field("DATE_FIN_HOMOL_PREV", OrAbsent(DATE), "Its last day, once it is removed"),
    Field("CAPA_MIN_PREV", OrAbsent(Integer()), "In kW"),
    Field("DATE_DEBUT_HOMOL_HIST", OrAbsent(DATE)),
    Field("DATE_FIN_HOMOL_HIST", OrAbsent(DATE), "Likewise"),
    Field("VARIANTE_HIST", OrAbsent(Keyword.of("MOY10J MED10J MOY4S MED4S"))),
    Field("CAPA_MIN_HIST", OrAbsent(Integer()), "In kW"),
    Field("CODE_EIC_OF", EIC, "The BSP"),
)

LAYOUTS = {
    Publication.CORRECTIONS: Layout(
        header=[label_row(*(field.name for field in _CORRECTION), *VALUE_LABELS[:HALF_HOURS])],
        body=[
            row(
                *_CORRECTION,
                Field(POINTS, OrAbsent(Amount(",", 3)), "In kW, for each half-hour", HALF_HOURS),
            )
        ],
        has_end=False,
    ),
    Publication.CERTIFIED_SITES: Layout(
        header=[
            row(*CREATED),
            row(Field("CODE_EIC_GRD", EIC, "The DSO"), Field("MOIS", MONTH)),
            labels_of(_CERTIFIED),
        ],
        body=[_CERTIFIED],
    ),
    Publication.ENTITIES: Layout(
        header=[
            row(Field("MOIS", MONTH), Field("STATUT", Keyword.of("DECLARATIF FINAL"))),
            labels_of(_ENTITY),
        ],
        body=[_ENTITY],
    ),
    Publication.ORDERS: Layout(header=[_ADDRESS, labels_of(_ORDER)], body=[_ORDER]),
    Publication.FORECASTS: Layout(
        header=[
            row(*CREATED),
            _ADDRESS,
            label_row(_EDA.name, _SITE.name, "DATE", COUNT, *VALUE_LABELS),
        ],
        body=[
            row(
                _EDA,
                _SITE,
                Field("DATE", DATE),
                POINT_COUNT,
                Field(POINTS, FORECAST_POINTS, "For each 10 minutes"),
            )
        ],
    ),
    Publication.OUTAGES: Layout(
        header=[row(*CREATED), _ADDRESS, labels_of(_OUTAGE)], body=[_OUTAGE]
    ),
}
