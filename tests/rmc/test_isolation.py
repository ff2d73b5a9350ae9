"""What RMC holds stays with its DSO and its sandbox, through a reset and a clone."""

from tests.support import metering as m
from tests.support.metering import SUD
from tests.support.simulator import Sandbox, ok

APRIL = {"month": "2027-04"}


def full(server):
    """One file of each kind, a part that waits, and a published list."""
    world = m.world(server)
    for sender, file in m.CLEAN.values():
        getattr(world, sender).files(file)
    world.nord.send(m.split(m.tlrlv(m.remote("109")), 2)[0])
    world.advance(to="2027-03-20T09:00:00Z")
    return world


def everything(world):
    return m.holdings(world) | {
        "parts": world.nord.sees("split-files"),
        "published": world.nord.downloads("LISTE_EDA_GRD"),
    }


def test_two_dsos_of_one_eda_see_their_own_network_and_its_bsp_both(server):
    sites = [m.site("PRM101", "VOLT1"), m.site("PRM102", "VOLT1", "SUD")]
    world = m.world(server, sites=sites, VOLT1={"dsos": ["NORD", "SUD"]})
    world.nord.files(m.tlrlv(m.remote()), m.fips(m.factor()), m.crma(*m.week()), m.peif(m.supply()))
    world.sud.files(
        m.tlrlv(m.remote("102", dso=SUD), dso=SUD),
        m.fips(m.factor("NIMES3", dso=SUD), dso=SUD),
        m.crma(*m.week("PRM102"), covadis="4202"),
    )
    world.volta.files(m.prev(m.forecast()), m.recurring(m.outage()), m.hmlg(m.application()))
    for register, params in (("sites", APRIL), ("impact-factors", APRIL), ("load-curves", {})):
        seen = [
            set(who.sees(register, "dso", **params))
            for who in (world.nord, world.sud, world.volta, world.zephyr, world.relay)
        ]
        assert seen == [{"NORD"}, {"SUD"}, {"NORD", "SUD"}, set(), set()], register
    assert world.sud.sees("load-curves", site="PRM101") == []
    assert set(world.sud.sees("expected-files", "dso", **APRIL)) == {"SUD"}
    for owner, register, params in (
        (world.nord, "supply-activations", {}),
        (world.volta, "forecasts", {"day": "2027-03-11"}),
        (world.volta, "outages", {}),
        (world.volta, "applications", {}),
    ):
        assert owner.sees(register, **params)
        assert world.sud.sees(register, **params) == world.zephyr.sees(register, **params) == []


def test_a_namesake_in_another_sandbox_neither_sees_nor_replaces_anything(server):
    other = m.world(server)
    blank, world = everything(other), full(server)
    held = everything(world)
    assert all(held[key] != blank[key] for key in held)
    assert everything(other) == blank
    other.nord.files(m.tlrlv(), m.fips(), m.crma(*m.week(values=1)))
    assert other.nord.send(m.split(m.tlrlv(m.remote("109")), 2)[1]).outcome == "waiting"
    ok(other.sandbox.call("DELETE"), 204)
    assert everything(world) == held


def test_a_reset_forgets_every_file_and_publishes_anew(server):
    world = full(server)
    published = everything(world)["published"]
    ok(world.sandbox.call("POST", "/reset"))
    assert everything(world) == everything(m.world(server))
    world.advance(to="2027-03-20T09:00:00Z")
    assert everything(world)["published"] == published


def test_a_clone_has_every_file_and_then_goes_its_own_way(server):
    world = full(server)
    held = everything(world)
    clone = m.World(Sandbox(server, ok(world.sandbox.call("POST", "/clone", {}), 201).json()["id"]))
    assert everything(clone) == held
    clone.nord.files(m.split(m.tlrlv(m.remote("109")), 2)[1])
    clone.advance(to="2027-04-02T09:00:00Z")
    assert clone.nord.sees("sites", "code", entity="VOLT1", **APRIL) == ["PRM109"]
    assert len(clone.nord.downloads("LISTE_EDA_GRD")) == 2
    assert everything(world) == held
