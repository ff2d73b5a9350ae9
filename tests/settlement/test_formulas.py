"""Each formula on cases that are worked out on paper from its article."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from topase_sim.market_time import to_text
from topase_sim.settlement.calendar import control_time, same_day_later
from topase_sim.settlement.formulas import amounts, criteria, prices, references, shares, volumes
from topase_sim.settlement.formulas.articles import Both
from topase_sim.settlement.formulas.references import VARIANTS, Segment


def ds(text):
    return [Decimal(each) for each in text.split()]


def both(text):
    return Both(*ds(text))


@pytest.mark.parametrize("formula", [volumes.theoretical, volumes.actual])
@pytest.mark.parametrize(
    ("final", "forecast", "mwh"),
    [
        (110_000, 100_000, "0.833 0"),  # 10 MW * 5/60 = 0.8333
        (80_000, 100_000, "0 1.667"),  # 20 MW * 5/60 = 1.6667
        (-40_000, -100_000, "5 0"),  # pumping 60 MW less
        (6, 0, "0.001 0"),  # 0.0005
        (-6, 0, "0 0.001"),
        (5, 0, "0 0"),  # 0.00042
    ],
)
def test_expected_volumes(formula, final, forecast, mwh):
    assert formula(final, forecast) == both(mwh)


def test_an_rr_bids_market_volume():
    assert [volumes.rr_market(kw) for kw in (10_000, 50_000)] == ds("0.833 4.167")


@pytest.mark.parametrize(
    ("theoretical", "rr", "specific"),
    [
        ("3 0", "0 0", "3 0"),
        ("3 0", "1 0", "2 0"),  # max(3 - 1, 0) + 0
        ("3 0", "0 1", "4 0"),  # max(3 - 0, 0) + 1
        ("1 0", "3 0", "0 2"),  # downward, max(3 - 1, 0)
        ("0 3", "0 1", "0 2"),
        ("0 3", "1 0", "0 4"),
        ("0 1", "0 3", "2 0"),
        ("0 0", "2 0", "0 2"),  # it undoes the RR bid
        ("0 0", "0 2", "2 0"),
    ],
)
def test_a_specific_bids_market_volume(theoretical, rr, specific):
    assert volumes.specific_market(both(theoretical), both(rr)) == both(specific)


def test_orders_at_once_share_it_by_power():
    """1 MWh by 1 to 2 is 0.3333 and 0.6667."""
    assert [volumes.orders_part(Decimal(1), [4000, 8000], n) for n in (0, 1)] == ds("0.333 0.667")


@pytest.mark.parametrize(
    ("measured", "injection", "pump"), [(26_000, "0.5 0", "0 0.5"), (8000, "0 1", "1 0")]
)
def test_achieved_volumes_against_20_mw(measured, injection, pump):
    assert volumes.achieved_by_injection(Decimal(measured), Decimal(20_000)) == both(injection)
    assert volumes.achieved_by_a_pump(Decimal(measured), Decimal(20_000)) == both(pump)


@pytest.mark.parametrize(
    ("measured", "theoretical", "achieved"),
    [
        (14_000, "1 0", "0.5 0"),
        (26_000, "1 0", "0 0"),
        (26_000, "0 1", "0 0.5"),
        (14_000, "0 1", "0 0"),
        (14_000, "0 0", "0.5 0"),
        (26_000, "0 0", "0 0.5"),
    ],
)
def test_a_load_that_moves_the_wrong_way_achieves_nothing(measured, theoretical, achieved):
    assert volumes.achieved_by_consumption(
        Decimal(measured), Decimal(20_000), both(theoretical)
    ) == both(achieved)


@pytest.mark.parametrize(
    ("achieved", "theoretical", "imbalance"),
    [
        ("0.875 0.875", "0.75 1", "0 0"),
        ("1 1", "0.75 1", "0.125 0"),  # (2 - 1.75) / 2
        ("0.5 0.5", "0.501 0.5", "0 0.001"),  # -0.0005
        ("-0.5 -0.5", "-1 -1", "0.5 0"),  # too little downward is a surplus
    ],
)
def test_imbalance(achieved, theoretical, imbalance):
    assert volumes.imbalance(ds(achieved), ds(theoretical)) == both(imbalance)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("each", "before", "least", "most"),
    [
        ("1", "1", "5.4", "6.6"),  # 6, give or take 10%
        ("1", "0", "4.9", "6.6"),  # the first 5 minutes may be half: 5.5 - 0.6
        ("1", "3", "5.4", "7.6"),  # or (3 + 1) / 2: 7 + 0.6
        ("0.5", "0.5", "2.5", "3.5"),  # 10% is under 0.5 MWh
    ],
)
def test_failure_begins_just_past_the_tolerance(sign, each, before, least, most):
    def fails(total):
        return volumes.fails(
            [sign * total, *[Decimal(0)] * 5], [sign * Decimal(each)] * 6, sign * Decimal(before)
        )

    totals = (
        Decimal(least) - Decimal("0.001"),
        Decimal(least),
        Decimal(most),
        Decimal(most) + Decimal("0.001"),
    )
    assert list(map(fails, totals)) == [True, False, False, True]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_defaulting_volume(sign):
    """|2.997 - 6| / 6 = 0.5005"""
    achieved = [sign * each for each in ds("0.5 0.5 0.5 0.5 0.5 0.497")]
    assert volumes.defaulting(achieved, [Decimal(sign)] * 6) == Decimal("0.501")


@pytest.mark.parametrize(
    ("direction", "marginal", "bid", "price"),
    [
        ("up", 60, 50, 60),
        ("up", 40, 50, 50),
        ("up", -5, -20, -5),
        ("down", 10, 30, 10),
        ("down", 40, 30, 30),
        ("down", -20, -5, -20),
    ],
)
def test_an_rr_bid_gets_the_better_price(direction, marginal, bid, price):
    assert amounts.rr_price(direction, Decimal(marginal), Decimal(bid)) == price


@pytest.mark.parametrize(
    ("mwh", "price", "euros"),
    [
        ("0.833", "50.25", "41.86"),  # 41.85825
        ("0.5", "0.25", "0.13"),  # 0.125
        ("0.5", "-0.25", "-0.13"),
        ("0.499", "0.25", "0.12"),  # 0.12475
        ("0.001", "-1", "0.00"),
    ],
)
def test_amounts_are_rounded_to_the_cent(mwh, price, euros):
    mwh, price = Decimal(mwh), Decimal(price)
    assert (
        str(amounts.remuneration(mwh, price)) == str(amounts.supplier_payment(mwh, price)) == euros
    )
    assert amounts.imbalance_settlement(Both(mwh, Decimal(0)), price) == (Decimal(euros), 0)
    assert amounts.imbalance_settlement(Both(Decimal(0), mwh), price) == (0, Decimal(euros))


@pytest.mark.parametrize("price", [3, -3])
def test_a_penalty_is_never_negative(price):
    """35% * 0.1 * 3 = 0.105"""
    assert amounts.penalty(Decimal("0.1"), Decimal(price)) == Decimal("0.11")


def test_the_estimate_and_the_net():
    assert amounts.estimated_payment(
        Decimal(6), Decimal(50), Decimal(100), Decimal(700)
    ) == Decimal("42.86")  # 300 / 7
    assert amounts.net(both("960 100"), both("8 40"), Decimal(14), Decimal(300)) == 514


@pytest.mark.parametrize(("down", "trend"), [("99", "up"), ("100", "up"), ("100.001", "down")])
def test_the_trend_is_upward_at_nil(down, trend):
    assert prices.trend(Decimal(100), Decimal(down)) == trend


def test_prices():
    assert [prices.marginal(way, ds("-5 70 20"), Decimal(1)) for way in ("up", "down")] == [70, -5]
    assert prices.marginal("up", [], Decimal(80)) == 80
    assert prices.with_its_start_up(Decimal(40), Decimal(1000), Decimal(30)) == Decimal("73.33")
    assert prices.weighted_average(Decimal("-100.01"), Decimal(2)) == Decimal("-50.01")  # -50.005
    assert prices.weighted_average(Decimal(0), Decimal(0)) is None


@pytest.mark.parametrize(
    ("direction", "price", "for_balance", "value"),
    [("up", 90, True, 90), ("up", 90, False, 50), ("up", 9, False, 9), ("down", 9, False, 50)],
)
def test_energy_for_another_reason_stops_at_the_marginal_price(
    direction, price, for_balance, value
):
    assert (
        prices.value_of(
            prices.Energy(direction, Decimal(1), Decimal(price), for_balance), Decimal(50)
        )
        == value
    )


@pytest.mark.parametrize(
    ("average", "expected"),
    [("80", "76 84"), ("-80", "-84 -76"), ("0", "0 0"), ("0.1", "0.10 0.11")],  # 0.095 and 0.105
)
def test_the_imbalance_settlement_price(average, expected):
    assert prices.imbalance_settlement(Decimal(average), Decimal("0.05")) == both(expected)


def test_references_are_to_the_kw():
    assert references.by_rectangle(ds("100 100 101.5")) == 101  # 100.5
    assert references.by_forecasts(ds("100.2 0.2")) == 100


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (750, 720),  # 12:00 to 12:30 is free
        (749, 600),
        (779, 720),
        (780, 750),
    ],
)
def test_a_rectangle_needs_a_whole_free_half_hour(second, expected):
    """The first segment is from 10:30 to 12:00, so its own is the one from 10:00."""
    found = references.half_hours_before([Segment(second, 900), Segment(630, 720)])
    assert [before for _, before in found] == [600, expected]


@pytest.mark.parametrize(
    ("variant", "kw"),
    # The first ten add up to 145, with 5 and 6 in the middle. The first four are 100, 1, 2 and 3.
    [("MOY10J", "14.5"), ("MED10J", "5.5"), ("MOY4S", "26.5"), ("MED4S", "2.5")],
)
def test_a_history(variant, kw):
    earlier = [Decimal(100), None, *map(Decimal, range(1, 12))]
    assert references.history(earlier, VARIANTS[variant]) == Decimal(kw)
    assert references.history(earlier[:4], VARIANTS[variant]) is None


@pytest.mark.parametrize(
    ("variant", "length", "since", "expected"),
    [
        ("MOY10J", 1, 0, False),
        ("MOY10J", 27, 1, True),
        ("MOY10J", 28, 5, False),
        ("MED10J", 28, 6, True),
        ("MOY4S", 28, 14, False),
        ("MED4S", 40, 15, True),
    ],
)
def test_reconstitution(variant, length, since, expected):
    day = date(2027, 3, 11)
    out = {day - timedelta(since + n) for n in range(length)}
    assert references.has_a_history(day, VARIANTS[variant], out.__contains__) is expected


@pytest.mark.parametrize(("variant", "oldest"), [("MOY10J", 90), ("MOY4S", 84)])
def test_the_search_stops_at_90_days(variant, oldest):
    day = date(2027, 3, 11)
    assert (
        day - references.days_before(day, VARIANTS[variant], lambda _: False)[-1]
    ).days == oldest


def test_errors():
    """Of 40 gaps, the largest 5% are 2."""
    gaps = [Decimal(-60), Decimal(20), *[Decimal(0)] * 38]
    assert criteria.absolute_error(gaps, Decimal(200)) == Decimal("0.01")  # 80 / 40 / 200
    assert criteria.extreme_error(gaps, Decimal(200)) == Decimal("0.2")  # 80 / 2 / 200
    assert criteria.centring_error(gaps, Decimal(200)) == Decimal("0.005")  # 40 / 40 / 200


def test_thresholds():
    assert [volumes.is_in_default(each, Decimal(10)) for each in ds("2 2.001")] == [False, True]
    assert [criteria.stays_qualified(n, 6) for n in (2, 3)] == [True, False]
    assert [criteria.has_changed_too_much(Decimal(n), Decimal(1000)) for n in (100, 101)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("traits", "model"),
    [
        ({"has_a_card": True, "kva": 37}, "corrected"),
        ({"has_a_card": True, "kva": 36}, "regulated"),
        ({"on_rtes_network": True, "has_a_contract": True}, "corrected"),
        ({"has_a_card": True, "kva": 37, "is_remote": False}, "regulated"),
        ({"kva": 37, "has_a_contract": True}, "contractual"),
    ],
)
def test_payment_models(traits, model):
    plain = dict.fromkeys(("on_rtes_network", "has_a_card", "has_a_contract"), False)
    assert shares.model_of(**plain | {"is_remote": True, "kva": 9} | traits) == model


def test_keys_and_shares():
    assert shares.distribution_key(Decimal(2), Decimal(3)) == Decimal("0.6666667")
    assert shares.measured_key(Decimal(1), Decimal(4), Decimal(3), Decimal(6)) == Decimal(
        "0.125"
    )  # 1/4 * 3/6
    assert shares.shared(Decimal(1), ds("1 1 1")) == ds("0.334 0.333 0.333")


@pytest.mark.parametrize(
    ("month", "instant"),
    [
        (3, "2027-04-19T10:00:00Z"),  # Saturdays 3, 10 and 17
        (4, "2027-05-17T10:00:00Z"),  # 1, 8 and 15
        (5, "2027-06-20T10:00:00Z"),  # 5, 12 and 19, so the Monday is past the 20th
        (12, "2028-01-17T11:00:00Z"),
    ],
)
def test_the_day_of_the_control(month, instant):
    assert to_text(control_time(date(2027, month, 1))) == instant


def test_six_months_after_a_31st():
    assert same_day_later(date(2027, 8, 31), 6) == date(2028, 2, 29)
