"""CRS_AA: a BSP's day of load curves, in W, and its gaps (data guide §6.1)."""

import pytest

from tests.support import metering as m
from tests.support.metering import SUD, crs, site, watts

TWO = [site("PRM201", "VOLP1"), site("PRM202", "VOLP1")]


def without(*places, points=None):
    """Places count from 0."""
    return ["" if n in places else each for n, each in enumerate(points or [1500] * 144)]


def test_points_are_watts_and_the_final_zeros_are_not_points(server):
    volta = m.world(server).volta
    assert volta.verdict(crs(watts([1, 0, 999999, *[1500] * 141]))) == "accepted"
    assert volta.sees("load-curves", "day", "dso", "kw", "filled") == [
        ("2027-03-03", "NORD", [0.001, 0, 999.999, *[1.5] * 141], [])
    ]


def test_zeros_fill_the_line_up_to_150(one_server):
    volta, bare = m.world(one_server).volta, watts().removesuffix("0;" * 6)
    for end, verdict in (
        ("", "refused curve.zeros"),
        ("0;" * 5, "refused curve.zeros"),
        (";" * 6, "refused curve.zeros"),
        ("0;" * 6, "accepted"),
        ("0;" * 7, "refused line.width"),
        ("0;" * 5 + "1;", "refused line.width"),
        ("0;" * 6 + ";;", "accepted file.spacing"),
        (" 0;" * 6, "accepted file.spacing"),
    ):
        assert volta.verdict(crs(bare + end)) == verdict, end


@pytest.mark.parametrize(
    ("day", "now", "count"),
    [("20270328", "2027-03-30T08:00:00Z", 138), ("20271031", "2027-11-02T08:00:00Z", 150)],
)
def test_a_day_on_which_the_clock_changes(one_server, day, now, count):
    volta = m.world(one_server, now).volta
    assert volta.verdict(crs(watts(), day=day)) == "refused curve.points"
    points = without(count - 1, points=[2000] * count)
    assert volta.verdict(crs(watts(points), day=day)) == "accepted curve.filled"
    assert volta.sees("load-curves", "kw", "filled") == [([2] * count, [count - 1])]


def test_thirty_points_may_be_missing_and_three_in_a_row(one_server):
    volta = m.world(one_server).volta
    for places, verdict in (
        (range(0, 60, 2), "accepted curve.filled"),
        (range(0, 62, 2), "refused curve.gaps"),
        (range(10, 13), "accepted curve.filled"),
        (range(10, 14), "refused curve.long-gap"),
        (range(4), "refused curve.long-gap"),
        (range(140, 144), "refused curve.long-gap"),
        (range(144), "refused curve.gaps curve.long-gap"),
    ):
        assert volta.verdict(crs(watts(without(*places)))) == verdict, places
    assert volta.verdict(crs(watts(0))) == "accepted"


def test_a_short_gap_gets_the_mean_of_three_points_on_each_side(server):
    volta, squares = m.world(server).volta, [n * n for n in range(144)]
    for made_up in (
        {10: 105},  # 49 + 64 + 81 + 121 + 144 + 169 = 628, over 6
        {10: 131, 11: 131, 12: 131},  # 49 + 64 + 81 + 169 + 196 + 225 = 784, over 6
        {0: 5},  # 1 + 4 + 9, over 3
        {1: 7},  # 0 + 4 + 9 + 16, over 4
        {2: 10},  # 0 + 1 + 9 + 16 + 25, over 5
        {141: 19322, 142: 19322, 143: 19322},  # 19044 + 19321 + 19600, over 3
        {10: 97, 12: 158},  # 484 and 792, over 5: a point that was made up counts for nothing
        {0: 5, 2: 13},  # 1 + 9, over 2. Then 1 + 9 + 16 + 25, over 4
    ):
        volta.files(crs(watts(without(*made_up, points=squares))))
        (curve,) = volta.sees("load-curves")
        assert curve["kw"] == [made_up.get(n, n * n) / 1000 for n in range(144)], made_up
        assert curve["filled"] == list(made_up)
    volta.files(crs(watts(["", 2, "", 3, *[9] * 140])))
    assert volta.sees("load-curves", "kw")[0][0] == 0.003  # 2.5 W, rounded half up


def test_a_rejected_curve_costs_no_other_and_leaves_the_earlier_one(server):
    volta, holed = m.world(server, sites=TWO).volta, watts(without(5, 6, 7, 8), "PRM202")

    def held():
        return [(c["site"], c["kw"][0], c["filled"]) for c in volta.sees("load-curves")]

    receipt = volta.send(crs(watts(1000), holed))
    assert (receipt.verdict, receipt.lines) == ("partial curve.long-gap", [5])
    assert (receipt.findings[0]["item"], held()) == ("PRM202", [("PRM201", 1, [])])
    volta.files(crs(watts(2000), watts(without(9), "PRM202")))
    assert volta.send(crs(watts(3000), holed)).outcome == "partial"
    assert held() == [("PRM201", 3, []), ("PRM202", 1.5, [9])]
    assert volta.verdict(crs(watts(f6="x"), holed)) == "refused curve.long-gap line.value"
    assert volta.verdict(crs(watts(4000))) == "accepted curve.absent-site"
    assert held() == [("PRM201", 4, [])]


def test_it_comes_after_its_day_and_before_noon_on_the_next_weeks_friday(one_server):
    world = m.world(one_server, "2027-03-03T22:00:00Z")
    for now, day, verdict in (
        ("2027-03-03T22:59:59Z", "20270303", "refused file.too-early"),
        ("2027-03-03T23:00:00Z", "20270303", "accepted"),
        ("2027-03-12T10:59:59Z", "20270227", "accepted"),
        ("2027-03-12T11:00:00Z", "20270305", "refused file.too-late"),
        ("2027-03-12T11:00:00Z", "20270306", "accepted"),
        ("2027-04-02T09:59:59Z", "20270326", "accepted"),
        ("2027-04-02T10:00:00Z", "20270326", "refused file.too-late"),
    ):
        world.advance(to=now)
        assert world.volta.verdict(crs(watts(), day=day)) == verdict, now


def test_a_site_is_in_one_of_the_senders_profiled_edas(one_server):
    volta = m.world(one_server).volta
    for other, verdict in (
        (watts(), "refused line.duplicate"),
        (watts(site="PRM999"), "refused line.site"),
        (watts(dso=SUD), "refused line.site"),
        (watts(dso="17X-NOBODY"), "refused line.dso"),
        (watts(dso=m.ZEPHYR), "refused line.dso"),
        (watts(site="PRM101", eda="VOLT1"), "refused line.entity"),
        (watts(site="PRM9", eda="ZEPP1"), "refused line.entity"),
    ):
        assert volta.verdict(crs(watts(), other)) == verdict, other[:40]


def test_without_a_perimeter_a_site_is_trusted_on_a_declared_network_alone(one_server):
    volta = m.world(one_server, sites=[]).volta
    assert volta.verdict(crs(watts())) == "accepted line.unlisted-site"
    assert volta.verdict(crs(watts(dso=SUD))) == "refused line.site"


def test_a_bsp_needs_no_dso_in_its_sandbox(one_server):
    sandbox = one_server.sandbox(
        participants=[{"name": "VOLTA", "eic": m.VOLTA}],
        balancing_entities=[{"code": "VOLP1", "provider": "VOLTA", "kind": "profiled"}],
        sites=[site("PRM201", "VOLP1", None)],
    )
    volta = m.World(sandbox).volta
    assert volta.verdict(crs(watts())) == "accepted"
    assert volta.verdict(crs(watts(), watts(site="PRM9"))) == "refused line.site"
    assert volta.verdict(crs(watts(), watts(dso=SUD))) == "refused line.duplicate"
