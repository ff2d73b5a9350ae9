"""The rules of the files of TOPASE guide §5.1: at receipt, then at their gate (Rules §4.3).

RTE lists no codes for them. The message log names each by its id.
"""

from collections.abc import Iterable
from typing import Any

from topase_sim.findings import Rule, RuleBook
from topase_sim.formats.semicolon.layout import FormRules
from topase_sim.topase.specific_bids.model import Kind

BOOKS = {kind: RuleBook() for kind in Kind}

_ALL = tuple(Kind)
_BIDS = (Kind.BIDS,)
_IMPLICIT = (Kind.UPWARD, Kind.DOWNWARD)
_BLOCKS = (*_IMPLICIT, Kind.EXPLICIT)
_WITH_COMMENTS = (Kind.BIDS, *_BLOCKS, Kind.EXCEPTIONAL, Kind.CONSTRAINTS)
_GENERAL, _SYNTAX, _FIELDS = (f"TOPASE guide §5.1.{n}" for n in ("1", "2, §5.1.4", "2.3"))


def _rule(name: str, kinds: Iterable[Kind], *, refuses: bool = True, **terms: Any) -> Rule:
    first, *_ = kinds = tuple(kinds)
    rule = Rule(id=f"specific.{name}", kind=first.value, refuses=refuses, **terms)
    for kind in kinds:
        BOOKS[kind].add(rule)
    return rule


# The name. A breach gets "non reconnu et rejeté".

NAME = _rule(
    "name.pattern",
    _ALL,
    requires="The name has one of the guide's forms, in the guide's letter case and with no path.",
    fix="Rename the file. In a multipart request the name is the part's `filename`.",
    section=_GENERAL,
    essential=True,
)
PROVIDER = _rule(
    "name.provider",
    _ALL,
    requires="The name holds the sender's own short name.",
    fix="Put the short name that goes with your certificate in the file's name.",
    section="TOPASE guide §5.3.2.6",
    needs=("registry",),
    inferred=True,
    essential=True,
)

# The file as a whole. A breach refuses all of it.

AGREEMENT = _rule(
    "file.agreement",
    _ALL,
    requires="The sender's participation agreement is in force, today and on the day of delivery.",
    fix="Give the participant an `agreement` that covers both days.",
    section="Rules §4.3.3.3",
    needs=("time", "registry"),
    inferred=True,
)
NO_GATE = _rule(
    "file.no-gate",
    (Kind.EXPLICIT, Kind.CANCELLATION),
    requires="The day has that gate: 0200 is closed when the clock changes.",
    fix="Name the 0100 or the 0300 gate.",
    section="Rules §4.3.3.1",
    essential=True,
)
TOO_EARLY = _rule(
    "file.too-early",
    _ALL,
    requires="It comes from 00:00 on D-7, and for an intraday gate after the D-1 16:30 deadline.",
    fix="Send it later, or correct the date in its name.",
    section=_SYNTAX,
    needs=("time",),
)
TOO_LATE = _rule(
    "file.too-late",
    _ALL,
    requires="It comes before the gate that it names. Bids come before the day's last, at 22:00.",
    fix="Send it before the gate, or correct its name. CT_PROD_1 and 2 bear the gate's date.",
    section=_SYNTAX,
    needs=("time",),
)
GATES_DATE = _rule(
    "file.gate-date",
    (Kind.EXPLICIT,),
    requires="A name for the 2300 gate bears the date of delivery, and not the gate's own date.",
    fix="Put the date of delivery in the name, or ask RTE which of the two it reads.",
    section="TOPASE guide §5.1.9.1",
    needs=("time",),
    tolerated=True,
)
PROVIDER_CASE = _rule(
    "file.provider-case",
    _ALL,
    requires="Its name and its header have the short name in the letter case that RTE assigned.",
    fix="Write the short name as GET /sim/v1/me shows it.",
    section="TOPASE guide §5.1.2.1 and each file's own",
    needs=("registry",),
    inferred=True,
    tolerated=True,
)
FORM = FormRules(
    binary=_rule(
        "file.binary",
        _ALL,
        requires="It is text, and not a workbook.",
        fix="Save it as CSV with semicolons.",
        section=_GENERAL,
        essential=True,
    ),
    separator=_rule(
        "file.separator",
        _ALL,
        requires="Semicolons separate its fields.",
        fix="Save it with the semicolon as its separator.",
        section=_GENERAL,
        essential=True,
    ),
    end=_rule(
        "file.end",
        _ALL,
        requires="Its last line is `<EOF>`.",
        fix="End the file with <EOF>, on a line of its own.",
        section="TOPASE guide §5.1.2.3 and each file's own",
    ),
    header=_rule(
        "file.header",
        (*_IMPLICIT, Kind.CONSTRAINTS),
        requires="Its header has the guide's lines and formats.",
        fix="Correct that line of the header.",
        section="TOPASE guide §5.1.3.1, §5.1.5.1, §5.1.6.2",
        essential=True,
    ),
    encoding=_rule(
        "file.encoding",
        _ALL,
        requires="It is in ASCII or UTF-8, with no byte-order mark, and lines end in LF or CRLF.",
        fix="Save it as plain UTF-8.",
        section=_GENERAL,
        inferred=True,
        tolerated=True,
    ),
    spacing=_rule(
        "file.spacing",
        _ALL,
        requires="It has no blank line, quotes, padding or spaces, and the guide's final `;`.",
        fix="Write the lines exactly as the guide shows them.",
        section=_GENERAL,
        inferred=True,
        tolerated=True,
    ),
    letter_case=_rule(
        "file.letter-case",
        _ALL,
        requires="Keywords are in the guide's letter case.",
        fix="Write the keyword as the guide does.",
        section=_GENERAL,
        inferred=True,
        tolerated=True,
    ),
    # A line, or in a block its block. A breach refuses that alone.
    block=_rule(
        "line.block",
        _BLOCKS,
        requires="Each EDA's block has all its lines, in order.",
        fix="Put back the missing line, or remove the stray one.",
        section="TOPASE guide §5.1.5.1, §5.1.6.2, §5.1.9.2",
        essential=True,
    ),
    width=_rule(
        "line.width",
        (kind for kind in Kind if kind is not Kind.NOT_OFFERED),
        requires="A line has as many fields as its layout, empty ones included.",
        fix="Keep the semicolon of each empty field, and put none in a text.",
        section=_SYNTAX,
        essential=True,
    ),
    value=_rule(
        "line.value",
        _ALL,
        requires="Each field has its layout's format.",
        fix="Correct that field, and send the line again: for conditions, the whole file.",
        section=_SYNTAX,
        essential=True,
    ),
)
HEADER_MISMATCH = _rule(
    "file.header-mismatch",
    (*_IMPLICIT, Kind.CONSTRAINTS),
    requires="Its header has the provider and the dates that its name implies.",
    fix="Make them agree. The gate is on the day before the day of validity.",
    section="TOPASE guide §5.1.3.1, §5.1.5.1, §5.1.6.2",
    inferred=True,
)
STORAGE = _rule(
    "file.storage",
    _ALL,
    requires="RTE can store it.",
    fix="Send the same file again.",
    section="TOPASE guide §5.4",
    needs=("fault",),
    inferred=True,
    essential=True,
)
OUTAGE = _rule(
    "file.registry-outage",
    _ALL,
    requires="RTE can read its registry.",
    fix="Send the same file again.",
    section="TOPASE guide §5.4",
    needs=("fault",),
    inferred=True,
)
CHARACTERS = _rule(
    "line.characters",
    _WITH_COMMENTS,
    requires="A comment has no accent, quote, `<`, `>` or `&`.",
    fix="Write the comment in plain letters and digits.",
    section=_GENERAL,
)
PUNCTUATION = _rule(
    "line.punctuation",
    _WITH_COMMENTS,
    requires="A comment has letters, digits, and no more punctuation than the guide's samples.",
    fix="Keep to letters, digits, spaces and - , . #",
    section=_GENERAL,
    tolerated=True,
)
DIGITS = _rule(
    "line.digits",
    (Kind.EXPLICIT,),
    requires="A power has 4 digits at most, leading zeros included.",
    fix="Leave out the leading zeros.",
    section="TOPASE guide §5.1.9.2",
    tolerated=True,
)
ENTITY = _rule(
    "line.entity",
    (kind for kind in Kind if kind is not Kind.CANCELLATION),
    requires="The EDA, or for CT_PROD_5 the EDP, is the sender's on the day of delivery.",
    fix="Correct the code, or add the entity to the scenario.",
    section="Rules §4.3.1.1, §3.2.3",
    needs=("registry",),
    inferred=True,
)

# A line of bids

UNUSED_FIELD = _rule(
    "bid.unused-field",
    _BIDS,
    requires="A field that is not to be filled in is empty.",
    fix="Empty the field. Powers, durations and energies go in the usage conditions.",
    section="TOPASE guide §5.1.2.2",
)
DEFAULT_VALUE = _rule(
    "bid.default-value",
    _BIDS,
    requires="Such a field does not even hold TOPASE's own default.",
    fix="Empty the field.",
    section="TOPASE guide §5.1.2.2",
    tolerated=True,
)
DAY_BEFORE = _rule(
    "bid.day-before",
    _BIDS,
    requires="Validity starts and ends on `J`. `J-1` passes, and counts as `J`.",
    fix="Write J.",
    section=_FIELDS,
    refuses=False,
)
SEGMENT = _rule(
    "bid.segment",
    _BIDS,
    requires="It is valid for one price segment, or as a start-up bid from 00:00 to 24:00.",
    fix="Write one line for each segment. They start at 00:00, 06:00, 11:00, 14:00, 17:00, 20:00.",
    section=_FIELDS,
)
START_UP_DIRECTION = _rule(
    "bid.start-up-direction",
    _BIDS,
    requires="A start-up bid is upward.",
    fix="Set the direction to 1, or the start-up index to 0.",
    section="Rules §4.3.1.1.2.2",
)
PRICE = _rule(
    "bid.price",
    _BIDS,
    requires="A price is within ±10000, and above 0 upward. A flat rate is above 0, with no comma.",
    fix="Correct the price.",
    section=_FIELDS,
)
DUPLICATE = _rule(
    "bid.duplicate",
    _BIDS,
    requires="A file has one bid at most for each EDA, segment and direction, and one start-up "
    "bid. Otherwise all that EDA's lines are refused.",
    fix="Remove one of the two lines, and send all of that EDA's lines again.",
    section="TOPASE guide §5.1.2",
)
REFERENCE = _rule(
    "bid.reference-repeated",
    _BIDS,
    requires="A new bid has a reference that no other bid of its EDA and day has.",
    fix="Give it another reference, or use MODI.",
    section=_FIELDS,
)
SHARED_REFERENCE = _rule(
    "bid.reference-shared",
    _BIDS,
    requires="Two EDAs of a file do not share a reference.",
    fix="Give each bid a reference of its own.",
    section=_FIELDS,
    tolerated=True,
)
FILLED = _rule(
    "bid.segment-filled",
    _BIDS,
    requires="A new bid is for a segment and a direction that no earlier file has filled.",
    fix="Use MODI with the earlier bid's reference, or withdraw that bid first.",
    section="TOPASE guide §5.1.2",
    needs=("history",),
)
UNKNOWN = _rule(
    "bid.unknown",
    _BIDS,
    requires="MODI and ANNU name a bid of that day and EDA by its reference.",
    fix="Use SOUM for a new bid, or for one that a gate has rejected.",
    section="TOPASE guide §5.1.2",
    needs=("history",),
    inferred=True,
)
MOVED = _rule(
    "bid.moved",
    _BIDS,
    requires="MODI and ANNU repeat their bid's segment and direction.",
    fix="Withdraw the bid as it is, and submit another.",
    section="Rules §4.3.3.2.2.2",
    needs=("history",),
    inferred=True,
)

# A line or a block of conditions

BID_FORM = _rule(
    "conditions.bid-form",
    _BLOCKS,
    requires="CT_PROD_1 and 2 are for EDAs that bid implicitly, and CT_CE for the others.",
    fix="Use the other kind of file, or change the EDA's `bid_form`.",
    section="TOPASE guide §5.1.4",
    needs=("registry",),
)
REPEATED = _rule(
    "conditions.repeated",
    (*_BLOCKS, Kind.CONSTRAINTS),
    requires="An entity has one block, and one more for its start-up bid. Twins are both refused.",
    fix="Keep one of them.",
    section="TOPASE guide §5.1.3.1, §5.1.5.1, §5.1.9",
)
START_UP_BLOCK = _rule(
    "conditions.start-up-block",
    (Kind.UPWARD,),
    requires="A start-up block has a duration, and ends with DMO, constant over each price "
    "segment. "
    "Another ends with DP.",
    fix="Correct the block, or its start-up indicator.",
    section="TOPASE guide §5.1.5.1",
)
EXCEPTIONAL = _rule(
    "conditions.exceptional",
    (Kind.EXCEPTIONAL,),
    requires="An upward bid has a power, and a price above 0. A downward one has `#` in "
    "fields 3, 5, "
    "6 and 8.",
    fix="Correct the field, or the bid's direction.",
    section="TOPASE guide §5.1.7.1",
)
SECOND_EXCEPTIONAL = _rule(
    "conditions.second-exceptional",
    (Kind.EXCEPTIONAL,),
    requires="An EDA has one exceptional bid in each direction. A second passes, and is "
    "never called.",
    fix="Keep one of them.",
    section="TOPASE guide §5.1.7.1",
    refuses=False,
)
FEE = _rule(
    "conditions.start-up-fee",
    (Kind.EXCEPTIONAL,),
    requires="A comment with digits has one plain amount in euros, the start-up fee. Otherwise "
    "the bid passes, and has no fee.",
    fix="Write the fee as the comment's only number, such as 25000 or 25000,50.",
    section="TOPASE guide §5.1.7.1",
    refuses=False,
)
FEE_NOT_DUE = _rule(
    "conditions.fee-not-due",
    (Kind.EXCEPTIONAL,),
    requires="A start-up fee is on an upward bid of a thermal EDA of over 10 MW. Any other bid "
    "passes, and has no fee.",
    fix="Take the amount out of the comment, or correct the EDA's `kind` and `thermal`.",
    section="Rules §4.6.2.6.2.1",
    needs=("registry",),
    refuses=False,
)
REST_TIME = _rule(
    "conditions.rest-time",
    (Kind.EXPLICIT,),
    requires="A ComOH or ComOB with digits is a whole number of minutes and nothing else. Any "
    "other passes, and sets no rest between activations.",
    fix="Write the minutes alone, such as 30.",
    section="TOPASE guide §5.1.9.2",
    refuses=False,
)
POWER_ORDER = _rule(
    "conditions.power-order",
    (Kind.EXCEPTIONAL, Kind.CONSTRAINTS),
    requires="Neither the technical minimum nor Pmax is above a PMD other than 0. It passes if "
    "one is.",
    fix="Check the order of the fields, and their unit, which is MW.",
    section="TOPASE guide §5.1.3.1, §5.1.7.1",
    inferred=True,
    refuses=False,
)
CAPACITY = _rule(
    "conditions.capacity",
    (Kind.EXPLICIT,),
    requires="It offers no more than the balancing capacity of the EDA's sites, if GIPSE has any.",
    fix="Powers are in MW. Offer less, or correct the capacities of the sites.",
    section="Rules §4.3.1.3.5.1.1",
    needs=("registry",),
    refuses=False,
)
LEVEL = _rule(
    "conditions.implicit-capacity",
    (*_IMPLICIT, Kind.EXCEPTIONAL, Kind.CONSTRAINTS),
    requires="Pmax and a negative Pmin are within that capacity too, and PCN and PMD within ten "
    "times it. Without sites, the bound is 9999 MW. More passes, since what is offered depends on "
    "the schedule.",
    fix="Powers are in MW. Check them, and the capacities of the sites.",
    section="Rules §4.3.1.3.5.1.1",
    needs=("registry",),
    refuses=False,
)
NEGATIVE_POWER = _rule(
    "conditions.negative-power",
    (Kind.DOWNWARD, Kind.EXCEPTIONAL),
    requires="The lowest power is negative only for an EDA with a STEP, nuclear or storage EDP.",
    fix="Write the level that the EDA can go down to, not the change. Or correct its EDP's `kind`.",
    section="TOPASE guide §5.1.6.2, §5.1.7.1",
    needs=("registry",),
    inferred=True,
    refuses=False,
)
RESERVES = _rule(
    "conditions.reserves",
    (Kind.UPWARD, Kind.EXCEPTIONAL, Kind.CONSTRAINTS),
    requires="It declares no reserve that its EDPs cannot hold, nor more than the maxima of their "
    "reserve entities. It passes if it does.",
    fix="Lower the reserve, or correct the EDP's `reserves` or its reserve entity's `maxima`.",
    section="TOPASE guide §5.1.3.1, §5.1.5.1, §5.1.7.1",
    needs=("registry",),
    inferred=True,
    refuses=False,
)
TEST = _rule(
    "conditions.test",
    (Kind.CONSTRAINTS,),
    requires="A test has all its four fields or none, and starts before it ends.",
    fix="Complete the test, or empty its fields.",
    section="TOPASE guide §5.1.3.1",
    inferred=True,
)
ONE_LINE = _rule(
    "cancellation.one-line",
    (Kind.CANCELLATION,),
    requires="It has the one line `ANNULATION;`.",
    fix="Write ANNULATION; and then <EOF>.",
    section="TOPASE guide §5.1.10.2",
)
NOTHING_TO_CANCEL = _rule(
    "cancellation.nothing",
    (Kind.CANCELLATION,),
    requires="A file of that name waits for its gate.",
    fix="Name a file that was taken. Each cancellation undoes one.",
    section="TOPASE guide §5.1.10",
    needs=("history",),
    inferred=True,
)

# At the gate: conditions first, then each line of bids. The first breach rejects it.

DURATIONS = _rule(
    "gate.durations",
    (Kind.EXPLICIT,),
    requires="Where power is offered, the minimum duration is under the maximum.",
    fix="Lower DOmin, or raise or empty DOmax.",
    section="Rules §4.3.1.3.3",
    at_gate=True,
)
POWER_RANGE = _rule(
    "gate.power-range",
    (Kind.EXPLICIT,),
    requires="Where power is offered, the minimum power is no more than the maximum.",
    fix="Correct Pmin or Pmax in that half-hour.",
    section="Rules §4.3.1.3.5.3",
    at_gate=True,
    inferred=True,
)
EXCHANGE_POINT = _rule(
    "gate.exchange-point",
    (Kind.EXPLICIT,),
    requires="An exchange point's lead time is 30 minutes or more.",
    fix="Raise the DMO to 30.",
    section="Rules §4.3.1.3.4",
    needs=("registry",),
    at_gate=True,
)
ORDER_CONFLICT = _rule(
    "gate.order-conflict",
    (Kind.EXPLICIT,),
    requires="New conditions still allow the orders that RTE has sent.",
    fix="Keep the power, the durations and the energy that the order takes.",
    section="Rules §4.3.3.3.2.2",
    needs=("history",),
    at_gate=True,
)
REDECLARED = _rule(
    "gate.redeclared",
    (Kind.EXPLICIT,),
    requires="A redeclaration changes no series until an hour after its gate, and leaves no "
    "bid too "
    "small. It passes if it does: that part is ignored, and that bid is not called.",
    fix="Repeat the values in force, or withdraw the bid.",
    section="TOPASE guide §5.1.9, Rules §4.3.1.3.5",
    needs=("history",),
    at_gate=True,
    refuses=False,
)
NEW_LEAD_TIME = _rule(
    "gate.new-lead-time",
    (Kind.EXPLICIT,),
    requires="A lead time changes only with a technical justification, which no file can carry.",
    fix="Repeat the lead times in force, or send RTE the reason for the new ones.",
    section="Rules §4.3.3.3.2.2",
    needs=("history",),
    at_gate=True,
    tolerated=True,
)
BOTH_FORMS = _rule(
    "gate.both-forms",
    (Kind.EXPLICIT,),
    requires="An EDA in CT_CE is not in CT_PROD_1 or CT_PROD_2 too. If it is, CT_CE alone applies.",
    fix="Keep the EDA in one kind of conditions.",
    section="TOPASE guide §5.1.4",
    needs=("history",),
    at_gate=True,
    refuses=False,
)
LEAD_TIME = _rule(
    "gate.lead-time",
    _BIDS,
    requires="The price segment starts an hour after the gate, or later. A start-up bid can be "
    "changed at any gate.",
    fix="Send it before the gate that is an hour ahead of its segment.",
    section="Rules §4.3.3.3.1.2 to §4.3.3.3.4",
    needs=("time",),
    at_gate=True,
)
CALLED = _rule(
    "gate.called",
    _BIDS,
    requires="A bid that RTE has called is neither modified nor withdrawn.",
    fix="Leave the bid as it is.",
    section="Rules §4.3.3.3.2.2 to §4.3.3.3.4",
    needs=("history",),
    at_gate=True,
)
APPROVAL = _rule(
    "gate.technical-approval",
    (Kind.BIDS, Kind.EXCEPTIONAL),
    requires="For an upward bid on a consumption EDA, the BSP has a technical approval on the day "
    "that it submits it.",
    fix="Give the participant a `technical_approval` that covers that day.",
    section="Rules §4.3.3.3",
    needs=("time", "registry"),
    at_gate=True,
)
NOT_OFFERED = _rule(
    "gate.not-offered",
    (Kind.BIDS, Kind.EXCEPTIONAL),
    requires="The EDA is not listed in that day's CT_PROD_4.",
    fix="Take it off that list before the deadline.",
    section="TOPASE guide §5.1.8",
    needs=("history",),
    at_gate=True,
    inferred=True,
)
START_UP = _rule(
    "gate.start-up",
    _BIDS,
    requires="A new start-up bid is on a thermal EDA whose schedule is zero for part of the day.",
    fix="Make ordinary bids for this EDA.",
    section="Rules §4.3.1.1.2.2",
    needs=("registry",),
    at_gate=True,
)
CONDITIONS_MISSING = _rule(
    "gate.conditions-missing",
    _BIDS,
    requires="Usage conditions are in force for its EDA and direction, or for its start-up.",
    fix="Send CT_CE, or CT_PROD_1 and CT_PROD_2, for the same gate or an earlier one.",
    section="Rules §4.3.3.2.1.2",
    needs=("history",),
    at_gate=True,
)
POWER = _rule(
    "gate.power",
    _BIDS,
    requires="A new explicit bid offers 10 MW at some time of its segment. Upward, over 1 MW will "
    "do for two EDAs with DMO ≤ 30 and DOmin ≤ 60, and for any with both in half-hours and 180 "
    "minutes in all.",
    fix="Offer more power in CT_CE, and submit the bid again.",
    section="Rules §4.3.1.3.5",
    needs=("history",),
    at_gate=True,
)
NO_MARGIN = _rule(
    "gate.no-margin",
    (Kind.BIDS, Kind.EXCEPTIONAL),
    requires="An implicit, exceptional or modified bid offers 10 MW too, and a start-up bid still "
    "has a stop in its schedule. Otherwise it is acknowledged, and is void while that lasts.",
    fix="Nothing, if the schedule will change. An implicit bid offers the gap between its "
    "conditions and its schedule.",
    section="Rules §4.3.1.3.5, §4.3.3.2.2.2",
    needs=("history",),
    at_gate=True,
    refuses=False,
)
OFFERED_CAPACITY = _rule(
    "gate.capacity",
    _BIDS,
    requires="With its gate's schedule, an implicit bid offers no more than the balancing capacity "
    "of the EDA's sites, if GIPSE has any.",
    fix="Correct Pmax, Pmin or the schedule, or the capacities of the sites.",
    section="Rules §4.3.1.3.5.1.1",
    needs=("registry", "history"),
    at_gate=True,
    refuses=False,
)
COMPANIONS = _rule(
    "gate.companions",
    _BIDS,
    requires="An implicit bid comes with both CT_PROD_1 and CT_PROD_2, and a start-up bid with "
    "upward and downward bids.",
    fix="Send both files, and for a start-up, ordinary bids in both directions.",
    section="TOPASE guide §5.1.4, Rules §4.3.1.1.2.2",
    needs=("history",),
    at_gate=True,
    tolerated=True,
)
