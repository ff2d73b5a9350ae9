"""`sample` and `scenario --from` for the data guide's files."""

from contextlib import ExitStack
from datetime import date
from pathlib import Path

import pytest

from fixtures.metering import IN_ORDER, SCENARIO
from tests.offline.test_check_metering import CRMA, VALID, split
from tests.support.command import one_line
from tests.support.simulator import NOW
from topase_sim.formats.named import NamedFile
from topase_sim.offline.samples import BREACHES
from topase_sim.rmc.kinds import Kind, meant

DELTA = "17XSIM-DELTA---C"


def changed(kind, old, new):
    file = VALID[kind]
    return NamedFile(file.replace(old.encode(), new.encode()), file.name.replace(old, new))


@pytest.fixture
def infer(command, tmp_path):
    def run(*files):
        for file in files:
            (tmp_path / file.name).write_bytes(file)
        done = command("scenario", "--from", *(file.name for file in files))
        (tmp_path / "mine.yaml").write_text(done.stdout)
        return done

    return run


@pytest.fixture
def home(simulator, infer, tmp_path):
    """The sandbox made from some files."""
    with ExitStack() as stack:

        def made(*files):
            done = infer(*files)
            assert done.returncode == 0, done.stderr
            return stack.enter_context(simulator.create_sandbox(tmp_path / "mine.yaml"))

        yield made


def sent(sandbox, file):
    """By whom its name shows. Gives the outcome and the rules."""
    parts = file.name.split("_")
    people = sandbox.registry().participants
    (sender,) = (each for each in people if each.eic in parts or each.covadis in parts)
    receipt = sandbox.participant(sender.name).send(file)
    return receipt.outcome, *sorted({finding.rule for finding in receipt.findings})


@pytest.mark.parametrize("kind", Kind)
def test_the_scenario_of_one_file_takes_it_when_it_was_written(home, kind):
    sandbox = home(VALID[kind])
    note = ["rmc.curve.no-application"] if "-hmlg" in kind and kind != "ma-hmlg" else []
    assert sent(sandbox, VALID[kind]) == ("accepted", *note)
    assert sandbox.now.isoformat() == "2027-03-10T09:00:00+00:00"


def test_the_scenario_of_them_all_has_one_bsp_and_one_dso(home):
    sandbox = home(*VALID.values())
    assert [sent(sandbox, VALID[kind]) for kind in IN_ORDER] == [("accepted",)] * len(Kind)
    registry = sandbox.registry()
    assert [(each.name, each.covadis) for each in registry.participants] == [
        ("BSP1", None),
        ("DSO1", "9901"),
        ("BSP2", None),  # of the EDA that injects, which no BSP's file names
    ]
    assert {(site.code[-2:], site.entity, site.dso) for site in registry.sites} == {
        ("11", "DELTAR1", "DSO1"),
        ("21", "DELTAP1", "DSO1"),
        ("31", "DELTAG1", "DSO1"),
    }
    assert sandbox.view().settings.disabled_rules == ()


@pytest.mark.parametrize("kind", ["rr-bids", "offre", "ct-ce"])
def test_a_companys_bids_give_its_metering_files_their_name(simulator, home, kind):
    with simulator.create_sandbox(SCENARIO) as source:
        bids = source.sample(kind)
    named = NamedFile(bids, getattr(bids, "name", "bids.xml"))
    sandbox = home(VALID[Kind.FORECASTS], named, VALID[Kind.BSP_CURVES])
    bsps = [each for each in sandbox.registry().participants if "bsp" in each.roles]
    assert [(each.name, each.eic) for each in bsps] == [("DELTA", DELTA)]
    delta = sandbox.participant("DELTA")
    assert (delta.file(bids) if kind == "rr-bids" else delta.upload(bids)).accepted
    assert delta.send(VALID[Kind.FORECASTS]).accepted
    assert delta.send(VALID[Kind.BSP_CURVES]).accepted


def test_two_dsos_are_told_apart_by_their_sites(home):
    other = NamedFile(CRMA.replace(b"PRM99", b"PRM77"), CRMA.name.replace("9901", "0042"))
    sandbox = home(other, *split(CRMA, 2), VALID[Kind.REMOTE_SITES])
    dsos = {each.covadis: each.eic for each in sandbox.registry().dsos}
    assert dsos.keys() == {"9901", "0042"}
    assert dsos["9901"] in VALID[Kind.REMOTE_SITES].name
    assert sent(sandbox, other) == sent(sandbox, CRMA) == ("accepted",)


def test_a_dsos_file_is_left_to_be_late_if_one_instant_then_takes_all(home, tmp_path):
    march = changed(Kind.REMOTE_SITES, "202704", "202703")
    sandbox = home(march, CRMA)
    assert sent(sandbox, march) == ("accepted", "rmc.file.late")
    assert sent(sandbox, CRMA) == ("accepted",)
    assert "it is taken with a note" in (tmp_path / "mine.yaml").read_text()


def test_a_site_that_changes_its_eda_is_taken_on_trust(home):
    moved = NamedFile(CRMA.replace(b"DELTAR1", b"DELTAR2", 2), CRMA.name)
    assert sent(home(moved), moved) == ("accepted", "rmc.line.unlisted-site")


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ([changed(Kind.FORECASTS, DELTA, DELTA[:-1] + "D")], "check character should be C"),
        ([changed(Kind.BSP_CURVES, "17XSIM-GRID91390", "17X1")], "hold the EIC '17X1'"),
        ([VALID[Kind.FORECASTS], changed(Kind.INJECTION_SITES, "G1", "R1")], "kind of DELTAR1"),
        (
            [VALID[Kind.FORECASTS], changed(Kind.BSP_CURVES, DELTA, "17XSIM-ACME----8")],
            "the provider of DELTAP1 is BSP2",
        ),
        ([changed(Kind.DSO_CURVES, "CODE_EDA", "TITLE")], "line 1: "),
        ([changed(Kind.FORECASTS, "2027", "1999")], "no scenario can hold this"),
    ],
)
def test_files_that_no_scenario_can_hold(infer, files, said):
    assert said in one_line(infer(*files))


@pytest.mark.parametrize("kind", Kind)
def test_a_sample_is_taken_where_the_command_says(simulator, command, kind):
    done = command("sample", kind, "--at", NOW, "--output", ".")
    elsewhere = done.stderr.partition("File it as ")[2].partition(",")[0]
    with simulator.create_sandbox(BREACHES if elsewhere else None, clock={"now": NOW}) as sandbox:
        sender = sandbox.participant(elsewhere or "ACME")
        if "First file the sample of prev-aa" in done.stderr:
            sender.send(sandbox.sample("prev-aa"))
        assert sender.send(Path(done.stdout.strip())).accepted


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["crma", "--break=rmc.curve.week", "--participant=gridco"], "File it as GRIDCO"),
        (["crma", "--break=rmc.file.agreement"], "File it as OLDGRID"),
        (["crs-aa", "--break=rmc.curve.origin"], "That takes a sandbox"),
        (["crma-hmlg", "--break=rmc.file.late"], "First file the sample of ma-hmlg"),
        (["crma", "--month=2027-02"], "give --output a folder"),
        (["crma", "--month=2027-13", "--output=."], "Expected YYYY-MM"),
        (["crma", "--month=2027-02", "--at=now"], "leave out --at"),
        (["ma-hmlg", "--month=2027-02", "--output=."], "--month is for load curves"),
    ],
)
def test_a_sample_says_what_it_takes(command, arguments, said):
    assert said in command("sample", *arguments).stderr


@pytest.mark.parametrize(("kind", "count"), [("crma", 5), ("crs-aa", 31)])
def test_a_month_of_curves(command, kind, count):
    done = command("sample", kind, "--month=2027-03", "--output=march", "--scenario", SCENARIO)
    paths = done.stdout.splitlines()
    assert [meant(path) for path in paths] == [kind] * count
    assert sum(b";138;" in Path(path).read_bytes() for path in paths) == 1
    assert command("check", "--strict", *paths).returncode == 0


def test_a_sandbox_gives_a_past_month_and_takes_it(simulator, command):
    with simulator.create_sandbox(SCENARIO) as sandbox:
        where = ("--url", simulator.control.url, "--sandbox", sandbox.id)
        for path in command(
            "sample", "crma", "--month=2027-02", "--output=m", *where
        ).stdout.split():
            assert sandbox.participant("GRIDCO").send(Path(path)).accepted
        days = sandbox.load_curves(date(2027, 2, 1), "2027-02-28", entity="DELTAG1")
    assert len(days) == 28


def test_the_kinds_and_their_rules_are_listed(command):
    kinds = {each["name"]: each for each in command("kinds", "--json").json()["items"]}
    assert kinds["crma"]["route"] == "POST /RmcServer/upload/RB/RB-GRD"
    assert ["prev-aa", "bsp", "POST", "/epat"] in map(
        str.split, command("kinds").stdout.splitlines()
    )
    assert "rmc.curve.week " in command("rules", "--kind", "crma").stdout
    assert "refused, Data guide §6.1.7" in command("rules", "rmc.curve.gaps").stdout
