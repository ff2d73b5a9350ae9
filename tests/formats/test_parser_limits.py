"""Documents at the limits that lxml and libxml2 document, and at ours on what is counted."""

import pytest
from lxml import etree

from tests.support import bids, schedules
from topase_sim.errors import TooLargeError
from topase_sim.formats.xml_guards import count_past
from topase_sim.formats.xml_reading import line_of, tree_of
from topase_sim.formats.xml_schema import SchemaFolder
from topase_sim.limits import Limits
from topase_sim.topase.rr_bids.read import read as read_bids
from topase_sim.topase.schedules.read import read as read_schedules


def findings(document):
    return read_bids(document, Limits(), SchemaFolder()).findings


@pytest.mark.parametrize(
    ("start", "size", "end"),
    [(b"<!--", 10_000_001, b"-->"), (b"<mRID>", 10_000_001, b"</mRID>"), (b"<", 50_001, b"/>")],
)
def test_what_the_parser_cannot_hold_is_not_called_malformed(start, size, end):
    document = bids.document().replace(b"<mRID>", start + b"x" * size + end + b"<mRID>", 1)
    (finding,) = findings(document)
    assert finding.message.startswith("A single name, text or comment is too long")
    assert finding.line == bids.line_of(bids.document(), "<mRID>")


@pytest.mark.parametrize(
    ("name", "codec"),
    [("ISO-10646-UCS-2", "utf-16"), ("ISO-10646-UCS-4", "utf-32-be"), ("ISO-LATIN-1", "latin-1")],
)
def test_encoding_names_that_python_lacks(name, codec):
    assert findings(bids.document().decode().replace("UTF-8", name).encode(codec)) == []


@pytest.mark.parametrize("line", [65_534, 65_535, 70_000])
@pytest.mark.parametrize(
    "element",
    [
        "<a>\n<b/></a>",
        "<a/>\n\n",
        "<a/><b>\n1</b>",
        "<a><b/>\n\n</a>",
        "<a><b>\n1</b></a>",
        "<a><b><c><d><e><f><g>1</g></f></e></d></c></b></a>",
    ],
)
def test_lines_past_sixteen_bits(element, line):
    root = tree_of(("<r>" + "\n" * (line - 1) + element + "</r>").encode(), 64)
    assert line_of(root[0]) == line


def test_a_large_documents_names_do_not_stay_with_the_thread():
    tree_of(b"<r/>", 64)
    before = etree.memory_debugger.dict_size()
    names = b"".join(b"<name%d%b/>" % (number, b"x" * 1000) for number in range(1000))
    assert len(tree_of(b"<r>%b</r>" % names, 64)) == 1000
    assert etree.memory_debugger.dict_size() == before


def test_only_start_tags_of_the_name_are_counted():
    counted = b"<Bid></Bid><p:Bid a='Bid '></p:Bid><Bid/>"
    others = b"<!-- <Bid> --><![CDATA[<Bid>]]><?x <Bid> ?><ABid/><Bids/><a>x:Bid </a>"
    assert [count_past(counted + others, "Bid", limit) for limit in (2, 3)] == [3, 0]


@pytest.mark.parametrize(
    ("read", "document"),
    [
        (read_bids, bids.document([bids.bid(name) for name in "ABC"])),
        (read_schedules, schedules.document([schedules.schedule(code) for code in "ABC"])),
    ],
    ids=["bids", "schedules"],
)
def test_a_document_past_its_limit_is_refused_before_it_is_parsed(read, document):
    assert read(document, Limits(bids=3, schedules=3), SchemaFolder()).document
    with pytest.raises(TooLargeError, match=r"has 3 \w+, over the limit of 2"):
        read(document.replace(b"</type>", b"</typo>"), Limits(bids=2, schedules=2), SchemaFolder())
