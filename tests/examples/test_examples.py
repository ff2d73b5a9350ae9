import subprocess
from xml.etree import ElementTree

import pytest

from tests.support.command import environment
from tests.support.needs import ROOT, program

pytestmark = pytest.mark.long

EXAMPLES = ROOT / "examples"
STORY = ["status: PENDING", "status: DONE", "acknowledgement: A01", "state: Z21"]
CURL = EXAMPLES / "curl/file-bids.sh"


def run(folder, *command, **variables):
    options = {"capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(command, cwd=folder, env=environment(**variables), **options)


@pytest.mark.parametrize(
    ("needed", "runner", "script"),
    [
        ("curl", "bash", CURL),
        ("javac", "java", EXAMPLES / "java/FileBids.java"),
        ("node", "node", EXAMPLES / "node/file-bids.mjs"),
    ],
    ids=["curl", "java", "node"],
)
def test_each_language_tells_the_story(one_server, simulator, tmp_path, needed, runner, script):
    program(needed)
    urls = {"TOPASE_SIM_URL": one_server.control_url, "TOPASE_SIM_TLS_URL": one_server.url}
    done = run(tmp_path, program(runner), script, **urls)
    assert (done.returncode, done.stdout.splitlines()) == (0, STORY), done.stderr
    sandbox = simulator.sandbox(simulator.sandboxes()[-1].id)
    assert [entry.status for entry in sandbox.journal(method="POST")] == [503, 200]
    assert sandbox.coverage().habits == []
    assert "pgrade" not in one_server.running.log.read_text(), "Java asks the plain port for h2c"


@pytest.mark.parametrize(
    ("command", "threshold", "code"), [(CURL, "19", 0), (CURL, "20", 1), ("false", "0", 1)]
)
def test_the_ci_recipe(tmp_path, command, threshold, code):
    program("curl")
    settings = {"TOPASE_SIM_KIND": "rr-bids", "TOPASE_SIM_FAIL_UNDER": threshold}
    done = run(tmp_path, program("bash"), EXAMPLES / "ci/with-simulator.sh", command, **settings)
    assert done.returncode == code, done.stderr
    failures = ElementTree.parse(tmp_path / "readiness.xml").findall(".//failure")
    assert len(failures) == (threshold == "20")
