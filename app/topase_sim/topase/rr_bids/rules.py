"""The rules of an RR bid document, in the order of the guide's tables (§4.1.6.7 and §4.1.6.8).

`document_controls` and `bid_controls` apply them.
"""

from functools import partial

from topase_sim.findings import Rule, RuleBook
from topase_sim.topase.rr_bids.model import KIND
from topase_sim.topase.submissions.model import SyntaxRules

BOOK = RuleBook()

_document = partial(Rule, kind=KIND, section="TOPASE guide §4.1.6.3")
_header = partial(_document, text="Value {expected} is expected on line {line}")
_bid = partial(Rule, kind=KIND, section="TOPASE guide §4.1.6.4")

_FIELDS = "TOPASE guide §4.1.1"
_SYNTAX_TEXT = "Row syntax error {line}"
_HOUR_TEXT = "Schedule time interval duration should be equal to 1 hour"
_POINTS_TEXT = "Number of points is not correct. 4 points are expected for each bid"
_LINK_FORMAT_TEXT = "The link or exclusive identifier of the bid is not in the correct format"
_DIVISIBILITY_TEXT = (
    "Divisible, blockbid and minimum quantity fields are not consistent. A divisible bid cannot "
    "be blockbid. A minimum quantity is expected for a divisible bid. No minimum quantity is "
    "expected for a blockbid bid"
)

# The document

EMPTY = BOOK.add(
    _document(
        id="rr.document.empty",
        requires="The body is not empty.",
        fix="Send the XML document itself as the body of the POST.",
        code="B01",
        text="Empty file",
        essential=True,
    )
)
WELL_FORMED = BOOK.add(
    _document(
        id="rr.document.syntax",
        requires="It is XML without a DOCTYPE, valid under ReserveBid 7.1 and its code lists.",
        fix="Correct the XML there. Elements must have the schema's names, order and forms.",
        code="B01",
        text=_SYNTAX_TEXT,
        essential=True,
    )
)
ENCODING = BOOK.add(
    _document(
        id="rr.document.encoding",
        requires="The byte-order mark and the XML declaration name the same encoding.",
        fix="Save the file in the encoding that its XML declaration names. UTF-8 always works.",
        code="B01",
        text=_SYNTAX_TEXT,
        inferred=True,
        tolerated=True,
    )
)
SYNTAX = SyntaxRules(EMPTY, WELL_FORMED, ENCODING)

TYPE = BOOK.add(
    _header(
        id="rr.document.type", requires="`type` is A37.", fix="Write A37 in `type`.", code="A62"
    )
)
PROCESS = BOOK.add(
    _header(
        id="rr.document.process",
        requires="`process.processType` is A46.",
        fix="Write A46 in `process.processType`.",
        code="A79",
    )
)
SENDER_ROLE = BOOK.add(
    _header(
        id="rr.document.sender-role",
        requires="The sender's role is A27.",
        fix="Write A27 in `sender_MarketParticipant.marketRole.type`.",
        code="A78",
    )
)
SENDER_SCHEME = BOOK.add(
    _header(
        id="rr.document.sender-scheme",
        requires="The sender's `codingScheme` is A01.",
        fix="Give the sender by its EIC, with the `codingScheme` A01.",
        code="A78",
        section=_FIELDS,
        inferred=True,
    )
)
RECEIVER = BOOK.add(
    _header(
        id="rr.document.receiver",
        requires="The receiver is 10XFR-RTE------Q.",
        fix="Write RTE's EIC, 10XFR-RTE------Q, as the receiver.",
        code="A53",
    )
)
RECEIVER_ROLE = BOOK.add(
    _header(
        id="rr.document.receiver-role",
        requires="The receiver's role is A04.",
        fix="Write A04 in `receiver_MarketParticipant.marketRole.type`.",
        code="A53",
    )
)
RECEIVER_SCHEME = BOOK.add(
    _header(
        id="rr.document.receiver-scheme",
        requires="The receiver's `codingScheme` is A01.",
        fix="Give the receiver the `codingScheme` A01.",
        code="A53",
        section=_FIELDS,
        inferred=True,
        tolerated=True,
    )
)
DOMAIN = BOOK.add(
    _header(
        id="rr.document.domain",
        requires="The domain is 10YFR-RTE------C.",
        fix="Write France's EIC, 10YFR-RTE------C, in `domain.mRID`.",
        code="A80",
    )
)
DOMAIN_SCHEME = BOOK.add(
    _header(
        id="rr.document.domain-scheme",
        requires="The domain's `codingScheme` is A01.",
        fix="Give `domain.mRID` the `codingScheme` A01.",
        code="A80",
        section=_FIELDS,
        inferred=True,
    )
)
SUBJECT = BOOK.add(
    _header(
        id="rr.document.subject",
        requires="The subject is the sender with role A27, or RTE with role A04.",
        fix="Write your own EIC as the subject, with the role A27.",
        code="A53",
    )
)
SUBJECT_SCHEME = BOOK.add(
    _header(
        id="rr.document.subject-scheme",
        requires="The subject's `codingScheme` is A01.",
        fix="Give the subject the `codingScheme` A01.",
        code="A53",
        section=_FIELDS,
        inferred=True,
    )
)
REVISION_REPEATED = BOOK.add(
    _document(
        id="rr.document.revision-repeated",
        requires="The revision is not that of the last document taken for the hour.",
        fix="Raise `revisionNumber`. After a lost reply, the first try was taken.",
        needs=("history",),
        code="A51",
        text="Revision number already exists",
        section="TOPASE guide §4.1.6.7",
    )
)
REVISION_LOWER = BOOK.add(
    _document(
        id="rr.document.revision-lower",
        requires="The revision is not below that of the last document taken for the hour.",
        fix="Keep each hour's last revision, and send a higher one.",
        needs=("history",),
        code="A51",
        text="Higher revision already exists",
        section="TOPASE guide §4.1.6.7",
    )
)
REVISION_SKIPPED = BOOK.add(
    _document(
        id="rr.document.revision-skipped",
        requires="Revisions start at 1 and go up by 1.",
        fix="Number each hour's revisions 1, 2, 3 and so on.",
        needs=("history",),
        section=_FIELDS,
    )
)
SENDER = BOOK.add(
    _document(
        id="rr.document.sender",
        requires="The sender's EIC is that of the certificate's holder.",
        fix="Write the EIC of the company whose certificate you present.",
        needs=("registry",),
        code="A78",
        text="Sender indicated in file not consistent with connected user",
    )
)
AGREEMENT = BOOK.add(
    _document(
        id="rr.document.agreement",
        requires="The sender's agreement is in force on the day of receipt and that of delivery.",
        fix="Bid within your agreement's dates, or correct them in the scenario.",
        needs=("time", "registry"),
        code="A05",
        text="Sender without valid contract",
    )
)
DEADLINE = BOOK.add(
    _document(
        id="rr.document.deadline",
        requires="It arrives from 00:00 in Paris on D-7, and before the gate at H-60.",
        fix="File between D-7 and the gate, or move the sandbox's clock.",
        needs=("time",),
        code="A57",
        text="Deadline limit / Gate not open",
    )
)
DURATION = BOOK.add(
    _document(
        id="rr.document.duration",
        requires="The interval lasts one hour.",
        fix="Send one document for each delivery hour.",
        code="A04",
        text=_HOUR_TEXT,
    )
)
ON_THE_HOUR = BOOK.add(
    _document(
        id="rr.document.on-the-hour",
        requires="The interval starts on the hour.",
        fix="Start the interval at minute 00.",
        code="A04",
        text=_HOUR_TEXT,
        section=_FIELDS,
        inferred=True,
    )
)
DOCUMENT_MRID = BOOK.add(
    _document(
        id="rr.document.mrid",
        requires="The mRID is `RR_YYYYMMDD_hhmm_hhmm_NAME`, for its interval and its sender.",
        fix="Build the mRID from the interval in UTC, not in Paris time, and your short name.",
        code="A51",
        text="Message identification or version conflict",
    )
)
NAME_CASE = BOOK.add(
    _document(
        id="rr.document.name-case",
        requires="The short name in the mRID is in the letter case in which RTE assigned it.",
        fix="Write the short name as GET /sim/v1/me shows it.",
        needs=("registry",),
        code="A51",
        text=DOCUMENT_MRID.text,
        inferred=True,
        tolerated=True,
    )
)
DUPLICATE_BID = BOOK.add(
    _document(
        id="rr.document.duplicate-bid",
        requires="No two bids have the same mRID.",
        fix="Give each bid its own reference at the end of its mRID.",
        code="A55",
        text="Line {line}: Duplicate BidTimeSeries mRID",
    )
)
ONE_PERIOD = BOOK.add(
    _document(
        id="rr.document.one-period",
        requires="Each bid has one `Period`.",
        fix="Put the bid's four points in a single `Period`.",
        code="A03",
        text="Line {line}: Only one period authorised per BidTimeSeries",
    )
)
STORAGE = BOOK.add(
    _document(
        id="rr.document.storage",
        requires="The bids can be stored.",
        fix="Send the document again. Its revision number is still free.",
        needs=("fault",),
        code="A94",
        text="Technical issue while recording data",
        section="TOPASE guide §4.1.6.7",
        essential=True,
    )
)
ALL_REFUSED = BOOK.add(
    _document(
        id="rr.document.all-refused",
        requires="If it has bids, one at least is accepted.",
        fix="Correct the bids and send a higher revision: the earlier bids are gone.",
        code="A02",
        text="All bids are rejected",
        section="TOPASE guide §4.1.6.7",
        essential=True,
    )
)
FIRM_BIDS = BOOK.add(
    _document(
        id="rr.document.firm-bids",
        requires="A closed bid does not change, even with the deadline switched off.",
        fix="Revise an hour before its gate.",
        needs=("history",),
        section="TOPASE guide §4.1.7",
    )
)

# Each bid

INTERVAL = BOOK.add(
    _bid(
        id="rr.bid.interval",
        requires="Control 1: its interval is the document's.",
        fix="Copy the document's interval into the bid's `Period`.",
        code="A81",
        text="Bid time interval inconsistent with Time Interval document",
    )
)
RESOURCE_INVALID = BOOK.add(
    _bid(
        id="rr.bid.resource-invalid",
        requires="Control 2: its EDA is the sender's, valid, declared and qualified for RR.",
        fix="Bid on an EDA of your own that is valid that day and declared for RR.",
        needs=("registry",),
        code="A64",
        text="The registered resource {resource} is not valid for delivery date {day}",
    )
)
RESOURCE_UNKNOWN = BOOK.add(
    _bid(
        id="rr.bid.resource-unknown",
        requires="Control 2: its EDA is in the registry.",
        fix="Correct the code, or add it to the scenario's `balancing_entities`.",
        needs=("registry",),
        code="A64",
        text="The registered resource {resource} is unknown",
    )
)
RESOURCE_MISSING = BOOK.add(
    _bid(
        id="rr.bid.resource-missing",
        requires="It names an EDA.",
        fix="Write the EDA's code in `registeredResource.mRID`.",
        code="A64",
        text="The registered resource is unknown",
        section=_FIELDS,
        inferred=True,
    )
)
ORDER_RECIPIENT = BOOK.add(
    _bid(
        id="rr.bid.order-recipient",
        requires="Control 2: its EDA has an order recipient.",
        fix="Have an order recipient declared: `order_recipient` in the scenario.",
        needs=("registry",),
        code="999",
        text="Internal technical issue prevents registered resource validation.",
    )
)
REGISTRY_OUTAGE = BOOK.add(
    _bid(
        id="rr.bid.registry-outage",
        requires="Control 2: the registry answers.",
        fix="Send the whole document again, with a higher revision.",
        needs=("fault",),
        code="999",
        text=ORDER_RECIPIENT.text,
        section="TOPASE guide §4.1.6.8",
        inferred=True,
    )
)
SCHEDULE_RESOLUTION = BOOK.add(
    _bid(
        id="rr.bid.schedule-resolution",
        requires="The EDPs of its EDA are scheduled at 5 minutes.",
        fix="Declare a resolution of 5 minutes for the EDA's EDPs.",
        needs=("registry",),
        section="Rules §3.2.2.1",
    )
)
POINTS = BOOK.add(
    _bid(
        id="rr.bid.points",
        requires="Control 3a: it has four points, at positions 1, 2, 3 and 4.",
        fix="Write one point for each quarter, with a quantity of 0 where you offer nothing.",
        code="A41",
        text=_POINTS_TEXT,
    )
)
RESOLUTION = BOOK.add(
    _bid(
        id="rr.bid.resolution",
        requires="Its resolution is 15 minutes.",
        fix="Write PT15M in `resolution`.",
        code="A41",
        text=_POINTS_TEXT,
        section=_FIELDS,
        inferred=True,
    )
)
RESOLUTION_FORM = BOOK.add(
    _bid(
        id="rr.bid.resolution-form",
        requires="Its resolution is written PT15M, and not as an equal duration.",
        fix="Write PT15M in `resolution`.",
        code="A41",
        text=_POINTS_TEXT,
        section=_FIELDS,
        inferred=True,
        tolerated=True,
    )
)
QUANTITY_RANGE = BOOK.add(
    _bid(
        id="rr.bid.quantity-range",
        requires="Control 3b: its quantities and minimums are whole numbers from 0 to 9999.",
        fix="Round to whole MW. The direction gives the sign.",
        code="A42",
        text="Quantities are not consistent. Integers between 0 and 9999 are expected.",
    )
)
ALL_ZERO = BOOK.add(
    _bid(
        id="rr.bid.all-zero",
        requires="Control 3d: one quantity at least is not 0.",
        fix="To withdraw a bid, leave it out of the next revision.",
        code="A42",
        text="Caution: a bid cannot have 4 volumes set to 0",
    )
)
BEYOND_CAPACITY = BOOK.add(
    _bid(
        id="rr.bid.beyond-capacity",
        requires="It offers no more than the balancing capacity of its EDA's sites, if it has any.",
        fix="Quantities are in MW. Offer less, or correct the capacities of the sites.",
        needs=("registry",),
        section="Rules §4.3.1.3.5.1.1",
    )
)
DIVISIBILITY = BOOK.add(
    _bid(
        id="rr.bid.divisibility",
        requires="Control 4: if divisible, each point has a minimum below its quantity (or both "
        "are 0) and it is no block. If not, it has no minimum and `blockBid` is not A02.",
        fix="Give every point of a divisible bid a lower minimum, and other bids none.",
        code="A20",
        text=_DIVISIBILITY_TEXT,
    )
)
STEP = BOOK.add(
    _bid(
        id="rr.bid.step",
        requires="If divisible, its `stepIncrementQuantity` is 1.",
        fix="Write 1 in `stepIncrementQuantity`.",
        code="A20",
        text=_DIVISIBILITY_TEXT,
        section=_FIELDS,
        inferred=True,
    )
)
LINKED_AND_EXCLUSIVE = BOOK.add(
    _bid(
        id="rr.bid.linked-exclusive",
        requires="Control 5a: no two bids of its link are exclusive of each other.",
        fix="Take the linked bids out of the exclusive family.",
        code="A71",
        text="Links are not consistent. Linked bids cannot be exclusive",
    )
)
TWO_LINKS = BOOK.add(
    _bid(
        id="rr.bid.two-links",
        requires="Control 5b: it is linked or exclusive, not both.",
        fix="Remove one of the two identifiers.",
        code="999",
        text="Attention: the bid contains both a link identifier and exclusivity identifier",
    )
)
LINK_FORMAT = BOOK.add(
    _bid(
        id="rr.bid.link-format",
        requires="Control 5b: a link or exclusive identifier is `NAME_YYMMDD_hh00-hh00_XXXXX`.",
        fix="Build it from your short name, the hour in UTC and 5 letters or digits.",
        code="999",
        text=_LINK_FORMAT_TEXT,
    )
)
LINK_EMPTY = BOOK.add(
    _bid(
        id="rr.bid.link-empty",
        requires="A link or exclusive identifier is left out, not left empty.",
        fix="Remove the empty element.",
        code="999",
        text=_LINK_FORMAT_TEXT,
        section="TOPASE guide §4.1.2.3",
        inferred=True,
        tolerated=True,
    )
)
LONE_EXCLUSIVE = BOOK.add(
    _bid(
        id="rr.bid.lone-exclusive",
        requires="An exclusive family has more than one bid.",
        fix="Remove the identifier, or add the family's other bids.",
        section=_FIELDS,
    )
)
BID_MRID = BOOK.add(
    _bid(
        id="rr.bid.mrid",
        requires="Control 6: its mRID is `RR_YYMMDD_hhmm-hhmm_EDA_REF`, with a reference of 1 to "
        "6 letters or digits.",
        fix="Build the mRID from the hour in UTC, the EDA's code and a short reference.",
        code="A55",
        text="Time identification conflict",
    )
)
PRICE_RANGE = BOOK.add(
    _bid(
        id="rr.bid.price-range",
        requires="Control 3c: its prices are from -15000 to 15000.",
        fix="Bring the price within the limits. It is in euros per MWh.",
        code="999",
        text="Attention: the price of the bid does not meet the maximum or minimum expected",
    )
)
FIELD_MISSING = BOOK.add(
    _bid(
        id="rr.bid.field-missing",
        requires="It has a provider, a currency, a price unit, and a price at each point.",
        fix="Add the field. The schema lets it be absent, but RTE's guide does not.",
        code="999",
        text="The field {field} is mandatory",
        section=_FIELDS,
        inferred=True,
    )
)
FIELD_VALUE = BOOK.add(
    _bid(
        id="rr.bid.field-value",
        requires="Its auction, business type, domains, provider, units and direction have the "
        "guide's values.",
        fix="Write the expected value.",
        code="999",
        text="The field {field} must be equal to {expected}",
        section=_FIELDS,
        inferred=True,
    )
)
FIELD_UNLISTED = BOOK.add(
    _bid(
        id="rr.bid.field-unlisted",
        requires="It has only the fields that the guide lists. Others are ignored.",
        fix="Remove the field.",
        code="999",
        text="The field {field} is not expected",
        section=_FIELDS,
        inferred=True,
        tolerated=True,
    )
)
PROVIDER_BY_NAME = BOOK.add(
    _bid(
        id="rr.bid.provider-by-name",
        requires="Its provider is given by EIC. The guide could also mean the short name.",
        fix="Write your EIC as the provider.",
        section=_FIELDS,
    )
)
PROVIDER_CASE = BOOK.add(
    _bid(
        id="rr.bid.provider-case",
        requires="A provider's short name is in the letter case in which RTE assigned it.",
        fix="Write your EIC as the provider.",
        needs=("registry",),
        code="999",
        text=FIELD_VALUE.text,
        section=_FIELDS,
        inferred=True,
        tolerated=True,
    )
)
LINKED_REFUSED = BOOK.add(
    _bid(
        id="rr.bid.linked-refused",
        requires="Control 5c: no bid linked to it is refused.",
        fix="Correct the refused bid of the link.",
        code="A71",
        text="Linked bid rejected due to associated bid unsuccessful",
    )
)
