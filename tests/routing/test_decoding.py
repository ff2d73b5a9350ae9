"""Compressed bodies, and multipart parts with an encoding of their own."""

import base64
import gzip
import quopri
import zlib

import pytest

from tests.robustness.test_limits import MULTIPART, POSTS, is_untouched, multipart
from tests.support import bids, specific
from tests.support.simulator import API, XML, ok, problem, rte_error, serving

pytestmark = pytest.mark.tables

BIDS, OFFER = bids.document(), specific.text(specific.bid())
GZIPPED, DEFLATED = gzip.compress(BIDS, mtime=0), zlib.compress(BIDS)


def file_bids(who, content, coding):
    headers = XML | {"Content-Encoding": coding}
    return who.client.post(f"{API}/documents/offers", content=content, headers=headers)


def upload(who, content, *headers):
    body = multipart(content, headers="".join(f"{each}\r\n" for each in headers).encode())
    return who.client.post(specific.UPLOAD, content=body, headers=MULTIPART)


def received(sandbox):
    return ok(sandbox.call("GET", "/exchanges/1/document")).content


@pytest.mark.parametrize(
    ("coding", "content"),
    [
        ("deflate", DEFLATED),
        ("deflate", zlib.compress(BIDS, wbits=-15)),
        ("GZIP", GZIPPED),
        ("x-gzip", gzip.compress(BIDS[:99]) + gzip.compress(BIDS[99:])),
        ("deflate, identity, gzip", gzip.compress(DEFLATED)),
        ("UTF-8", BIDS),
        ("application/xml", BIDS),
    ],
    ids=["zlib", "raw", "gzip", "two members", "stacked", "a charset", "a media type"],
)
def test_a_coded_document_is_judged_with_a_note(sandbox, acme, coding, content):
    assert "Content-Encoding" in ok(file_bids(acme, content, coding)).headers["x-sim-note"]
    assert received(sandbox) == BIDS
    assert sandbox.get("/exchanges/1")["outcome"] == "accepted"


def test_deflate_without_its_header_is_not_blamed_on_utf8(sandbox, acme):
    ok(file_bids(acme, DEFLATED, "identity"))
    (finding,) = sandbox.get("/exchanges/1")["findings"]
    assert finding["message"].startswith("The body is deflate data.")
    refused = acme.client.post(POSTS["json"].path, content=zlib.compress(POSTS["json"].body))
    assert "Send it with Content-Encoding: deflate." in problem(refused, 400)


@pytest.mark.parametrize(("encoding", "is_noted"), [("base64", True), ("8-bit", False)])
def test_a_transfer_encoding_on_the_whole_request(sandbox, acme, encoding, is_noted):
    headers = XML | {"Content-Transfer-Encoding": encoding}
    answer = ok(acme.client.post(f"{API}/documents/offers", content=BIDS, headers=headers))
    assert ("HTTP does not use" in answer.headers.get("x-sim-note", "")) == is_noted
    assert received(sandbox) == BIDS


def test_identity_is_no_coding(acme):
    assert "x-sim-note" not in ok(file_bids(acme, BIDS, "identity")).headers


@pytest.mark.parametrize("post", POSTS.values(), ids=POSTS)
def test_each_way_of_reading_a_body_decodes_it(acme, post):
    headers = post.headers | {"Content-Encoding": "deflate"}
    answer = acme.client.post(post.path, content=zlib.compress(post.body), headers=headers)
    assert answer.status_code in (200, 303)
    assert not is_untouched(acme.sandbox)


@pytest.mark.parametrize(
    ("coding", "content", "status", "said"),
    [
        ("br", BIDS, 415, "Content-Encoding 'br', which the simulator cannot decode"),
        ("zstd", BIDS, 415, "Expected gzip, x-gzip, deflate or none."),
        ("gzip", BIDS, 400, "it does not start as gzip data does"),
        ("gzip", DEFLATED, 400, "it is zlib data"),
        ("gzip", GZIPPED[:-1], 400, "it is cut short"),
        ("gzip", GZIPPED[:-8] + bytes(8), 400, "its data is corrupt"),
        ("gzip", GZIPPED + b"more", 400, "followed by other data"),
        ("deflate", GZIPPED, 400, "it is gzip data"),
        ("deflate", BIDS, 400, "it is not compressed"),
        ("deflate", DEFLATED[:-1], 400, "it is cut short"),
        ("deflate", DEFLATED + b"more", 400, "other data follows its end"),
        ("gzip," * 5, GZIPPED, 400, "5 codings. The limit is 4."),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_body_that_cannot_be_decoded(acme, coding, content, status, said):
    assert said in rte_error(file_bids(acme, content, coding), status)["message"]
    assert is_untouched(acme.sandbox)


@pytest.mark.parametrize(
    ("content", "headers"),
    [
        (base64.encodebytes(OFFER), ["Content-Transfer-Encoding: BASE64"]),
        (
            quopri.encodestring(OFFER).replace(b";", b"=3B= \r\n"),
            ["content-transfer-encoding: quoted-printable"],
        ),
        (base64.b64encode(OFFER), ['Content-Transfer-Encoding: "base64" (a, b)']),
        (gzip.compress(OFFER), ["Content-Encoding: gzip"]),
        (
            base64.b64encode(gzip.compress(OFFER)),
            ["Content-Transfer-Encoding: base64", "Content-Encoding: gzip"],
        ),
    ],
    ids=["base64", "quoted-printable", "a comment", "gzip", "both"],
)
def test_a_coded_part_is_judged_with_a_note(sandbox, acme, content, headers):
    assert "do not promise" in ok(upload(acme, content, *headers)).headers["x-sim-note"]
    assert received(sandbox) == OFFER


@pytest.mark.parametrize(
    ("encoding", "content", "status", "said"),
    [
        ("base64", b"ABC;D", 400, "its byte 4 is outside the base64 alphabet"),
        ("base64", b"QUJDR", 400, "cut short"),
        ("quoted-printable", b"A\nB=;", 400, "its line 2 has an ="),
        ("x-uuencode", b"A", 415, "Expected base64, quoted-printable or none."),
    ],
)
def test_a_part_that_cannot_be_decoded(acme, encoding, content, status, said):
    refused = upload(acme, content, f"Content-Transfer-Encoding: {encoding}")
    assert said in rte_error(refused, status)["message"]


@pytest.mark.parametrize(
    ("content", "charset", "is_noted"),
    [
        (OFFER.decode().encode("utf-16-le"), "UTF-16LE", True),
        ("é".encode(), "ISO-8859-1", True),
        (OFFER, "klingon", True),
        (OFFER, "ISO-8859-1", False),
        ("é".encode(), "utf-8", False),
        ("é".encode("latin-1"), "ISO-8859-1", False),
    ],
    ids=range(6),
)
def test_a_parts_charset_is_noted_where_it_would_read_otherwise(acme, content, charset, is_noted):
    headers = (f"Content-Type: text/csv; charset={charset}", "Content-Transfer-Encoding: binary")
    note = ok(upload(acme, content, *headers)).headers.get("x-sim-note", "")
    assert ("which is not used" in note, bool(note)) == (is_noted, is_noted)
    assert received(acme.sandbox) == content


def test_a_strict_sandbox_refuses_codings_on_rtes_paths_alone(server):
    acme = server.sandbox(settings={"strict": True}).participant()
    coded_part = upload(acme, base64.b64encode(OFFER), "Content-Transfer-Encoding: base64")
    for refused in (file_bids(acme, GZIPPED, "gzip"), coded_part):
        assert "settings.strict refuses it" in rte_error(refused, 400)["message"]
    path, headers, body = POSTS["json"]
    zipped = headers | {"Content-Encoding": "gzip"}
    ok(acme.client.post(path, content=gzip.compress(body), headers=zipped))


def test_the_limit_on_the_body_holds_for_its_decoded_bytes(tmp_path):
    with serving(tmp_path, None, "--max-body-bytes=1000") as server:
        for coding, compress in (("gzip", gzip.compress), ("deflate", zlib.compress)):
            at, past = (
                server.control.post(
                    "/sim/v1/sandboxes",
                    content=compress(b"{}".ljust(size)),
                    headers={"Content-Encoding": coding},
                )
                for size in (1000, 1001)
            )
            ok(at, 201)
            assert "1000 bytes once it is decoded" in problem(past, 413)
