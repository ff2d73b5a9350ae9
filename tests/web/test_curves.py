"""The list of load curves, and a site's plot."""

import pytest

from tests.support import metering as m
from tests.support.pages import Page, rmc


def drawn(page, name):
    """The path of that class, in a box of 100 by 100 with zero at the bottom."""
    (path,) = page.root.xpath("//path[@class=$name]/@d", name=name)
    return path


def ticks(page):
    return {each.text: each.get("x") for each in page.root.xpath("//text[@dy='17']")}


def test_a_gap_breaks_the_line_and_only_a_zero_is_drawn_at_zero(server):
    world = m.world(server)
    world.nord.files(m.crma(*m.week(d1=[500] * 36 + [""] * 36 + [250] * 36 + [0] * 36)))
    listed = rmc(world.nord).get("/curves", sort="day")
    assert listed.column("Missing") == ["0", "36", *"00000"]
    page = rmc(world.nord).get("/curve", site="PRM101", day="2027-02-28")
    assert drawn(page, "first") == "M0.0 0.0H25.0M50.0 50.0H75.0V100.0H100.0"
    assert drawn(page, "gap") == "M25.0 100V0.0H50.0V100Z"
    assert page.column("Load, kW")[::36] == ["500", "Missing", "250", "0"]


def test_a_curve_without_any_value_has_no_line(one_server):
    world = m.world(one_server)
    world.nord.files(m.crma(*m.week(values="")))
    page = rmc(world.nord).get("/curve", site="PRM101")
    assert (drawn(page, "first"), drawn(page, "gap")) == ("", "M0.0 100V0.0H100.0V100Z")


def test_watts_show_as_kw_with_filled_points_marked_and_absent_days_missing(one_server):
    world = m.world(one_server)
    world.volta.files(m.crs(m.watts([1001] * 72 + [""] + [2001] * 71)))
    listed = rmc(world.volta).get("/curves")
    day, week = (
        Page(listed.follow(world.volta.client, each, "//tbody")) for each in ("Day", "Week")
    )
    assert day.column("Load, kW")[71:74] == ["1.001", "Filled 1.501", "2.001"]
    assert week.texts("//figcaption") == [
        "VOLP1 · NORD · CRS_AA 1,008 points, 864 missing, 1 filled"
    ]


@pytest.mark.parametrize(
    ("saturday", "sunday", "now", "hours", "noon"),
    [
        ("20270327", "2027-03-28", "2027-04-05", ["00", "01", "03", "04"], 11),
        ("20271030", "2027-10-31", "2027-11-08", ["00", "01", "02", "02"], 13),
    ],
)
def test_a_day_on_which_the_clock_changes_has_its_real_length(
    one_server, saturday, sunday, now, hours, noon
):
    world, length = m.world(one_server, f"{now}T09:00:00Z"), noon + 12
    lines = m.week(saturday=saturday, d1=[500] * noon * 6 + [250] * 72)
    world.nord.files(m.crma(*lines, saturday=saturday))
    page = rmc(world.nord).get("/curve", site="PRM101", day=sunday)
    times, x = page.column("From"), round(100 * noon / length, 2)
    assert (len(times), times[-1]) == (length * 6, f"{sunday} 23:50")
    assert [each[11:13] for each in times[:24:6]] == hours
    assert drawn(page, "first") == f"M0.0 0.0H{x}V50.0H100.0"
    assert (ticks(page)["12:00"], ticks(page)["24:00"]) == (f"{x}%", "100.0%")
    week = rmc(world.nord).get("/curve", site="PRM101", day=sunday, span="week")
    assert (len(week.rows()), drawn(week, "gap")) == (864 + length * 6, "")


def test_the_bsp_alone_sees_its_forecast_beside_the_curve(one_server):
    world = m.world(one_server)
    world.volta.files(m.prev(m.forecast(600)))
    alone = rmc(world.volta).get("/curve", site="PRM101", day="2027-03-11")
    assert alone.rows()[0] == {"From": "2027-03-11 00:00", "Forecast, kW": "600"}
    world.advance(to="2027-03-15T09:00:00Z")
    world.nord.files(m.crma(*m.week(saturday="20270306"), saturday="20270306"))
    bsp, dso = (
        rmc(who).get("/curve", site="PRM101", day="2027-03-11") for who in (world.volta, world.nord)
    )
    assert list(bsp.rows()[0].values())[1:] == ["420", "600"]
    assert list(dso.rows()[0].values())[1:] == ["420"]


def two_networks(server):
    """Each has a site PRM101. SUD's curves are a week older."""
    sites = [m.site("PRM101", "VOLT1")]
    world = m.world(server, sites=sites, VOLG1={"kind": "remotely_read", "dsos": ["SUD"]})
    world.nord.files(m.crma(*m.week()))
    older = m.week(eda="VOLG1", saturday="20270220", values=77)
    world.sud.files(m.crma(*older, saturday="20270220", covadis="4202"))
    return world


def test_a_dso_never_sees_anothers_curve_even_under_the_same_code(server):
    world = two_networks(server)
    for who, seen in (
        (world.nord, {"NORD"}),
        (world.sud, {"SUD"}),
        (world.volta, {"NORD", "SUD"}),
        (world.zephyr, set()),
        (m.world(server).nord, set()),
    ):
        assert set(rmc(who).get("/curves").column("DSO")) == seen
        plots = (rmc(who).get("/curve", site="PRM101", day=d) for d in ("2027-02-26", "2027-03-05"))
        assert {b.split(" · ")[1] for page in plots for b in page.texts("//figcaption/b")} == seen


def test_without_a_day_it_is_the_sites_latest_in_that_eda(server):
    pages = rmc(two_networks(server).volta)
    assert pages.get("/curve", site="PRM101").column("From")[0] == "2027-03-05 00:00"
    in_the_other = pages.get("/curve", site="PRM101", eda="VOLG1")
    assert in_the_other.rows()[:1] == [{"From": "2027-02-26 00:00", "Load, kW": "77"}]


def test_a_curve_for_certification_is_plotted_though_its_eda_is_yet_to_be(one_server):
    world = m.world(one_server)
    world.nord.files(m.crma_hmlg(*m.week(eda="FUTURE")))
    listed = rmc(world.nord).get("/curves")
    assert listed.column("EDA")[0] == "FUTURE"
    plot = Page(listed.follow(world.nord.client, "Day", "//tbody"))
    assert plot.texts("//figcaption/b") == ["FUTURE · NORD · CRMA_HMLG"]


def test_a_query_that_finds_nothing_or_means_nothing(one_server):
    pages = rmc(m.world(one_server).nord)
    assert "Give a site's code" in pages.get("/curve").texts("//main")[0]
    for day in ("2000-01-01", "2199-12-31"):
        page = pages.get("/curve", site="PRM9", day=day, span="week")
        assert "no curve or forecast" in page.texts("//main")[0]
    for name, value in (("day", "2027-02-30"), ("day", "9999-12-31"), ("span", "year")):
        assert name in pages.get("/curve", 422, site="PRM9", **{name: value}).alert
