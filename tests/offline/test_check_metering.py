"""`check` on the data guide's files."""

import io
import os
import subprocess
import zipfile
from contextlib import suppress

import pytest

from fixtures.generate import DOCUMENTS
from fixtures.metering import SCENARIO
from tests.support.command import COMMAND, environment
from tests.support.needs import need
from tests.support.simulator import NOW
from topase_sim.formats.named import NamedFile
from topase_sim.formats.text import lines_at, lines_of
from topase_sim.offline.samples import BREACHES
from topase_sim.rmc import rules
from topase_sim.rmc.kinds import Kind, meant

VALID = {
    meant(path.name): NamedFile(path.read_bytes(), path.name)
    for path in (DOCUMENTS / "metering").glob("*.csv")
}
CRMA = VALID[Kind.DSO_CURVES]
WRONG = NamedFile(CRMA.replace(b";20270228;144;", b";20270228;144;x", 1), CRMA.name)
"""On its line 3."""


def zipped(file, name=None, entry=None):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(entry or file.name, file)
    return NamedFile(content.getvalue(), name or f"{file.name}.zip")


def split(file, count):
    size = len(file) // count + 1
    pieces = (file[n * size : (n + 1) * size] for n in range(count))
    return [zipped(NamedFile(p, f"{file.name}_{n}_{count}")) for n, p in enumerate(pieces, 1)]


def long(sites, eda=b"DELTAR1", point=b"1"):
    labels, *week = CRMA.splitlines(keepends=True)[:8]
    days = [line.split(b";")[2] for line in week]
    lines = (
        b"%s;PRM%d;%s;144;%s\n" % (eda, site, day, (point + b";") * 144)
        for site in range(sites)
        for day in days
    )
    return NamedFile(labels + b"".join(lines) + b"<EOF>\n", CRMA.name)


@pytest.fixture
def run(command, tmp_path):
    def check(*given):
        for file in (each for each in given if isinstance(each, NamedFile)):
            (tmp_path / file.name).write_bytes(file)
        return command("check", *(g.name if isinstance(g, NamedFile) else g for g in given))

    return check


@pytest.fixture
def check(run):
    def one(*given):
        (file,) = run(*given, "--json").json()["files"]
        return file

    return one


def rules_of(file):
    return [finding["rule"] for finding in file["findings"]]


@pytest.mark.parametrize("options", [(), ("--at", NOW), ("--scenario", SCENARIO)])
def test_a_valid_file_passes_whatever_is_known(run, options):
    files = run(*VALID.values(), "--strict", "--json", *options).json()["files"]
    assert {file["kind"]: file["findings"] for file in files} == {kind: [] for kind in Kind}


@pytest.mark.parametrize("kind", Kind)
def test_it_finds_what_the_server_finds_and_owns_up_to_what_it_cannot(simulator, check, kind):
    sender = "GRIDCO" if kind.sender == "dso" else "DELTA"
    apart = (rules.FLOW, rules.AGREEMENT, rules.UNLISTED, rules.DAYS, rules.LATE, rules.TOO_LATE)
    if rules.SITE in rules.BOOKS[kind].rules:
        apart += (rules.LENGTH,)  # a site with a digit missing is an unknown site too
    own = [r for r in rules.BOOKS[kind].rules if not {"history", "fault"} & {*r.needs}]
    with simulator.create_sandbox(BREACHES, clock={"now": NOW}) as sandbox:
        history = [rules.NO_INITIAL.id, rules.UNASKED.id]
        sandbox.configure(disabled_rules=history)
        files = {
            rule: sandbox.sample(kind, breaking=rule.id, participant=sender)
            for rule in own
            if rule not in apart
        }
    for rule, file in files.items():
        bare = check(file)
        assert set(rules_of(bare)) <= {rule.id}, rule.id
        if rule.needs or not bare["findings"]:
            options = ("--at", NOW, "--scenario", BREACHES, "--participant", sender)
            assert set(rules_of(check(file, *options))) == {rule.id}
            # Whether a forecast is to name a site depends on its EDA's kind.
            assert rule.id in [e["rule"] for e in bare["not_judged"]] or rule is rules.SUBJECT


@pytest.mark.parametrize(
    ("kind", "last", "rule"),
    [
        (Kind.REMOTE_SITES, "2027-03-24T23:59:59+01:00", "rmc.file.late"),
        (Kind.DSO_CURVES, "2027-03-12T11:59:59+01:00", "rmc.file.late"),
        (Kind.BSP_CURVES, "2027-03-19T11:59:59+01:00", "rmc.file.too-late"),
        (Kind.FORECASTS, "2027-03-10T18:29:59+01:00", "rmc.file.too-late"),
    ],
)
def test_at_brings_the_deadlines(check, kind, last, rule):
    assert rules_of(check(VALID[kind], "--at", last)) == []
    assert rules_of(check(VALID[kind], "--at", last.replace("+01:00", "+00:59"))) == [rule]


@pytest.mark.parametrize(
    ("kind", "said"),
    [
        (Kind.DSO_CURVES, "has the role dso and the COVADIS code 9901."),
        (Kind.BSP_CURVES, "has the EIC '17XSIM-DELTA---C'."),
    ],
)
def test_a_stranger_is_told_so_once(check, tmp_path, kind, said):
    (tmp_path / "s.yaml").write_text("participants: [{name: NAME}]")
    (finding,) = check(VALID[kind], "--scenario", "s.yaml")["findings"]
    assert (finding["rule"], finding["message"].endswith(said)) == ("rmc.name.sender", True)


def test_a_stranger_still_hears_of_its_lines(check, tmp_path):
    (tmp_path / "s.yaml").write_text("")
    short = NamedFile(CRMA.replace(CRMA.splitlines(keepends=True)[2], b""), CRMA.name)
    assert rules_of(check(short, "--scenario", "s.yaml")) == ["rmc.curve.week", "rmc.name.sender"]


@pytest.mark.parametrize("kind", [Kind.DSO_CURVES, Kind.REMOTE_SITES])
def test_a_dso_may_send_for_one_that_has_mandated_it(check, tmp_path, kind):
    others = "  - {name: AGENT, roles: [dso], mandated_by: [GRIDCO]}\n  - {name: X, roles: [dso]}\n"
    scenario = SCENARIO.read_text().replace("balancing_entities", f"{others}balancing_entities")
    (tmp_path / "s.yaml").write_text(scenario)
    sent_by = (VALID[kind], "--scenario", "s.yaml", "--participant")
    assert rules_of(check(*sent_by, "AGENT")) == []
    assert rules_of(check(*sent_by, "X")) == ["rmc.name.sender"]


def test_excerpts_come_from_inside_an_archive_or_its_parts(check):
    (expected,) = check(WRONG)["findings"]
    assert (expected["line"], expected["excerpt"][:8]) == (3, "DELTAR1;")
    assert check(zipped(WRONG))["findings"] == [expected]
    first, second, third = split(WRONG, 3)
    joined = check(third, first, second)
    assert (joined["file"], joined["findings"]) == (CRMA.name, [expected])


def test_the_file_in_an_archive_tells_the_kind(check):
    file = check(zipped(CRMA, "export.zip"))
    assert (file["kind"], rules_of(file)) == ("crma", ["rmc.archive.entry-name"])
    assert "rmc.name.pattern" in rules_of(check(zipped(zipped(CRMA))))


def test_two_uploads_in_two_folders_are_judged_apart(command, tmp_path):
    for folder, file in (("old", WRONG), ("new", CRMA)):
        (tmp_path / folder).mkdir()
        for part in split(file, 2):
            (tmp_path / folder / part.name).write_bytes(part)
    paths = sorted(str(each.relative_to(tmp_path)) for each in tmp_path.glob("*/*.zip"))
    judged = command("check", *paths, "--json").json()["files"]
    assert [rules_of(file) for file in judged] == [[], ["rmc.line.value"]]


def test_parts_of_two_uploads_are_never_joined(run):
    first, second = split(CRMA, 2)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(CRMA.name, (2020, 1, 1, 0, 0, 0)), b"")
    old = NamedFile(content.getvalue(), second.name)
    for given, said in (((first, second, first), "another upload"), ((first, old), "hour apart")):
        done = run(*given)
        assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_a_damaged_part_is_a_finding(check):
    first, second = split(CRMA, 2)
    (finding,) = check(first, NamedFile(second[:-30], second.name))["findings"]
    assert (finding["rule"], finding["message"][:8]) == ("rmc.archive.content", "Part 2: ")


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (split(CRMA, 4)[::2], "lacks parts 2, 4 of 4. Give them all in one command"),
        (split(CRMA, 2)[:1], f"with {CRMA.name}_2_2.zip"),
        ([zipped(CRMA), "--max-unzipped-bytes=9000"], "9000 bytes (--max-unzipped-bytes)"),
        ([*split(CRMA, 2), "--max-unzipped-bytes=9000"], "9000 bytes (--max-unzipped-bytes)"),
        ([NamedFile(b"PK", "any.zip")], "any.zip: The archive cannot be read"),
        ([zipped(NamedFile(b"<EOF>", "ACME20270311.offre"), "a.zip")], "takes unzipped alone"),
        ([NamedFile(b"a;b", "CRS-AA-2027.csv")], "If it is crs-aa, `--kind crs-aa` says what"),
        ([NamedFile(b"a;b", "readings.csv")], "`topase-sim kinds` lists them"),
        ([CRMA, "--kind", "CRS_AA"], "(the nearest is crs-aa)"),
    ],
)
def test_what_cannot_be_checked_says_why(run, given, said):
    done = run(*given)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr


def test_findings_past_the_cap_are_counted(run, check):
    file = long(150, point=b"x")
    assert check(file)["omitted_findings"] == 50
    assert f"{file.name}: crma, 1000 errors, no note, and 50 more findings." in run(file).stdout
    misnamed = zipped(NamedFile(file, "CRMA_1.csv"))
    assert check(misnamed)["omitted_findings"] == 51


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_excerpts_are_numbered_alike_however_the_file_was_saved(encoding, end):
    content = end.join(["a;\x0c;b", "", "é;€", "last"]).encode(encoding)
    assert lines_at(content, {1, 3, 4, 9}) == {1: "a;\x0c;b", 3: "é;€", 4: "last"}
    assert lines_of(content)[2] == "é;€"


def test_progress_shows_on_a_terminal_alone(run, tmp_path):
    need(hasattr(os, "openpty"), "a pseudo-terminal")
    file = long(350, point=b"1234,5")
    assert run(file).stderr == ""
    ours, theirs = os.openpty()
    with subprocess.Popen(
        [*COMMAND, "check", file.name, "--json"],
        cwd=tmp_path,
        env=environment(TERM="xterm"),
        stdout=subprocess.PIPE,
        stderr=theirs,
    ) as process:
        os.close(theirs)
        shown = b""
        with (
            os.fdopen(ours, "rb", buffering=0) as terminal,
            suppress(OSError),
        ):  # Linux's end of file
            while chunk := terminal.read(4096):
                shown += chunk
        assert process.stdout.read().startswith(b"{")
    assert b"/2.5 MB" in shown
