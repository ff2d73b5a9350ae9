"""CRMA: a DSO's week of load curves, in kW (data guide §5.5)."""

import codecs

import pytest

from tests.support import metering as m
from tests.support.metering import SUD, crma, kw, site, week


def test_points_are_kw_and_a_gap_is_never_a_zero(server):
    world = m.world(server)
    monday = ["", "0", "12,345", *["7"] * 100, *[""] * 41]
    assert world.nord.verdict(crma(*week(d2=monday, d6=""))) == "accepted"
    curves = dict(world.volta.sees("load-curves", "day", "kw"))
    assert list(curves) == ["2027-02-27", "2027-02-28", *(f"2027-03-0{n}" for n in range(1, 6))]
    assert curves["2027-03-01"] == [None, 0, 12.345, *[7] * 100, *[None] * 41]
    assert (curves["2027-03-04"], curves["2027-03-05"]) == ([420] * 144, [None] * 144)
    assert world.volta.sees("load-curves", "filled") == [[]] * 7
    some = {"from": "2027-03-01", "to": "2027-03-02", "site": "PRM101", "entity": "VOLT1"}
    assert world.volta.sees("load-curves", "day", **some) == ["2027-03-01", "2027-03-02"]


@pytest.mark.parametrize(
    ("saturday", "now", "count"),
    [
        ("20270327", "2027-04-05T08:00:00Z", 138),
        ("20271030", "2027-11-08T08:00:00Z", 150),
        ("20271023", "2027-11-02T08:00:00Z", 144),
    ],
)
def test_a_sunday_has_the_points_of_its_real_length(one_server, saturday, now, count):
    nord = m.world(one_server, now).nord
    for given in (138, 144, 150):
        lines = week(saturday=saturday, d1=list(range(given)))
        receipt = nord.send(crma(*lines, saturday=saturday))
        expected = ("accepted", []) if given == count else ("refused curve.points", [3])
        assert (receipt.verdict, receipt.lines) == expected
    assert nord.sees("load-curves", "kw")[1] == list(range(count))


def test_a_line_has_as_many_points_as_it_says_and_no_padding(one_server):
    nord, whole = m.world(one_server).nord, kw()
    short = whole.removesuffix("420;")
    for line, verdict in (
        (short, "refused line.width"),
        (short + " ", "refused line.width"),
        (short + ";", "accepted"),
        (whole + "420;", "refused line.width"),
        (whole + "0;" * 6, "refused line.width"),
        (whole + ";", "refused curve.padding"),
        (whole + ";" * 6, "refused curve.padding"),
        (whole[:-1], "accepted file.spacing"),
        (whole + " ", "accepted file.spacing"),
        ("VOLT1;PRM101;20270227;144;", "refused line.width"),
    ):
        assert nord.verdict(crma(line, *week()[1:])) == verdict, line[-20:]


def test_it_is_in_utf8_and_may_lack_its_end(one_server):
    nord, file = m.world(one_server).nord, crma(*week())
    for save, verdict in (
        (lambda c: c.decode().encode("utf-16"), "refused file.not-utf8"),
        (lambda c: c.replace(b"VOLT1", b"VOLT1\xa0"), "refused file.not-utf8 file.spacing"),
        (lambda c: codecs.BOM_UTF8 + c, "accepted file.encoding"),
        (lambda c: c.removesuffix(b"<EOF>\n"), "accepted file.no-end"),
        (lambda c: c[:-99], "refused file.no-end line.width"),  # after a value
        (lambda c: c[:-100], "refused file.end line.width"),
        (lambda c: c + b"more", "refused file.end"),
    ):
        assert nord.verdict(file.saved(save)) == verdict


def test_a_site_has_each_day_of_the_week_once(one_server):
    nord = m.world(one_server).nord
    for lines, verdict in (
        (week()[::-1], "accepted"),
        (week()[:6], "refused curve.week"),
        ([*week(), kw()], "refused line.duplicate"),
        ([*week(), kw("20270226")], "refused line.period"),
        ([*week(), kw("20270306")], "refused line.period"),
        ([], "accepted curve.absent-site"),
    ):
        assert nord.verdict(crma(*lines)) == verdict


def test_it_comes_after_its_week_and_by_noon_on_the_next_friday(one_server):
    for now, verdict in (
        ("2027-03-05T22:59:59Z", "refused file.too-early"),
        ("2027-03-05T23:00:00Z", "accepted"),
        ("2027-03-12T10:59:59Z", "accepted"),
        ("2027-03-12T11:00:00Z", "accepted file.late"),
    ):
        assert m.world(one_server, now).nord.verdict(crma(*week())) == verdict, now


def test_a_later_file_replaces_that_dsos_week_whole(server):
    sites = [site("PRM101", "VOLT1"), site("PRM102", "VOLT1"), site("PRM101", "VOLT1", "SUD")]
    world = m.world(server, sites=sites, VOLT1={"dsos": ["NORD", "SUD"]})
    world.sud.files(crma(*week(values=1), covadis="4202"))
    world.nord.files(crma(*week(saturday="20270220", values=2), saturday="20270220"))
    world.nord.files(crma(*week(values=3), *week("PRM102", values=4)))
    receipt = world.nord.send(crma(*week(values=5)))
    assert (receipt.verdict, "PRM102" in receipt.said) == ("accepted curve.absent-site", True)
    held = [(c["dso"], c["site"], c["kw"][0]) for c in world.volta.sees("load-curves")]
    assert sorted(held) == sorted(
        [("NORD", "PRM101", 2), ("NORD", "PRM101", 5), ("SUD", "PRM101", 1)] * 7
    )


def test_a_site_is_in_that_eda_on_that_network(one_server):
    sites = [site("PRM101", "VOLT1"), site("PRM102", "VOLT1", "SUD"), site("PRM7", "ZEPP1")]
    world = m.world(one_server, sites=sites, VOLT1={"dsos": ["NORD", "SUD"]}, VOLP1={"dsos": []})
    for other, verdict in (
        (week("PRM999"), "refused line.site"),
        (week("PRM102"), "refused line.site"),
        (week("PRM7"), "refused line.site"),
        (week("PRM7", "ZEPP1"), "accepted"),
        (week("PRM7", "NOWHERE"), "refused line.entity"),
        (week("PRM7", "VOLP1"), "refused line.undeclared-dso"),
        (week("CARD301", "VOLG1"), "accepted line.unlisted-site"),
    ):
        assert world.nord.verdict(crma(*week(), *other)) == verdict, other[0][:20]
    world.set(strict=True)
    assert world.nord.verdict(crma(*week(), *other)) == "refused line.unlisted-site"


def test_a_site_may_be_in_either_month_that_the_week_touches(server):
    nord = m.world(server, sites=[]).nord
    for month, code in (("202702", "2"), ("202703", "3"), ("202704", "4")):
        nord.files(m.tlrlv(m.remote(code), month=month))
    both = [*week("PRM2"), *week("PRM3")]
    assert nord.verdict(crma(*both)) == "accepted"
    assert nord.verdict(crma(*both, *week("PRM4"))) == "refused line.site"


def test_a_curve_comes_from_whom_the_perimeter_names(one_server):
    world = m.world(one_server, sites=[], VOLP1={"dsos": ["NORD", "SUD"]})
    world.nord.files(m.prof(m.profiled("1", origin="GRD"), m.profiled("2"), month="202703"))
    world.sud.files(m.prof(dso=SUD, month="202703"))
    first, second = week("PRM1", "VOLP1"), week("PRM2", "VOLP1")
    assert world.nord.verdict(crma(*first)) == "accepted"
    assert world.nord.verdict(crma(*first, *second)) == "accepted curve.origin"
    assert world.volta.verdict(m.crs(m.watts(site="PRM2"))) == "accepted"
    assert world.volta.verdict(m.crs(m.watts(site="PRM1"))) == (
        "accepted curve.absent-site curve.origin"
    )
    assert world.sud.verdict(crma(*first, covadis="4202")) == "refused line.site"


def test_a_file_that_stops_within_a_value_is_refused(one_server):
    nord, whole = m.world(one_server).nord, m.crma(*m.week())
    assert nord.verdict(whole.saved(lambda text: text[:-7])) == "accepted file.no-end"
    assert "file.end" in nord.send(whole.saved(lambda text: text[:-9])).errors


def test_a_correction_is_never_late(server):
    world = m.world(server, now="2027-03-12T11:00:00Z")
    assert world.nord.verdict(m.crma(*m.week())) == "accepted file.late"
    assert world.nord.verdict(m.crma(*m.week(values=7))) == "accepted"
