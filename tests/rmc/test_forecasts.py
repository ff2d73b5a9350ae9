"""PREV_AA and REPREV_AA through E-PAT (data guide §6.4 and §6.5)."""

import pytest

from tests.support import metering as m
from tests.support.metering import forecast, prev, reprev, site

TWO = [site("PRM101", "VOLT1"), site("PRM102", "VOLT1")]


def applies(who, day="2027-03-11"):
    return dict(who.sees("forecasts", "site", "kw", day=day))


def test_the_last_initial_file_before_1830_is_the_one_that_counts(server):
    world = m.world(server, "2027-03-10T17:29:59Z", sites=TWO)
    world.volta.files(prev(forecast(1), forecast(2, "PRM102")))
    world.volta.files(prev(forecast(3, "PRM102"), forecast(list(range(144)), "", "VOLP1")))
    world.advance(by="PT1S")
    assert world.volta.verdict(prev(forecast(4))) == "refused file.too-late"
    assert applies(world.volta) == {"PRM102": [3] * 144, None: list(range(144))}
    assert world.volta.verdict(reprev(forecast())) == "refused forecast.no-initial"
    assert world.volta.verdict(reprev(forecast(5, "PRM102"))) == "accepted"


def test_the_gates(one_server):
    volta = m.world(one_server).volta
    for gate in ("20270310_1630", "20270310_1829", "20270309_1830", "20270311_1830"):
        assert volta.verdict(prev(forecast(), gate=gate)) == "refused name.gate", gate
    volta.files(prev(forecast()))
    for gate in ("20270310_1830", "20270310_2200", "20270311_0930", "20270311_2300"):
        assert volta.verdict(reprev(forecast(), gate=gate)) == "refused name.gate", gate
    for gate in ("20270310_2300", "20270310_2400", "20270311_0000", "20270311_2200"):
        assert volta.verdict(reprev(forecast(), gate=gate)) == "accepted", gate
    assert volta.sees("forecasts", "gates", day="2027-03-11") == [
        [f"2027-03-{each}:00Z" for each in ("10T17:30", "10T22:00", "10T23:00", "11T21:00")]
    ]


def test_a_reforecast_comes_before_its_gate_and_counts_from_an_hour_after(server):
    world = m.world(server, sites=TWO)
    volta = world.volta
    volta.files(prev(forecast(1), forecast(1, "PRM102")))
    volta.files(reprev(forecast(9), gate="20270311_2200"))
    volta.files(reprev(forecast(2), gate="20270310_2300"))
    world.advance(to="2027-03-11T07:59:59Z")
    volta.files(reprev(forecast(3), forecast(3, "PRM102")), reprev(forecast(4)))
    world.advance(by="PT1S")
    assert volta.verdict(reprev(forecast(5))) == "refused file.too-late"
    assert applies(volta) == {"PRM101": [2] * 60 + [4] * 78 + [9] * 6, "PRM102": [1] * 144}


def test_a_reforecast_goes_with_the_initial_one_that_a_later_file_drops(one_server):
    volta = m.world(one_server).volta
    volta.files(prev(forecast()), reprev(forecast(7)), prev())
    assert applies(volta) == {}


@pytest.mark.parametrize(
    ("lead", "expected"),
    [
        (60, [1] * 66 + [2] * 18 + [3] * 60),
        (65, [1] * 84 + [3] * 60),
    ],
)
def test_an_activation_keeps_the_forecast_from_before_its_lead_time(one_server, lead, expected):
    world = m.world(one_server)
    world.volta.files(prev(forecast(1), forecast(1, "", "VOLP1")))
    for value, gate in ((2, "20270311_1000"), (3, "20270311_1100")):
        world.volta.files(reprev(forecast(value), forecast(value, "", "VOLP1"), gate=gate))
    world.activate("VOLT1", 10, "11:00", "14:00", lead)
    assert applies(world.volta) == {"PRM101": expected, None: [1] * 66 + [2] * 6 + [3] * 72}


def test_the_day_of_23_hours_has_no_gate_at_two(one_server):
    volta, day = m.world(one_server).volta, "20270328"
    assert volta.verdict(prev(forecast(day=day), day=day)) == "refused curve.points"
    volta.files(prev(forecast([1] * 138, day=day), day=day))
    again = forecast([2] * 138, day=day)
    assert volta.verdict(reprev(again, day=day, gate=f"{day}_0200")) == "refused name.gate"
    volta.files(reprev(again, day=day, gate=f"{day}_0300"))
    assert applies(volta, "2027-03-28") == {"PRM101": [1] * 18 + [2] * 120}


def test_the_day_of_25_hours_has_two(one_server):
    world, day = m.world(one_server, "2027-10-30T16:29:59Z"), "20271031"
    world.volta.files(prev(forecast([1] * 150, day=day), day=day))
    for now, value, verdict in (
        ("2027-10-30T23:59:59Z", 2, "accepted"),
        ("2027-10-31T00:00:00Z", 3, "accepted"),
        ("2027-10-31T01:00:00Z", 4, "refused file.too-late"),
    ):
        world.advance(to=now)
        file = reprev(forecast([value] * 150, day=day), day=day, gate=f"{day}_0200")
        assert world.volta.verdict(file) == verdict
    assert applies(world.volta, "2027-10-31") == {"PRM101": [1] * 18 + [2] * 6 + [3] * 126}


def test_a_line_is_about_a_remotely_read_site_or_a_profiled_eda(one_server):
    volta = m.world(one_server, sites=[*TWO, site("76120130", "VOLT1", None)]).volta
    for other, verdict in (
        (forecast(site="76120130"), "accepted"),
        (forecast(), "refused line.duplicate"),
        (forecast(site=""), "refused line.subject"),
        (forecast(site="PRM201", eda="VOLP1"), "refused line.subject"),
        (forecast(site="PRM999"), "refused line.site"),
        (forecast(site="CARD301", eda="VOLG1"), "refused line.entity"),
        (forecast(site="", eda="ZEPP1"), "refused line.entity"),
        (forecast(site="PRM102") + "0;" * 6, "refused line.width"),
    ):
        assert volta.verdict(prev(forecast(), other)) == verdict, other[:30]


def test_a_site_is_taken_on_trust_until_gipse_has_its_edas_sites(one_server):
    world = m.world(one_server, sites=[])
    assert world.volta.verdict(prev(forecast())) == "accepted line.unlisted-site"
    world.nord.files(m.tlrlv(month="202703"))
    assert world.volta.verdict(prev(forecast())) == "refused line.site"


def test_the_eda_is_controlled_by_forecast_or_has_applied_for_it(one_server):
    methods = {"VOLT1": {"control_method": "rectangle"}, "VOLP1": {"control_method": "history"}}
    world = m.world(one_server, **methods)
    file = prev(forecast(), forecast(site="", eda="VOLP1"), forecast(site="PRM555"))
    world.volta.files(m.hmlg(m.application("PRM101", "HISTORIQUE")))
    world.zephyr.files(m.hmlg(m.application(bsp=m.ZEPHYR), bsp=m.ZEPHYR))
    receipt = world.volta.send(file)
    assert (receipt.verdict, set(receipt.lines)) == ("refused line.method line.site", {3, 4, 5})
    world.volta.files(m.hmlg(*map(m.application, ("PRM101", "VOLP1", "PRM555"))))
    assert world.volta.verdict(file) == "accepted"


def test_an_initial_file_is_told_what_it_lacks(one_server):
    by_forecast = {"control_method": "forecast"}
    volta = m.world(one_server, sites=TWO, VOLT1=by_forecast, VOLP1=by_forecast).volta
    receipt = volta.send(prev(forecast()))
    assert (receipt.verdict, "PRM102, VOLP1" in receipt.said) == (
        "accepted curve.absent-site",
        True,
    )
    every = (forecast(), forecast(site="PRM102"), forecast(site="", eda="VOLP1"))
    assert volta.verdict(prev(*every)) == volta.verdict(reprev(forecast())) == "accepted"
