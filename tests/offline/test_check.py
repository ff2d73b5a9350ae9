import subprocess
from pathlib import Path

import pytest

from fixtures.generate import XML_KINDS
from tests.support.bids import bid, document
from tests.support.command import COMMAND, environment
from tests.support.needs import ROOT, entsoe, need
from tests.support.simulator import NOW
from topase_sim.offline.samples import BREACHES
from topase_sim.server.kinds import CATALOGUE

DOCUMENTS = ROOT / "fixtures" / "documents"
BIDS, SCHEDULES = (DOCUMENTS / kind / "valid.xml" for kind in ("rr-bids", "schedules"))
EVERYTHING = ("--at", NOW, "--scenario", BREACHES)
OFFLINE = [
    rule for kind in XML_KINDS for rule in kind.rules if not {"history", "fault"} & {*rule.needs}
]


@pytest.fixture
def check(command, tmp_path):
    def run(content, *options):
        (tmp_path / "mine.xml").write_bytes(content)
        (file,) = command("check", "mine.xml", "--json", *options).json()["files"]
        return file

    return run


def rules_of(file):
    return {finding["rule"] for finding in file["findings"]}


def fixture_for(rule):
    return DOCUMENTS / rule.kind / f"{rule.id.partition('.')[2]}.xml"


def test_a_finding_reads_like_a_compilers(tmp_path):
    content = document([bid("1"), bid("2", price="15000.01")])
    line = content[: content.index(b"15000.01")].count(b"\n") + 1
    done = subprocess.run(
        [*COMMAND, "check", "-"], input=content, capture_output=True, env=environment()
    )
    first, excerpt, item, rule, fix, _, total, *left_out = done.stdout.decode().splitlines()
    assert (done.returncode, done.stderr) == (1, b"")
    assert first.startswith(f"-:{line}: error: price.amount at position 1 is 15000.01. Expected")
    assert excerpt.startswith(f"{line:>7} | ")
    assert "15000.01" in excerpt
    assert item == "     in : RR_270310_1200-1300_ACMEH1_2"
    assert rule == "   rule : rr.bid.price-range, RTE's code 999, TOPASE guide §4.1.6.4"
    assert fix.startswith("    fix : Bring the price")
    assert total == "-: rr-bids, 1 error, no note."
    assert "Not judged without --at: rr.document.deadline." in left_out


@pytest.mark.parametrize("rule", OFFLINE, ids=lambda rule: rule.id)
def test_it_finds_what_the_server_finds_and_owns_up_to_what_it_cannot(simulator, check, rule):
    content = fixture_for(rule).read_bytes()
    sender = "LAPSED" if rule.id.endswith("agreement") else "ACME"
    sender = "DELTA" if rule.id == "rr.bid.beyond-capacity" else sender  # its EDAs have sites
    with simulator.create_sandbox(BREACHES, clock={"now": NOW}) as sandbox:
        sandbox.participant(sender).file(content, rule.kind)
        expected = sorted((each.rule, each.line or 0, each.message) for each in sandbox.findings())
    informed = check(content, "--kind", rule.kind, *EVERYTHING)["findings"]
    assert sorted((f["rule"], f["line"] or 0) for f in informed) == [e[:2] for e in expected]
    assert rule.id.endswith("syntax") or {f["message"] for f in informed} == {
        e[2] for e in expected
    }
    bare = check(content, "--kind", rule.kind)
    assert (rule.id in rules_of(bare)) != (rule.id in [each["rule"] for each in bare["not_judged"]])


@pytest.mark.parametrize("kind", ["rr-bids", "schedules"])
def test_what_a_rule_needs_decides_whether_it_is_judged(check, kind):
    def lacking(*options):
        file = check((DOCUMENTS / kind / "valid.xml").read_bytes(), *options)
        assert (file["kind"], file["findings"]) == (kind, [])
        return {need for each in file["not_judged"] for need in each["needs"]}

    assert lacking() == {"time", "registry", "history"}
    assert lacking("--at", NOW) == {"registry", "history"}
    assert lacking("--scenario", BREACHES) == {"time", "history"}
    assert lacking(*EVERYTHING) == {"history"}


def test_the_deadline_at_its_boundary_and_from_the_scenarios_clock(check, tmp_path):
    content = BIDS.read_bytes()
    assert rules_of(check(content, "--at", "2027-03-10T09:59:59.999Z")) == set()
    assert rules_of(check(content, "--at", "2027-03-10T11:00+01:00")) == {"rr.document.deadline"}
    (tmp_path / "late.yaml").write_text("clock: {now: 2027-03-10T10:00:00Z}")
    assert rules_of(check(content, "--scenario", "late.yaml")) == {"rr.document.deadline"}
    (tmp_path / "late.yaml").write_text(
        "clock: {now: 2027-03-10T10:00:00Z}\nsettings: {rr_gate_minutes: 55}"
    )
    assert rules_of(check(content, "--scenario", "late.yaml")) == set()


@pytest.mark.parametrize(
    ("scenario", "options", "said"),
    [
        ("participants: [{name: OTHER}]", (), "No participant of the scenario has the EIC"),
        ("participants: [{name: ACME, roles: [dso]}]", (), "would be a 403"),
        ("", ("--participant", "boreal"), "the EIC of BOREAL"),
    ],
)
def test_a_sender_that_the_scenario_would_refuse(check, tmp_path, scenario, options, said):
    (tmp_path / "s.yaml").write_text(scenario)
    findings = check(BIDS.read_bytes(), "--scenario", "s.yaml", *options)["findings"]
    assert any(said in each["message"] for each in findings if each["severity"] == "error")


def test_bids_are_judged_even_if_the_document_is_refused(check):
    content = document([bid(price=99999)]).replace(b">A37<", b">A24<")
    assert rules_of(check(content)) == {"rr.document.type", "rr.bid.price-range"}


def lines_with(content, *marks):
    numbered = list(enumerate(content.split(b"\n"), 1))
    return sorted(number for mark in marks for number, line in numbered if mark in line)


def test_every_schema_error_of_bids_is_listed(check):
    content = (
        BIDS.read_bytes().replace(b">A37<", b">bids<").replace(b"<position>3<", b"<position>x<")
    )
    content = content.replace(b"</Period>", b"</Period><colour/>", 1)
    content = content.replace(b'"NFR"', b'"??"', 1)
    file = check(content)
    assert [each["line"] for each in file["findings"]] == lines_with(
        content, b">bids<", b"<position>x<", b"<colour/>", b'"??"'
    )
    assert (len(file["findings"]), file["read"]) == (9, False)
    assert (
        file["findings"][0]["message"]
        == "'type' is 'bids', which is not in this field's code list."
    )
    assert {each["code"] for each in file["findings"]} == {"B01"}


def test_every_error_of_schedules_is_listed_whatever_their_names(check):
    content = SCHEDULES.read_bytes().replace(b"MultipleSchedule_MarketDocument", b"Mine")
    content = content.replace(b"<quantity>", b"<quantity>1,", 2)
    content = content.replace(b"<curveType>", b"<colour/><curveType>", 2)
    found = [each["line"] for each in check(content)["findings"]]
    assert found == lines_with(content, b"<quantity>1,", b"<colour/>")
    assert len(found) == 4


def test_rtes_own_schema_can_be_used(check):
    content = BIDS.read_bytes().replace(b"<position>3<", b"<position>x<")
    assert len(check(content, "--schema-dir", entsoe() / "xsd")["findings"]) == 6


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda xml: xml[:-40], "malformed"),
        (lambda xml: xml.replace(b":7:1", b":7:4"), "reservebiddocument:7:4"),
        (lambda xml: xml.replace(b"?>", b"?><!DOCTYPE a>", 1), "DOCTYPE"),
        (lambda xml: xml.replace(b"AUCTION", b"\xe9", 1), "not valid UTF-8"),
    ],
)
def test_a_file_that_no_schema_applies_to_has_one_finding(check, change, said):
    (finding,) = check(change(BIDS.read_bytes()))["findings"]
    assert said in finding["message"]


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-1", "utf-8-sig"])
def test_another_encoding_and_line_end_read_alike(check, encoding):
    clean = fixture_for(CATALOGUE.rules["rr.bid.price-range"]).read_text()
    saved = clean.replace("UTF-8", encoding.removesuffix("-sig")).replace("\n", "\r\n")
    assert check(saved.encode(encoding)) == check(clean.encode())


def test_the_exit_codes(command, tmp_path):
    noted, wrong = (DOCUMENTS / "rr-bids" / f"bid.{n}.xml" for n in ("field-unlisted", "step"))
    (tmp_path / "other.xml").write_text("<html/>")
    (tmp_path / "empty.xml").touch()
    for arguments, code, said in (
        ((BIDS, SCHEDULES, noted), 0, ""),
        ((noted, "--strict"), 1, ""),
        ((wrong, BIDS), 1, ""),
        ((wrong, "missing.xml"), 2, "Cannot read missing.xml"),
        (("other.xml",), 2, "its root element is 'html'"),
        (("empty.xml",), 2, "it is empty"),
        ((".",), 2, "Is a directory"),
        ((BIDS, "--max-body-bytes=100"), 2, "over the limit of 100 bytes"),
        ((BIDS, "--max-bids=5"), 2, "6 bids, over the limit of 5"),
        ((BIDS, "--at", "2027-03-10"), 2, "--at is '2027-03-10'"),
        ((BIDS, "--scenario", "other.xml"), 2, "other.xml, line 1"),
        ((BIDS, "--participant", "ACME"), 2, "Give --scenario"),
        ((BIDS, "--kind", "bids"), 2, "Kinds: rr-bids"),
    ):
        done = command("check", *arguments)
        assert (done.returncode, said in done.stderr) == (code, True), arguments
    found = command("check", "--json", "missing.xml", wrong).json()
    assert (len(found["files"]), found["unchecked"][0]["file"]) == (1, "missing.xml")


def test_a_files_text_cannot_drive_the_terminal(command, tmp_path):
    name = "a\x1b[2J.xml"
    (tmp_path / name).write_bytes(BIDS.read_bytes().replace(b">A37<", b">\x1b[31m<"))
    done = command("check", name)
    assert (done.returncode, "\x1b" in done.stdout, done.stdout.count("\\x1b")) == (1, False, 3)


def test_a_jobs_variables_and_a_huge_limit_change_nothing(command, monkeypatch, simulator):
    monkeypatch.setenv("TOPASE_SIM_KIND", "rr-bids")
    assert command("check", SCHEDULES, "--max-body-bytes", 10**20).returncode == 0
    monkeypatch.setenv("TOPASE_SIM_SCENARIO", str(BREACHES))
    done = command("sample", "rr-bids", "--sandbox=default", "--url", simulator.control.url)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("line", "said"),
    [("check - <&-", "standard input: it is closed"), ("sample rr-bids >/dev/full", "No space")],
)
def test_a_broken_stream_is_one_line(line, said):
    need(Path("/dev/full").exists(), "a device that is always full")
    done = subprocess.run(
        f"topase-sim {line}", shell=True, capture_output=True, text=True, env=environment()
    )
    assert (done.stderr.count("\n"), said in done.stderr) == (1, True), done.stderr
