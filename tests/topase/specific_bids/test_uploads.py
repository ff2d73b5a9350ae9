"""The two routes: names, the multipart body, the log, and files as people save them."""

import codecs

import pytest

from tests.support.simulator import ok, rte_error, serving
from tests.support.specific import (
    DAY,
    UPLOAD,
    at,
    bid,
    ct_ce,
    ct_prod_5,
    explicit,
    found,
    offer,
    rules,
    text,
    unit,
    verdicts,
)

NAME = "ACME20270311.offre"
CLEAN = text(bid("A1"), bid("B1", up=False, f27="essai"))
LABELS = "date_heure;fichier;ligne;niveau;code;message\n"


def raw(client, disposition, content=CLEAN, end=b"--b--\r\n"):
    body = b"--b\r\nContent-Disposition: form-data; %b\r\n\r\n%b\r\n%b" % (
        disposition,
        content,
        end,
    )
    return client.post(
        UPLOAD, content=body, headers={"Content-Type": "multipart/form-data; boundary=b"}
    )


def test_rtes_two_replies(topase):
    taken = ok(topase.client.post(f"{UPLOAD}/", files={"file": (NAME, b"nonsense")}))
    assert taken.content == b"Fichier ACME20270311.offre pris en compte"
    assert taken.headers["content-type"] == "text/plain; charset=utf-8"
    assert topase.upload(CLEAN, "bids.csv").reply == "Fichier bids.csv non reconnu et rejeté"
    assert [(e.kind, e.outcome) for e in topase.exchanges()] == [
        ("offre", "refused"),
        ("unrecognised", "refused"),
    ]
    assert (topase.document(1), topase.answer(1)) == (b"nonsense", taken.content)
    assert topase.events("document")[0].data["file_name"] == NAME


def test_names(on_sqlite):
    for name in (
        "acme20270311.offre",
        "CT_PROD_3_ACME_20270311_1630.csv",
        "CT_PROD_4_INITIAL_ACME_20270311_1630.csv",
        "CT_PROD_5_ACME_20270311_1230.csv",
        "CT_CE_ACME_20270311_2400.csv",
        "ANNU_CT_PROD_3_INITIAL_ACME_20270311_1630.csv",
    ):
        assert on_sqlite.upload(b"", name).reply.endswith(" pris en compte"), name
    for name, said in (
        ("BOREAL20270311.offre", "Expected ACME."),
        ("ACME20270311.OFFRE", "Expected ACME20270311.offre, in that letter case."),
        ("ACME20270230.offre", "with a real date"),
        ("ACME99991231.offre", "with a real date"),
        ("ACME20270311.offre.csv", "<PROVIDER><YYYYMMDD>.offre"),
        ("out/ACME20270311.offre", "Expected no path."),
        ("CT_PROD_1_ACME_20270310_1630.csv", "CT_PROD_1_INITIAL_<PROVIDER>"),
        ("CT_PROD_3_ACME_20270311_1230.csv", "1630 as its gate"),
        ("CT_CE_ACME_20270311_0000.csv", "from 0100 to 2400"),
        ("ANNU_CT_PROD_5_ACME_20270311_1630.csv", "CT_PROD_1 to 4 or CT_CE"),
    ):
        sent = on_sqlite.upload(CLEAN, name)
        assert sent.reply == f"Fichier {name} non reconnu et rejeté"
        assert said in sent.errors[0].message


@pytest.mark.parametrize(
    ("disposition", "shown"),
    [
        (rb'filename="C:\\out\\ACME20270311.offre"', r"C:\out\ACME20270311.offre"),
        (rb'filename="a\"b;c.csv"', 'a"b;c.csv'),
        (b"filename*=utf-8''a%0D%0Ab%00%3B.csv", r"a\r\nb\x00;.csv"),
        (b'filename="=cmd|<b>\xff.csv"', "=cmd|<b>\ufffd.csv"),
        (b'filename="%b"' % (b"x" * 2000), "x" * 255),
    ],
    ids=["path", "quote", "line break", "formula", "long"],
)
def test_a_name_stays_text_in_the_reply_and_the_log(topase, disposition, shown):
    reply = ok(raw(topase.client, b'name="file"; ' + disposition))
    assert reply.text == f"Fichier {shown} non reconnu et rejeté"
    assert reply.headers["x-content-type-options"] == "nosniff"
    lines = topase.client.get(f"{UPLOAD}/messageLogs/2027-03-10").text.splitlines()
    assert [line.count(";") for line in lines] == [5, 5, 5]
    assert not any(c.startswith("=") or '"' in c for line in lines for c in line.split(";"))


def test_the_form_that_dotnet_sends(on_sqlite):
    disposition = f"name=file; filename={NAME}; filename*=utf-8''{NAME}".encode()
    assert raw(on_sqlite.client, disposition).text.endswith("pris en compte")


def test_a_request_without_one_whole_file_is_400(on_sqlite):
    client = on_sqlite.client
    for answer, said in (
        (client.post(UPLOAD, content=CLEAN, headers={"Content-Type": "text/csv"}), "'text/csv'"),
        (client.post(UPLOAD, headers={"Content-Type": "multipart/form-data"}), "its boundary"),
        (client.post(UPLOAD, files={"fichier": (NAME, CLEAN)}), "parts are: 'fichier'"),
        (client.post(UPLOAD, files=[("file", (NAME, CLEAN))] * 2), "Expected one called file"),
        (client.post(UPLOAD, files=[("x", (NAME, b""))] * 21), "over 20 parts"),
        (raw(client, b'name="file"'), "has no filename"),
        (raw(client, b'name="file"; filename="a"', end=b""), "lacks its last boundary"),
        (raw(client, b'name="file"\r\n:: ::'), "malformed"),
        (client.get(f"{UPLOAD}/messageLogs/20270310"), "YYYY-MM-DD"),
        (client.get(f"{UPLOAD}/messageLogs/2027-02-30"), "YYYY-MM-DD"),
    ):
        assert said in rte_error(answer, 400)["message"]
    assert on_sqlite.message_log() == []


@pytest.mark.topase(
    participants=[
        {"name": "AGENT", "roles": ["scheduling_agent"]},
        {"name": "GRID", "roles": ["dso"]},
    ],
    scheduling_entities=[{"code": "P1", "agent": "AGENT"}],
)
def test_an_agent_may_send_constraints_alone(topase):
    assert ct_prod_5(topase, unit("P1")).accepted
    rte_error(topase.client.post(UPLOAD, files={"file": ("AGENT20270311.offre", CLEAN)}), 403)
    rte_error(topase.participant("GRID").client.get(f"{UPLOAD}/messageLogs/{DAY}"), 403)


def test_the_log_is_by_paris_day_and_by_participant(topase):
    topase.advance(to=at("23:59:59", -1))
    offer(topase, bid())
    topase.advance(seconds=1)
    log = ok(topase.client.get(f"{UPLOAD}/messageLogs/2027-03-10"))
    assert (log.headers["content-type"], log.headers["x-sim-format"]) == (
        "text/csv; charset=utf-8",
        "own",
    )
    assert log.text == LABELS + (
        "2027-03-10T23:59:59+01:00;ACME20270311.offre;;INFO;;"
        "Lines kept for the gate of 2027-03-11 00:00 in Paris: 1. Lines refused: 0.\n"
    )
    (verdict,) = topase.message_log(DAY)
    assert verdict[1:5] == (NAME, 1, "ERREUR", "specific.gate.conditions-missing")
    boreal = topase.participant("BOREAL").client
    assert boreal.get(f"{UPLOAD}/messageLogs/{DAY}").text == LABELS
    ct_ce(topase, explicit(), gate="0100")
    for path in ("specific-bids", "usage-conditions"):
        assert boreal.get(f"/sim/v1/me/{path}", params={"day": DAY}).json()["items"] == []
        assert (
            len(topase.client.get(f"/sim/v1/me/{path}", params={"day": DAY}).json()["items"]) == 1
        )


def quoted(content):
    lines = content.decode().splitlines()
    return "\n".join(";".join(f'"{c}"' for c in line.split(";")) for line in lines).encode()


SAVED = {
    "crlf": (lambda c: c.replace(b"\n", b"\r\n"), []),
    "no last line end": (lambda c: c.rstrip(), []),
    "final semicolon": (lambda c: c.replace(b"\nS", b";\nS"), []),
    "cr": (lambda c: c.replace(b"\n", b"\r"), ["file.encoding"]),
    "bom": (lambda c: codecs.BOM_UTF8 + c, ["file.encoding"]),
    "utf-16": (lambda c: c.decode().encode("utf-16"), ["file.encoding"]),
    "blank lines": (lambda c: b"\n" + c.replace(b"\n", b"\n\n"), ["file.spacing"]),
    "padding": (lambda c: c.replace(b"\n", b";;;\n"), ["file.spacing"]),
    "spaces": (lambda c: c.replace(b";", b" ; "), ["file.spacing"]),
    "quotes": (quoted, ["file.spacing"]),
    "lower case": (
        lambda c: c.replace(b"SOUM", b"soum").replace(b"EOF", b"eof"),
        ["file.letter-case"],
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(simulator, form):
    save, notes = SAVED[form]
    with simulator.create_sandbox(clock={"now": at("10:00", -1)}) as sandbox:
        sandbox.participant("ACME").upload(CLEAN, NAME)
        expected = [
            (b.reference, b.history[0].price, b.history[0].comment)
            for b in sandbox.specific_bids(DAY)
        ]
        sandbox.reset()
        assert rules(sandbox.participant("ACME").upload(save(CLEAN), NAME)) == notes
        assert [
            (b.reference, b.history[0].price, b.history[0].comment)
            for b in sandbox.specific_bids(DAY)
        ] == expected


@pytest.mark.parametrize(
    ("content", "expected", "said"),
    [
        (b"", [(1, "file.end")], "The file is empty"),
        (CLEAN[:-6], [(2, "file.end")], "ends without <EOF>"),
        (CLEAN + CLEAN, [(4, "file.end")], "follows the <EOF> of line 3"),
        (CLEAN.replace(b";", b","), [(1, "file.separator")], "has commas"),
        (b"PK\x03\x04...", [(1, "file.binary")], "save it as CSV"),
        (CLEAN.decode().encode("utf-16-le"), [(1, "file.binary")], "without a byte-order mark"),
    ],
)
def test_what_is_refused_whole(topase, content, expected, said):
    sent = topase.upload(content, NAME)
    assert (found(sent), verdicts(topase)) == (expected, {})
    assert said in sent.errors[0].message


def test_a_title_row_costs_no_bid(topase):
    sent = topase.upload(b"Offres du jour\n" + CLEAN, NAME)
    assert (found(sent), len(verdicts(topase))) == ([(1, "line.width")], 2)
    assert "If this is a title" in sent.errors[0].message


@pytest.mark.parametrize(
    ("effect", "rule"),
    [("storage_failure", "file.storage"), ("registry_outage", "file.registry-outage")],
)
def test_a_fault_shows_in_the_log_and_the_retry_passes(topase, effect, rule):
    topase.add_fault(effect, "/documents/specific-offers", times=1)
    assert [rules(topase.upload(CLEAN, NAME)) for _ in range(2)] == [[rule], []]


def test_findings_are_capped_and_the_good_line_is_kept(topase):
    sent = offer(topase, *["x;"] * 10_001, bid())
    assert (len(sent.errors), verdicts(topase)) == (10_000, {"A1": "pending"})
    assert "refused: 10001. Only its first 10000 findings" in sent.messages[-1].message


def test_the_limits(tmp_path):
    with serving(tmp_path, None, "--max-lines=3") as server:
        client = server.sandbox().participant().client
        ok(client.post(UPLOAD, files={"file": (NAME, CLEAN)}))
        for content, said in (
            (b"\n" + CLEAN, "3 lines (--max-lines)"),
            (b"x" * 100_001, "Line 1 is over"),
        ):
            answer = client.post(UPLOAD, files={"file": (NAME, content)})
            assert said in rte_error(answer, 413)["message"]


def test_a_clone_goes_on_alone(topase):
    ct_ce(topase, explicit())
    offer(topase, bid())
    with topase.clone() as clone:
        clone.advance(days=1)
        assert (verdicts(clone), verdicts(topase)) == ({"A1": "acknowledged"}, {"A1": "pending"})
