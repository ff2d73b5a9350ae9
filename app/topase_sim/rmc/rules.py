"""The rules of the data guide's files. RTE lists no codes for them, so each goes by its id.

An error refuses the whole file, but for the two on gaps, which reject one curve.
"""

from collections.abc import Iterable
from typing import Any

from topase_sim.findings import Rule, RuleBook
from topase_sim.formats.semicolon.layout import FormRules
from topase_sim.rmc.kinds import (
    CURVES,
    DAILY_CURVES,
    FORECASTS,
    FROM_DSOS,
    MONTHLY,
    OF_CONSUMERS,
    OUTAGES,
    PERIMETERS,
    TEST_CURVES,
    WEEKLY_CURVES,
    Kind,
)

BOOKS = {kind: RuleBook() for kind in Kind}

_ALL = tuple(Kind)
_METERED = (Kind.DSO_CURVES, Kind.BSP_CURVES)
_OF_SITES = (*_METERED, *FORECASTS, *OUTAGES)


def _but(*kinds: Kind) -> list[Kind]:
    return [kind for kind in Kind if kind not in kinds]


def _rule(
    name: str, kinds: Iterable[Kind], *, section: str, refuses: bool = True, **terms: Any
) -> Rule:
    first, *_ = kinds = tuple(kinds)
    section = f"Data guide {section}"
    rule = Rule(id=f"rmc.{name}", kind=first.value, refuses=refuses, section=section, **terms)
    for kind in kinds:
        BOOKS[kind].add(rule)
    return rule


# Its name and its archive

NAME = _rule(
    "name.pattern",
    _ALL,
    requires="The name has the guide's form, in the guide's letter case and with no folder.",
    fix="Rename the file. In a multipart request the name is the part's `filename`.",
    section="§5.1.2 and each file's own",
    essential=True,
)
OTHER_NAME = _rule(
    "name.other-form",
    (*DAILY_CURVES, *FORECASTS),
    requires="The name follows the guide's table. The form written under the table passes.",
    fix="End it in .csv, and give its creation as YYYYMMDDhhmmss.",
    section="§6.1.2, §6.4.2",
    refuses=False,
)
FLOW = _rule(
    "name.flow",
    _ALL,
    requires="The file is sent to its own flow.",
    fix="Send it to the path that the message names.",
    section="§10",
    essential=True,
)
SENDER = _rule(
    "name.sender",
    _ALL,
    requires="The name has the sender's code, or that of a DSO that has mandated it.",
    fix="Use the EIC or COVADIS code that GET /sim/v1/me shows, or set `mandated_by`.",
    section="§5.1.2, §5.5.1",
    needs=("registry",),
    inferred=True,
    essential=True,
)
SATURDAY = _rule(
    "name.saturday",
    WEEKLY_CURVES,
    requires="The name's last date is a Saturday.",
    fix="Name the first day of the week that the curves cover.",
    section="§5.5.2",
    essential=True,
)
GATE = _rule(
    "name.gate",
    FORECASTS,
    requires="The name's gate is D-1 1830, or for REPREV_AA an hour from D-1 2300 to D 2200.",
    fix="Correct the gate in the name and on line 2.",
    section="§6.4.8, §6.5.8",
    essential=True,
)
START = _rule(
    "name.start",
    OUTAGES,
    requires="The name's start date lies in its year or month.",
    fix="Correct the start date, or the period.",
    section="§6.6.1.2, §6.6.2.2",
    essential=True,
)
ARCHIVE = _rule(
    "archive.content",
    _ALL,
    requires="A zip archive can be read, and holds one file, stored or deflated.",
    fix="Zip each file by itself, with no password.",
    section="§2",
    essential=True,
)
ENTRY = _rule(
    "archive.entry-name",
    _ALL,
    requires="An archive and its entry have the same name, and the entry is in no folder.",
    fix="Zip the file from its own folder, and name the archive after it.",
    section="§2",
    inferred=True,
    tolerated=True,
)
PART_ORDER = _rule(
    "archive.part-order",
    _ALL,
    requires="The parts of a split file come in the order of their numbers.",
    fix="Send part 1 first, and each later part after the receipt of the one before.",
    section="§2",
    needs=("history",),
    inferred=True,
    tolerated=True,
)
DOUBTFUL_JOIN = _rule(
    "archive.doubtful-join",
    _ALL,
    requires="The parts that make a file came in order and within an hour. Otherwise one may be "
    "left from an earlier upload.",
    fix="If a part was left over, drop any that waits with DELETE /sim/v1/me/split-files/NAME, "
    "and send all the parts again in order.",
    section="§2",
    needs=("history",),
    refuses=False,
)
LEFTOVER = _rule(
    "archive.leftover",
    _ALL,
    requires="No part of an earlier upload waits under the same name. Any that does is discarded.",
    fix="Send the parts that the receipt lists as missing, if there are any.",
    section="§2",
    needs=("history",),
    refuses=False,
    essential=True,
)

# Its form

FORM = FormRules(
    binary=_rule(
        "file.binary",
        _ALL,
        requires="It is text, and not a workbook.",
        fix="Save it as CSV with semicolons.",
        section="§1.1",
        essential=True,
    ),
    separator=_rule(
        "file.separator",
        _ALL,
        requires="Semicolons separate its fields.",
        fix="Save it with the semicolon as its separator.",
        section="§1.1",
        essential=True,
    ),
    end=_rule(
        "file.end",
        _ALL,
        requires="Its last line is `<EOF>`. CRMA and MA_HMLG may lack it, but nothing follows it.",
        fix="End the file with <EOF>, on a line of its own.",
        section="§1.1.2",
    ),
    header=_rule(
        "file.header",
        _ALL,
        requires="Its header has the guide's lines, formats and labels.",
        fix="Correct that line of the header.",
        section="§1.1.1 and each file's own",
        essential=True,
    ),
    encoding=_rule(
        "file.encoding",
        _ALL,
        requires="It is in ASCII or UTF-8, with no byte-order mark, and lines end in LF or CRLF.",
        fix="Save it as plain UTF-8.",
        section="§1.1",
        inferred=True,
        tolerated=True,
    ),
    spacing=_rule(
        "file.spacing",
        _ALL,
        requires="It has no blank line, quotes, padding or spaces, and the guide's final `;`.",
        fix="Write the lines exactly as the guide shows them.",
        section="§1.1",
        inferred=True,
        tolerated=True,
    ),
    letter_case=_rule(
        "file.letter-case",
        _ALL,
        requires="Keywords and labels are in the guide's letter case.",
        fix="Write the word as the guide does.",
        section="§1.2",
        inferred=True,
        tolerated=True,
    ),
    value=_rule(
        "line.value",
        _ALL,
        requires="Each field has its layout's format.",
        fix="Correct that field, and send the whole file again.",
        section="§1.2 and each file's own",
        essential=True,
    ),
    width=(
        _WIDTH := _rule(
            "line.width",
            _ALL,
            requires="A line has its layout's fields, and a curve as many points as it says.",
            fix="Keep the semicolon of each empty field, and put none in a text.",
            section="§1.1",
            essential=True,
        )
    ),
    block=_WIDTH,  # no layout here has blocks
)
NOT_UTF8 = _rule(
    "file.not-utf8",
    WEEKLY_CURVES,
    requires="It is in UTF-8.",
    fix="Save it as UTF-8.",
    section="§5.5.1",
)
NO_END = _rule(
    "file.no-end",
    WEEKLY_CURVES,
    requires="It ends in `<EOF>`, as the guide's sample does. Its text asks for none.",
    fix="End the file with <EOF>, so that a cut file shows.",
    section="§5.5, §5.5.5",
    refuses=False,
)
PADDING = _rule(
    "curve.padding",
    WEEKLY_CURVES,
    requires="A line ends at its last point's semicolon, with no padding.",
    fix="Remove the semicolons that fill the line up to 150 points.",
    section="§5.5.4",
)
ZEROS = _rule(
    "curve.zeros",
    DAILY_CURVES,
    requires="After the day's last point, zeros fill the line up to VAL150.",
    fix="Add 6 zeros, or 12 on a day of 23 hours.",
    section="§6.1.6",
)

# The file as a whole

MISMATCH = _rule(
    "file.mismatch",
    _but(*WEEKLY_CURVES),
    requires="Its header and its lines have the sender, period and gate of its name.",
    fix="Make them agree.",
    section="§5.1.4 and each file's own",
    inferred=True,
)
CREATED = _rule(
    "file.created",
    (*MONTHLY, Kind.SUPPLY_ACTIVATIONS, *DAILY_CURVES, *OUTAGES),
    requires="Line 1 has the name's time of creation.",
    fix="Take both from one reading of the clock.",
    section="§1.1.1",
    refuses=False,
)
AGREEMENT = _rule(
    "file.agreement",
    _ALL,
    requires="The sender's agreement is in force on the day of receipt.",
    fix="Give the participant an `agreement` that covers today.",
    section="§2",
    needs=("time", "registry"),
    inferred=True,
)
TOO_EARLY = _rule(
    "file.too-early",
    CURVES,
    requires="The day or the week of a load curve is over.",
    fix="Advance the clock, or correct the date.",
    section="§5.5.1, §6.1.1",
    needs=("time",),
    inferred=True,
)
TOO_LATE = _rule(
    "file.too-late",
    (*DAILY_CURVES, *FORECASTS),
    requires="A BSP's file comes before its deadline or its gate.",
    fix="Send it earlier, or correct the dates in its name.",
    section="§6.1.9, §6.2.8, §6.4.8, §6.5.8",
    needs=("time",),
)
LATE = _rule(
    "file.late",
    (*FROM_DSOS, Kind.EXCEPTIONAL_OUTAGES),
    requires="A DSO's file, or a month's first outages, come in time. A CRMA is corrected freely.",
    fix="Send it earlier. This one was taken.",
    section="§5.1.8, §5.5.6, §5.6.6, §5.7.8, §6.6.2.1",
    needs=("time",),
    refuses=False,
)
STORAGE = _rule(
    "file.storage",
    _ALL,
    requires="RTE can store it.",
    fix="Send the same file again.",
    section="§2",
    needs=("fault",),
    inferred=True,
    essential=True,
)
OUTAGE = _rule(
    "file.registry-outage",
    _ALL,
    requires="RTE can read its registry.",
    fix="Send the same file again.",
    section="§2",
    needs=("fault",),
    inferred=True,
)

# Entities and sites

DUPLICATE = _rule(
    "line.duplicate",
    _but(*OUTAGES),
    requires="No two lines are about the same thing.",
    fix="Keep one of the two.",
    section="§5.1.6 and each file's own",
    inferred=True,
    essential=True,
)
ENTITY = _rule(
    "line.entity",
    _but(Kind.SUPPLY_ACTIVATIONS, Kind.DSO_TEST_CURVES),
    requires="The EDA exists in that period and is of the file's type. A BSP's is its own.",
    fix="Correct the code, or add the EDA to the scenario with its `kind`.",
    section="§5.1.1 and each file's own",
    needs=("registry",),
    inferred=True,
)
UNDECLARED = _rule(
    "line.undeclared-dso",
    (*MONTHLY, Kind.DSO_CURVES),
    requires="The EDA's BSP has declared this DSO for it.",
    fix="Declare the DSO in GIPSE, or list it in the EDA's `dsos`.",
    section="§6.9.1",
    needs=("registry",),
    inferred=True,
)
DSO = _rule(
    "line.dso",
    (*DAILY_CURVES, Kind.APPLICATIONS),
    requires="CODE_EIC_GRD is a DSO's, if the registry has any.",
    fix="Correct the EIC, or add the DSO to the scenario.",
    section="§6.1.6, §6.3.3",
    needs=("registry",),
    inferred=True,
)
SITE = _rule(
    "line.site",
    _OF_SITES,
    requires="GIPSE has the site in that EDA, on that DSO's network.",
    fix="Correct the code, or file the month's perimeter first.",
    section="§5.5.1, §6.1.1, §6.4.5, §6.6",
    needs=("registry",),
    inferred=True,
)
UNLISTED = _rule(
    "line.unlisted-site",
    _OF_SITES,
    requires="GIPSE knows the EDA's sites for that month, so that the site can be checked.",
    fix="File the month's perimeter, or list the scenario's `sites`.",
    section="§5.1.1",
    needs=("registry",),
    inferred=True,
    tolerated=True,
)
LENGTH = _rule(
    "line.identifier-length",
    _but(Kind.IMPACT_FACTORS, Kind.SUPPLY_ACTIVATIONS),
    requires="A PDL has 14 digits, a PRM 14 or 10, a CARD 10, and an EIC 16 characters.",
    fix="Check the code. In a spreadsheet, give its column the format Text.",
    section="§1.2",
    refuses=False,
)
SUBJECT = _rule(
    "line.subject",
    (Kind.APPLICATIONS, *FORECASTS, *OUTAGES),
    requires="All of a line is about a remotely read site, or else a whole profiled EDA.",
    fix="Fill in the fields of the one, and empty those of the other.",
    section="§6.3.3, §6.4.5, §6.6.1.4",
    essential=True,
)
METHOD = _rule(
    "line.method",
    (*FORECASTS, *OUTAGES),
    requires="The EDA is controlled by the file's method, or an application for it is pending.",
    fix="Set the EDA's `control_method`, or file an MA_HMLG first.",
    section="§6.4.1, §6.6",
    needs=("registry",),
    inferred=True,
)
ORDER = _rule(
    "line.order",
    (Kind.SUPPLY_ACTIVATIONS, Kind.APPLICATIONS, *OUTAGES),
    requires="A period ends after its start, and starts after its notice.",
    fix="Correct those dates.",
    section="§5.7.6, §6.3.3, §6.6.1.4",
    inferred=True,
    essential=True,
)
PERIOD = _rule(
    "line.period",
    (*WEEKLY_CURVES, Kind.SUPPLY_ACTIVATIONS, *OUTAGES),
    requires="A line's dates lie in the period of the file's name.",
    fix="Move the line to the file of its own period.",
    section="§5.5.4, §5.7.2, §6.6.1.4",
    essential=True,
)
TWO_ENTITIES = _rule(
    "site.two-entities",
    OF_CONSUMERS,
    requires="A site is not both in a remotely read EDA and in a profiled one.",
    fix="Send the other perimeter file again, without this site.",
    section="§5.1.1, §5.2.1",
    needs=("registry",),
    inferred=True,
    tolerated=True,
)
CAPACITIES = _rule(
    "site.capacities",
    PERIMETERS,
    requires="No minimum capacity is above its maximum.",
    fix="Check the order of the four capacities.",
    section="§5.1.6",
    refuses=False,
)
CATEGORY = _rule(
    "site.category",
    OF_CONSUMERS,
    requires="CATEGORIE fits PS. The guide's own sample departs from that.",
    fix="Write INF_36 up to 36 kVA, and SUP_36 above.",
    section="§5.1.6",
    refuses=False,
)

# Curves and forecasts

POINTS = _rule(
    "curve.points",
    (*CURVES, *FORECASTS),
    requires="NB_PTS_CHRONIQUE fits the day in Paris: 144, or 138 and 150 when the clock changes.",
    fix="Count the day's points by Paris time.",
    section="§5.5.4, §6.1.6, §6.4.5",
    essential=True,
)
WEEK = _rule(
    "curve.week",
    WEEKLY_CURVES,
    requires="A site has a line for each day of the week.",
    fix="Add the day. Where there is no reading, leave the values empty.",
    section="§5.5.4, §5.5.6",
)
ABSENT = _rule(
    "curve.absent-site",
    (*_METERED, Kind.FORECASTS),
    requires="Every site or EDA whose curve the sender owes is in the file.",
    fix="Add its lines. This file replaces the earlier one whole.",
    section="§5.5.1, §6.1.1, §6.4.8",
    needs=("registry",),
    refuses=False,
)
ORIGIN = _rule(
    "curve.origin",
    _METERED,
    requires="A curve comes from whom the site's ORIGINE_DONNEE names.",
    fix="Leave the curve to the other party, or correct the perimeter.",
    section="§5.2.6",
    needs=("history",),
    refuses=False,
)
BEYOND_CAPACITY = _rule(
    "curve.beyond-capacity",
    (*_METERED, *FORECASTS),
    requires="No power is over 10 times the balancing capacity of its sites, or 50 for consumers.",
    fix="Check the unit, or correct the capacity in the perimeter or the scenario's `sites`.",
    section="§5.5.4, §6.1.6, §6.4.5",
    needs=("registry",),
    refuses=False,
)
GAPS = _rule(
    "curve.gaps",
    DAILY_CURVES,
    requires="A curve lacks 30 points at most, or it alone is rejected.",
    fix="Send the day's file again with the missing readings.",
    section="§6.1.7",
)
LONG_GAP = _rule(
    "curve.long-gap",
    DAILY_CURVES,
    requires="A curve lacks 3 points in a row at most, or it alone is rejected.",
    fix="Send the day's file again with the missing readings.",
    section="§6.1.7",
)
FILLED = _rule(
    "curve.filled",
    DAILY_CURVES,
    requires="A curve has no gap. A short one gets the mean of the 3 points on each side.",
    fix="Send the readings if you have them.",
    section="§6.1.7",
    refuses=False,
)
UNASKED = _rule(
    "curve.no-application",
    TEST_CURVES,
    requires="Curves for certification follow an application, and lie in its test period.",
    fix="File the MA_HMLG first, or correct the date.",
    section="§5.6.1, §6.2.1",
    needs=("history",),
    inferred=True,
    tolerated=True,
)
NO_INITIAL = _rule(
    "forecast.no-initial",
    (Kind.REFORECASTS,),
    requires="The site or EDA has an initial forecast for that day.",
    fix="Leave it out, or put it in the PREV_AA of D-1.",
    section="§6.5.8",
    needs=("history",),
)

# Applications and outages

VARIANT = _rule(
    "application.variant",
    (Kind.APPLICATIONS,),
    requires="VARIANTE is given for HISTORIQUE, and for that alone.",
    fix="Name the variant, or empty the field.",
    section="§6.3.3",
)
CANCELLATION = _rule(
    "outage.cancellation",
    OUTAGES,
    requires="A cancellation is its site's or EDA's only line, and covers the file's whole period.",
    fix="To cancel some days alone, send the periods that remain.",
    section="§6.6.1.4, §6.6.2.4",
)
NOTICE = _rule(
    "outage.notice",
    OUTAGES,
    requires="It comes two days before its start date, unless it goes with an application.",
    fix="Start the document later.",
    section="§6.6.1.1, §6.6.2.1",
    needs=("time",),
)
ONCE = _rule(
    "outage.once-a-year",
    (Kind.RECURRING_OUTAGES,),
    requires="After 15 December, the year of a site or an EDA is declared once more at most.",
    fix="Declare the days as exceptional outages.",
    section="§6.6.1.1",
    needs=("time", "history"),
)
DAYS = _rule(
    "outage.days",
    (Kind.EXCEPTIONAL_OUTAGES,),
    requires="A site or an EDA has 49 days of exceptional outage at most in a year.",
    fix="Shorten the outage.",
    section="§6.6",
)
PERIODS = _rule(
    "outage.periods",
    (Kind.EXCEPTIONAL_OUTAGES,),
    requires="They make 5 separate periods at most.",
    fix="Join two periods, or drop one.",
    section="§6.6",
)
