"""Notes on identifiers of an unusual length, and on curves far beyond a site's capacity."""

import pytest

from tests.support import metering as m

SHORT = "PRM1234567890123"
SITES = [m.site(SHORT, "VOLT1"), m.site("PDL123456789012345", "VOLP1")]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"f3": "1234567890123"}, f"{SHORT} has 13 digits. Expected 14 in a PRM."),
        ({"f3": "123456789012345"}, "has 15 digits"),
        ({"f3": "12345"}, "has 5 digits"),
        ({"f2": "PDL", "f3": "1234567890"}, "Expected 14 in a PDL"),
        ({"f2": "CARD", "f3": "123456789"}, "Expected 10 in a CARD"),
        ({"f13": m.SUD[:-1]}, "has 15 characters. Expected 16."),
        ({"f14": f"{m.SUD}X"}, "has 17 characters"),
    ],
)
def test_an_identifier_of_an_unusual_length_is_a_note_even_if_strict(one_server, cells, said):
    world = m.world(one_server)
    world.set(strict=True)
    receipt = world.nord.send(m.tlrlv(m.remote(**cells)))
    assert (receipt.verdict, receipt.lines) == ("accepted line.identifier-length", [4])
    assert said in receipt.said


def test_the_usual_lengths_and_a_dsos_own_codes_have_no_note(one_server):
    codes = ("01234567890123", "0123456789", "1234", "123456ERIUS45")
    lines = [*(m.remote(code, f13=m.SUD) for code in codes), m.remote("0123456789", f2="CARD")]
    assert m.world(one_server).nord.verdict(m.tlrlv(*lines)) == "accepted"


def test_each_kind_of_file_notes_a_site_once(server):
    world = m.world(server, sites=SITES)
    for who, file in (
        (world.nord, m.crma(*m.week(site=SHORT))),
        (world.volta, m.crs(m.watts(site=SITES[1]["code"]))),
        (world.volta, m.prev(m.forecast(site=SHORT))),
        (world.volta, m.reprev(m.forecast(site=SHORT))),
        (world.volta, m.recurring(m.outage(subject=SHORT))),
        (world.volta, m.exceptional(m.outage(subject=SHORT))),
        (world.volta, m.hmlg(m.application(SHORT))),
        (world.nord, m.crma_hmlg(*m.week(site=SHORT))),
        (world.nord, m.refinj(m.injection("12345678901"))),
    ):
        receipt = who.send(file)
        assert (receipt.outcome, receipt.rules) == ("accepted", ["rmc.line.identifier-length"])


def test_a_curve_may_reach_fifty_times_a_consumers_capacity_and_ten_times_a_generators(server):
    sites = [
        m.site("PRM101", "VOLT1", kw=500),
        m.site("PRM201", "VOLP1", kw=6),
        m.site("CARD301", "VOLG1", kw=500),
    ]
    world = m.world(server, sites=sites)

    def weeks(consumed, generated):
        return m.crma(*m.week(values=consumed), *m.week("CARD301", "VOLG1", values=generated))

    for who, at_the_bound, over in (
        (world.nord, weeks(25_000, 5000), weeks("25000,001", 5000)),
        (world.nord, weeks(25_000, 5000), weeks(25_000, 5001)),
        (world.volta, m.crs(m.watts(300_000)), m.crs(m.watts(300_001))),
        (world.volta, m.prev(m.forecast(25_000)), m.prev(m.forecast(25_001))),
        (world.volta, *(m.prev(m.forecast(kw, "", "VOLP1")) for kw in (300, 301))),
    ):
        assert who.verdict(at_the_bound) == "accepted"
        receipt = who.send(over)
        assert (receipt.outcome, receipt.rules) == ("accepted", ["rmc.curve.beyond-capacity"])
    assert "VAL1 is 301 kW, over 50 times the balancing capacity of 6 kW" in receipt.said
