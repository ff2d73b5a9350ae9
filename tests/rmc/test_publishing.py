"""What RTE publishes for DSOs (data guide §8)."""

import pytest

from tests.support import metering as m
from tests.support.bids import bid, document
from tests.support.dispatch import script
from tests.support.metering import NORD, SUD, site
from tests.support.simulator import ok, rte_error

LISTS, ORDERS, FORECASTS, OUTAGES = FLOWS = (
    "LISTE_EDA_GRD",
    "OA_GRD",
    "MA_PREV_GRD",
    "MA_INDHIST",
)
D_PLUS_3 = "2027-03-14T10:00:00Z"
LEAD = 120
"""In minutes: an order for 11:00 is sent at 09:00, when RTE calls it."""
BOTH = {"dsos": ["NORD", "SUD"]}


def lines(dso, flow):
    """Those of its only file of that flow."""
    (text,) = dso.downloads(flow).values()
    return text.splitlines()


def on_two_networks(server, **traits):
    sites = [site("PRM101", "VOLT1", kw=100), site("PRM102", "VOLT1", "SUD", kw=200)]
    return m.world(server, sites=sites, VOLT1=BOTH | traits)


def test_the_declarative_list_has_the_declared_methods_and_the_final_one_the_certified(server):
    world = m.world(
        server,
        VOLT1={"control_method": "forecast"},
        VOLP1={"control_method": "history", "method_certified": False},
        ZEPT1={"dsos": []},
        ZEPP1={"valid": {"to": "2027-03-31"}},
    )
    world.advance(to="2027-04-02T00:00:00Z")
    published = world.sud.downloads(LISTS)
    assert published == world.nord.downloads(LISTS)
    assert {name: sorted(text.splitlines()[2:-1]) for name, text in published.items()} == {
        f"LISTE_EDA_GRD_202704_{name}180000.csv": [
            "VOLG1;EDA INJECTION RPD;;",
            f"VOLP1;EDA SOUTIRAGE PROFILEE;{method};",
            "VOLT1;EDA SOUTIRAGE TELERELEVEE;PREVISION;",
        ]
        for name, method in (("DECLARATIF_20270319", "HISTORIQUE"), ("FINAL_20270401", "RECTANGLE"))
    }
    for status, text in zip(("DECLARATIF", "FINAL"), published.values(), strict=True):
        assert text.startswith(f"202704;{status};\nCODE_EDA;TYPE_EDA;METHODE;\n")
        assert text.splitlines()[-1] == "<EOF>"


@pytest.mark.parametrize(
    ("now", "until", "names"),
    [
        # 1 November is a holiday, as in the name of §8.1.7's sample.
        ("2027-10-10", "2027-11-10", ["202711_DECLARATIF_20271021", "202711_FINAL_20271102"]),
        # 1 January 2028 is a Saturday.
        ("2027-12-10", "2028-01-10", ["202801_DECLARATIF_20271222", "202801_FINAL_20280103"]),
        ("2027-05-02", "2027-05-10", ["202705_FINAL_20270503"]),
    ],
)
def test_the_lists_come_on_working_days(one_server, now, until, names):
    world = m.world(one_server, f"{now}T09:00:00Z")
    world.advance(to=f"{until}T09:00:00Z")
    assert list(world.nord.downloads(LISTS)) == [f"{LISTS}_{each}180000.csv" for each in names]


def test_an_order_reaches_each_dso_of_its_eda_on_the_third_day_with_its_share(server):
    world = on_two_networks(server)
    world.activate("VOLT1", 12, lead=LEAD)
    world.advance(to="2027-03-14T09:59:59Z")
    assert world.nord.downloads(ORDERS) == {}
    world.advance(by="P3D")
    for dso, eic, share in ((world.nord, NORD, "0,333"), (world.sud, SUD, "0,667")):
        assert dso.downloads(ORDERS) == {
            f"OA_GRD_20270311_{eic}_20270314110000.csv": m.text(
                f"{eic};20270311;",
                "ID_AJUSTEMENT;CODE_EDA;SENS_AJUSTEMENT;ACTIVATION_DEBUT;ACTIVATION_FIN;"
                "PUISSANCE;PART_AJUSTEMENT;DMO;",
                f"1;VOLT1;HAUSSE;20270311110000;20270311120000;12;{share};120;",
                "<EOF>",
            )
        }
    assert world.relay.downloads(ORDERS) == {}
    events = world.sandbox.get("/events", type="file.published")["items"]
    assert [(each["at"], each["participant"]) for each in events if ORDERS in str(each)] == [
        (D_PLUS_3, "NORD"),
        (D_PLUS_3, "SUD"),
    ]


def test_the_share_follows_the_months_perimeter_in_the_orders_direction(one_server):
    world = on_two_networks(one_server)
    world.nord.files(m.tlrlv(m.remote(up=800, down=600), month="202703"))
    world.activate("VOLT1", -20, lead=LEAD)
    world.advance(to=D_PLUS_3)
    assert lines(world.nord, ORDERS)[2] == (
        "1;VOLT1;BAISSE;20270311110000;20270311120000;20;0,750;120;"
    )


@pytest.mark.parametrize(
    ("need", "start", "end", "mw"),
    [([0, 10, 11, 0], "1215", "1245", 11), ([1, 0, 0, 1], "1200", "1300", 1)],
)
def test_an_rr_orders_power_is_a_strictly_positive_integer(one_server, need, start, end, mw):
    hour = "2027-03-10T11:00Z"
    sandbox = one_server.sandbox(
        participants=[{"name": "ACME"}, {"name": "NORD", "roles": ["dso"]}],
        balancing_entities=[{"code": "ACMEH1", "provider": "ACME", "dsos": ["NORD"]}],
    )
    bids = document([bid(hour=hour, quantity=need)], hour=hour)
    assert sandbox.participant().file(bids).codes == ["A01"]
    script(sandbox, hour, need_mw=need)
    sandbox.advance(to=D_PLUS_3)
    assert lines(m.World(sandbox).nord, ORDERS)[2:-1] == [
        f"1;ACMEH1;HAUSSE;20270310{start}00;20270310{end}00;{mw};1,000;30;"
    ]


def test_a_refused_order_is_no_activation(one_server):
    world = m.world(one_server, VOLT1={"order_recipient": "refuse"})
    world.activate("VOLT1", 12, lead=LEAD)
    world.advance(to=D_PLUS_3)
    assert world.nord.downloads(ORDERS) == {}


def forecast_world(server, **traits):
    world = on_two_networks(server, **{"control_method": "forecast"} | traits)
    world.volta.files(m.prev(m.forecast(600), m.forecast(70, "PRM102")), m.reprev(m.forecast(650)))
    return world


def test_a_dso_gets_the_forecast_that_applies_to_its_own_sites(server):
    world = forecast_world(server)
    world.activate("VOLT1", 12, lead=LEAD)
    world.advance(to=D_PLUS_3)
    assert world.nord.downloads(FORECASTS) == {
        f"MA_PREV_GRD_{NORD}_20270311_20270314110000.csv": m.text(
            "20270314;110000;",
            f"{NORD};20270311;",
            f"CODE_EDA;CODE_EXT_SITE;DATE;NB_PTS_CHRONIQUE;{m.VALUE_LABELS}",
            m.line("VOLT1", "PRM101", "20270311", 144, *[600] * 60, *[650] * 84),
            "<EOF>",
        )
    }
    assert lines(world.sud, FORECASTS)[3:-1] == [m.forecast(70, "PRM102")]


@pytest.mark.parametrize(
    ("activated", "traits"),
    [("VOLP1", {}), ("VOLT1", {"method_certified": False}), ("VOLT1", {"control_method": None})],
)
def test_forecasts_need_an_order_on_an_eda_certified_for_them(one_server, activated, traits):
    world = forecast_world(one_server, **traits)
    world.activate(activated, 12, lead=LEAD)
    world.advance(to=D_PLUS_3)
    assert world.nord.downloads(ORDERS)
    assert world.nord.downloads(FORECASTS) == {}


def outage_world(server, **traits):
    world = on_two_networks(server, control_method="history", **traits)
    world.volta.files(m.recurring(m.outage("20270405")), m.exceptional(m.outage("20270407")))
    world.advance(to="2027-04-15T00:00:00Z")
    return world


def test_a_dso_gets_a_file_for_each_day_on_which_one_of_its_sites_is_out(server):
    world = outage_world(server)
    assert world.nord.downloads(OUTAGES) == {
        f"MA_INDHIST_GRD_{NORD}_{day}_{made}110000.csv": m.text(
            f"{made};110000;",
            f"{NORD};{day};",
            "CODE_EDA;CODE_EXT_SITE;DATE_INDISPO;",
            f"VOLT1;PRM101;{day};",
            "<EOF>",
        )
        for day, made in (("20270405", "20270408"), ("20270407", "20270410"))
    }
    assert world.sud.downloads(OUTAGES) == {}


def test_an_eda_that_is_not_certified_for_history_has_no_outage_published(one_server):
    assert outage_world(one_server, method_certified=False).nord.downloads(OUTAGES) == {}


def test_one_jump_publishes_what_many_steps_do(server):
    published = []
    for steps in (["PT600H"], ["PT25H"] * 24):
        world = forecast_world(server)
        world.activate("VOLT1", 12, lead=LEAD)
        for step in steps:
            world.advance(by=step)
        published.append([dso.downloads(flow) for dso in (world.nord, world.sud) for flow in FLOWS])
    assert published[0] == published[1]
    assert list(map(len, published[0])) == [2, 1, 1, 0] * 2


def test_a_file_is_for_its_dso_alone(one_server):
    world = m.world(one_server)
    world.activate("VOLT1", 12, lead=LEAD)
    world.advance(to=D_PLUS_3)
    (name,) = world.nord.downloads(ORDERS)
    path = f"/RmcTelechargement/{ORDERS}/{name}"
    for stranger in (world.sud, m.world(one_server).nord):
        rte_error(stranger.client.get(path), 404)
    rte_error(world.volta.client.get(path), 403)


def test_nothing_is_scheduled_without_a_dso(server):
    def planned():
        return sorted(e["kind"] for e in sandbox.get("/agenda")["items"] if "dso" in e["kind"])

    sandbox = server.sandbox(participants=[{"name": "ACME"}])
    assert planned() == []
    with_one = {"participants": [{"name": "ACME"}, {"name": "NORD", "roles": ["dso"]}]}
    for _ in range(2):
        ok(sandbox.call("PUT", "/registry", with_one))
        assert planned() == [
            "dso-daily-files",
            *["dso-entity-list"] * 2,
            *["dso-settlement-file"] * 2,
        ]
    ok(sandbox.call("PUT", "/registry", {"participants": [{"name": "ACME"}]}))
    assert planned() == []


def test_a_declared_dso_whose_sites_gipse_lacks_gets_an_equal_part(one_server):
    world = m.world(one_server, VOLT1=BOTH)
    world.activate("VOLT1", 10, lead=LEAD)
    world.advance(to=D_PLUS_3)
    assert all(";0,500;" in lines(dso, ORDERS)[-2] + ";" for dso in (world.nord, world.sud))
