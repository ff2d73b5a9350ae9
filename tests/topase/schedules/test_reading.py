"""We lack RTE's schema, so a document must not fail on a name or an order that we guessed."""

import re

import pytest
from lxml import etree

from tests.support import bids
from tests.support.bids import line_of
from tests.support.command import FREE_PORTS, one_line, topase_sim
from tests.support.needs import entsoe
from tests.support.schedules import NAMESPACE, document, pa_report, reported, schedule
from tests.support.schemas import copy_official
from tests.support.simulator import ok, rte_error, serving

CLEAN = document([schedule(P0={1: "2.0", 3: 15})]).decode()
OTHER_NAMES = {
    "MultipleSchedule_MarketDocument": "Programmes",
    "schedule_Period.timeInterval": "period.timeInterval",
    "ResourceSchedule_TimeSeries": "TimeSeries",
    "Period": "Series_Period",
}


@pytest.fixture
def server(one_server):
    return one_server


def renamed(text=CLEAN, names=OTHER_NAMES):
    return re.sub(r"(</?)([\w.]+)", lambda tag: tag[1] + names.get(tag[2], tag[2]), text)


def reversed_throughout(text):
    root = etree.fromstring(text.encode())
    for element in list(root.iter()):
        element[:] = element[::-1]
    return etree.tostring(root).decode()


@pytest.mark.parametrize(
    ("text", "notes"),
    [
        (renamed(), 4),
        (reversed_throughout(CLEAN), 0),
        (reversed_throughout(renamed()), 4),
        (re.sub(r"<(/?)(\w)", r"<\1pa:\2", renamed()).replace("xmlns=", "xmlns:pa="), 4),
        (
            renamed(names={"schedule_Period.timeInterval": "timeInterval", "Period": "TimeSeries"}),
            2,
        ),
        (CLEAN.replace("businessType>Z83</businessType", "scheduleType>Z83</scheduleType"), 1),
        (CLEAN.replace(' codingScheme="NFR"', ""), 0),
        (CLEAN.replace(">15<", "> 1<!-- --><![CDATA[5]]>\n<"), 0),
        (CLEAN.replace("<Series>", "<Reason><code>B06</code></Reason><Series>"), 0),
    ],
    ids=[
        "names",
        "order",
        "both",
        "prefixes",
        "swapped",
        "type",
        "no scheme",
        "split value",
        "reasons",
    ],
)
def test_other_names_and_any_order_read_alike_even_when_strict(sandbox, acme, text, notes):
    sandbox.set(strict=True)
    ack = acme.file(text.encode(), "pa")
    assert (ack.codes, ack.rules) == (["A01"], ["pa.document.container-name"] * notes)
    assert sorted(reported(acme)[0].points()) == [(1, "2"), (3, "15")]


def test_utf_16_with_carriage_returns_reads_alike(acme):
    text = renamed().replace("UTF-8", "UTF-16").replace("\n", "\r\n")
    assert acme.file(text.encode("utf-16"), "pa").codes == ["A01"]


def test_an_empty_body(acme):
    assert acme.file(b"", "pa").reasons == [("B01", "Empty documents")]


@pytest.mark.parametrize(
    ("old", "new", "at", "cause"),
    [
        (">15<", ">15,5<", "15,5", "'15,5'"),
        (">15<", ">15.0001<", "15.0001", "3 after"),
        (">15<", ">1e3<", "1e3", "'1e3'"),
        (">15<", "><", "<position>3", "quantity"),
        (">15<", f">{'9' * 13}<", "999", "12 digits"),
        (">3<", ">0<", "<position>0", "position"),
        ("<quantity>15</quantity>", "", "<position>3", "quantity"),
        (">Z08<", ">Z99<", "Z99", "code list"),
        (">A03<", ">A09<", "A09", "code list"),
        ("<version>1</version>", "", "<ResourceSchedule", "has no version"),
        ("<version>1", "<version>1</version>\n<version>2", "<version>2", "a second version"),
        ("<curveType>", "<colour/><curveType>", "colour", "'colour' is not expected"),
        (
            "</Period>",
            "</Period><P><Point><position>1</position><quantity>1</quantity></Point></P>",
            "<P>",
            "second period",
        ),
        (
            "<domain",
            "<again><start>2027-03-10T23:00Z</start></again><domain",
            "again",
            "one interval",
        ),
        ("23:00Z", "23:00:00Z", "23:00:00Z", "YYYY-MM-DDThh:mmZ"),
        ("<Series>", "<Series>text", "<mRID>P0", "Character content"),
        (":1:1", ":1:0", ":1:0", NAMESPACE),
        ("<Multiple", "<!DOCTYPE d><Multiple", "DOCTYPE", "DOCTYPE"),
        ("<Series>", "<a>" * 64 + "</a>" * 64 + "<Series>", "<a>", "64 deep"),
        ("<Series>", "<a/>" * 2_000_000, "<?xml", "too short"),
    ],
    ids=lambda value: value[:20],
)
def test_a_syntax_error_is_b01_with_its_line(acme, old, new, at, cause):
    content = CLEAN.replace(old, new, 1).encode()
    ack = acme.file(content, "pa")
    assert ack.reasons == [("B01", f"Syntax error at line {line_of(content, at)}")]
    assert cause in ack.findings[0]["message"]


@pytest.mark.parametrize("names", [{}, OTHER_NAMES], ids=["our names", "other names"])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<Point>", '<Point xmlns=""><position>9</position><quantity>1</quantity></Point><Point>'),
        ("<Series>", '<Series xmlns=""><Point/></Series><Series>'),
        ("<version>1", '<version xmlns="">x'),
        ("<end>2027-03-11T23:00Z", '<end xmlns="">'),
        ("<start>", "text<start>"),
        ("</Period>", "text</Period>"),
        ("<Period>", '<Period colour="red">'),
        ("<version>", "<kind>Z83</kind><version>"),
        ("<businessType>Z83</businessType>", ""),
        (">15<", ">15,5<"),
    ],
)
def test_other_names_let_nothing_more_through(acme, names, old, new):
    assert acme.file(renamed(CLEAN.replace(old, new, 1), names).encode(), "pa").codes == ["B01"]


def test_a_document_sent_to_the_other_service_is_b01(acme):
    assert acme.file(bids.document(), "pa").codes == ["B01"]
    assert acme.file(CLEAN.encode()).codes == ["B01"]
    assert acme.file(f'<Point xmlns="{NAMESPACE}"/>'.encode(), "pa").codes == ["B01"]


def test_the_limit_on_schedules(tmp_path):
    with serving(tmp_path, None, "--max-schedules=1") as server:
        acme = server.sandbox().participant()
        refused = acme.post(document([schedule(), schedule("ACMEP2")]), "pa")
        assert "2 schedules" in rte_error(refused, 413)["message"]
        assert acme.file(document(), "pa").codes == ["A01"]


def sequence(name, *children):
    listed = "".join(
        f'<element name="{child.rstrip("?*")}" type="{TYPES.get(child.rstrip("?*"), "string")}" '
        f'minOccurs="{int(child[-1] not in "?*")}" '
        f'maxOccurs="{"unbounded" if "*" in child else 1}"/>'
        for child in children
    )
    return f'<complexType name="{name}"><sequence>{listed}</sequence></complexType>'


CODED = ["sender_MarketParticipant.mRID", "receiver_MarketParticipant.mRID", "domain.mRID"]
TYPES = {
    **dict.fromkeys([*CODED, "registeredResource.mRID", "Point", "Reason"], "anyType"),
    **{name: f"t:{name}" for name in ("TimeSeries", "Series", "Series_Period")},
    **dict.fromkeys(["period.timeInterval", "matching.timeInterval", "timeInterval"], "t:Interval"),
}
# As RTE's might be: other names, another order, a field that the guide lacks, and any code.
THEIRS = (
    f'<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:t="{NAMESPACE}" '
    f'targetNamespace="{NAMESPACE}" elementFormDefault="qualified">'
    '<element name="Programmes" type="t:Document"/>'
    + sequence(
        "Document",
        "mRID",
        "revisionNumber",
        "type",
        "process.processType",
        CODED[0],
        "sender_MarketParticipant.marketRole.type",
        CODED[1],
        "receiver_MarketParticipant.marketRole.type",
        "createdDateTime",
        CODED[2],
        "period.timeInterval",
        "comment?",
        "matching.timeInterval?",
        "TimeSeries*",
    )
    + sequence(
        "TimeSeries",
        "mRID",
        "version",
        "scheduleType",
        "registeredResource.mRID",
        "marketObjectStatus.status?",
        "gate_DateAndOrTime.dateTime?",
        "Reason*",
        "Series*",
    )
    + sequence(
        "Series",
        "mRID",
        "businessType",
        "flowDirection.direction?",
        "measurement_Unit.name",
        "curveType",
        "Series_Period",
    )
    + sequence("Series_Period", "timeInterval", "resolution", "Point*")
    + sequence("Interval", "start", "end")
    + "</schema>"
)


def test_with_rtes_schema_it_decides_what_is_read_and_what_is_written(tmp_path):
    (tmp_path / "xsd").mkdir()
    (tmp_path / "xsd" / "Multiple_Schedule_v1_1.xsd").write_text(THEIRS)
    theirs = etree.XMLSchema(etree.fromstring(THEIRS))
    with serving(tmp_path, None, f"--schema-dir={tmp_path / 'xsd'}") as server:
        sandbox = server.sandbox()
        acme = sandbox.participant()
        assert "'Programmes'" in acme.file(CLEAN.encode(), "pa").findings[0]["message"]
        assert acme.file(renamed().encode(), "pa").codes == ["B01"], "the order counts now"
        commented = acme.sample("schedules").replace(b"<TimeSeries>", b"<comment/><TimeSeries>", 1)
        matching = re.search(b"<period.timeInterval>.*?</period.timeInterval>", commented, re.S)[0]
        extras = commented.replace(
            b"<comment/>", b"<comment/>" + matching.replace(b"period.", b"matching.")
        )
        extras = extras.replace(b"</Point>", b"<Reason><code>A95</code><more/></Reason></Point>")
        assert (acme.file(extras, "pa").findings, server.running.notices) == ([], [])
        local_code = acme.sample("schedules").replace(b">Z08<", b">Z77<", 1)
        assert list(acme.file(local_code, "pa").rejected_codes.values()) == [["Z46"]]
        sandbox.advance(by="PT3H")
        for kind in ("Z83", "Z84"):
            theirs.assertValid(etree.fromstring(ok(pa_report(acme, kind)).content))
        assert acme.file(acme.sample()).findings == [], "bids keep our schema"


def test_a_required_element_that_we_cannot_write_is_announced(tmp_path):
    (tmp_path / "a.xsd").write_text(
        THEIRS.replace('"comment" type="string" minOccurs="0"', '"comment"')
    )
    with serving(tmp_path, None, f"--schema-dir={tmp_path}") as server:
        (notice,) = server.running.notices
    assert "requires comment," in notice


def test_with_the_official_bid_schema_its_code_lists_decide(tmp_path):
    entsoe()
    (tmp_path / "xsd").mkdir()
    copy_official(tmp_path / "xsd")
    local = tmp_path / "xsd" / "urn-entsoe-eu-local-extension-types.xsd"
    local.write_text(local.read_text().replace("Z10", "Z55"))
    with serving(tmp_path, None, f"--schema-dir={tmp_path / 'xsd'}") as server:
        acme = server.sandbox().participant()
        assert acme.file(bids.document(sender_role="Z55")).codes == ["A78"]
        assert acme.file(bids.document(sender_role="Z10")).codes == ["B01"]
        assert acme.file(bids.document()).findings == []


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({}, "has no XSD for"),
        ({"a.xsd": "<schema"}, "a.xsd cannot be used"),
        ({"a.xsd": THEIRS.replace("t:Interval", "t:Absent")}, "a.xsd cannot be used"),
        ({"a.xsd": THEIRS, "b.xsd": THEIRS}, "Keep one of them"),
        ({"a.xsd": THEIRS.replace('name="Point"', 'name="Dot"')}, "no child of Series holds Point"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_schema_folder_that_cannot_be_used_is_one_line(tmp_path, files, said):
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    assert said in one_line(topase_sim(tmp_path, "serve", *FREE_PORTS, "--schema-dir=."))
