"""When statements appear, how they change, and who reads them (Rules §4.6.2.10)."""

import pytest

from tests.support import metering as m
from tests.support.settlement import DAY, MARCH_CONTROL, ME, Desk, at, column, curve, desk
from tests.support.simulator import Sandbox, ok, problem

REDUCED = {DAY: curve(20_000, ("11:00", "12:00", 8000))}


def test_each_half_hour_is_reported_15_minutes_after_it(server):
    made = desk(server)
    made.rr(12)
    for due, before, after in (("11:15", 0, 6), ("11:45", 6, 12)):
        for time, count in ((f"{due[:4]}4:59.999", before), (due, after)):
            made.advance(to=f"{DAY}T{time}+01:00")
            assert made.volta.sees("statements", "month") == ["2027-03"] * bool(count)
            if count:
                assert len(made.statement()["intervals"]) == count
            else:
                assert "15 minutes after" in problem(made.get("/statements/2027-03"), 404)
    assert made.month()["totals"]["remuneration_eur"]["up"] == 480


def test_the_control_comes_on_its_monday(server):
    made = desk(server)
    made.rr(12)
    made.deliver()
    made.advance(to="2027-04-19T09:59:59.999Z")
    month = made.month()
    assert (month["stage"], month["control_at"]) == ("provisional", MARCH_CONTROL)
    assert month["totals"]["net_eur"] is None
    made.advance(to=MARCH_CONTROL)
    month = made.month()
    assert (month["revision"], month["issued"]) == (1, MARCH_CONTROL)
    assert month["totals"]["net_eur"] == 960


def test_a_late_curve_revises_its_day_alone(server):
    made = desk(server)
    made.call(12, eda="VOLT1")
    made.rr(12, hour=at("15:00"))
    made.advance(to=MARCH_CONTROL)
    for _ in range(2):
        made.meter(PRM101=REDUCED)
        assert made.month()["revision"] == 2, "the same curve again changes nothing"
    made.meter(PRM101={DAY: 20_000})
    assert [(d["entity"], d["revision"]) for d in made.month()["days"]] == [
        ("VOLG1", 1),
        ("VOLT1", 3),
    ]
    nets = [made.statement("VOLT1", revision=n)["totals"]["net_eur"] for n in range(4)]
    assert nets == [None, None, 960 - 12 * 50, -12 * 28]
    assert "no revision 4" in problem(made.get("/statements/2027-03", revision=4), 404)


def test_a_new_market_revises_what_has_been_controlled(one_server):
    made = desk(one_server)
    made.call(12)
    made.deliver(percent=0)
    made.controlled()
    ok(made.sandbox.call("PUT", "/market", {"rest_of_france": {"down_mwh": 900, "down_price": 10}}))
    assert made.month()["totals"]["penalties_eur"] == 42  # 35% * 12 * 10
    assert made.month(revision=1)["totals"]["penalties_eur"] == 336


def test_an_rr_hour_that_starts_a_month_is_controlled_from_the_month_before(server):
    made = desk(server, at("12:00", "2027-03-31"))
    made.rr(12, eda="VOLT1", hour=at("00:00", "2027-04-01"))
    made.deliver()
    made.reach(at("06:00", "2027-04-01"))
    assert made.volta.sees("statements", "month") == ["2027-03", "2027-04"]
    march, april = (made.controlled("VOLT1", day) for day in ("2027-03-31", "2027-04-01"))
    assert column(march, "theoretical_mwh") == [0] * 5 + [0.25]
    assert (march["totals"]["net_eur"], april["totals"]["net_eur"]) == (-0.25 * 50, 960 - 11.5 * 50)
    assert "2027-03: 12.50 EUR" in made.mails("suppliers: 2027-04-06")[0]["text"]


def test_an_rr_hour_that_ends_a_month_leaves_a_ramp_in_the_next(one_server):
    made = desk(one_server, at("12:00", "2027-03-31"))
    made.rr(12, eda="VOLT1", hour=at("23:00", "2027-03-31"))
    made.deliver()
    april = made.controlled("VOLT1", "2027-04-01")
    assert (column(april, "theoretical_mwh"), april["totals"]["net_eur"]) == ([0.25], 0)
    assert made.month()["totals"]["net_eur"] == 960 - 11.75 * 50
    assert "2027-04: 12.50 EUR" in made.mails("suppliers: 2027-04-06")[0]["text"]


def busy(server):
    made = desk(server)
    made.call(12, eda="VOLT1")
    made.rr(12, 6, hour=at("15:00"))
    made.rr(-12, hour=at("15:00", days=1))
    made.deliver(percent=50)
    return made


@pytest.mark.parametrize("eda", ["VOLG1", "VOLT1"])
def test_every_amount_has_its_working(one_server, eda):
    made = busy(one_server)
    day = made.controlled(eda)
    workings = made.volta.sees(f"statements/{DAY}/{eda}/workings", limit=1000)
    shown = [(each["start"], each["amount"], each["value"]) for each in workings]
    labels = {
        "start",
        "in_control_period",
        "bids",
        "supplied",
        "excused",
        "order",
        "bid",
        "product",
    }
    labels |= {"direction", "model", "supplier", "scale", "site", "dso"}
    rows = [(None, day["totals"]), *((each["start"], each) for each in day["intervals"])]
    rows += [(each["start"], bid) for each in day["intervals"] for bid in each["bids"]]
    rows += [(s["start"], s | {"share_mwh": [s["share_mwh"]]}) for s in day["shares"]]
    for start, row in rows:
        for name in row.keys() - labels:
            assert row[name] is None or (start, name, row[name]) in shown
    assert all(each["sources"].keys() == each["inputs"].keys() for each in workings)


def test_a_working_shows_its_article_and_its_inputs(one_server):
    made = busy(one_server)
    made.controlled()
    path = f"statements/{DAY}/VOLT1/workings"
    assert made.volta.sees(
        path, "article", "inputs", "value", amount="penalty_eur", start=at("11:00")
    ) == [("Rules §4.6.2.9.3", {"defaulting_mwh": 0.5, "price": 80}, 14)]


def outcome(made):
    mails = [(each["at"], each["text"]) for each in made.mails("")]
    return made.month(), made.statement("VOLT1"), made.volta.sees("qualifications"), mails


def test_one_jump_equals_many_steps_and_a_clone_is_on_its_own(server):
    made = busy(server)
    twin = Desk(Sandbox(server, ok(made.sandbox.call("POST", "/clone", {}), 201).json()["id"]))
    made.advance(by="PT1110H")
    for _ in range(30):
        twin.advance(by="PT37H")
    assert outcome(made) == outcome(twin)
    late = Desk(Sandbox(server, ok(made.sandbox.call("POST", "/clone", {}), 201).json()["id"]))
    made.deliver()
    assert outcome(late) == outcome(twin) != outcome(made)


def test_a_reset_forgets_all_but_the_scenarios_market(server):
    made = desk(server, market={"k": 0.2})
    made.rr(12)
    made.deliver()
    made.controlled()
    ok(made.sandbox.call("PUT", "/market", {}))
    ok(made.sandbox.call("POST", "/reset"))
    assert made.volta.sees("statements") == made.sandbox.get("/deliveries")["items"] == []
    assert made.sandbox.get("/market")["k"] == 0.2


def test_nobody_else_sees_it_not_even_the_edas_next_bsp(server):
    made = busy(server)

    def hand_over(registry):
        for eda in registry["balancing_entities"]:
            eda["provider"] = "ZEPHYR"

    for change in (lambda: None, made.controlled, lambda: made.edit_registry(hand_over)):
        change()
        for path in ("2027-03", "2027-03?format=csv", f"{DAY}/VOLG1", f"{DAY}/VOLG1/workings"):
            ok(made.volta.client.get(f"{ME}/statements/{path}"))
            problem(made.zephyr.client.get(f"{ME}/statements/{path}"), 404)
        assert made.zephyr.sees("statements") == made.zephyr.sees("qualifications") == []
    problem(made.nord.client.get(f"{ME}/statements"), 403)


def planned(made):
    return {each["kind"] for each in made.sandbox.get("/agenda")["items"]}


def without_edas(registry):
    registry.update(balancing_entities=[], sites=[])


def test_an_eda_that_leaves_before_the_control_is_missing(one_server):
    made = desk(one_server)
    made.rr(12, eda="VOLT1")
    made.meter(PRM101=REDUCED)
    made.edit_registry(without_edas)
    day = made.controlled("VOLT1")
    assert day["missing"] == [
        f"The EDA's entry in the registry is missing for 90 minutes, from {at('10:30')}."
    ]
    assert (day["totals"]["remuneration_eur"]["up"], day["totals"]["penalties_eur"]) == (960, None)


def test_an_eda_that_leaves_after_it_keeps_its_statement(one_server):
    made = busy(one_server)
    before = made.controlled("VOLT1")
    made.edit_registry(without_edas)
    made.deliver()
    assert made.statement("VOLT1") == before


def test_a_bsp_that_leaves_does_not_stop_the_clock(one_server):
    made = busy(one_server)
    made.advance(by="P1D")
    made.edit_registry(
        lambda r: r.update(balancing_entities=[], sites=[], participants=r["participants"][1:])
    )
    assert made.advance(by="P120D")["now"] == "2027-07-11T13:30:00Z"
    made.deliver()
    issued = made.sandbox.get("/events", type="statement.issued")["items"]
    assert [(each["participant"], each["at"]) for each in issued] == [("VOLTA", MARCH_CONTROL)]
    assert "settlement-control" not in planned(made)


def test_without_activations_nothing_is_planned(one_server):
    sandbox = one_server.sandbox()
    ok(sandbox.call("POST", "/deliveries", {}), 201)
    ok(sandbox.call("PUT", "/market", {}))
    assert sandbox.get("/agenda")["items"] == []


def test_the_agenda_empties_again(one_server):
    made = busy(one_server)
    made.advance(by="P2D")
    assert "settlement-control" in planned(made)
    made.advance(by="P118D")
    assert {kind.partition("-")[0] for kind in planned(made)} == {"dso"}


def test_bad_input_is_explained(server):
    made = busy(server)
    made.controlled()
    given = {"entity": "VOLG1", "start": at("10:00")}
    for path, body, status, said in (
        ("/deliveries", {"entity": "NONE"}, 404, "no EDA has that code"),
        ("/deliveries", {"order": 2**53}, 404, "order"),
        ("/deliveries", {"order": 1, "entity": "VOLG1"}, 409, "is on VOLT1"),
        ("/deliveries", {"percent": 1e30}, 422, "percent"),
        ("/deliveries", {"percent": "NaN"}, 422, "percent"),
        ("/deliveries", {"percent": "1e-999999"}, 422, "percent"),
        ("/deliveries", {"kw": [1]}, 422, "takes `entity` and `start`"),
        ("/deliveries", given | {"kw": [1], "percent": 0}, 422, "goes without"),
        ("/deliveries", given | {"kw": [1e10]}, 422, "kw"),
        ("/deliveries", given | {"end": at("10:00")}, 422, "after `start`"),
        ("/deliveries", {"start": at("10:05")}, 422, "multiple of 10 minutes"),
        ("/deliveries", {"start": "9999-12-31T23:50:00Z"}, 422, "expected an instant"),
        ("/market", {"k": 2}, 422, "k"),
        ("/market", {"scales": {"TELERELEVE": 0.001}}, 422, "TELERELEVE"),
    ):
        response = made.sandbox.call("PUT" if path == "/market" else "POST", path, body)
        assert said in problem(response, status), body
    for path in ("2027-13", "0001-01", "9999-12-31/VOLG1", f"{DAY}/volg1", "2027-03?revision=-1"):
        problem(made.volta.client.get(f"{ME}/statements/{path}"), 422)
    for path in ("2000-01", "2199-12", "2000-01-02/VOLG1", f"{DAY}/NONE"):
        problem(made.get(f"/statements/{path}"), 404)
    problem(made.get("/prices", day="0001-01-01"), 422)


def test_the_largest_values_are_settled(server):
    made = desk(
        server,
        market={"scales": {"TELERELEVE": 1e6}, "rest_of_france": {"up_mwh": 1e6, "up_price": -1e6}},
    )
    made.call(12, eda="VOLT1")
    made.deliver(entity="VOLT1", start=at("10:00"), kw=[1e9] * 3 + [-1e9] * 9)
    totals = made.controlled("VOLT1")["totals"]
    assert totals["achieved_mwh"]["up"] == 2_000_000.004  # 12 * 166,666.667


@pytest.mark.parametrize("kw", ["9" * 9, "9" * 30])
def test_a_huge_reading_is_refused_or_settled(server, kw):
    made = desk(server)
    made.call(12, eda="VOLT1")
    made.reach(at("09:00", days=5))
    made.nord.send(
        m.crma(
            *m.week(saturday="20270306", d5=curve(kw, ("11:00", "12:00", 0))), saturday="20270306"
        )
    )
    assert made.controlled("VOLT1")["stage"] == "controlled"


def test_a_months_totals_open_on_those_of_its_days(one_server):
    made = desk(one_server)
    made.call(12)
    made.call(6, day="2027-03-12")
    made.deliver()
    made.controlled()
    workings = {
        w["amount"]: w for w in ok(made.get("/statements/2027-03/workings")).json()["items"]
    }
    assert workings.keys() == made.month()["totals"].keys()
    paid = workings["remuneration_eur"]  # 12 and 6 MWh at 80 €
    assert ([each["up"] for each in paid["inputs"]["parts"]], paid["value"]["up"]) == (
        [960, 480],
        1440,
    )
