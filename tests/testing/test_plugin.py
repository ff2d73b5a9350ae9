"""The plugin as a user meets it: in a pytest run of its own, in a folder of their own."""

import json
import os
import signal
import subprocess
import sys
from textwrap import dedent
from xml.etree import ElementTree

import psutil
import pytest

from tests.support.command import environment
from tests.support.needs import ROOT
from tests.support.simulator import eventually, serving

pytestmark = pytest.mark.long

PYTEST = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "-p", "no:hypothesispytest"]


@pytest.fixture
def run(tmp_path):
    def pytest_on(source, *options, **variables):
        (tmp_path / "test_mine.py").write_text(dedent(source))
        return subprocess.run(
            [*PYTEST, "-q", *options],
            cwd=tmp_path,
            env=environment(**variables),
            capture_output=True,
            text=True,
            timeout=120,
        )

    return pytest_on


def test_an_unrelated_run_loads_next_to_nothing(run):
    done = run("""
        import sys, psutil

        def test_it():
            ours = {name.removeprefix("topase_sim") for name in sys.modules if "topase" in name}
            hooks = ("plugin", "summary", "failure_reports", "usage")
            assert ours == {"", ".testing", *(f".testing.{name}" for name in hooks)}
            assert not {"httpx", "pydantic", "cryptography"} & set(sys.modules)
            assert psutil.Process().children() == []
    """)
    assert (done.returncode, "topase-sim" in done.stdout) == (0, False), done.stdout


def test_xdists_workers_share_one_server_which_ends_with_the_run(run, tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\ntopase_serve = --max-bids=5 --control-token s3")
    source = """
        import os, pathlib, pytest

        @pytest.mark.parametrize("n", range(6))
        def test_it(topase, n):
            assert topase.exchanges() == []
            pathlib.Path(f"{n}.seen").write_text(f"{os.getpid()} {topase.url} {topase.key_path}")
            topase.file(topase.sample("schedules", breaking="pa.schedule.gate-time"))
            with pytest.raises(Exception, match="over the limit of 5"):
                topase.file(topase.sample("rr-bids"))
    """
    done = run(source, "-n2", "--topase-report=out/report.json", "--topase-kind=schedules")
    assert done.returncode == 0, done.stdout
    workers, urls, keys = zip(
        *(p.read_text().split() for p in tmp_path.glob("*.seen")), strict=True
    )
    assert (len(set(workers)), len(set(urls)), len(set(keys))) == (2, 1, 6)
    assert not any(map(os.path.exists, keys))
    listening = {each.laddr.port for each in psutil.net_connections() if each.status == "LISTEN"}
    assert int(urls[0].rpartition(":")[2]) not in listening
    assert "pa.schedule.gate-time: gate_DateAndOrTime.dateTime is ignored" in done.stdout
    assert "in test_mine.py::test_it[0] and 5 more" in done.stdout
    items = json.loads((tmp_path / "out/report.json").read_text())["items"]
    assert [each["times"] for each in items if each["name"] == "A01"] == [6]


def test_a_failure_shows_the_findings_and_a_running_server_is_left_clean(run, tmp_path):
    source = """
        def test_that_fails(topase):
            topase.client.get("/topase-api/api/v1/offers-report")
            assert topase.file(topase.sample("rr-bids", breaking="rr.bid.step")).accepted

        def test_that_never_connects(topase):
            assert topase.exchanges()

        def test_that_passes(topase):
            assert topase.file(topase.sample("rr-bids")).accepted
    """
    with serving(tmp_path / "server", None, "--control-token=s3") as server:
        variables = {"TOPASE_SIM_URL": server.control_url, "TOPASE_SIM_CONTROL_TOKEN": "s3"}
        done = run(source, **variables)
        assert server.sql("SELECT id FROM sandboxes") == [("default",)]
        run(source, "--topase-keep", **variables)
        assert len(server.sql("SELECT id FROM sandboxes WHERE expires_at IS NOT NULL")) == 2
    for said in (
        "2 failed, 1 passed",
        "ACME's rr-bids RR_20270310_1100_1200_ACME revision 1, partial (A01)",
        "  A20 rr.bid.step: line 32: RR_270310_1100-1200_ACMEH1_000001: stepIncrementQuantity is 5",
        "The nearest route is GET /topase-api/api/v1/offer-report.",
        "No request came with one of this sandbox's certificates.",
    ):
        assert said in done.stdout


def test_scenarios_come_from_the_ini_file_a_fixture_or_marks(run, tmp_path, one_server):
    (tmp_path / "pytest.ini").write_text("[pytest]\ntopase_scenario = mine.yaml")
    (tmp_path / "mine.yaml").write_text(
        "id: mine\nparticipants: [{name: VOLT}]\nsettings: {strict: true}"
    )
    (tmp_path / "other.yaml").write_text("participants: [{name: OTHER}]")
    source = """
        from datetime import UTC, datetime
        import pytest

        def test_the_ini_file(topase):
            assert (topase.me.name, topase.now) == ("VOLT", datetime(2027, 3, 10, 9, tzinfo=UTC))
            assert topase.id != "mine"

        @pytest.mark.topase(settings={"pending_polls": 1}, seed=1)
        class TestMarks:
            @pytest.mark.topase("other.yaml", now=datetime(2030, 1, 1, tzinfo=UTC), seed=2)
            def test_they_add_up(self, topase):
                view = topase.view()
                assert (topase.me.name, view.seed, view.clock.now.year) == ("OTHER", 2, 2030)
                assert (view.settings.strict, view.settings.pending_polls) == (True, 1)

        @pytest.mark.topase(clock={"speed": 0})
        def test_a_speed_keeps_the_date(topase):
            assert topase.now.year == 2027

        @pytest.mark.topase(now=None)
        def test_real_time(topase):
            assert topase.clock().speed == 1

        @pytest.mark.parametrize("topase_scenario", [{"seed": 3}])
        def test_the_fixture(topase):
            assert (topase.me.name, topase.view().seed) == ("ACME", 3)

        @pytest.mark.topase(sede=1)
        def test_a_slip(topase):
            pass
    """
    done = run(source, f"--topase-url={one_server.control_url}", "--strict-markers")
    assert "5 passed, 1 error" in done.stdout
    assert "topase-sim: sede is not a known key" in done.stdout


def test_the_run_fails_under_its_threshold(run, tmp_path, one_server):
    source = "def test_it(topase): topase.file(topase.sample('rr-bids'))"
    options = (f"--topase-url={one_server.control_url}", "--topase-kind=rr-bids")
    done = run(source, *options, "--topase-fail-under=11.8", "--topase-report=readiness.xml")
    assert (done.returncode, "Coverage is 11.7%, under the 11.8%" in done.stdout) == (1, True)
    assert len(ElementTree.parse(tmp_path / "readiness.xml").findall(".//failure")) == 1
    assert run(source, *options, "--topase-fail-under=11.7").returncode == 0


def test_a_kind_asks_for_the_report_and_a_reset_loses_nothing_of_it(run, one_server):
    source = """
        def test_it(topase):
            topase.file(topase.sample("rr-bids", breaking="rr.document.receiver-scheme"))
            topase.reset()
    """
    done = run(source, f"--topase-url={one_server.control_url}", "--topase-kind=rr-bids")
    assert "Met 6 of 51" in done.stdout
    assert "rr.document.receiver-scheme: " in done.stdout
    done = run(source, f"--topase-url={one_server.control_url}", "--topase-kind=bids")
    assert "topase-sim: --topase-kind: There is no kind 'bids'" in done.stdout


@pytest.mark.parametrize("ending", ["delete", "finish"])
def test_a_test_that_ends_its_own_sandbox_still_counts(run, one_server, ending):
    source = f"""
        def test_it(topase):
            topase.file(topase.sample("rr-bids", breaking="rr.document.receiver-scheme"))
            topase.{ending}()
    """
    done = run(source, f"--topase-url={one_server.control_url}", "--topase-kind=rr-bids")
    assert "Met 6 of 51" in done.stdout
    assert "rr.document.receiver-scheme: " in done.stdout


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--topase-fail-under=nan", "Expected 0 to 100"),
        ("--topase-keep", "needs --topase-url"),
    ],
)
def test_an_option_that_cannot_work_stops_the_run(run, option, said):
    done = run("def test_it(): pass", option)
    assert (done.returncode, said in done.stderr) == (pytest.ExitCode.USAGE_ERROR, True)


def test_a_server_that_cannot_start_says_why(run, tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\ntopase_serve = --trust-ca missing.pem")
    done = run("def test_it(topase): pass")
    assert "Cannot read --trust-ca missing.pem" in done.stdout
    assert "Traceback" not in done.stdout + done.stderr


def test_a_killed_run_leaves_no_server(run, tmp_path):
    done = run(
        """
        import os, pathlib, psutil

        def test_it(topase):
            (server,) = psutil.Process().children()
            pathlib.Path("pid").write_text(str(server.pid))
            os.kill(os.getpid(), 9)
    """,
        TMPDIR=str(tmp_path),
    )
    assert done.returncode == -signal.SIGKILL

    def has_ended():
        try:
            return psutil.Process(int((tmp_path / "pid").read_text())).status() == "zombie"
        except psutil.NoSuchProcess:
            return True

    assert eventually(has_ended)


def test_the_example(run):
    done = run((ROOT / "examples/python/test_bids.py").read_text())
    assert "4 passed" in done.stdout


def test_a_run_can_be_judged_on_one_kind_of_metering_file(run):
    source = """
        import pytest

        @pytest.mark.parametrize("rule", [None, "rmc.curve.points"])
        def test_it(topase, rule):
            assert topase.send(topase.sample("prev-aa", breaking=rule)).accepted
    """
    said = run(source, "--topase-kind=prev-aa").stdout
    assert "1 failed, 1 passed" in said
    assert "error rmc.curve.points: line 3: " in said
    assert "3 of 7" in said, "its route and its two outcomes, but no fault"
