import re

import pytest
from stdnum.eu import eic

from tests.support.bids import ACME, BOREAL, bid, document, mrid
from tests.support.simulator import NOW, Sandbox, ok, problem, rte_error
from topase_sim.storage.columns import metadata

CONTRACT = {
    "clock": {"now": NOW, "speed": 0},
    "seed": 7,
    "settings": {
        "pending_polls": 0,
        "processing_delay": "PT0S",
        "strict": False,
        "disabled_rules": [],
    },
    "participants": [
        {
            "name": "ACME",
            "eic": ACME,
            "roles": ["bsp", "scheduling_agent"],
            "agreement": {"from": "2020-01-01", "to": None},
            "certificates": [],
        }
    ],
    "balancing_entities": [
        {
            "code": "ACMEH1",
            "provider": "ACME",
            "kind": "generation",
            "brittany": False,
            "valid": {"from": "2020-01-01", "to": None},
            "rr": True,
            "order_recipient": "accept",
            "returns_dispatch_schedule": False,
            "scheduling_entities": ["ACMEP1"],
        }
    ],
    "scheduling_entities": [{"code": "ACMEP1", "agent": "ACME", "resolution": 5}],
}


def test_a_scenario_with_every_key_reads_back(server):
    created = ok(server.create({"id": "my-test", **CONTRACT}), 201)
    sandbox = Sandbox(server, "my-test")
    assert created.headers["location"] == sandbox.path
    assert created.json() == sandbox.get()
    assert (created.json()["clock"], created.json()["seed"]) == (CONTRACT["clock"], 7)
    registry = sandbox.get("/registry")
    for part in ("participants", "balancing_entities", "scheduling_entities"):
        assert CONTRACT[part][0].items() <= registry[part][0].items()
    assert ok(sandbox.call("PUT", "/registry", registry)).json() == registry
    assert sandbox.participant().file(document()).findings == []
    assert "exists already" in problem(server.create({"id": "my-test"}), 409)


@pytest.mark.parametrize("body", [b"", b"{}"])
def test_an_empty_scenario_is_the_demo_registry_on_real_time(server, body):
    created = ok(server.control.post("/sim/v1/sandboxes", content=body), 201).json()
    assert re.fullmatch("[a-z0-9-]{1,40}", created["id"])
    assert created["clock"]["speed"] == 1
    names = [(each["name"], each["eic"]) for each in created["participants"]]
    assert names == [("ACME", ACME), ("BOREAL", BOREAL)]


def test_entities_without_participants_amend_the_demo_registry(server):
    sandbox = server.sandbox(
        balancing_entities=[{"code": "ACMEH1", "provider": "ACME", "rr": False}]
    )
    ack = sandbox.participant().file(document([bid(), bid(eda="ACMEH2")]))
    assert ack.rejected_codes == {mrid(): ["A64"]}


def test_generated_eics_are_valid_and_distinct(one_server):
    names = [f"LONGNAME_{n}" for n in range(5)] + [f"n{n}" for n in range(100)]
    codes = [
        each["eic"]
        for each in one_server.sandbox(participants=[{"name": n} for n in names]).get()[
            "participants"
        ]
    ]
    assert len(set(filter(eic.is_valid, codes))) == len(names)


@pytest.mark.parametrize(
    ("scenario", "said"),
    [
        ({"id": "My Test"}, "id is 'My Test'"),
        ({"id": "x" * 41}, "id is 'xxx"),
        ({"id": "line\n"}, "id is 'line\\n'"),
        ({"colck": {"speed": 1}}, 'colck is not a known key (its value is {"speed": 1})'),
        ({"clock": {"now": "tomorrow"}}, "clock.now is 'tomorrow'"),
        ({"clock": {"now": 1804669200}}, "clock.now is 1804669200"),
        ({"seed": 2**63}, "seed is 9223372036854775808"),
        ({"settings": {"pending_polls": -1}}, "settings.pending_polls is -1"),
        ({"settings": {"processing_delay": "P8D"}}, "settings.processing_delay is 'P8D'"),
        ({"settings": {"disabled_rules": ["rr.bid.price"]}}, "disabled_rules[0] is 'rr.bid.price'"),
        ({"settings": {"disabled_rules": ["rr.document.syntax"]}}, "cannot be switched off"),
        ({"participants": [{}]}, "participants[0].name is required"),
        ({"participants": "ACME"}, "participants is 'ACME'"),
        ({"participants": ["ACME"]}, "participants[0] is 'ACME': expected an object"),
        (
            {"participants": [{"name": "FOURTEEN_CHARS"}]},
            "participants[0].name is 'FOURTEEN_CHARS'",
        ),
        ({"participants": [{"name": "A", "eic": ACME[:-1] + "9"}]}, "check character should be 8"),
        ({"participants": [{"name": "A", "roles": ["tso"]}]}, "participants[0].roles[0] is 'tso'"),
        (
            {"participants": [{"name": "a"}, {"name": "A"}]},
            "participants[1].name is 'A', and so is",
        ),
        ({"participants": [{"name": "A"}] * 20_000}, "participants[10].name is 'A'"),
        ({"participants": [{"name": n, "eic": ACME} for n in "AB"]}, "participants[1].eic is"),
        ({"participants": [{"name": "A", "certificates": ["x"]}]}, "certificates[0] is 'x'"),
        (
            {
                "participants": [
                    {"name": "A", "agreement": {"from": "2027-01-02", "to": "2027-01-01"}}
                ]
            },
            "participants[0].agreement: `to` is 2027-01-01, before `from`",
        ),
        ({"balancing_entities": [{"code": "low", "provider": "ACME"}]}, "[0].code is 'low'"),
        ({"balancing_entities": [{"code": "X", "provider": "NOPE"}]}, "[0].provider is 'NOPE'"),
        (
            {
                "balancing_entities": [
                    {"code": "X", "provider": "ACME", "scheduling_entities": ["P"]}
                ]
            },
            "balancing_entities[0].scheduling_entities[0] is 'P'",
        ),
        ({"scheduling_entities": [{"code": "P", "agent": "ACME", "resolution": 10}]}, "is 10"),
        ([], "expected an object"),
    ],
    ids=lambda value: str(value)[:50],
)
def test_a_bad_scenario_names_its_key_and_value(one_server, scenario, said):
    assert said in problem(one_server.create(scenario), 422)


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b'{"id": ', 400),
        (b"\xff\xff", 400),
        (b"[" * 100_000, 400),
        (b'{"id": "\\ud800"}', 422),
        (b'{"\\ud800": 1}', 422),
        (b'{"clock": {"speed": NaN}}', 422),
        (b'{"settings": {"disabled_rules": ["\\u0000"]}}', 422),
        (b'{"seed": ' + b"9" * 5000 + b"}", 400),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_body_that_is_hardly_json_is_a_problem_too(server, body, status):
    assert problem(server.control.post("/sim/v1/sandboxes", content=body), status)


def test_a_body_in_another_encoding_is_told_so(one_server):
    refused = one_server.control.post("/sim/v1/sandboxes", content='{"id": "é"}'.encode("latin-1"))
    assert "0xe9" in problem(refused, 400)


def test_the_list_is_paged(server):
    made = [server.sandbox().id for _ in range(3)]
    listed, after = [], 0
    while after is not None:
        page = ok(
            server.control.get("/sim/v1/sandboxes", params={"limit": 50, "after": after})
        ).json()
        listed, after = listed + [each["id"] for each in page["items"]], page["next"]
    assert (listed[0], listed[-3:]) == ("default", made)


def test_reset_goes_back_to_the_scenario_and_keeps_certificates(server, sandbox, acme):
    neighbour = server.sandbox().participant()
    neighbour.file(document())
    before = (sandbox.get(), sandbox.get("/registry"))
    first = acme.file(document())
    sandbox.advance(by="PT1H")
    sandbox.set(strict=True)
    ok(sandbox.call("PUT", "/registry", {"participants": [{"name": "ACME"}]}))
    assert ok(sandbox.call("POST", "/reset")).json() == before[0]
    assert sandbox.get("/registry") == before[1]
    assert [sandbox.get(path)["items"] for path in ("/exchanges", "/agenda", "/rr-bids")] == [
        []
    ] * 3
    assert acme.file(document()).content == first.content
    assert neighbour.states() == {mrid(): "A73"}


def test_deleting_leaves_no_row_and_no_certificate(server, sandbox, acme):
    acme.file(document())
    acme.file(acme.sample("schedules"), "pa")
    ok(sandbox.call("PUT", "/rr-hours/2027-03-10T12:00Z", {"select": [mrid()]}))
    sandbox.advance(to="2027-03-10T11:30Z")
    ((key,),) = server.sql(f"SELECT key FROM sandboxes WHERE id = '{sandbox.id}'")
    ok(sandbox.call("DELETE"), 204)
    for table in metadata.sorted_tables:
        if "sandbox_key" in table.c:
            assert server.sql(f"SELECT * FROM {table.name} WHERE sandbox_key = {key}") == []
    assert sandbox.id in problem(sandbox.call("GET"), 404)
    problem(sandbox.call("DELETE"), 404)
    server.sandbox(id=sandbox.id)
    rte_error(acme.report(), 401)


def test_a_new_registry_applies_to_the_next_document(sandbox, acme):
    assert acme.file(document()).codes == ["A01"]
    registry = sandbox.get("/registry")
    registry["balancing_entities"][0]["valid"] = {"to": "2027-03-09"}
    ok(sandbox.call("PUT", "/registry", registry))
    assert acme.states() == {mrid(): "A73"}
    assert acme.file(document(revision=2)).rejected_codes == {mrid(): ["A64"]}
    registry["balancing_entities"][0]["provider"] = "NOBODY"
    assert "'NOBODY'" in problem(sandbox.call("PUT", "/registry", registry), 422)


def test_patching_settings_keeps_the_others(sandbox):
    sandbox.set(pending_polls=3)
    settings = sandbox.set(processing_delay="PT2M")
    assert (settings["pending_polls"], settings["processing_delay"]) == (3, "PT2M")
    assert "stirct" in problem(sandbox.call("PATCH", "/settings", {"stirct": True}), 422)
    assert "'x'" in problem(sandbox.call("PATCH", "/settings", {"disabled_rules": ["x"]}), 422)
    assert sandbox.get("/settings") == settings
