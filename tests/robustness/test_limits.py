"""Each limit at its default, on a server that the kernel stops if a request costs it too much.

`SOAK=1` adds the largest documents that are taken, which need minutes.
"""

import gzip
import io
import os
import sys
import zipfile
from contextlib import ExitStack, suppress
from datetime import date, timedelta
from typing import NamedTuple
from urllib.parse import urlencode

import psutil
import pytest

from tests.robustness.wire import CHUNKED, to_the_control_port, to_the_tls_port
from tests.support import bids, schedules, specific
from tests.support.needs import need
from tests.support.simulator import API, XML, ok, problem, rte_error, serving

SOAK = int(os.environ.get("SOAK") or 0)
MORE_MEMORY = 1_500_000_000
CPU_SECONDS = 300 if SOAK else 30
BODY = 30_000_000

JSON = {"Content-Type": "application/json"}
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
MULTIPART = {"Content-Type": "multipart/form-data; boundary=b"}
OFFRE, CT_PROD_4 = "ACME20270311.offre", "CT_PROD_4_ACME_20270311_1630.csv"
DECLARE = "/sim/v1/me/declarations/rr-participation"


def multipart(content, name=OFFRE, headers=b""):
    disposition = f'Content-Disposition: form-data; name="file"; filename="{name}"'.encode()
    return b"--b\r\n%b%b\r\n\r\n%b\r\n--b--\r\n" % (headers, disposition, content)


def filled(start, unit, end=b"", size=BODY - 1000):
    return start + unit * ((size - len(start) - len(end)) // len(unit)) + end


class Post(NamedTuple):
    """One for each way in which a body is read."""

    path: str
    headers: dict
    body: bytes


POSTS = {
    "bids": Post(f"{API}/documents/offers", XML, bids.document()),
    "schedules": Post(f"{API}/documents/pa", XML, schedules.document()),
    "upload": Post(specific.UPLOAD, MULTIPART, multipart(specific.text(specific.bid()))),
    "json": Post(DECLARE, JSON, b'{"entities": ["ACMEH2"], "rr": false}'),
    "form": Post("/gipse/rr-participation", FORM, b"entity=ACMEH2&value=no"),
    "filing page": Post("/topase-web", MULTIPART, multipart(specific.text(specific.bid()))),
}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    if sys.platform != "linux":
        need(False, "Linux, for prlimit")
    with pytest.MonkeyPatch.context() as patch, ExitStack() as stack:
        # Otherwise address space is reserved for each core, used or not.
        patch.setenv("MALLOC_ARENA_MAX", "2")
        patch.setenv("OPENBLAS_NUM_THREADS", "1")
        server = stack.enter_context(serving(tmp_path_factory.mktemp("capped")))
        patch.undo()
        process = psutil.Process(server.running.process.pid)
        process.rlimit(psutil.RLIMIT_CORE, (0, 0))
        process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + MORE_MEMORY,) * 2)
        yield server, process


@pytest.fixture
def server(capped):
    server, process = capped
    spent, logged = sum(process.cpu_times()[:2]), server.running.log.stat().st_size
    _, hard = process.rlimit(psutil.RLIMIT_CPU)
    process.rlimit(psutil.RLIMIT_CPU, (int(spent) + CPU_SECONDS, hard))
    yield server
    server.clients.close()
    ok(server.control.get("/readyz"))
    assert b"Traceback" not in server.running.log.read_bytes()[logged:]


def is_untouched(sandbox):
    changes = [each["rr_changes"] for each in sandbox.get("/registry")["balancing_entities"]]
    return sandbox.get("/exchanges")["items"] == [] and not any(changes)


def upload(who, content, name=OFFRE, headers=b""):
    body = multipart(content, name, headers)
    return who.client.post(specific.UPLOAD, content=body, headers=MULTIPART)


def short_bids(count):
    """With four points each, 20,000 would be past the limit on the body."""
    return bids.document([bids.bid("N", positions=(1,))] * count)


@pytest.mark.parametrize("post", POSTS.values(), ids=POSTS)
def test_a_declared_length_is_refused_without_asking_for_the_body(acme, post):
    with to_the_tls_port(acme) as wire:
        wire.start(post.path, post.headers | {"Content-Length": str(BODY + 1)})
        status, said = wire.answer()
    assert (status, "30000000 bytes" in said) == (413, True)


@pytest.mark.parametrize("post", POSTS.values(), ids=POSTS)
def test_a_chunked_body_is_refused_one_byte_past_the_limit_before_its_end(acme, post):
    with to_the_tls_port(acme) as wire:
        wire.start(post.path, post.headers | CHUNKED)
        wire.chunk(post.body.ljust(BODY))
        wire.chunk(b" ")
        status, said = wire.answer()
    assert (status, "30000000 bytes" in said) == (413, True)
    assert is_untouched(acme.sandbox)


def test_a_chunked_body_at_the_limit_is_taken_on_the_control_port(server):
    chunks = iter([b"{}", b" " * (BODY - 2)])
    ok(server.control.post("/sim/v1/sandboxes", content=chunks, headers=JSON), 201)


@pytest.mark.parametrize("post", POSTS.values(), ids=POSTS)
def test_a_body_dribbled_in_chunks_of_one_byte_is_taken(acme, post):
    with to_the_tls_port(acme) as wire:
        wire.start_and_await_the_reader(post.path, post.headers | CHUNKED)
        for byte in post.body:
            wire.chunk(bytes([byte]))
        wire.chunk(b"")
        assert wire.answer()[0] in (200, 303)
    assert not is_untouched(acme.sandbox)


@pytest.mark.parametrize("post", POSTS.values(), ids=POSTS)
def test_stalled_bodies_hold_up_nobody_and_leave_nothing(server, sandbox, acme, post):
    """There are more of them than the server has threads or database connections."""
    longer = post.headers | {"Content-Length": str(len(post.body) + 1)}
    with ExitStack() as stack:
        for _ in range(45):
            wire = stack.enter_context(to_the_control_port(server))
            wire.start_and_await_the_reader(f"/as/{sandbox.id}/ACME{post.path}", longer)
            wire.send(post.body)
        assert acme.file(bids.document()).codes == ["A01"]
        ok(sandbox.call("POST", "/reset"))
    assert is_untouched(sandbox)


@pytest.fixture(scope="module")
def bomb():
    """Four gigabytes of spaces."""
    return gzip.compress(b" " * 10_000_000) * 400


@pytest.mark.parametrize("post", POSTS.values(), ids=POSTS)
def test_a_compressed_body_is_inflated_no_further_than_the_limit(acme, bomb, post):
    zipped = post.headers | {"Content-Encoding": "gzip"}
    answer = acme.client.post(post.path, content=gzip.compress(post.body) + bomb, headers=zipped)
    assert "30000000 bytes once it is decoded" in ok(answer, 413).text
    assert is_untouched(acme.sandbox)


def test_compressed_parts_are_inflated_no_further_than_the_limit(acme, bomb):
    coded = b"Content-Encoding: gzip\r\n"
    assert "30000000 bytes" in rte_error(upload(acme, bomb, headers=coded), 413)["message"]
    part = multipart(gzip.compress(bytes(BODY)), headers=coded).removesuffix(b"--b--\r\n")
    refused = acme.client.post("/topase-web", content=part * 99 + b"--b--", headers=MULTIPART)
    assert "files are over the limit of 30000000 bytes" in ok(refused, 413).text
    assert is_untouched(acme.sandbox)


def test_compressed_content_without_its_header_is_never_inflated(sandbox, acme, bomb):
    for path, headers, body in (POSTS["bids"], POSTS["schedules"]):
        ok(acme.client.post(path, content=gzip.compress(body) + bomb, headers=headers))
    ok(upload(acme, bomb))
    found = [each["findings"] for each in sandbox.get("/exchanges")["items"]]
    assert [[each["rule"] for each in findings] for findings in found] == [
        ["rr.document.syntax"],
        ["pa.document.syntax"],
        ["specific.file.binary"],
    ]


@pytest.mark.parametrize(
    "start",
    [
        b"X-Endless: ",
        b"Transfer-Encoding: chunked\r\n\r\n1;",
        b"Transfer-Encoding: chunked\r\n\r\n0\r\nX: ",
    ],
    ids=["header", "chunk extension", "trailer"],
)
def test_what_frames_a_body_is_not_buffered_without_end(server, acme, start):
    for port, prefix, status in (
        (to_the_tls_port(acme), "", 431),
        (to_the_control_port(server), f"/as/{acme.sandbox.id}/ACME", 400),
    ):
        with port as wire, suppress(ConnectionError):  # a reset may overtake the answer
            wire.send(f"POST {prefix}{DECLARE} HTTP/1.1\r\nHost: localhost\r\n".encode() + start)
            wire.send(b"x" * 1_000_000)
            assert wire.answer()[0] == status


def test_an_archive_is_refused_by_the_size_that_it_declares(sandbox, acme):
    content = io.BytesIO()
    archive = zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED)
    with archive, archive.open("PREV_AA_X.csv", "w") as entry:
        entry.writelines([bytes(1_000_000)] * 300 + [b"\0"])
    sent = {"file": ("PREV_AA_X.csv.zip", content.getvalue())}
    assert "300000000 bytes" in ok(acme.client.post("/epat", files=sent), 413).text
    assert is_untouched(sandbox)


def test_one_bid_too_many(acme):
    assert "20001 bids" in rte_error(acme.post(short_bids(20_001)), 413)["message"]


def test_one_schedule_too_many(acme):
    head, one, tail = schedules.document().partition(b"<ResourceSchedule_TimeSeries>")
    one, end, tail = (one + tail).partition(b"</ResourceSchedule_TimeSeries>")
    refused = acme.post(head + (one + end) * 5_001 + tail, "pa")
    assert "5001 schedules" in rte_error(refused, 413)["message"]


def test_lines_and_their_length_at_the_limit_and_past_it(acme):
    ok(upload(acme, b"\n" * 499_998 + b"x" * 100_000 + b"\n<EOF>"))
    assert "500000 lines" in rte_error(upload(acme, b"\n" * 500_001), 413)["message"]
    assert "100000 characters" in rte_error(upload(acme, filled(b"", b"x")), 413)["message"]


def test_millions_of_entries_on_a_few_lines(acme):
    refused = upload(acme, filled(b"", b"A;" * 49_999 + b"\n"), CT_PROD_4)
    assert "500000 entries" in rte_error(refused, 413)["message"]


@pytest.mark.parametrize(
    ("unit", "said"),
    [
        (b"<abcdefghij>", "more than 64 deep"),
        (b"<a/>", "too short"),
        (b'<a b="" c="" d="" e="" f="" g="" h=""/>', "too short"),
    ],
    ids=["deep", "elements", "attributes"],
)
def test_a_schedule_filled_with_markup(acme, unit, said):
    head, start, tail = schedules.document().partition(b"<ResourceSchedule_TimeSeries>")
    ack = acme.file(filled(head, unit, start + tail), "pa")
    assert (ack.codes, said in ack.findings[0]["message"]) == (["B01"], True)


def test_a_multipart_body_filled_with_parts_headers_or_near_boundaries(acme):
    parts = filled(b"", b"--b\r\n\r\n\r\n")
    for path, said in ((specific.UPLOAD, "over 20 parts"), ("/topase-web", "over 100 parts")):
        assert said in ok(acme.client.post(path, content=parts, headers=MULTIPART), 400).text
    for headers in (filled(b"", b"a: b\r\n"), filled(b"a: ", b"b", b"\r\n")):
        assert "malformed" in rte_error(upload(acme, b"", headers=headers), 400)["message"]
    ok(upload(acme, filled(b"", b"\r\n--bx"), "unknown"))


@pytest.mark.parametrize("unit", [b"0,", b"[" * 100 + b"]" * 100 + b","], ids=["flat", "nested"])
def test_json_filled_with_wrong_values(server, unit):
    body = filled(b'{"participants": [', unit, b"0]}")
    refused = server.control.post("/sim/v1/sandboxes", content=body, headers=JSON)
    assert "500000 JSON values" in problem(refused, 413)


def test_json_at_its_limit_of_values_and_past_it(acme):
    def declare(values):
        body = b'{"entities": ["ACMEH2"], "rr": [0%b]}' % (b",0" * (values - 4))
        return acme.client.post(DECLARE, content=body, headers=JSON)

    assert "rr is [0, 0" in problem(declare(500_000), 422)
    problem(declare(500_001), 413)


def test_a_form_filled_with_fields_or_escapes(acme):
    def post(body):
        return acme.client.post(POSTS["form"].path, content=body, headers=FORM)

    ok(post(b"entity=ACMEH2&value=no&x=".ljust(5_000_000, b"x")), 303)
    assert "5000000 bytes" in ok(post(filled(b"entity=", b"%41")), 413).text
    assert "100000 fields" in ok(post(b"a=&" * 100_000 + b"a="), 413).text


MERGES = "a0: &a0 {k: v}\n" + "".join(
    f"a{n + 1}: &a{n + 1} {{<<: [{', '.join([f'*a{n}'] * 10)}]}}\n" for n in range(12)
)
ALIASES = f"participants: [&p {{roles: [{'x, ' * 5000}]}}, {'*p, ' * 5000}]"


@pytest.mark.parametrize("text", [MERGES, ALIASES], ids=["merges", "aliases"])
def test_yaml_that_multiplies_itself(server, sandbox, text):
    body = urlencode({"yaml": text})
    refused = server.control.post(f"/console/{sandbox.id}/registry", content=body, headers=FORM)
    assert "100000 keys and values" in ok(refused, 413).text


def test_a_thousand_values_in_a_reports_filter(acme):
    def report(count):
        return acme.report(**{"registeredResource.mRID": ",".join(map(str, range(count)))})

    ok(report(1000), 404)
    refused = report(1001)
    assert "limit is 1000" in rte_error(refused, 400)["message"]


def test_a_thousand_declarations_for_an_entity(server):
    changes = [{"from": str(date(2020, 1, 1) + timedelta(n)), "rr": True} for n in range(999)]
    entity = {"code": "ACMEH1", "provider": "ACME", "rr_changes": changes}
    acme = server.sandbox(
        participants=[{"name": "ACME"}], balancing_entities=[entity]
    ).participant()
    declaration = {"entities": ["ACMEH1"], "rr": False}
    ok(acme.client.post(DECLARE, json=declaration | {"from": "2027-04-01"}))
    refused = acme.client.post(DECLARE, json=declaration | {"from": "2027-04-02"})
    assert "1000 such declarations" in problem(refused, 409)


if SOAK:

    def test_the_most_bids(acme):
        document = bids.document([bids.bid(str(n), positions=(1,)) for n in range(20_000)])
        assert len(acme.file(document).rejected) == 20_000

    def test_the_most_schedules(server):
        edps = [f"P{n}" for n in range(5_000)]
        entities = [{"code": code, "agent": "ACME"} for code in edps]
        sandbox = server.sandbox(participants=[{"name": "ACME"}], scheduling_entities=entities)
        document = schedules.document([schedules.schedule(code) for code in edps])
        assert sandbox.participant().file(document, "pa").codes == ["A01"]

    @pytest.mark.parametrize("line", ["x;", specific.bid("{}")], ids=["wrong", "bids"])
    def test_the_most_lines(acme, line):
        acme.client.timeout = CPU_SECONDS
        content = specific.text(*(line.format(n) for n in range(499_999)))
        ok(upload(acme, content.replace(b"50,25", b"5").replace(b"ACMED1", b"D1")))

    @pytest.mark.parametrize("unit", [b"0,", b"{},"])
    def test_the_most_errors_in_json(server, unit):
        body = b'{"balancing_entities": [%b0]}' % (unit * (499_990 // (len(unit) - 1)))
        problem(server.control.post("/sim/v1/sandboxes", content=body, headers=JSON), 413)
