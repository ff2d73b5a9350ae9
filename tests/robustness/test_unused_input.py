"""On every documented route, input that has no effect is refused or noted, in the user's terms."""

import json

import httpx
import pytest
import yaml

from tests.robustness.reprs import python_in
from tests.robustness.routes import Route, busy_sandbox
from tests.robustness.working import QUERIES, UPLOADS, WRITES
from tests.support.pages import named_sample
from tests.support.simulator import Sandbox, ok, problem

JSON, YAML = {"Content-Type": "application/json"}, {"Content-Type": "application/yaml"}
WRONG_VALUES = [None, True, 1.5, "x", [], ["a", None], {"a": [False]}]


@pytest.fixture(scope="module")
def description(sqlite_server):
    return ok(sqlite_server.control.get("/openapi.json")).json()


@pytest.fixture
def send(one_server, description):
    """A participant's routes are called through the mirror."""
    busy = busy_sandbox(one_server)

    def send(route, sandbox=busy, **options):
        mirror = f"/as/{sandbox.id}/ACME" * ("servers" in description["paths"][route.template])
        return one_server.control.request(route.method, mirror + route.path(sandbox.id), **options)

    send.sandbox = busy
    return send


def operations(description, *, under_sim):
    found = [
        (Route(method.upper(), path), operation)
        for path, item in description["paths"].items()
        for method, operation in item.items()
        if method != "servers" and path.startswith("/sim/") == under_sim
    ]
    assert len(found) > 15
    return found


def query_keys(operation):
    return [each for each in operation.get("parameters", ()) if each["in"] == "query"]


def json_operations(description):
    found = {
        route: content["application/json"]["schema"]
        for route, operation in operations(description, under_sim=True)
        if "application/json" in (content := operation.get("requestBody", {}).get("content", {}))
    }
    assert len(found) > 15
    return found


def test_query_keys_under_sim(send, description):
    for route, operation in operations(description, under_sim=True):
        assert "'zzz' is not known" in problem(send(route, params={"zzz": ""}), 422), route
        for key in query_keys(operation):
            name = key["name"]
            said = problem(send(route, params={f"{name}s": "1"}), 422)
            assert f"(the nearest is {name})" in said, route
            twice = problem(send(route, params={name: ["1", "2"], "zzz": ""}), 422)
            is_a_list = '"array"' in json.dumps(key["schema"])
            assert (f"'{name}' has 2 different values" in twice) != is_a_list, (route, name)


def test_the_cache_buster_changes_no_answer_under_sim(send, description):
    for route, _ in operations(description, under_sim=True):
        if route.method == "GET":
            plain, busted = send(route), send(route, params={"_": ["1", "2"]})
            assert (busted.status_code, busted.headers.get("x-sim-note")) == (
                plain.status_code,
                None,
            ), route


def test_an_unknown_query_key_elsewhere_keeps_the_answer_and_leaves_a_note(send, description):
    acme = send.sandbox.participant()
    for route, _ in operations(description, under_sim=False):
        query, body = QUERIES.get(str(route), {}), WRITES.get(str(route), {})
        if kind := UPLOADS.get(str(route)):
            body = {"files": {"file": named_sample(acme, kind)}}
        noted = ok(send(route, params=query | {"zzz": "1"}, **body))
        assert "'zzz'" in noted.headers["x-sim-note"], route
        if route.method == "GET" and route.template != "/metrics":
            plain = ok(send(route, params=query))
            assert "x-sim-note" not in plain.headers, route
            assert len(plain.content) == len(noted.content), route  # a report has a new mRID
    subjects = {each["subject"] for each in send.sandbox.get("/notes")["items"]}
    routes = [str(route) for route, _ in operations(description, under_sim=False)]
    assert set(routes) - subjects == {"GET /healthz", "GET /readyz", "GET /metrics"}


def test_a_body_for_a_route_that_takes_none(send, description):
    for route, operation in operations(description, under_sim=True):
        if "requestBody" not in operation:
            assert "takes none" in problem(send(route, json={"seed": 1}), 422), route
    for route, operation in operations(description, under_sim=False):
        if "requestBody" not in operation:
            noted = ok(send(route, params=QUERIES.get(str(route)), json={"seed": 1}))
            assert "takes none" in noted.headers["x-sim-note"], route


def test_a_repeated_key_or_nan_in_any_json_body(send, description):
    for route in json_operations(description):
        for content, headers, said in (
            ('{"a": [{"b": 1, "b": 1}]}', JSON, "a[0].b is given twice"),
            ('{"a": [1, NaN]}', {}, "a[1] is NaN"),
            (
                "a:\n- b: 1\n  b: 1",
                YAML,
                "line 3: not YAML or JSON: the key 'b' is repeated in a[0]",
            ),
        ):
            assert said in problem(send(route, content=content, headers=headers), 422), route


def test_yaml_gets_the_answer_that_json_gets(one_server, send, description):
    def answer(route, **options):
        copy = Sandbox(one_server, ok(send.sandbox.call("POST", "/clone"), 201).json()["id"])
        sent = send(route, copy, **options)
        return sent.status_code, {key: value for key, value in sent.json().items() if key != "id"}

    taken = 0
    for route in json_operations(description):
        if body := WRITES.get(str(route), {}).get("json"):
            expected = answer(route, json=body)
            assert answer(route, content=yaml.safe_dump(body), headers=YAML) == expected, route
            taken += expected[0] < 300
    assert taken >= 10


def test_no_refusal_is_in_pythons_notation(send, description):
    schemas, leaks = description["components"]["schemas"], []
    for route, schema in json_operations(description).items():
        reference = schema.get("anyOf", [schema])[0].get("$ref", "").rpartition("/")[2]
        keys = schemas.get(reference, schema)["properties"]
        answers = [
            *(send(route, content=json.dumps(each)) for each in WRONG_VALUES[1:]),
            *(send(route, json={key: each, "zzz": each}) for key in keys for each in WRONG_VALUES),
            send(route, content=b"<a/>", headers={"Content-Type": "application/xml"}),
            send(route, content=b"\xff\xfe\xfd"),
        ]
        assert {each.status_code for each in answers} <= {400, 415, 422}, route
        leaks += filter(None, map(python_in, answers))
    assert leaks == []


@pytest.mark.parametrize(
    "said",
    [
        "the document is b'seed: 1'",
        "rr is None",
        "k is Decimal('1')",
        "at is datetime.date(2027, 3, 10)",
        "role is <Role.BSP: 'bsp'>",
        "roles is ['a']",
        "clock is {'speed': 1}",
    ],
)
def test_pythons_notation_is_recognised(said):
    assert python_in(httpx.Response(400, headers={"X-Sim-Detail": said}))
