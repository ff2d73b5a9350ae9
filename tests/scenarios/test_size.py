"""The most that a new scenario or registry may hold."""

import json

import pytest

from tests.support.simulator import ok, problem
from topase_sim.errors import TooLargeError
from topase_sim.scenarios import size
from topase_sim.scenarios.model import Scenario
from topase_sim.scenarios.read import read_scenario, read_yaml

LIMITS = {
    "participants": 20_000,
    "balancing_entities": 20_000,
    "scheduling_entities": 20_000,
    "reserve_entities": 20_000,
    "sites": 100_000,
}


@pytest.mark.tables
@pytest.mark.parametrize(("key", "limit"), LIMITS.items())
def test_a_list_at_its_limit_and_past_it(server, sandbox, key, limit):
    for send in (server.create, lambda keys: sandbox.call("PUT", "/registry", keys)):
        assert problem(send({key: [{}] * limit}), 422).startswith(f"{key}[0].")
        refusal = problem(send({key: [{}] * (limit + 1)}), 413)
        assert f"has {limit + 1} {key}, over the limit of {limit}." in refusal


def test_values_in_one_entry_and_outside_the_lists(one_server):
    def with_roles(count):  # the entry, its name and its list are three more values
        return one_server.create({"participants": [{"name": "A", "roles": ["bsp"] * count}]})

    ok(with_roles(49_997), 201)
    assert "over 50000 values in participants[0]" in problem(with_roles(49_998), 413)
    refused = one_server.create({"settings": {"disabled_rules": [0] * 49_999}})
    assert "50000 values outside" in problem(refused, 413)


def test_faulty_entries_keep_their_places_and_no_more_than_ten_errors_are_built():
    good = {"code": "S", "entity": "E"}
    keys = {"sites": [good] * 3 + [good | {"capacity_kw": 0}] * 1000}
    size.check_and_build(keys, "The scenario")
    assert [isinstance(each, dict) for each in keys["sites"]] == [False] * 3 + [True] * 10


def test_a_file_past_a_limit(tmp_path):
    path = tmp_path / "large.json"
    path.write_text(json.dumps({"participants": [{}] * 20_001}))
    with pytest.raises(TooLargeError, match=r"large\.json has 20001 participants"):
        read_scenario(path)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"sites: [&a [{'x,' * 1000}], {'*a,' * 1000}]", "1000000 keys and values"),
        (f"sites: [&a {'x' * 100_000}, {'*a,' * 300}]", "30000000 characters"),
    ],
    ids=["values", "characters"],
)
def test_aliases_count_as_if_they_were_written_out(one_server, text, said):
    with pytest.raises(TooLargeError, match=said):
        read_yaml(text, Scenario, "It")
    yaml = {"Content-Type": "application/yaml"}
    refused = one_server.control.post("/sim/v1/sandboxes", content=text, headers=yaml)
    assert said in problem(refused, 413)


def test_a_stored_scenario_past_the_limits_still_resets_and_clones(server):
    sandbox = server.sandbox()
    stored = json.dumps({"participants": [{"name": "A", "roles": ["bsp"] * 60_000}]})
    server.sql(f"UPDATE sandboxes SET scenario = '{stored}' WHERE id = '{sandbox.id}'")
    for path, status in (("/reset", 200), ("/clone", 201)):
        (participant,) = ok(sandbox.call("POST", path), status).json()["participants"]
        assert len(participant["roles"]) == 60_000
