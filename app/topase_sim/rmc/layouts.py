"""The layouts of the files that RTE takes (data guide §5 and §6), with the guide's labels."""

from collections.abc import Mapping, Sequence

from topase_sim.formats.semicolon.curves import Points
from topase_sim.formats.semicolon.formats import Format, Integer, Keyword, Matching, OrAbsent
from topase_sim.formats.semicolon.layout import Field, Layout, Row, label_row, row
from topase_sim.rmc import cells, rules
from topase_sim.rmc.cells import DATE, EDA, EIC, EMPTY, STAMP, Capacity, Phrase
from topase_sim.rmc.kinds import DAILY_CURVES, FORECASTS, WEEKLY_CURVES, Kind

COUNT, POINTS = "NB_PTS_CHRONIQUE", "VAL"
OUTAGE_SITE, OUTAGE_EDA = "site_RegisteredResource.mRID", "entity_RegisteredResource.mRID"
OUTAGE_START, OUTAGE_END = "start_DateAndOrTime.date", "end_DateAndOrTime.date"
MOST_POINTS = 150

CREATED = (Field("DATE", DATE, "Of creation"), Field("HEURE", cells.TIME, "Of creation"))
VALUE_LABELS = [f"{POINTS}{n}" for n in range(1, MOST_POINTS + 1)]
POINT_COUNT = Field(COUNT, cells.POINT_COUNT, "By the length of the day")

_SIX_DIGITS = cells.SixDigits()
_EDA = Field("CODE_EDA", EDA)
_DSO = Field("CODE_EIC_GRD", EIC, "The DSO")
_MONTHS_DSO = (_DSO, Field("MOIS", cells.MONTH, "As in the name"))


def labels_of(body: Row, *, terminated: bool | None = None) -> Row:
    return label_row(*(field.name for field in body.fields), terminated=terminated)


def _unused(*names: str) -> list[Field]:
    return [Field(name, EMPTY, kept=False) for name in names]


def _perimeter(own: Mapping[str, Format], *, terminated: bool = True) -> Layout:
    """The three have the same columns. One that `own` lacks stays empty."""

    def field(name: str, meaning: str = "") -> Field:
        return Field(name, own[name], meaning) if name in own else _unused(name)[0]

    body = row(
        _DSO,
        Field("TYPE_SITE", Keyword.of("PDL PRM CARD")),
        Field("ID_SITE", cells.SITE),
        Field("CAPA_MAX_H_SITE", Capacity(positive=True), "Maximum capacity upward"),
        Field("CAPA_MIN_H_SITE", Capacity(), "Minimum capacity upward"),
        Field("CAPA_MAX_B_SITE", Capacity(), "Maximum capacity downward"),
        Field("CAPA_MIN_B_SITE", Capacity(), "Minimum capacity downward"),
        *_unused(*(f"CAPA_MAX_{reserve}_SITE" for reserve in ("RPH", "RSH", "RPB", "RSB"))),
        field("PS", "Subscribed power"),
        Field("CODE_EIC_RE", EIC, "The balance responsible party"),
        field("CODE_EIC_FOURNISSEUR", "The supplier"),
        field("BAREME", "The price scale of the payment to the supplier"),
        field("CATEGORIE", "Up to 36 kVA, or above"),
        field("TYPE_CDC", "The type of its load curve"),
        field("ORIGINE_DONNEE", "Who sends its load curve"),
        field("OBJET_MESURE", "What is measured"),
        field("TYPE_CONTRAT", "Its contract with the DSO"),
        _EDA,
        field("CODE_EDE", "Its NEBEF entity"),
        *_unused("DATE_CONTRACTUALISATION", "CODE_EDR"),
        field("DEROGATION_MODELECORRIGE", "Exempt from the corrected model"),
        field("CODE_EIF", "Its supply offer with demand response"),
        terminated=terminated,
    )
    header = (row(*CREATED, terminated=False), row(*_MONTHS_DSO, terminated=False), labels_of(body))
    return Layout(header=header, body=[body], item="ID_SITE")


_METERED_BY_THE_DSO = {"ORIGINE_DONNEE": Keyword.of("GRD"), "OBJET_MESURE": Keyword.of("COMPTAGE")}
_CONSUMPTION: Mapping[str, Format] = {
    "PS": _SIX_DIGITS,
    "CODE_EIC_FOURNISSEUR": EIC,
    "CATEGORIE": Keyword.of("INF_36 SUP_36"),
    "TYPE_CONTRAT": OrAbsent(Keyword.of("CARD CONTRAT_UNIQUE")),
    "CODE_EDE": Matching("[A-Z0-9-]{1,100}", "N, or an EDE code: capitals, digits or hyphens"),
    "CODE_EIF": Matching("[A-Z0-9]{1,100}", "N, or an EIF code: capitals or digits"),
}
_REMOTE: Mapping[str, Format] = {
    **_CONSUMPTION,
    **_METERED_BY_THE_DSO,
    "BAREME": Keyword.of("TELERELEVE"),
    "TYPE_CDC": Keyword.of("TELERELEVE"),
    "DEROGATION_MODELECORRIGE": OrAbsent(Keyword.of("OUI NON")),
}
_PROFILED: Mapping[str, Format] = {
    **_CONSUMPTION,
    "BAREME": Keyword.of("PROFILE_BASE PROFILE_NON_BASE TELERELEVE"),
    "TYPE_CDC": Keyword.of("ESTIME TELERELEVE"),
    "ORIGINE_DONNEE": Keyword.of("GRD AA"),
    "OBJET_MESURE": Keyword.of("COMPTAGE VOIES_EFFACABLES"),
}


def _monthly(item: str, *fields: Field) -> Layout:
    """The guide's table shows no final semicolon on these lines, and its sample does."""
    body = row(*fields)
    header = (row(*CREATED), row(*_MONTHS_DSO), labels_of(body))
    return Layout(header=header, body=[body], item=item, terminated=False)


_IMPACT_FACTORS = _monthly(
    "CODE_EDA",
    _EDA,
    _DSO,
    Field("CODE_POSTE_SOURCE", cells.SUBSTATION, "The substation"),
    Field("VMAX_H", _SIX_DIGITS, "Its largest change of flow upward, in kW"),
    Field("VMAX_B", _SIX_DIGITS, "Likewise downward"),
)
_SUPPLY_ACTIVATIONS = _monthly(
    "CODE_EIF",
    Field("CODE_EIF", Matching("[A-Z0-9]{1,100}", "an EIF code: capitals or digits")),
    Field("DATE_HEURE_PREAVIS", STAMP, "When the sites were told"),
    Field("DATE_HEURE_DEBUT_EIF", STAMP, "Its start"),
    Field("DATE_HEURE_FIN_EIF", STAMP, "Its end"),
)

DSO_POINTS = Points(
    counted_by=COUNT,
    pattern="[0-9]{1,9}+(?:,[0-9]{1,3}+)?+",
    described="kW, 0 or more, with 3 decimals at most after a comma",
    may_be_empty=True,
    padding=rules.PADDING,
)
_DSO_CURVES = Layout(
    header=[label_row("CODE_EDA", "CODE_SITE", "DATE_CRB DATE", COUNT, *VALUE_LABELS)],
    body=[
        row(
            _EDA,
            Field("CODE_SITE", cells.EXTERNAL_SITE),
            Field("DATE_CRB", DATE, "A day of the name's week"),
            POINT_COUNT,
            Field(POINTS, DSO_POINTS, "The mean power of each 10 minutes"),
        )
    ],
    item="CODE_SITE",
)

_BSP_POINTS = Points(
    counted_by=COUNT,
    pattern="[0-9]{1,6}+",
    described="W, as a whole number of up to 6 digits",
    may_be_empty=True,
    zeros=(MOST_POINTS, rules.ZEROS),
)
_BSP_HEAD = (
    _EDA,
    Field("CODE_SITE", cells.EXTERNAL_SITE),
    _DSO,
    Field("TYPE_CPT", Keyword.of("P")),
    POINT_COUNT,
)
_BSP_CURVES = Layout(
    header=[
        row(*CREATED),
        row(
            Field("CODE_EIC_ACTEUR", EIC, "The BSP"),
            Field("JOUR", DATE, "As in the name"),
            terminated=False,
        ),
        label_row(*(field.name for field in _BSP_HEAD), *VALUE_LABELS),
    ],
    body=[
        row(
            *_BSP_HEAD,
            Field(POINTS, _BSP_POINTS, "The mean power of each 10 minutes, then 0 up to 150"),
        )
    ],
    item="CODE_SITE",
)

_TEXT = Matching(r"[^\x00-\x1f]{1,200}", "a text of up to 200 characters")
_APPLICATION = row(
    Field("METHODE", Keyword({"forecast": "PREVISION", "history": "HISTORIQUE"})),
    Field("RESEAU", Keyword.of("RPT RPD"), "Transmission or distribution"),
    Field("CODE_SITE_TLRV", OrAbsent(cells.ANY_SITE), "A remotely read site"),
    Field("NOM_SITE_TLRV", OrAbsent(_TEXT), "Its name"),
    Field("CODE_EDA_PROFILEE", OrAbsent(EDA), "Or else a profiled EDA"),
    Field("CAPA_AJU_MIN_HAUSSE", Integer(), "Minimum capacity upward, in kW"),
    Field("NOM_AA", _TEXT),
    Field("CODE_EIC_AA", EIC, "The BSP"),
    Field("NOM_GRD", _TEXT),
    _DSO,
    Field("DATE_DEMANDE", DATE, "Of the application"),
    Field("DATE_DEBUT_TEST", DATE),
    Field("DATE_FIN_TEST", DATE),
    Field("VARIANTE", OrAbsent(Keyword.of("MOY10J MED10J MOY4S MED4S")), "For HISTORIQUE alone"),
)

FORECAST_POINTS = Points(
    counted_by=COUNT, pattern="[0-9]{1,6}+", described="kW, as a whole number of up to 6 digits"
)
_FORECASTS = Layout(
    header=[
        row(*CREATED, terminated=False),
        row(
            Field("CODE_EIC_ACTEUR", EIC, "The BSP"),
            Field("JOUR", DATE, "Of the forecast"),
            Field("DATE_GUICHET", DATE, "Of the gate"),
            Field("HEURE_GUICHET", cells.GATE_TIME, "Of the gate"),
            terminated=False,
        ),
    ],
    body=[
        row(
            _EDA,
            Field("CODE_SITE", OrAbsent(cells.ANY_SITE), "Nothing for a profiled EDA"),
            Field("DATE", DATE, "Of the forecast"),
            POINT_COUNT,
            Field(POINTS, FORECAST_POINTS, "The mean power of each 10 minutes"),
        )
    ],
    item="CODE_EDA",
)


def _outages(of_a_site: Sequence[str]) -> Layout:
    types = {"site": (*of_a_site,), "entity": ("Unavailable Entity",), "none": ("Cancellation",)}
    body = row(
        Field("processType", Phrase({None: ("A26 Unavailability information",)}), kept=False),
        Field("documentStartDate", DATE, "As in the name"),
        Field("documentEndDate", DATE, "The last day of the name's period"),
        Field("Sender", EIC, "The BSP"),
        Field(OUTAGE_SITE, OrAbsent(cells.ANY_SITE), "A remotely read site"),
        Field(OUTAGE_EDA, OrAbsent(EDA), "Or else a profiled EDA"),
        Field("businessType", Phrase(types), "For a site, for an EDA, or to cancel"),
        Field(OUTAGE_START, cells.START_OF_DAY),
        Field(OUTAGE_END, cells.END_OF_DAY),
        Field(
            "comments", OrAbsent(Matching(r"[^\x00-\x1f]{1,50}", "a text of up to 50 characters"))
        ),
    )
    header = (row(*CREATED, terminated=False), labels_of(body))
    return Layout(header=header, body=[body], item=OUTAGE_SITE)


LAYOUTS: Mapping[Kind, Layout] = {
    Kind.REMOTE_SITES: _perimeter(_REMOTE),
    Kind.PROFILED_SITES: _perimeter(_PROFILED),
    Kind.INJECTION_SITES: _perimeter(_METERED_BY_THE_DSO, terminated=False),
    Kind.IMPACT_FACTORS: _IMPACT_FACTORS,
    **dict.fromkeys(WEEKLY_CURVES, _DSO_CURVES),
    Kind.SUPPLY_ACTIVATIONS: _SUPPLY_ACTIVATIONS,
    **dict.fromkeys(DAILY_CURVES, _BSP_CURVES),
    Kind.APPLICATIONS: Layout(header=[labels_of(_APPLICATION)], body=[_APPLICATION], has_end=False),
    **dict.fromkeys(FORECASTS, _FORECASTS),
    Kind.RECURRING_OUTAGES: _outages(["Consumption Site closed"]),
    Kind.EXCEPTIONAL_OUTAGES: _outages(["A76 - Load unavailability", "A76 Load unavailability"]),
}
