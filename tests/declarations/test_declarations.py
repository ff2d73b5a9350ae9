"""GIPSE's four declarations as JSON, and what they change in TOPASE."""

import pytest

from tests.support.simulator import ok, problem

ME = "/sim/v1/me"
RR, PM, DSOS, STEP = "rr-participation", "dispatch-schedule", "impacted-dsos", "schedule-resolution"
BODIES = {
    RR: {"entities": ["VOLTH1"], "rr": False},
    PM: {"entities": ["VOLTH1"], "returns_dispatch_schedule": True},
    DSOS: {"entities": ["VOLTH1"], "dsos": ["RESEAU"]},
    STEP: {"entities": ["VOLTP1"], "resolution": 15},
}
REGISTRY = {
    "participants": [{"name": "VOLT"}, {"name": "RIVAL"}, {"name": "RESEAU", "roles": ["dso"]}],
    "balancing_entities": [
        {"code": "VOLTH1", "provider": "VOLT"},
        {"code": "VOLTH2", "provider": "VOLT", "rr": False, "valid": {"to": "2027-03-20"}},
        {"code": "RIVALH1", "provider": "RIVAL"},
    ],
    "scheduling_entities": [{"code": "VOLTP1", "agent": "VOLT"}],
    "reserve_entities": [{"code": "VOLTR1", "scheduling_entities": ["VOLTP1"]}],
}


@pytest.fixture
def volt(server):
    return server.sandbox(**REGISTRY).participant("VOLT")


def declare(who, subject, first=None, **keys):
    body = {**BODIES[subject], "from": first, **keys}
    return who.client.post(f"{ME}/declarations/{subject}", json=body)


def withdraw(who, first, *entities):
    return who.client.delete(f"{ME}/declarations/{RR}", params={"from": first, "entity": entities})


def changes(who, subject=RR):
    standing = ok(who.client.get(f"{ME}/declarations/{subject}")).json()
    return {
        each["entity"]: [(c["from"], c["value"]) for c in each["changes"]]
        for each in standing["entities"]
    }


@pytest.mark.parametrize(
    ("subject", "first", "closes", "then"),
    [
        (RR, "2027-03-12", "2027-03-10T23:00:00Z", "2027-03-13"),
        (PM, "2027-07-01", "2027-06-29T22:00:00Z", "2027-07-02"),
        (STEP, "2027-04-01", "2027-03-24T23:00:00Z", "2027-04-02"),
        # Back from Wednesday 31 March, without Easter Monday: 30 26 25 24 23 22 19 18 17 16.
        (DSOS, "2027-04-01", "2027-03-16T23:00:00Z", "2027-05-01"),
        # Back from Sunday 31 October: 29 28 27 26 25 22 21 20 19 18.
        (DSOS, "2027-11-01", "2027-10-18T22:00:00Z", "2027-12-01"),
    ],
)
def test_a_declaration_is_taken_until_its_last_day_ends_in_paris(
    one_server, subject, first, closes, then
):
    volt = one_server.sandbox(closes.replace(":00:00Z", ":00:00+00:01"), **REGISTRY).participant(
        "VOLT"
    )
    volt.sandbox.advance(by="PT59.999S")
    standing = ok(declare(volt, subject, first)).json()
    assert (standing["earliest"], standing["due"]) == (first, closes[:10])
    volt.sandbox.advance(to=closes)
    assert f"The earliest possible date is {then}." in problem(declare(volt, subject, first), 409)
    (entity, *_) = ok(declare(volt, subject)).json()["entities"]
    assert [(c["from"], c["amendable"]) for c in entity["changes"]] == [
        (first, False),
        (then, True),
    ]


def test_rr_participation_decides_bids_from_the_paris_day_on(volt):
    last, first = (volt.sample(delivery=f"2027-03-11T{hour}:00:00Z") for hour in (22, 23))
    ok(declare(volt, RR, "2027-03-12"))
    assert volt.file(last).codes == ["A01"]
    refused = volt.file(first)
    assert {*map(tuple, refused.rejected_codes.values())} == {("A64",)}
    assert "not declared for RR on 2027-03-12" in refused.findings[0]["message"]
    ok(declare(volt, RR, "2027-03-13", entities=["VOLTH2"], rr=True))
    again = volt.sample(delivery="2027-03-13T10:00:00Z")
    assert b"VOLTH2" in again
    assert volt.file(again).findings == []


def test_the_resolution_decides_schedules_from_its_day_on(volt):
    ok(declare(volt, STEP, "2027-03-18"))
    volt.sandbox.advance(by="P3D")
    before, after = (
        volt.sample("schedules", delivery=f"2027-03-{day}T12:00:00Z") for day in (17, 18)
    )
    assert (b"PT5M" in before, b"PT15M" in after) == (True, True)
    assert volt.file(before, "pa").codes == ["A01"]
    assert [*volt.file(after.replace(b"PT15M", b"PT5M"), "pa").rejected_codes.values()] == [["A41"]]


def test_a_final_dispatch_schedule_is_expected_from_the_declared_day_on(volt):
    volt.sandbox.set(rr_unscripted="take_all")
    ok(declare(volt, PM, "2027-03-12"))
    for hour in (22, 23):
        volt.file(volt.sample(delivery=f"2027-03-11T{hour}:00:00Z"))
    volt.sandbox.advance(to="2027-03-11T22:31:00Z")
    orders = volt.sandbox.get("/orders")["items"]
    assert {(each["start"][11:13], each["dispatch_schedule"]) for each in orders} == {
        ("22", "not_expected"),
        ("23", "expected"),
    }


def test_one_declaration_covers_many_entities_and_replaces_that_of_its_day(volt):
    ok(declare(volt, RR, "2027-03-15"))
    ok(declare(volt, RR, "2027-03-13"))
    ok(declare(volt, RR, "2027-03-15", entities=["VOLTH1", "VOLTH2", "VOLTH1"], rr=True))
    assert changes(volt) == {
        "VOLTH1": [("2027-03-13", False), ("2027-03-15", True)],
        "VOLTH2": [("2027-03-15", True)],
    }
    volt.sandbox.advance(to="2027-03-14T23:00:00Z")
    standing = ok(volt.client.get(f"{ME}/declarations/{RR}")).json()
    assert [each["today"] for each in standing["entities"]] == [True, True]
    assert volt.sandbox.get("/events", type="declaration")["items"][-1]["data"] == {
        "subject": RR,
        "entities": ["VOLTH1", "VOLTH2"],
        "day": "2027-03-15",
    }


@pytest.mark.parametrize(
    ("subject", "keys", "status", "said"),
    [
        (RR, {"entities": ["VOLTH1", "RIVALH1"]}, 404, "VOLT has no EDA 'RIVALH1'."),
        (RR, {"entities": ["VOLTH1", "NOWHERE"]}, 404, "VOLT has no EDA 'NOWHERE'."),
        (RR, {"entities": ["VOLTH1", "VOLTH2"], "first": "2027-03-21"}, 409, "until 2027-03-20"),
        (RR, {"entities": []}, 422, "entities is []"),
        (RR, {"rr": "no"}, 422, "rr is 'no'"),
        (RR, {"first": "9999-12-31"}, 422, "expected a day from"),
        (STEP, {"resolution": 10}, 422, "resolution is 10"),
        (STEP, {"entities": ["VOLTH1"]}, 404, "VOLT has no EDP"),
        (DSOS, {"first": "2027-05-02"}, 422, "first day of a month, such as 2027-06-01"),
        (DSOS, {"dsos": ["RIVAL"]}, 422, "dsos[0] is 'RIVAL': no DSO has that name"),
        (DSOS, {"dsos": ["RESEAU", "reseau"]}, 422, "listed twice"),
    ],
)
def test_a_refused_declaration_changes_nothing(one_server, subject, keys, status, said):
    volt = one_server.sandbox(**REGISTRY).participant("VOLT")
    assert said in problem(declare(volt, subject, **keys), status)
    assert not any(changes(volt, subject).values())


def test_withdrawing_has_the_same_deadline(volt):
    for first in ("2027-03-12", "2027-03-13"):
        ok(declare(volt, RR, first))
    volt.sandbox.advance(by="P1D")
    assert "earliest possible date is 2027-03-13" in problem(
        withdraw(volt, "2027-03-12", "VOLTH1"), 409
    )
    assert "VOLTH2 has no such" in problem(withdraw(volt, "2027-03-13", "VOLTH1", "VOLTH2"), 404)
    problem(withdraw(volt.sandbox.participant("RIVAL"), "2027-03-13", "VOLTH1"), 404)
    ok(withdraw(volt, "2027-03-13", "VOLTH1"), 204)
    assert changes(volt)["VOLTH1"] == [("2027-03-12", False)]


def test_a_participant_sees_and_declares_only_within_its_roles_and_perimeter(volt):
    rival, dso = map(volt.sandbox.participant, ("RIVAL", "RESEAU"))
    codes = {
        who: [
            e["code"]
            for part in ok(who.client.get(f"{ME}/perimeter")).json().values()
            for e in part
        ]
        for who in (volt, rival, dso)
    }
    assert codes == {volt: ["VOLTH1", "VOLTH2", "VOLTP1", "VOLTR1"], rival: ["RIVALH1"], dso: []}
    for refused in (
        declare(dso, RR),
        withdraw(dso, "2027-03-13", "VOLTH1"),
        dso.client.get(f"{ME}/declarations/{STEP}"),
    ):
        problem(refused, 403)


def test_declarations_are_part_of_the_registry(volt):
    ok(declare(volt, DSOS))
    sandbox, registry = volt.sandbox, volt.sandbox.get("/registry")
    assert registry["balancing_entities"][0]["dso_changes"] == [
        {"from": "2027-04-01", "dsos": ["RESEAU"]}
    ]
    assert ok(sandbox.call("PUT", "/registry", registry)).json() == registry
    del registry["participants"][2]
    assert "dso_changes[0].dsos[0] is 'RESEAU'" in problem(
        sandbox.call("PUT", "/registry", registry), 422
    )
    ok(sandbox.call("POST", "/reset"))
    assert changes(volt, DSOS)["VOLTH1"] == []


def test_an_entity_holds_a_thousand_declarations_of_a_kind(one_server):
    many = [{"from": f"{2030 + n // 12}-{n % 12 + 1:02}-01", "rr": True} for n in range(999)]
    eda = {"code": "VOLTH1", "provider": "VOLT", "rr_changes": many}
    volt = one_server.sandbox(**REGISTRY | {"balancing_entities": [eda]}).participant("VOLT")
    for _ in range(2):
        ok(declare(volt, RR, "2027-03-12"))
    assert "the limit" in problem(declare(volt, RR, "2027-03-13"), 409)
