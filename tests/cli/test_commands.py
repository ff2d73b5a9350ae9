import json

from tests.support.command import one_line, topase_sim
from tests.support.postgres import free_port
from tests.support.simulator import serving


def test_demo_runs_on_a_temporary_server_and_leaves_nothing(tmp_path):
    result = topase_sim(tmp_path, "demo", TOPASE_SIM_DATABASE_URL="not-for-the-demo")
    assert (result.returncode, result.stderr) == (0, "")
    for said in ("-> A01", "A73 Prise en compte", "Z21 Ferme", "A57 Deadline limit"):
        assert said in result.stdout
    assert list(tmp_path.iterdir()) == []


def test_demo_works_in_a_sandbox_of_its_own_on_a_given_server(tmp_path):
    with serving(tmp_path, None, "--control-token=s3cret") as server:
        arguments = ("demo", f"--url={server.control_url}", "--json")
        assert "answers 401" in one_line(topase_sim(tmp_path, *arguments))
        result = topase_sim(tmp_path, *arguments, "--control-token=s3cret")
        assert json.loads(result.stdout)["steps"][-1]["title"] == "Put the clock back"
        assert server.sql("SELECT id FROM sandboxes") == [("default",)]
        assert server.sql("SELECT id FROM exchanges") == []


def test_health(tmp_path, one_server):
    result = topase_sim(tmp_path, "health", "--json", f"--url={one_server.control_url}")
    assert (result.returncode, json.loads(result.stdout)["ready"]) == (0, True)


def test_a_server_that_is_not_there_is_one_line(tmp_path):
    url = f"--url=http://127.0.0.1:{free_port()}"
    assert "is not ready" in one_line(topase_sim(tmp_path, "health", url))
    assert "does not answer" in one_line(topase_sim(tmp_path, "demo", url))
