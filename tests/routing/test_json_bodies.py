"""JSON and YAML bodies, on the route that takes a scenario."""

import gzip
import json

import pytest

from tests.support.simulator import ok, problem

JSON, YAML, FORM = "application/json", "application/yaml", "application/x-www-form-urlencoded"


def post(server, content, content_type):
    headers = {"Content-Type": content_type}
    return server.control.post("/sim/v1/sandboxes", content=content, headers=headers)


@pytest.mark.tables
@pytest.mark.parametrize(
    ("content", "content_type"),
    [
        ("# Société fictive\nseed: 7\n", YAML),
        ("---\nseed: 7\n...\n", "application/x-yaml"),
        ("seed: 7".encode("utf-16"), "text/yaml"),
        ("seed: 7 # é".encode("latin-1"), "Text/YAML; charset=ISO-8859-1"),
        ('{"seed": 7}', FORM),
        ('{"seed": 7}', "Text/Plain ; charset=utf-8"),
        ('{"seed": 7}', "application/merge-patch+json"),
        ('{"seed": 7}'.encode("utf-8-sig"), JSON),
        ('{"seed": 7}'.encode("utf-16"), JSON),
    ],
)
def test_a_body_that_is_read(server, content, content_type):
    assert ok(post(server, content, content_type), 201).json()["seed"] == 7


@pytest.mark.tables
@pytest.mark.parametrize(
    ("content", "content_type", "status", "said"),
    [
        ('{"seed": 1, "seed": 2}', JSON, 422, "seed is given twice"),
        ('{"seed": 1, "s\\u0065ed": 1}', FORM, 422, "seed is given twice"),
        ('{"clock": {"speed": -Infinity}}', JSON, 422, "clock.speed is -Infinity"),
        ('{"market": {"k": 1e999}}', JSON, 422, "market.k is too large a number"),
        ('{"seed": 1}\n{"seed": 2}', JSON, 400, "more text follows its value at character 12"),
        ("[" * 400 + "NaN" + "]" * 400, JSON, 400, "nested too deeply"),
        ("seed: 1", FORM, 400, "if Content-Type says so, application/yaml"),
        ("seed = 1", "application/toml", 415, "Expected application/json or application/yaml."),
        (gzip.compress(b"{}", mtime=0), JSON, 400, "Send it with Content-Encoding: gzip."),
        ("seed: 1\n'seed': 2", YAML, 422, "line 2: not YAML or JSON: the key 'seed' is repeated"),
        ("seed: 1\n---\nseed: 2", YAML, 422, "line 2: a second document starts here"),
        ("# A commentseed: 1", YAML, 422, "use --data-binary"),
        ("clock: {speed: .nan}", YAML, 422, "clock.speed is '.nan'"),
        ("clock: {speed: NaN}", YAML, 422, "clock.speed is 'NaN'"),
        ("sites: &a [*a]", YAML, 422, "no anchor 'a' ends before this alias"),
        ("? [a]\n: 1", YAML, 422, "a key is not text"),
        ("<<: 1", YAML, 422, "<< takes a mapping"),
        ('{"seed": [null, true, "a"]}', JSON, 422, 'seed is [null, true, "a"]'),
        ('{"sites": {"a": null}}', JSON, 422, 'sites is {"a": null}: expected a list'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_body_that_is_refused(server, content, content_type, status, said):
    assert said in problem(post(server, content, content_type), status)


def test_of_merged_mappings_the_own_keys_win_and_then_the_first(one_server):
    text = "settings: {pending_polls: 1, <<: [{pending_polls: 2, journal_size: 3}, "
    text += "{journal_size: 4, strict: true}]}"
    settings = ok(post(one_server, text, YAML), 201).json()["settings"]
    assert [settings[key] for key in ("pending_polls", "journal_size", "strict")] == [1, 3, True]


@pytest.mark.parametrize("content_type", [JSON, YAML])
def test_an_object_at_its_limit_of_keys_and_past_it(one_server, content_type):
    at, past = (json.dumps({f"k{n}": 0 for n in range(count)}) for count in (1000, 1001))
    assert "k0 is not a known key" in problem(post(one_server, at, content_type), 422)
    assert "over 1000 keys" in problem(post(one_server, past, content_type), 413)


def test_a_list_without_a_limit_is_checked_no_further_than_its_first_fault(one_server):
    script = {"select": [0, 0], "blocked": [0, 0]}
    said = problem(one_server.sandbox().call("PUT", "/rr-hours/2027-03-10T15:00:00Z", script), 422)
    assert [cause.split()[0] for cause in said.split("; ")] == ["select[0]", "blocked[0]"]


@pytest.mark.parametrize(
    ("method", "path", "key"),
    [("PUT", "/market", "periods"), ("POST", "/specific-calls", "entities")],
)
def test_a_long_list_of_faults_costs_one_error(one_server, method, path, key):
    said = problem(one_server.sandbox().call(method, path, {key: [0] * 3000}), 422)
    assert (f"{key}[0]" in said, f"{key}[1]" in said) == (True, False)


def test_a_private_key_is_not_echoed_from_inside_a_list(one_server):
    said = problem(one_server.create({"zzz": ["-----BEGIN PRIVATE KEY----- abc"]}), 422)
    assert said == "zzz is not a known key (its value is [not shown])"
