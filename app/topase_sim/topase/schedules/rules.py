"""The rules of a schedule document, in the order of the guide's tables (§6.2.3.2 and §6.2.4.2).

`document_controls` and `schedule_controls` apply them.
"""

from functools import partial

from topase_sim.findings import Rule, RuleBook
from topase_sim.topase.schedules.model import KIND
from topase_sim.topase.submissions.model import SyntaxRules

BOOK = RuleBook()

_document = partial(Rule, kind=KIND, section="TOPASE guide §6.2.3.1")
_header = partial(_document, text="Line {line}: expected value is {expected}")
_schedule = partial(Rule, kind=KIND, section="TOPASE guide §6.2.4.1")

_FIELDS = "TOPASE guide §6.1.2"
_SYNTAX_TEXT = "Syntax error at line {line}"
_DAY_TEXT = "The period of application must cover one day and end at midnight (local time)"
_POSITION_TEXT = "Each time series must have at least 1 point in position 1"
_VALUES_TEXT = "The declared SSY powers have exceeded the maximum reference values for the EDR"

# The document

EMPTY = BOOK.add(
    _document(
        id="pa.document.empty",
        requires="Control 1: the body is not empty.",
        fix="Send the XML document itself as the body of the POST.",
        code="B01",
        text="Empty documents",
        essential=True,
    )
)
WELL_FORMED = BOOK.add(
    _document(
        id="pa.document.syntax",
        requires="Control 1: it is XML without a DOCTYPE, with the guide's fields, listed codes "
        "and quantities of three decimals at most.",
        fix="Correct the XML there. Elements must have the guide's names and forms.",
        code="B01",
        text=_SYNTAX_TEXT,
        essential=True,
    )
)
ENCODING = BOOK.add(
    _document(
        id="pa.document.encoding",
        requires="The byte-order mark and the XML declaration name the same encoding.",
        fix="Save the file in the encoding that its XML declaration names. UTF-8 always works.",
        code="B01",
        text=_SYNTAX_TEXT,
        inferred=True,
        tolerated=True,
    )
)
SYNTAX = SyntaxRules(EMPTY, WELL_FORMED, ENCODING)

CONTAINER_NAME = BOOK.add(
    _document(
        id="pa.document.container-name",
        requires="It has the five names that the simulator guesses.",
        fix="Nothing, if your names are RTE's. `--schema-dir` checks against its schema.",
        section=_FIELDS,
    )
)
TYPE = BOOK.add(
    _header(
        id="pa.document.type",
        requires="Control 1: `type` is A01.",
        fix="Write A01 in `type`.",
        code="A62",
    )
)
PROCESS = BOOK.add(
    _header(
        id="pa.document.process",
        requires="Control 1: `process.processType` is A17.",
        fix="Write A17 in `process.processType`.",
        code="A79",
    )
)
SENDER_SCHEME = BOOK.add(
    _header(
        id="pa.document.sender-scheme",
        requires="Control 1: the sender's `codingScheme` is A01.",
        fix="Give the sender by its EIC, with the `codingScheme` A01.",
        code="A78",
    )
)
SENDER_ROLE = BOOK.add(
    _header(
        id="pa.document.sender-role",
        requires="Control 1: the sender's role is Z10.",
        fix="Write Z10 in `sender_MarketParticipant.marketRole.type`.",
        code="A78",
    )
)
RECEIVER = BOOK.add(
    _header(
        id="pa.document.receiver",
        requires="Control 1: the receiver is 10XFR-RTE------Q.",
        fix="Write RTE's EIC, 10XFR-RTE------Q, as the receiver.",
        code="A53",
    )
)
RECEIVER_SCHEME = BOOK.add(
    _header(
        id="pa.document.receiver-scheme",
        requires="Control 1: the receiver's `codingScheme` is A01.",
        fix="Give the receiver the `codingScheme` A01.",
        code="A53",
    )
)
RECEIVER_ROLE = BOOK.add(
    _header(
        id="pa.document.receiver-role",
        requires="Control 1: the receiver's role is A04.",
        fix="Write A04 in `receiver_MarketParticipant.marketRole.type`.",
        code="A53",
    )
)
DOMAIN = BOOK.add(
    _header(
        id="pa.document.domain",
        requires="The domain is 10YFR-RTE------C, with the `codingScheme` A01.",
        fix="Write France's EIC, 10YFR-RTE------C, with the `codingScheme` A01.",
        code="A80",
        section=_FIELDS,
        inferred=True,
    )
)
SENDER = BOOK.add(
    _document(
        id="pa.document.sender",
        requires="Control 2: the sender's EIC is that of the certificate's holder.",
        fix="Write the EIC of the company whose certificate you present.",
        needs=("registry",),
        code="A78",
        text="Inconsistency between connected service provider and document service provider",
    )
)
AGREEMENT = BOOK.add(
    _document(
        id="pa.document.agreement",
        requires="Control 3: the sender's agreement covers the days of receipt and delivery.",
        fix="File within your agreement's dates, or correct them in the scenario.",
        needs=("time", "registry"),
        code="A05",
        text="The service provider {eic} does not have an existing RP participation agreement",
    )
)
DEADLINE = BOOK.add(
    _document(
        id="pa.document.deadline",
        requires="Control 4: it arrives from 00:00 on D-7 and before 22:00 on D, and starts no "
        "earlier than 60 minutes after its gate.",
        fix="File within the window, and start the interval an hour after the next gate.",
        needs=("time",),
        code="A57",
        text="Non-compliance with transmission deadlines",
    )
)
GATE_CLOSED = BOOK.add(
    _document(
        id="pa.document.gate-closed",
        requires="RTE has not closed its gate.",
        fix="Send a higher revision once the gate has reopened or passed.",
        needs=("history",),
        code="A57",
        text="Gate closed",
        section="TOPASE guide §6.1.13",
        essential=True,
    )
)
REVISION_REPEATED = BOOK.add(
    _document(
        id="pa.document.revision-repeated",
        requires="Control 5: the revision is not the highest one sent, accepted or refused.",
        fix="Raise `revisionNumber` at each sending, after a refusal too.",
        needs=("history",),
        code="A51",
        text="Version number of this document already exists in the database",
    )
)
REVISION_LOWER = BOOK.add(
    _document(
        id="pa.document.revision-lower",
        requires="Control 5: the revision is not below the highest one sent.",
        fix="Keep each day's last revision, and send a higher one.",
        needs=("history",),
        code="A51",
        text="A higher version number of this document already exists in the database",
    )
)
DOCUMENT_MRID = BOOK.add(
    _document(
        id="pa.document.mrid",
        requires="Control 6: the mRID is `PA_NAME_YYYYMMDD`, for its sender and its Paris day.",
        fix="Build the mRID from your short name and the day in Paris, not in UTC.",
        code="A51",
        text="Invalid document mRID",
    )
)
NAME_CASE = BOOK.add(
    _document(
        id="pa.document.name-case",
        requires="The short name in the mRID is in the letter case in which RTE assigned it.",
        fix="Write the short name as GET /sim/v1/me shows it.",
        needs=("registry",),
        code="A51",
        text=DOCUMENT_MRID.text,
        inferred=True,
        tolerated=True,
    )
)
SAME_PERIOD = BOOK.add(
    _document(
        id="pa.document.same-period",
        requires="Control 7: every series has the document's interval.",
        fix="Copy the document's interval into every series.",
        code="A04",
        text="The period of application of the time series shall be equal to the period of "
        "application of the document",
    )
)
FIRST_POSITION = BOOK.add(
    _document(
        id="pa.document.first-position",
        requires="Control 8: every series has a point at position 1.",
        fix="Start every series at position 1, counted from the interval's start.",
        code="A49",
        text=_POSITION_TEXT,
    )
)
POSITIONS = BOOK.add(
    _document(
        id="pa.document.positions",
        requires="No position repeats in a series, or lies past the end of its period.",
        fix="Give each position once, counted from the interval's start.",
        code="A49",
        text=_POSITION_TEXT,
        section="TOPASE guide §6.1.5",
        inferred=True,
    )
)
ONE_DAY = BOOK.add(
    _document(
        id="pa.document.one-day",
        requires="Control 9: the interval lies within one Paris day, and ends at its midnight.",
        fix="End at midnight in Paris: 23:00 UTC in winter and 22:00 UTC in summer.",
        code="A04",
        text=_DAY_TEXT,
    )
)
LATE_START = BOOK.add(
    _document(
        id="pa.document.late-start",
        requires="It starts no later than the day, or than 60 minutes after an intraday gate.",
        fix="Cover all that the next gate can still change.",
        needs=("time",),
        code="A04",
        text=_DAY_TEXT,
        section="TOPASE guide §6.1.3",
        inferred=True,
    )
)
STORAGE = BOOK.add(
    _document(
        id="pa.document.storage",
        requires="The schedules can be stored.",
        fix="Send the document again. Its revision number is still free.",
        needs=("fault",),
        code="A94",
        text="Technical issue while recording data",
        section="TOPASE guide §4.1.6.7",
        inferred=True,
        essential=True,
    )
)

# Each schedule

FIVE_SERIES = BOOK.add(
    _schedule(
        id="pa.schedule.five-series",
        requires="Control 1: it has the series P0, RPH, RPB, RSH and RSB, once each.",
        fix="Send all five series, with a single 0 for a reserve that is not held.",
        code="A20",
        text="5 time series are expected by EDP: P0, RPh, RPb, RSh, RSb",
    )
)
PERIMETER = BOOK.add(
    _schedule(
        id="pa.schedule.perimeter",
        requires="Control 2: its EDP is in the sender's perimeter on the day.",
        fix="Declare only the EDPs that are yours on that day.",
        needs=("registry",),
        code="Z38",
        text="The PA EDP is not in your scheduling perimeter (see reference data)",
    )
)
RESOURCE_UNKNOWN = BOOK.add(
    _schedule(
        id="pa.schedule.resource-unknown",
        requires="Control 2: its EDP is in the registry.",
        fix="Correct the code, or add it to the scenario's `scheduling_entities`.",
        needs=("registry",),
        code="Z39",
        text="EDP is unknown in reference data",
    )
)
REGISTRY_UNREACHABLE = BOOK.add(
    _schedule(
        id="pa.schedule.registry-unreachable",
        requires="The registry can be reached.",
        fix="Send the schedule again, with a higher revision.",
        needs=("fault",),
        code="Z40",
        text="Failed processing, cannot access reference data",
        section="TOPASE guide §6.2.4.2",
    )
)
REGISTRY_ERROR = BOOK.add(
    _schedule(
        id="pa.schedule.registry-error",
        requires="The registry answers without an error.",
        fix="Send the schedule again, with a higher revision.",
        needs=("fault",),
        code="Z41",
        text="Processing failed, error in reference data",
        section="TOPASE guide §6.2.4.2",
    )
)
ABILITY = BOOK.add(
    _schedule(
        id="pa.schedule.ability",
        requires="Control 3: a reserve that its EDP cannot hold is all zeros.",
        fix="Set that series to 0, or correct the EDP's `reserves` in the scenario.",
        needs=("registry",),
        code="Z42",
        text="The EDP is not intended to provide time series values (RPh, RPb, RSh, RSb)",
    )
)
RESOLUTION = BOOK.add(
    _schedule(
        id="pa.schedule.resolution",
        requires="Control 4: its series have the resolution declared for its EDP on the day.",
        fix="Use the resolution declared for the EDP, in all five series.",
        needs=("registry",),
        code="A41",
        text="Resolving time series that do not conform to the reference data",
    )
)
RESOLUTION_FORM = BOOK.add(
    _schedule(
        id="pa.schedule.resolution-form",
        requires="A resolution is written PT5M, PT15M or PT30M, and not as an equal duration.",
        fix="Write the resolution in minutes: PT5M, PT15M or PT30M.",
        needs=("registry",),
        code="A41",
        text=RESOLUTION.text,
        section=_FIELDS,
        inferred=True,
        tolerated=True,
    )
)
NEGATIVE_POWER = BOOK.add(
    _schedule(
        id="pa.schedule.negative-power",
        requires="Control 5: P0 is negative only for a STEP, nuclear or storage EDP.",
        fix="Write 0 or more, or correct the EDP's `kind` in the scenario.",
        needs=("registry",),
        code="A42",
        text=_VALUES_TEXT,
        inferred=True,
    )
)
SMALL_RESERVE = BOOK.add(
    _schedule(
        id="pa.schedule.small-reserve",
        requires="Control 5: a reserve is 0, or at least 1 MW.",
        fix="Write 0, or 1 MW or more.",
        code="A42",
        text=_VALUES_TEXT,
        inferred=True,
    )
)
RESERVE_MAXIMA = BOOK.add(
    _schedule(
        id="pa.schedule.reserve-maxima",
        requires="Control 5: at each 5 minutes, its EDR's reserves are within their maxima.",
        fix="Lower the reserves of the EDR's EDPs, within one document.",
        needs=("registry",),
        code="A42",
        text=_VALUES_TEXT,
    )
)
BEYOND_CAPACITY = BOOK.add(
    _schedule(
        id="pa.schedule.beyond-capacity",
        requires="P0 is within 10 times the balancing capacity of its EDA's sites, or 50 for "
        "consumers. Without sites, it is within 9999 MW.",
        fix="Quantities are in MW. Check the unit, or correct the capacities of the sites.",
        needs=("registry",),
        section=_FIELDS,
    )
)
INFLUENCE = BOOK.add(
    _schedule(
        id="pa.schedule.influence",
        requires="Control 6: no schedule of its influence group is invalid in this document.",
        fix="Correct the invalid schedule, and send the whole group again.",
        needs=("registry",),
        code="Z44",
        text="Influence link not complied with.",
    )
)
DUPLICATE = BOOK.add(
    _schedule(
        id="pa.schedule.duplicate",
        requires="Control 7: its EDP has no other schedule in the document.",
        fix="Keep one schedule for each EDP.",
        code="A55",
        text="Duplicate PA",
    )
)
SCHEDULE_MRID = BOOK.add(
    _schedule(
        id="pa.schedule.mrid",
        requires="Control 8: its mRID is `PA_EDP_YYYYMMDD`.",
        fix="Build the mRID from the EDP's code and the day in Paris.",
        code="A55",
        text="invalid PA mRID",
    )
)
VERSION = BOOK.add(
    _schedule(
        id="pa.schedule.version",
        requires="Control 9: its `version` is the document's `revisionNumber`.",
        fix="Copy the document's `revisionNumber` into `version`.",
        code="A51",
        text="The PA version number must be the same as the document version number",
    )
)
REDECLARATION_TYPE = BOOK.add(
    _schedule(
        id="pa.schedule.redeclaration-type",
        requires="Control 10: `marketObjectStatus.status` is Z08, Z09 or Z10.",
        fix="Write Z08 in a first declaration, and Z08, Z09 or Z10 in a later one.",
        code="Z46",
        text="The redeclaration type must be specified in the MarkeObjectStatus.status tag",
    )
)
NEGATIVE_RESERVE = BOOK.add(
    _schedule(
        id="pa.schedule.negative-reserve",
        requires="Control 11: no reserve is negative.",
        fix="Write downward reserves as positive values.",
        code="A46",
        text="Negative values detected in the time series of (RPh, RPb, RSh, RSb)",
    )
)
SERIES_MRID = BOOK.add(
    _schedule(
        id="pa.schedule.series-mrid",
        requires="Control 12: each series' mRID is `P0_EDP_YYYYMMDD`, with its own type for P0.",
        fix="Build the mRID from the series' type, the EDP's code and the day in Paris.",
        code="A55",
        text="Time series mRID [P0, RPH, RPB, RSH, RSB] is invalid",
    )
)
FIELD_VALUE = BOOK.add(
    _schedule(
        id="pa.schedule.field-value",
        requires="Its business type is Z83. Each series has the unit MAW and curve type A03.",
        fix="Write the expected value.",
        code="999",
        text="The field {field} must be equal to {expected}",
        section=_FIELDS,
        inferred=True,
    )
)
GATE_TIME = BOOK.add(
    _schedule(
        id="pa.schedule.gate-time",
        requires="It leaves the gate time to RTE.",
        fix="Remove `gate_DateAndOrTime.dateTime`.",
        code="999",
        text="The field {field} is not expected",
        section="TOPASE guide §6.1.9",
        inferred=True,
        tolerated=True,
    )
)

# At the gate, after the acknowledgement. The PA report shows a breach.

_gate = partial(Rule, kind=KIND, code="A20", needs=("history",), inferred=True, at_gate=True)

CONSTRAINTS = BOOK.add(
    _gate(
        id="pa.gate.constraints",
        requires="At its gate, it fits the EDP's technical constraints in force (CT_PROD_5).",
        fix="Keep to the declared powers, reserves, gradients and tests.",
        text="Incompatible with the technical constraints: {cause}",
        section="Rules §3.2.2.2",
    )
)
AGAINST_ORDER = BOOK.add(
    _gate(
        id="pa.gate.against-order",
        requires="At its gate, its P0 does not move against an order, from the selected schedule.",
        fix="Leave P0 as it is during the order, or move it in the order's direction.",
        text="Opposite to a balancing order: {cause}",
        section="TOPASE guide §6.2.6",
    )
)
