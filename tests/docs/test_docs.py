import re
import subprocess
import sys
import tomllib

import pytest

from docs.generate import generated
from tests.support.command import environment
from tests.support.needs import ROOT, program
from tests.support.simulator import Participant, Sandbox, serving
from topase_sim.scenarios.read import read_scenario
from topase_sim.scenarios.service import check
from topase_sim.server.kinds import CATALOGUE

PAGES = [
    page
    for pattern in ("README.md", "docs/*.md", "examples/*.md", "fixtures/**/*.md")
    for page in sorted(ROOT.glob(pattern))
]


def name_of(page):
    return str(page.relative_to(ROOT))


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def pages_with(*languages):
    pages = [page for page in PAGES if any(blocks(page, language) for language in languages)]
    return pytest.mark.parametrize("page", pages, ids=name_of)


@pages_with("bash", "python")
@pytest.mark.long
def test_the_examples_print_what_the_page_says(page, tmp_path):
    program("curl")
    python = blocks(page, "python")
    scripts = [([program("bash"), "-ec"], "".join(blocks(page, "bash")))]
    scripts += [([sys.executable, "-c"], script) for script in python if "def test_" not in script]
    if tests := "".join(script for script in python if "def test_" in script):
        (tmp_path / "test_page.py").write_text(tests)
        passing = f"pytest -q test_page.py\n# -> {tests.count('def test_')} passed"
        scripts.append(([program("bash"), "-ec"], passing))
    with serving(tmp_path) as server:
        variables = environment(TOPASE_SIM_URL=server.control_url)
        for command, script in (each for each in scripts if each[1]):
            local = script.replace("https://localhost:8443", server.url)
            local = local.replace("http://localhost:8080", server.control_url)
            output = subprocess.check_output(
                [*command, local], cwd=tmp_path, env=variables, text=True
            )
            promised = re.findall(r"^# -> (.*)", script, re.MULTILINE)
            assert promised
            for expected in promised:
                assert expected in output
                output = output.partition(expected)[2]
        assert Sandbox(server, "default").get("/exchanges")["items"] == [], (
            "it leaves all as it was"
        )


@pages_with("yaml")
def test_the_scenarios_are_valid(page, tmp_path):
    for block in blocks(page, "yaml"):
        (tmp_path / "scenario.yaml").write_text(block)
        scenario = read_scenario(tmp_path / "scenario.yaml")
        check(scenario, CATALOGUE)
        assert scenario.model_fields_set


def test_the_readmes_five_lines_give_a_working_certificate(tmp_path):
    (scenario,) = blocks(ROOT / "README.md", "yaml")
    assert len(scenario.splitlines()) == 5
    (tmp_path / "mine.yaml").write_text(scenario)
    with serving(tmp_path, None, f"--scenario={tmp_path / 'mine.yaml'}", "--reset") as server:
        pair = ((tmp_path / "certs" / f"VOLTAIR.{each}").read_text() for each in ("pem", "key"))
        me = Participant(Sandbox(server, "default"), server.client(*pair), None)
        assert me.file(me.sample()).findings == []


def test_the_generated_tables_are_fresh():
    stale = [
        path.name for path, content in generated().items() if path.read_text("utf-8") != content
    ]
    assert stale == [], "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_every_dependency_is_pinned_without_a_url():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = [
        *project["dependencies"],
        *(d for e in project["optional-dependencies"].values() for d in e),
    ]
    lines = (ROOT / "constraints.txt").read_text().lower().replace("_", "-").splitlines()[1:]
    pinned = {re.fullmatch(r"([\w.-]+)==[\w.]+(; python-version .*)?", line)[1] for line in lines}
    assert {re.match(r"[\w-]+", each.lower())[0] for each in wanted} <= pinned
