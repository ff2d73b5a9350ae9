"""Bodies as people really send them, and as nobody should."""

import codecs
import gzip
import re
import socket

import pytest

from tests.support.bids import NAMESPACE, bid, document, line_of, mrid
from tests.support.needs import entsoe
from tests.support.simulator import API, XML, problem, rte_error, serving

CLEAN = document([bid("1"), "<!-- été -->\n", bid("2", price=15001)]).decode()
LAUGHS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))
CROWD = " ".join(f'a{n}=""' for n in range(100_000))


def declared(encoding):
    return CLEAN.replace("UTF-8", encoding)


def with_doctype(subset, reference):
    text = CLEAN.replace("\n", f"\n<!-- a -->\n<!DOCTYPE d [{subset}]>\n", 1)
    return text.replace("AUCTION_RR", reference)


@pytest.fixture
def server(one_server):
    return one_server


FORMS = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + declared("utf-16").encode("utf-16-be"),
    "utf-16 without a mark": declared("UTF-16LE").encode("utf-16-le"),
    "utf-32": declared("UTF-32").encode("utf-32"),
    "latin-1": declared("ISO-8859-1").encode("latin-1"),
    "windows-1252": declared("windows-1252").encode("cp1252"),
    "ebcdic": declared("IBM037").encode("cp037"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "no declaration": CLEAN[CLEAN.index("\n") :].encode(),
    "prefixes": re.sub(r"<(/?)(\w)", r"<\1n:\2", CLEAN).replace("xmlns=", "xmlns:n=").encode(),
    "split values": CLEAN.replace("A37", "A<!-- -->3<?x y?>7")
    .replace("B74", "<![CDATA[B74]]>")
    .encode(),
    "schemaLocation": CLEAN.replace(
        'xmlns="',
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" '
        f'xsi:schemaLocation="{NAMESPACE} absent.xsd" xmlns="',
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_that_xml_allows_reads_like_a_clean_file(acme, form):
    ack = acme.file(FORMS[form])
    assert (ack.codes, ack.rejected_codes) == (["A01"], {mrid("2"): ["999"]})
    assert [each["line"] for each in ack.findings] == [line_of(CLEAN.encode(), "15001")]


def test_a_mark_that_contradicts_the_declaration_passes_unless_strict(sandbox, acme):
    ack = acme.file(document().decode().encode("utf-16"))
    assert (ack.codes, ack.rules) == (["A01"], ["rr.document.encoding"])
    sandbox.set(strict=True)
    assert acme.file(document(revision=2).decode().encode("utf-16")).codes == ["B01"]


@pytest.mark.parametrize("body", [b"", b" \r\n", codecs.BOM_UTF8])
def test_an_empty_body_is_b01(acme, body):
    ack = acme.file(body)
    assert ack.reasons == [("B01", "Empty file")]
    assert ack.field("received_MarketDocument.mRID") is None


UNREADABLE = {
    "json": (b'{"bids": []}', 1, "malformed"),
    "binary": (bytes(range(128)), 1, "malformed"),
    "gzip": (gzip.compress(CLEAN.encode(), mtime=0), 1, "gzip"),
    "cut short": (CLEAN[: CLEAN.index("<domain")].encode(), 16, "malformed"),
    "cut after a bid": (CLEAN[: CLEAN.index("<!--")].encode(), 65, "malformed"),
    "trailing text": (CLEAN.encode() + b"x", CLEAN.count("\n") + 1, "Extra content"),
    "mismatched tag": (CLEAN.replace("</type>", "</Type>").encode(), 5, "mismatch"),
    "line before the declaration": (b"\n" + CLEAN.encode(), 2, "declaration"),
    "undeclared latin-1": (CLEAN.encode("latin-1"), 65, "0xE9 is not valid UTF-8"),
    "utf-8 declared as utf-16": (declared("utf-16").encode(), 1, "one byte a character"),
    "unknown encoding": (declared("klingon").encode(), 1, "'klingon' is unknown"),
    "a codec that is no encoding": (declared("zlib").encode(), 1, "'zlib' is unknown"),
    "undefined entity": (CLEAN.replace("A37", "A37&nbsp;").encode(), 5, "nbsp"),
    "entity bomb": (with_doctype(f'<!ENTITY e0 "x">{LAUGHS}', "&e11;").encode(), 3, "DOCTYPE"),
    "two byte-order marks": (codecs.BOM_UTF8 * 2 + CLEAN.encode(), 1, "ufeff"),
    "doctype behind two marks": (("\ufeff" + with_doctype("", "X")).encode("utf-16"), 1, "ufeff"),
    "doctype in utf-16": (with_doctype("", "X").encode("utf-16"), 3, "DOCTYPE"),
    "no namespace": (CLEAN.replace(f' xmlns="{NAMESPACE}"', "").encode(), 2, "no namespace"),
    "decimal comma": (CLEAN.replace("50.5", "50,5").encode(), 43, "'50,5'"),
    "seconds": (CLEAN.replace("12:00Z", "12:00:00Z").encode(), 13, "YYYY-MM-DDThh:mmZ"),
    "missing element": (CLEAN.replace("<type>A37</type>\n", "").encode(), 5, "( type )"),
    "nested 65 deep": (b"<a>" * 65 + b"</a>" * 65, 1, "more than 64 deep"),
    "nested 64 deep": (b"<a>" * 64 + b"</a>" * 64, 1, "root element is 'a'"),
    "nested a million deep": (b"<a>" * 1_000_000, 1, "more than 64 deep"),
    "millions of elements": (CLEAN.replace("<type>", "<a/>" * 5_000_000).encode(), 5, "'a'"),
    "a crowd of attributes": (CLEAN.replace("<type>", f"<type {CROWD}>").encode(), 5, "attributes"),
    "an error in every bid": (document([bid(price="x")] * 15_000), 43, "'x'"),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_an_unreadable_body_is_b01_names_its_line_and_changes_nothing(acme, case):
    body, line, cause = UNREADABLE[case]
    acme.file(document([bid("BEFORE")]))
    ack = acme.file(body)
    assert ack.reasons == [("B01", f"Row syntax error {line}")]
    (finding,) = ack.findings
    assert finding["line"] == line
    assert cause in finding["message"]
    assert acme.states() == {mrid("BEFORE"): "A73"}


def test_a_schema_error_far_into_a_document_has_its_exact_line(acme):
    content = document([*(bid(str(n)) for n in range(1500)), bid("LAST", currency="FRF")])
    assert acme.file(content).reasons == [("B01", f"Row syntax error {line_of(content, 'FRF')}")]


def test_nothing_is_fetched_or_read(acme, tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("AUCTION_RR")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setblocking(False)
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/x"
        for target in (secret.as_uri(), url):
            body = with_doctype(f'<!ENTITY e SYSTEM "{target}">', "&e;").encode()
            assert acme.file(body).codes == ["B01"]
        assert acme.file(FORMS["schemaLocation"].replace(b"absent.xsd", url.encode())).codes == [
            "A01"
        ]
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_another_version_is_b01_and_the_finding_names_both(acme):
    ack = acme.file(CLEAN.replace(":7:1", ":7:4").encode())
    assert ack.codes == ["B01"]
    assert NAMESPACE in ack.findings[0]["message"]
    assert NAMESPACE.replace(":7:1", ":7:4") in ack.findings[0]["message"]


def test_an_invalid_document_is_echoed_where_it_can_be(acme):
    ack = acme.file(document(identifier="X" * 36, revision=12))
    assert ack.field("received_MarketDocument.mRID") is None
    assert ack.field("received_MarketDocument.revisionNumber") == "12"
    ack = acme.file(document(identifier="MINE", revision="012"))
    assert ack.field("received_MarketDocument.mRID") == "MINE"
    assert ack.field("received_MarketDocument.revisionNumber") is None


OTHER_OPERATORS = {
    # Valid ReserveBid 7.1, but for aFRR, to Elering, and for a day of 2019.
    "elering": ["A79", "A78", "A53", "A80", "A78", "A57", "A04", "A51"],
    "fingrid_FCR": ["B01"],  # malformed as published
    "fingrid_FFR": ["B01"],  # an attribute that the schema lacks
    "fingrid_aFRR": ["B01"],  # version 7.4
    "nordic_SN_Negative": ["B01"],  # an acknowledgement
    "nordic_SN_Simple": ["B01"],  # version 7.2
    "nordic_SVK": ["B01"],  # version 7.2
}


def test_other_operators_documents_get_a_valid_answer(acme):
    answers = {
        next(key for key in OTHER_OPERATORS if path.name.startswith(key)): acme.file(
            path.read_bytes()
        ).codes
        for path in (entsoe() / "documents").iterdir()
    }
    assert answers == OTHER_OPERATORS


def test_the_body_limit_is_30_mb(sandbox, acme):
    padding = b"<!--" + b"x" * 993 + b"-->"
    at_the_limit = (document() + padding * 29_990).ljust(30_000_000)
    assert "30000000 bytes" in rte_error(acme.post(at_the_limit + b" "), 413)["message"]
    assert sandbox.get("/exchanges")["items"] == []
    assert acme.file(at_the_limit).codes == ["A01"]


def test_each_limit_is_a_setting(tmp_path):
    options = ("--max-body-bytes=10000", "--max-xml-depth=4")
    with serving(tmp_path, None, *options) as server:
        sandbox = server.sandbox()
        acme = sandbox.participant()
        chunked = acme.client.post(
            f"{API}/documents/offers", content=iter([b" " * 4000] * 3), headers=XML
        )
        rte_error(chunked, 413)
        assert "10000 bytes" in problem(server.create({"id": "x" * 10_000}), 413)
        assert "more than 4 deep" in acme.file(document()).findings[0]["message"]
    with serving(tmp_path, None, "--max-bids=2") as server:
        acme = server.sandbox().participant()
        refused = acme.post(document([bid("1"), bid("2"), bid("3")]))
        assert "3 bids" in rte_error(refused, 413)["message"]
        assert acme.file(document([bid("1"), bid("2")])).codes == ["A01"]


def test_a_declared_length_past_the_limit_is_refused_before_the_body(server, sandbox):
    port = server.control.base_url.port
    with socket.create_connection(("127.0.0.1", port), timeout=10) as connection:
        connection.sendall(
            f"POST /as/{sandbox.id}/ACME{API}/documents/offers HTTP/1.1\r\nHost: localhost\r\n"
            "Content-Type: application/xml\r\nContent-Length: 999999999999\r\n\r\n".encode()
        )
        assert connection.recv(100).startswith(b"HTTP/1.1 413")
