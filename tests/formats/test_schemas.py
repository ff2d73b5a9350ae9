"""Our XSDs, and our streaming reader, give the verdict of ENTSO-E's official schemas."""

import copy
from itertools import product
from string import ascii_uppercase, digits

import pytest
import xmlschema
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from tests.support import schemas
from tests.support.bids import LINK, bid, document
from tests.support.needs import entsoe
from topase_sim.formats.xml_encoding import UnreadableError
from topase_sim.formats.xml_reading import parse
from topase_sim.formats.xml_schema import SCHEMAS, Schema

BIDS, ACK = schemas.FILES
INTERVAL = "<start>2027-03-10T12:00Z</start><end>2027-03-10T13:00Z</end>"
REASON = "<Reason><code>A20</code><text>why</text></Reason>"
IN_ERROR = f"<InError_Period><timeInterval>{INTERVAL}</timeInterval>{REASON}</InError_Period>"

# Each holds every element that its schema knows.
EVERY_BID_FIELD = document(
    [
        bid(linked=LINK + "AAAAA", exclusive=LINK + "BBBBB", block="A02", positions=(1, 2))
        .replace(
            "<exclusive", "<multipartBidIdentification>M</multipartBidIdentification><exclusive"
        )
        .replace(
            "<registered", "<status><value>A06</value></status><priority>1</priority><registered"
        )
        .replace("</Point>", "<energy_Price.amount>1</energy_Price.amount></Point>")
        .replace(
            "<Period>",
            "<energyPrice_Measure_Unit.name>MWH</energyPrice_Measure_Unit.name>"
            "<marketAgreement.type>A01</marketAgreement.type>"
            "<marketAgreement.mRID>M</marketAgreement.mRID>"
            "<marketAgreement.createdDateTime>2027-03-01T08:00:00Z</marketAgreement.createdDateTime>"
            + "".join(
                f"<{name}_ConstraintDuration.duration>PT5M</{name}_ConstraintDuration.duration>"
                for name in ("activation", "resting", "minimum", "maximum")
            )
            + "".join(
                f"<{name}_MarketProduct.marketProductType>A01</{name}_MarketProduct.marketProductType>"
                for name in ("standard", "original")
            )
            + f"<validity_Period.timeInterval>{INTERVAL}</validity_Period.timeInterval><Period>",
        )
        .replace(
            "</Period>",
            '</Period><AvailableMBA_Domain><mRID codingScheme="A01">A</mRID></AvailableMBA_Domain>'
            + REASON,
        )
    ]
)
EVERY_ACK_FIELD = f"""
<{ACK} xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:8:0">
<mRID>1</mRID><createdDateTime>2027-03-01T08:00:00Z</createdDateTime>
<sender_MarketParticipant.mRID codingScheme="A01">S</sender_MarketParticipant.mRID>
<sender_MarketParticipant.marketRole.type>A04</sender_MarketParticipant.marketRole.type>
<receiver_MarketParticipant.mRID codingScheme="A01">R</receiver_MarketParticipant.mRID>
<receiver_MarketParticipant.marketRole.type>A27</receiver_MarketParticipant.marketRole.type>
<received_MarketDocument.mRID>M</received_MarketDocument.mRID>
<received_MarketDocument.revisionNumber>1</received_MarketDocument.revisionNumber>
<received_MarketDocument.type>A37</received_MarketDocument.type>
<received_MarketDocument.process.processType>A46</received_MarketDocument.process.processType>
<received_MarketDocument.title>T</received_MarketDocument.title>
<received_MarketDocument.createdDateTime>2027-03-01T08:00:00Z</received_MarketDocument.createdDateTime>
<Rejected_TimeSeries><mRID>B</mRID><version>1</version>{IN_ERROR}{REASON}</Rejected_TimeSeries>
{REASON}{IN_ERROR}</{ACK}>""".encode()
FULL = {BIDS: EVERY_BID_FIELD, ACK: EVERY_ACK_FIELD}

VALUES = [
    *("", " ", "0", "1", "-1", "+1", "01", "999", "1000", "999999", "1000000", "1.", ".5", "1e3"),
    *("1,5", " 1 ", "1" * 17, "1" * 18, "0." + "1" * 17, "1." + "0" * 30, "NaN", "true"),
    *(
        "A01",
        " A01\n",
        "a01",
        "A02",
        "A05",
        "A39",
        "B74",
        "Z10",
        "Z20",
        "Z99",
        "MAW",
        "EUR",
        "A0 1",
    ),
    *("PT15M", " PT15M ", "P1Y", "-P1D", "PT", "15"),
    *("2027-03-10T12:00Z", " 2027-03-10T12:00Z", "2027-03-10T24:00Z", "2027-02-29T12:00Z"),
    *("2027-03-10T12:00:00Z", " 2027-03-10T12:00:00Z", "2027-03-10T24:00:00Z"),
    *("2027-03-10T12:00:60Z", "2027-03-10T12:00:00.0Z", "2027-03-10T12:00:00+00:00"),
    *("2028-02-29T12:00:00Z", "2100-02-29T12:00:00Z", "0000-01-01T00:00:00Z", "0000-01-01T00:00Z"),
    *("é" * length + extra for length in (16, 18, 35, 60, 150, 512) for extra in ("", "x")),
]


def remove(element, _):
    element.getparent().remove(element)


def repeat(element, _):
    element.addnext(copy.deepcopy(element))


def move_up(element, _):
    if element.getprevious() is not None:
        element.getprevious().addprevious(element)


def rename(element, _):
    element.tag += "X"


def nest(element, _):
    element.append(copy.deepcopy(element))


def drop_attributes(element, _):
    element.attrib.clear()


def set_scheme(element, value):
    element.set("codingScheme", value)


def set_text(element, value):
    element.text = value


def set_tail(element, value):
    element.tail = value


MUTATIONS = (remove, repeat, move_up, rename, nest, drop_attributes, set_scheme, set_text, set_tail)


@pytest.fixture(scope="module", autouse=True)
def _official_schemas():
    entsoe()


def same_verdict(name, root):
    """Of the official schema, of ours, and of the reader that submissions go through."""
    content = etree.tostring(root)
    reader = READERS[name]
    try:
        read = parse(content, reader, 64) is not None
    except UnreadableError:
        read = False
    tree = etree.fromstring(content)
    verdict = schemas.official(name).validate(tree)
    assert (schemas.ours(name).validate(tree), read) == (verdict, verdict), content.decode()
    return verdict


READERS = {
    name: Schema(SCHEMAS / schemas.FILES[name][0], etree.fromstring(content).nsmap[None], name)
    for name, content in FULL.items()
}


@pytest.mark.parametrize("name", FULL)
def test_the_starting_documents_hold_every_element(name):
    official = etree.parse(entsoe() / "xsd" / schemas.FILES[name][1])
    root = etree.fromstring(FULL[name])
    assert same_verdict(name, root)
    known = {element.get("name") for element in official.iter(f"{schemas.XS}element")}
    assert {etree.QName(element).localname for element in root.iter()} == known


@pytest.mark.parametrize("name", FULL)
def test_every_single_change_gets_the_same_verdict(name):
    changes = [*product(MUTATIONS, ["A01"]), *product([set_text], VALUES), (set_scheme, "A04")]
    verdicts = set()
    for index in range(1, len(list(etree.fromstring(FULL[name]).iter()))):
        for mutate, value in changes:
            root = etree.fromstring(FULL[name])
            mutate(list(root.iter())[index], value)
            verdicts.add(same_verdict(name, root))
    assert verdicts == {True, False}


@pytest.mark.parametrize("name", FULL)
@settings(max_examples=300)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 200),
            st.sampled_from(MUTATIONS),
            st.sampled_from(VALUES) | st.text("0123456789AZTP:.- ", max_size=6),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_mutated_documents_get_the_same_verdict(name, changes):
    root = etree.fromstring(FULL[name])
    for index, mutate, value in changes:
        elements = list(root.iterdescendants())
        mutate(elements[index % len(elements)], value)
    same_verdict(name, root)


@pytest.mark.parametrize(
    "field",
    [
        *("type", "process.processType", "sender_MarketParticipant.marketRole.type", "code"),
        *("businessType", "currency_Unit.name", "quantity_Measure_Unit.name", "divisible", "value"),
        *("flowDirection.direction", "marketAgreement.type", "domain.mRID"),
        "standard_MarketProduct.marketProductType",
    ],
)
def test_each_code_list_has_the_same_values(field):
    lists = etree.parse(entsoe() / "xsd" / "urn-entsoe-eu-wgedi-codelists.xsd")
    listed = {each.get("value") for each in lists.iter(f"{schemas.XS}enumeration")}
    root = etree.fromstring(EVERY_BID_FIELD)
    element = root.find(f".//{{*}}{field}")
    mutate = set_scheme if field == "domain.mRID" else set_text
    taken = 0
    for code in listed | set(map("".join, product(ascii_uppercase[:4] + "Z", digits, digits))):
        mutate(element, code)
        verdict = schemas.official(BIDS).validate(root)
        assert schemas.ours(BIDS).validate(root) == verdict, code
        taken += verdict
    assert taken >= 2


@pytest.mark.parametrize(("field", "time"), [("start", "00:00"), ("createdDateTime", "23:59:59")])
def test_the_calendars_agree(field, time):
    root = etree.fromstring(EVERY_ACK_FIELD)
    days = [f"2027-{month:02}-{day:02}" for month in range(14) for day in range(33)]
    taken = 0
    for day in days + [f"{year}-02-29" for year in range(2000, 2400)]:
        root.find(f".//{{*}}{field}").text = f"{day}T{time}Z"
        taken += same_verdict(ACK, root)
    assert taken == 365 + 97


@pytest.mark.parametrize("name", FULL)
def test_a_second_validator_reads_our_schemas_alike(name):
    second = xmlschema.XMLSchema(SCHEMAS / schemas.FILES[name][0])
    for index in range(1, len(list(etree.fromstring(FULL[name]).iter()))):
        root = etree.fromstring(FULL[name])
        remove(list(root.iter())[index], None)
        assert second.is_valid(root) == schemas.official(name).validate(root)
