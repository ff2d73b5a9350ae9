"""GIPSE's sites, and the files that RTE expects."""

from tests.support import metering as m
from tests.support.metering import SUD
from tests.support.pages import Page, console, gipse


def sites(company, month="2027-04", **query):
    return gipse(company).get("/sites", month=month, **query)


def test_a_month_has_its_files_sites_and_else_the_scenarios(server):
    world = m.world(server)
    world.nord.files(m.tlrlv(m.remote("102", up="800,125")), m.refinj(m.injection()))
    assert gipse(world.nord).get("/sites").column("Site") == ["PRM101", "PRM201"]
    assert [list(row.values())[:6] for row in sites(world.nord).rows()] == [
        ["CARD301", "VOLG1", "NORD", "2,000", "2,000", "MA_REFINJ_GRD"],
        ["PRM102", "VOLT1", "NORD", "800.125", "300", "MA_REFST_TLRLV_GRD"],
        ["PRM201", "VOLP1", "NORD", "500", "500", "The scenario"],
    ]
    assert sites(world.nord, "2027-05").column("Site") == ["CARD301", "PRM101", "PRM201"]
    assert sites(world.nord, source="scenario").column("Site") == ["PRM201"]
    assert sites(world.nord, sort="up").column("Site") == ["PRM201", "PRM102", "CARD301"]
    assert "such as 2027-03" in gipse(world.nord).get("/sites", 422, month="2027-13").alert


def test_the_next_page_keeps_the_month(server):
    world = m.world(server, sites=[])
    world.nord.files(m.tlrlv(*(m.remote(n) for n in range(100, 160))))
    second = Page(sites(world.nord, size=50).follow(world.nord.client, "Next"))
    assert second.column("Site") == [f"PRM{n}" for n in range(150, 160)]


def test_a_dso_sees_its_network_and_a_bsp_its_edas(server):
    given = [m.site("PRM201", "VOLP1"), m.site("PRM202", "ZEPP1", "SUD")]
    world = m.world(server, sites=given, VOLT1={"dsos": ["NORD", "SUD"]}, ZEPP1={"dsos": ["SUD"]})
    world.nord.files(m.tlrlv(m.remote("101"), m.remote("103", "ZEPT1")))
    world.sud.files(m.tlrlv(m.remote("102", dso=SUD), dso=SUD))
    for who, codes in (
        (world.nord, [101, 103, 201]),
        (world.sud, [102, 202]),
        (world.volta, [101, 102, 201]),
        (world.zephyr, [103, 202]),
        (world.relay, []),
        (m.world(server, sites=[]).nord, []),
    ):
        assert sites(who).column("Site") == [f"PRM{code}" for code in codes]
    assert sites(world.sud, dso="NORD").rows() == []
    gipse(world.agent).get("/sites", 403)


def test_a_dso_sees_what_it_owes_and_the_console_who_is_late(server):
    world = m.world(server, ZEPT1={"dsos": ["SUD"]})
    world.sud.files(m.tlrlv(dso=SUD))
    own = gipse(world.sud).get("/expected-files", month="2027-04")
    assert own.column("State") == ["Received", "Awaited", "Awaited"]
    assert "NORD" not in own.texts("//main")[0]
    world.advance(to="2027-03-25T09:00:00Z")
    world.sud.files(m.prof(dso=SUD), m.fips(dso=SUD))
    every = console(world.sandbox).get("/expected-files", month="2027-04")
    assert every.column("State") == ["Overdue"] * 4 + ["Received"] + ["Received late"] * 2
    assert "4 files overdue, from NORD." in every.texts("//main//p")
    assert Page(server.control.get(every.root.xpath("//td/a[. = 'SUD']/@href")[0])).rows()
    assert "no file of RELAY" in gipse(world.relay).get("/expected-files").texts("//main")[0]
    gipse(world.volta).get("/expected-files", 403)
