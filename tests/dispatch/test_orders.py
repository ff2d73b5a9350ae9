"""From the gate to the final dispatch schedule (TOPASE guide §4.3.6, Rules §3.2.4 and §4.4.5)."""

import pytest

from tests.support.bids import HOUR, LINK, bid, document, mrid
from tests.support.dispatch import (
    ORDERS,
    answer,
    at,
    final_schedules,
    flat,
    in_report,
    orders,
    ref,
    result,
    script,
    transmit,
)
from tests.support.schedules import declare, paris, schedule
from tests.support.simulator import NOW, ok, problem

EDAS = {
    "AUTO": {},
    "NO": {"order_recipient": "refuse"},
    "ASK": {"order_recipient": "manual"},
    "PM": {"returns_dispatch_schedule": True},
    "PM2": {"returns_dispatch_schedule": True, "scheduling_entities": ["ACMEP2", "ACMEP3"]},
    "ASKPM": {"order_recipient": "manual", "returns_dispatch_schedule": True},
}


def make(server, now=NOW, **settings):
    return server.sandbox(
        now,
        settings={"rr_unscripted": "take_all", **settings},
        balancing_entities=[{"code": c, "provider": "ACME", **more} for c, more in EDAS.items()],
    )


@pytest.fixture
def sandbox(server):
    return make(server)


def ordered(acme, *bids, hour=HOUR):
    assert acme.file(document(bids, hour=hour)).rejected == {}
    acme.sandbox.advance(to=at(-30, hour))
    return orders(acme)


def states(sandbox):
    return {ref(each["mrid"]): each["state"] for each in sandbox.get("/rr-bids")["items"]}


def test_the_report_shows_all_14_states_with_rtes_codes(sandbox, acme):
    seen = set()

    def look(minutes):
        sandbox.advance(to=at(minutes))
        report = in_report(acme)
        for key, state in states(sandbox).items():
            assert key in in_report(acme, lifecycle=state)
            seen.add((state, *report[key][1]))

    bids = [
        bid("A", eda="AUTO"),
        bid("NO", eda="NO"),
        bid("ASK", eda="ASK"),
        bid("BAD", quantity=0),
    ]
    bids += [
        *(bid(key, eda="PM") for key in ("OK", "KO", "NONE")),
        bid("LEFT", eda="AUTO", quantity=1, direction="A02"),
    ]
    acme.file(document([*bids, bid("GONE")]))
    acme.file(document(bids, revision=2))
    for minutes in (-61, -60, -40, -35, -30):
        look(minutes)
    ok(transmit(acme, orders(acme)["OK"], flat("PM")))
    ok(transmit(acme, orders(acme)["KO"]))
    for minutes in (-28, -20):
        look(minutes)
    pm_states = ("PM_RECEIVED", "PM_REFUSED", "PM_NOTRECEIVED", "PM_CALCULATED")
    assert seen == {
        ("APPROVED", "A73", "Prise en compte"),
        ("REJECTED", "B09", "Refusée"),
        ("CANCELLED", "Z20", "Annulée"),
        ("CLOSED", "Z21", "Ferme"),
        ("SENT", "Z22", "Envoyée à la CMOL"),
        ("ORDERED", "Z23", "Retenue par la CMOL"),
        ("NOT_SELECTED", "Z24", "Non retenue par la CMOL"),
        ("ORDER_SUBMITTED", "Z25", "Ordre envoyé"),
        ("ORDER_ACCEPTED", "Z26", "Ordre accepté"),
        ("ORDER_REFUSED", "Z27", "Ordre refusé"),
        *((state, "Z26", f"Ordre accepté ({state})") for state in pm_states),
    }


def test_one_jump_leaves_each_move_at_its_own_instant(sandbox, acme):
    acme.file(document([bid(eda=eda) for eda in ("AUTO", "NO", "ASK", "PM")]))
    sandbox.advance(by="P365D")
    common = [
        (NOW, "APPROVED"),
        (at(-60), "CLOSED"),
        (at(-40), "SENT"),
        (at(-35), "ORDERED"),
        (at(-30), "ORDER_SUBMITTED"),
    ]
    accepted, calculated = (at(-30), "ORDER_ACCEPTED"), (at(-20), "PM_CALCULATED")
    assert {eda: sandbox.history(mrid(eda=eda)) for eda in ("AUTO", "NO", "ASK", "PM")} == {
        "AUTO": [*common, accepted, calculated],
        "NO": [*common, (at(-30), "ORDER_REFUSED")],
        "ASK": [*common, (at(-25), "ORDER_REFUSED")],
        "PM": [*common, accepted, (at(-28), "PM_NOTRECEIVED"), calculated],
    }
    assert sandbox.get("/agenda")["items"] == []


@pytest.mark.parametrize(
    ("minutes", "expected"),
    [
        (
            {
                "rr_gate_minutes": 55,
                "rr_send_minutes": 50,
                "rr_clearing_minutes": 45,
                "rr_order_minutes": 40,
                "dispatch_schedule_minutes": 5,
                "rr_calculation_minutes": 0,
            },
            [-55, -50, -45, -40, -40, -35, 0],
        ),
        ({"rr_gate_minutes": 10}, [-10] * 7),
        ({"dispatch_schedule_minutes": 60}, [-60, -40, -35, -30, -30, -20, -20]),
    ],
)
def test_the_minutes_are_settings_and_their_order_holds(one_server, minutes, expected):
    sandbox = make(one_server, **minutes)
    sandbox.participant().file(document([bid(eda="PM")]))
    sandbox.advance(by="P1D")
    assert [instant for instant, _ in sandbox.history(mrid(eda="PM"))[1:]] == [
        at(m) for m in expected
    ]


def test_restricted_and_blocked_bids_stop_where_they_are(sandbox, acme):
    link = LINK + "LLLLL"
    acme.file(
        document(
            [bid("R", linked=link), bid("L", linked=link), bid("B"), bid("N", price=999), bid("A")]
        )
    )
    script(
        sandbox,
        need_mw=[20] * 4,
        restricted=[{"mrid": mrid("R"), "reason": "Congestion <Nord> & Est"}],
        blocked=[{"mrid": mrid("B")}, {"mrid": mrid("N"), "reason": "never selected"}],
    )
    sandbox.advance(by="P1D")
    assert in_report(acme) == {
        "R": ("A11", ("Z21", "Ferme"), ("A95", "Congestion <Nord> & Est")),
        "L": ("A06", ("Z24", "Non retenue par la CMOL")),
        "B": ("A28", ("Z23", "Retenue par la CMOL")),
        "N": ("A06", ("Z24", "Non retenue par la CMOL")),
        "A": ("A06", ("Z26", "Ordre accepté (PM_CALCULATED)")),
    }
    assert list(in_report(acme, status="restricted,A28", column="status")) == ["R", "B"]
    assert list(orders(acme)) == ["A"]
    assert [each["cause"] for each in result(sandbox)["not_selected"]] == [
        "linked",
        "out_of_merit",
        "restricted",
    ]
    last = {ref(each["mrid"]): each["history"][-1] for each in sandbox.get("/rr-bids")["items"]}
    assert last["R"] == {
        "at": at(-40),
        "state": "CLOSED",
        "status": "A11",
        "cause": "Congestion <Nord> & Est",
    }
    assert last["B"] == {
        "at": at(-30),
        "state": "ORDERED",
        "status": "A28",
        "cause": "blocked by RTE",
    }


def test_an_order_has_its_power_for_each_quarter(sandbox, acme):
    script(sandbox, need_mw=[-5, -10, -10, -2.5])
    (order,) = ordered(acme, bid(eda="ASK", direction="A02", quantity=[10, 20, 0, 5])).values()
    assert order == {
        "id": 1,
        "participant": "ACME",
        "bid": mrid(eda="ASK"),
        "entity": "ASK",
        "direction": "down",
        "start": at(0),
        "end": at(60),
        "mw": [5, 10, 0, 2.5],
        "state": "submitted",
        "sent_at": at(-30),
        "answer_by": at(-25),
        "answered_at": None,
        "dispatch_schedule": "not_expected",
        "dispatch_schedule_by": None,
        "dispatch_schedule_errors": [],
        "product": "rr",
        "kind": "activation",
        "amends": None,
        "step_minutes": 15,
        "active_until": None,
        "terms": None,
        "unable_since": None,
    }
    assert sandbox.get("/orders", participant="acme")["items"] == [order]


def test_an_order_takes_one_answer_before_its_deadline(sandbox, acme):
    sent = ordered(
        acme, *(bid(key, eda="ASK") for key in ("YES", "NO", "LATE")), bid("AUTO", eda="AUTO")
    )
    assert ok(answer(acme, sent["NO"], accept=False)).json()["state"] == "refused"
    sandbox.advance(to=at(-25, seconds=-0.001))
    assert list(orders(acme, state="submitted")) == ["LATE", "YES"]
    assert ok(answer(acme, sent["YES"])).json()["answered_at"] == at(-25, seconds=-0.001)
    for key, said in (
        ("YES", "was accepted at"),
        ("NO", "was refused at"),
        ("AUTO", "was accepted"),
    ):
        assert said in problem(answer(acme, sent[key]), 409)
    sandbox.advance(to=at(-25))
    assert "Too late" in problem(answer(acme, sent["LATE"]), 409)
    assert states(sandbox) == dict.fromkeys(("YES", "AUTO"), "ORDER_ACCEPTED") | dict.fromkeys(
        ("NO", "LATE"), "ORDER_REFUSED"
    )
    assert "accept is 'no'" in problem(answer(acme, sent["LATE"], "no"), 422)


def test_someone_elses_order_is_404(server, sandbox, acme):
    order = ordered(acme, bid(eda="ASKPM"))["1"]
    for other in (sandbox.participant("BOREAL"), make(server).participant("ACME")):
        assert orders(other) == {}
        problem(other.client.get(f"{ORDERS}/1"), 404)
        problem(other.client.get(f"{ORDERS}/1/dispatch-schedule"), 404)
        problem(answer(other, order), 404)
        problem(transmit(other, order, flat("ASKPM")), 404)
    assert ok(acme.client.get(f"{ORDERS}/1")).json() == order


@pytest.mark.parametrize(
    ("schedules", "said"),
    [
        ([flat("ACMEP2")], "ACMEP3 has no schedule."),
        ([flat("ACMEP2"), flat("ACMEP3"), flat("PM2")], "'PM2' is not expected"),
        ([flat("ACMEP2"), flat("ACMEP3"), flat("ACMEP3")], "ACMEP3 has 2 schedules"),
        ([flat("ACMEP2"), flat("ACMEP3", steps=18)], "covers 2027-03-10T11:30Z/2027-03-10T13:00Z"),
        (
            [flat("ACMEP2"), flat("ACMEP3", start=-25)],
            "Expected 2027-03-10T11:30Z/2027-03-10T13:05Z",
        ),
        ([flat("ACMEP2"), flat("ACMEP3", start=-31, steps=30)], "a multiple of 5 minutes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_final_schedules_are_taken_all_or_none(one_server, schedules, said):
    sandbox = make(one_server)
    acme = sandbox.participant()
    order = ordered(acme, bid(eda="PM2"))["1"]
    refused = ok(transmit(acme, order, *schedules)).json()
    (error,) = refused["dispatch_schedule_errors"]
    assert (refused["dispatch_schedule"], states(sandbox)) == ("refused", {"1": "PM_REFUSED"})
    assert said in error
    assert "has had its" in problem(transmit(acme, order, flat("ACMEP2"), flat("ACMEP3")), 409)
    assert final_schedules(acme, order)["actual"] is None
    sandbox.advance(to=at(-20))
    stored = final_schedules(acme, order)
    assert (stored["actual_is"], stored["actual"]) == ("theoretical", stored["theoretical"])


def test_a_valid_final_schedule_is_the_actual_one(sandbox, acme):
    order = ordered(acme, bid(eda="PM2"))["1"]
    assert "mw[0]" in problem(transmit(acme, order, flat("ACMEP2", 0.0001)), 422)
    sandbox.advance(to=at(-28, seconds=-0.001))
    longer = {"entity": "ACMEP3", "start": at(-40), "mw": list(range(30))}
    assert (
        ok(transmit(acme, order, flat("ACMEP2", -1.125), longer)).json()["dispatch_schedule"]
        == "received"
    )
    sandbox.advance(by="P1D")
    stored = final_schedules(acme, order)
    assert stored["actual"] == [flat("ACMEP2", -1.125), flat("ACMEP3") | {"mw": list(range(2, 21))}]
    assert (stored["actual_is"], states(sandbox)) == ("transmitted", {"1": "PM_RECEIVED"})


def test_each_final_schedule_has_two_minutes_from_its_own_acceptance(sandbox, acme):
    sent = ordered(acme, *(bid(key, eda="ASKPM") for key in "ABC"), bid("AUTO", eda="AUTO"))
    assert "follows an acceptance" in problem(transmit(acme, sent["A"], flat("ASKPM")), 409)
    problem(acme.client.get(f"{ORDERS}/{sent['A']['id']}/dispatch-schedule"), 404)
    assert "not declared" in problem(transmit(acme, sent["AUTO"], flat("AUTO")), 409)
    for key in "ABC":
        ok(answer(acme, sent[key]))
        sandbox.advance(by="PT40S")
    assert "Too late" in problem(transmit(acme, sent["A"], flat("ASKPM")), 409)
    ok(transmit(acme, sent["B"], flat("ASKPM")))
    sandbox.advance(by="PT1H")
    missed = [sandbox.history(mrid(key, "ASKPM"))[-2] for key in "AC"]
    assert missed == [(at(-28), "PM_NOTRECEIVED"), (at(-28, seconds=80), "PM_NOTRECEIVED")]
    assert final_schedules(acme, sent["B"])["actual_is"] == "theoretical"


def theoretical(acme, order):
    return {each["entity"]: each["mw"] for each in final_schedules(acme, order)["theoretical"]}


def test_the_theoretical_schedule_ramps_around_each_quarters_edge(acme):
    order = ordered(acme, bid(eda="AUTO", direction="A02", quantity=[40, 40, 0, 10]))["1"]
    before, hour = (
        [0, 0, 0, 0, 0, -10],
        [-30, -40, -40, -40, -40, -30, -10, 0, -2.5, -7.5, -10, -7.5],
    )
    assert theoretical(acme, order) == {"AUTO": [*before, *hour, -2.5]}


def test_it_sums_the_edas_accepted_orders_and_joins_the_hour_before(sandbox, acme):
    earlier = "2027-03-10T11:00Z"
    acme.file(
        document(
            [bid("E", eda="AUTO", hour=earlier, quantity=8), bid("N", eda="ASK", hour=earlier)],
            hour=earlier,
        )
    )
    sent = ordered(
        acme,
        bid("A", eda="AUTO", quantity=5),
        bid("B", eda="AUTO", quantity=3),
        *(bid(k, eda="ASK") for k in "CDF"),
    )
    assert theoretical(acme, sent["A"]) == {"AUTO": [8] * 17 + [6, 2]}
    for key, accept, level in (("C", True, 10), ("D", False, 10), ("F", True, 20)):
        ok(answer(acme, sent[key], accept))
        assert theoretical(acme, sent["C"])["ASK"][::9] == [0, level, level / 4]


def test_it_starts_from_the_selected_forecasts_across_midnight(server):
    sandbox = make(server, "2027-03-09T09:00:00Z")
    acme, midnight = sandbox.participant(), "2027-03-10T23:00Z"
    declare(acme, [schedule("ACMEP2", P0=100), schedule("ACMEP3", P0=-7)], day="2027-03-10")
    declare(acme, [schedule("ACMEP2", P0=200)], day="2027-03-11")
    sandbox.advance(to=at(-55, midnight))
    pending = declare(
        acme, [schedule("ACMEP2", P0=999)], start=paris("2027-03-11", "01:00"), revision=2
    )
    assert pending.codes == ["A01"]
    sandbox.set(rr_gate_minutes=50)
    order = ordered(acme, bid(eda="PM2", hour=midnight, quantity=1), hour=midnight)["1"]
    assert theoretical(acme, order) == {
        "ACMEP2": [100] * 5 + [100.125, 200.375] + [200.5] * 10 + [200.375, 200.125],
        "ACMEP3": [-7] * 5 + [-6.875, 0.375] + [0.5] * 10 + [0.375, 0.125],
    }


def test_an_eda_that_leaves_the_registry_has_nobody_to_answer(sandbox, acme):
    acme.file(document([bid(eda="AUTO")]))
    ok(sandbox.call("PUT", "/registry", {"participants": [{"name": "ACME"}]}))
    sandbox.advance(to=at(-30))
    order = ok(answer(acme, orders(acme)["1"])).json()
    sandbox.advance(by="P1D")
    assert list(theoretical(acme, order)) == ["AUTO"]
