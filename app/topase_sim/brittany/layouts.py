"""The layouts of the two files (Brittany guide §II.2 and §VI.E to §VI.G)."""

from datetime import date

from topase_sim.brittany import rules
from topase_sim.brittany.names import ACTOR
from topase_sim.formats.semicolon.formats import Integer, Keyword, Matching, OrAbsent
from topase_sim.formats.semicolon.layout import Field, Layout, Row, row
from topase_sim.rmc import cells
from topase_sim.rmc.layouts import CREATED

HALF_HOURS = 48
SITE_CODE = "PDL[0-9]{14}|CARD[0-9]{10}|PRM[0-9]{10}|IDC[0-9]{1,40}"

_EDA = Field("CODE_EDA", Matching("[A-Z0-9 ._-]{1,10}", "an EDA code of up to 10 characters"))
_VALUES = Field("PP", Integer(), "In kW, for each half-hour that the clock shows", HALF_HOURS)
_PADT = Matching(SITE_CODE, "PDL and 14 digits, CARD or PRM and 10 digits, or IDC and digits")

PROGRAMME = Layout(
    header=[
        row(*CREATED),
        row(
            Field("NOM_ACTEUR", Matching(ACTOR, "a short name"), "As in the name"),
            Field("JOUR", cells.DATE, "Of the programme"),
            Field("DATE_GUICHET", cells.DATE, "D-1, as in the name"),
            Field("HEURE_GUICHET", Keyword({None: "1800"}), kept=False),
        ),
    ],
    body=[
        row(
            _EDA,
            Field("TYPE_DECLARATION", Keyword({None: "0"}), kept=False),
            Field("COMMENTAIRE", Matching(r"[^\x00-\x1f]{0,50}", "a text of up to 50 characters")),
        ),
        row(
            Field("TYPE_CHRONIQUE", Keyword.of("PI PS"), "Injection or consumption", is_label=True),
            _VALUES,
        ),
    ],
    tail=row(Field("CODE_PADT", _PADT, "A site of a consumption EDA"), _VALUES),
    item="CODE_EDA",
)

_SIGNED_ON = cells.Digits(
    "a date as DD/MM/YYYY",
    "[0-9]{2}/[0-9]{2}/[12][0-9]{3}",
    lambda text: date(*map(int, reversed(text.split("/")))),
    "%d/%m/%Y",
)
_CAPACITY = Matching("[0-9]{1,5}(?:,[0-9])?", "kW: up to 5 digits, and 1 decimal after a comma")
_BSP, _DSO = Field("CODE_EIC_AA", cells.EIC, "The BSP"), Field("CODE_EIC_GRD", cells.EIC, "The DSO")
_SITE = (
    _EDA,
    _BSP,
    Field("TYPE_EDA", Keyword.of("S I"), "Consumption or injection"),
    Field("TYPE_CPT", Keyword.of("D P"), "Remotely read or profiled"),
    _DSO,
    Field("TYPE_SITE", Keyword.of("PDL PRM CARD")),
    Field("ID_SITE", cells.SITE),
    Field("CAPA_SITE", _CAPACITY, "Its balancing capacity"),
    Field("CODE_EIC_RE", OrAbsent(cells.EIC), "An injection site's balance responsible party"),
    Field("DATE_ACCORD_SITE", _SIGNED_ON, "Of the site's agreement"),
    Field("DATE_ACCORD_RE", OrAbsent(_SIGNED_ON), "Of that party's agreement"),
)

PERIMETER = Layout(
    header=[
        row(*CREATED, terminated=False),
        row(_BSP, _DSO, Field("MOIS", cells.MONTH, "As in the name")),
    ],
    labels=[field.name for field in _SITE],
    body=[Row(_SITE, shortened=((8, 10), rules.SHORT_LINE))],
    item="ID_SITE",
)
