"""The payment to suppliers (Rules §4.7, data guide §8.3 and §9)."""

import pytest

from tests.support import metering as m
from tests.support.settlement import DAY, MARCH_CONTROL, OHM, WATT, at, curve, desk

SITES = [
    m.site("CARD100", "VOLT1", kw=500) | {"supplier": "WATT"},
    m.site("PRM101", "VOLT1", kw=300) | {"supplier": "WATT"},
    m.site("PRM102", "VOLT1", kw=200) | {"supplier": "OHM"},
]


def less(kw):
    return {DAY: curve(20_000, ("11:00", "11:30", 20_000 - kw))}


def three_models(server):
    """6 MWh are ordered from a corrected, a regulated and a contractual site."""
    made = desk(server, sites=SITES, VOLT1={"contractual": ["OHM"]})
    made.call(12, end="11:30", eda="VOLT1")
    return made


def shares(day, *fields):
    return [tuple(each[name] for name in fields) for each in day["shares"]]


def lines(mail):
    return mail["text"].splitlines()


def test_the_three_models(server):
    made = three_models(server)
    made.meter(CARD100=less(6000), PRM101=less(4000), PRM102=less(2000))
    day = made.controlled("VOLT1")
    assert shares(day, "model", "supplier", "share_mwh", "payment_eur") == [
        ("corrected", WATT, 3, 0),
        ("regulated", WATT, 2, 100),
        ("contractual", OHM, 1, 0),
    ]
    assert day["totals"]["net_eur"] == 480 - 100
    (invoice,) = made.mails("invoice")
    assert invoice["at"] == MARCH_CONTROL
    assert lines(invoice) == [
        "Invoice: 00000001",
        "Customer code: V42",
        "2027-03: 100.00 EUR",
        "Total: 100.00 EUR",
        "Wording of the transfer: 00000001PFV42",
        "VOLT1 TELERELEVE: 2.000 MWh, 100.00 EUR",
    ]
    (watt,), (ohm,) = (made.mails("", to) for to in ("WATT", "OHM"))
    assert lines(watt)[1:] == ["Total: 100.00 EUR", "regulated TELERELEVE: 2.000 MWh, 100.00 EUR"]
    assert lines(ohm)[1:] == ["Total: 0.00 EUR", "contractual TELERELEVE: 1.000 MWh, 0.00 EUR"]


def test_a_site_that_goes_the_wrong_way_lowers_its_partys_share(one_server):
    """The EDA has 4 + 3 - 1 = 6 MWh. The last two have one party, with 2: all are the first's."""
    made = three_models(one_server)
    made.meter(CARD100=less(8000), PRM101=less(6000), PRM102=less(-2000))
    assert shares(made.controlled("VOLT1"), "share_mwh") == [(4,), (2,), (0,)]


def test_nothing_is_owed_downward(one_server):
    made = desk(one_server)
    made.call(-12, eda="VOLT1")
    made.deliver()
    assert (
        shares(made.controlled("VOLT1"), "direction", "share_mwh", "payment_eur")
        == [("down", 6, 0)] * 2
    )
    assert made.mails("suppliers") == []


def test_a_profiled_eda_is_shared_by_subscribed_power(one_server):
    """6 MWh by 12, 6 and 18 kVA, at the scales 45 and 48."""
    made = desk(one_server, "2027-02-10T09:00:00Z", VOLP1={"contractual": [OHM]})
    sites = (
        m.profiled("201", f14=WATT),
        m.profiled("202", f12=6, f14=WATT, f15="PROFILE_NON_BASE"),
        m.profiled("203", f12=18, f14=OHM),
    )
    made.nord.files(m.prof(*sites, month="202703"))
    made.call(12, end="11:30", eda="VOLP1")
    made.deliver()
    assert shares(made.controlled("VOLP1"), "share_mwh", "payment_eur") == [
        (2, 90),
        (1, 48),
        (3, 0),
    ]


def test_the_daily_mail_runs_from_three_working_days_after_until_the_invoice(server):
    """6 MWh * 50 * 300 / 1,000 kW. The 29th is Easter Monday."""
    made = three_models(server)
    made.controlled("VOLT1")
    mails = made.mails("suppliers: 2027")
    sent = [int(each["at"][8:10]) for each in mails]
    assert sent == [
        16,
        17,
        18,
        19,
        22,
        23,
        24,
        25,
        26,
        30,
        31,
        1,
        2,
        5,
        6,
        7,
        8,
        9,
        12,
        13,
        14,
        15,
        16,
        19,
    ]
    assert lines(mails[0]) == [
        "Customer code: V42",
        "By the volumes ordered up to 2027-03-11:",
        "2027-03: 90.00 EUR. Wording of an early payment: 2703VAV42",
        "Total: 90.00 EUR",
    ]


def test_revisions_are_regularised_three_and_six_months_after(server):
    made = three_models(server)
    for now, kw in (("03-15", 3000), ("04-25", 6000), ("07-01", 1200)):
        made.reach(f"2027-{now}T09:00:00Z")
        made.meter(CARD100=less(0), PRM101=less(kw), PRM102=less(0))
    made.advance(by="P365D")
    _, june, september = made.mails("invoice")
    assert (june["at"][:7], september["at"][:7]) == ("2027-06", "2027-09")
    assert lines(june)[2:] == [
        "2027-03, corrected by: 75.00 EUR",  # 3 MWh in place of 1.5
        "Total: 75.00 EUR",
        "Wording of the transfer: 00000002PFV42",
    ]
    assert lines(september)[3:] == ["Total: -120.00 EUR", "RTE refunds it."]
    assert [lines(each)[0] for each in made.mails("", "WATT")] == [
        "2027-03: 75.00 EUR",
        "2027-03, corrected by: 75.00 EUR",
        "2027-03, corrected by: -120.00 EUR",  # 0.6 MWh in place of 3
    ]


@pytest.mark.parametrize(
    ("now", "invoiced"),
    # February 2028 is controlled on Monday 20 March at 12:00 in Paris, twelve months after.
    [("2027-09-21T09:00:00Z", 1), ("2028-03-20T10:59:00Z", 1), ("2028-03-20T11:00:00Z", 0)],
)
def test_the_last_regularisation_is_twelve_months_after(one_server, now, invoiced):
    """6 MWh become 3, at the scale of 50."""
    made = desk(one_server)
    made.call(12, end="11:30", eda="VOLT1")
    made.deliver()
    made.reach(now)
    made.deliver(percent=50)
    made.advance(by="P730D")
    later = [(each["at"], lines(each)[2]) for each in made.mails("invoice")[1:]]
    assert later == [("2028-03-20T11:00:00Z", "2027-03, corrected by: -150.00 EUR")] * invoiced


def test_a_month_that_no_longer_has_a_regulated_site_is_refunded(one_server):
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.deliver()
    made.controlled("VOLT1")
    made.edit_registry(lambda r: r["balancing_entities"][0].update(contractual=["PRM101"]))
    made.deliver()
    made.advance(by="P70D")
    assert "Total: -600.00 EUR" in lines(made.mails("invoice")[1])


def test_the_dso_gets_its_corrected_sites_and_any_revision(server):
    """Friday 23 April is five working days before the 30th."""
    made = three_models(server)
    made.meter(CARD100=less(6000), PRM101=less(4000), PRM102=less(2000))
    made.reach(at("09:00", "2027-04-26"))
    made.meter(CARD100=less(5000), PRM101=less(4000), PRM102=less(2000))
    head = m.line(
        "CODE_EDA", "CODE_SITE", "DATE_APP", "NB_PTS_CHRONIQUE", *(f"VAL{n}" for n in range(1, 51))
    )
    files = made.nord.downloads("CRMODECORRIGE")
    for stamp, kw in (("20270423180000", 6000), ("20270426090000", 5002)):  # 5.502 MWh * 5 / 11
        row = m.line("VOLT1", "CARD100", "20270311", 48, *[0] * 22, kw, *[0] * 25, "", "")
        assert files[f"MA_CRMODECORRIGE_202703_{m.NORD}_{stamp}.csv"].splitlines() == [head, row]
    assert [each.splitlines() for each in made.sud.downloads("CRMODECORRIGE").values()] == [
        [head]
    ] * 2


@pytest.mark.parametrize(
    ("day", "count", "before"), [("2027-03-28", 46, 20), ("2027-10-31", 50, 24)]
)
def test_the_dsos_file_when_the_clocks_change(one_server, day, count, before):
    """12 MW has 0.25, 5.75 and 5.75 MWh in the half-hours from 10:30."""
    made = desk(one_server, at("09:00", day, -1), sites=SITES[:1])
    made.rr(12, eda="VOLT1", hour=at("11:00", day))
    made.deliver()
    made.advance(by="P32D")
    (row,) = [
        r for text in made.nord.downloads("CRMODECORRIGE").values() for r in text.splitlines()[1:]
    ]
    values = [*[0] * (before - 1), 500, 11_500, 11_500, *[0] * 24, *[""] * (50 - count)]
    assert row == m.line("VOLT1", "CARD100", day.replace("-", ""), count, *values)
