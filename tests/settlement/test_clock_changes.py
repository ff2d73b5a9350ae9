"""Settlement on the days of 23 and 25 hours, with orders that run over the change itself."""

import pytest

from tests.support import metering as m
from tests.support.settlement import at, column, compact, desk, interval, paid, points_in

SPRING, AUTUMN = "2027-03-28", "2027-10-31"

STEPS = [(SPRING, 12), (AUTUMN, 36)]
"""From 01:30 to 03:30 is one hour in spring and three in autumn, in steps of 5 minutes."""


def on(day, server, **traits):
    return desk(server, at("09:00", day, -1), **traits)


@pytest.mark.parametrize(("day", "steps"), [(SPRING, 42), (AUTUMN, 66)])
@pytest.mark.parametrize(("mw", "way", "price"), [(12, "up", 20), (-12, "down", -20)])
def test_price_segments_follow_the_wall_clock(one_server, day, steps, mw, way, price):
    """From 01:30 the first segment has 3.5 or 5.5 hours left. Then come 3 MWh at 30."""
    made = on(day, one_server)
    made.offer(day=day, prices=(price, 30, 3, 4, 5, 6))
    made.call(mw, "01:30", "06:15", day=day)
    made.reach(at("07:00", day))
    statement = made.statement(day=day)
    assert paid(statement, "market_mwh", "remuneration_eur") == [(1, price)] * steps + [(1, 30)] * 3
    assert statement["totals"]["remuneration_eur"][way] == price * steps + 90


@pytest.mark.parametrize(("day", "steps"), STEPS)
@pytest.mark.parametrize(
    ("mw", "average", "side", "imbalance", "penalty", "net"),
    [
        (12, 80, "negative", 40, 14, 26),  # 80 - 40 - 14
        (-12, 80, "positive", 40, 14, -54),  # -80 + 40 - 14
        (12, -40, "negative", -20, 7, 93),  # 80 + 20 - 7
        (-12, -40, "positive", -20, 7, 13),  # 40 - 20 - 7
    ],
)
def test_half_of_an_order(one_server, day, steps, mw, average, side, imbalance, penalty, net):
    """Each step lacks 0.5 MWh: that at the average is its imbalance, and 35% of it its penalty.

    An upward bid is at 80, since it cannot be negative. A downward one is at the average.
    """
    rest = {"down_mwh": 500, "down_price": average} if average < 0 else {}
    made = on(day, one_server, market={"rest_of_france": rest})
    made.offer(day=day, prices=[80 if mw > 0 else average] * 6)
    made.call(mw, "01:30", "03:30", day=day)
    made.deliver(percent=50)
    statement = made.controlled(day=day)
    assert column(statement, "imbalance_eur", side) == [imbalance] * steps
    assert column(statement, "penalty_eur") == [penalty] * steps
    assert statement["totals"]["net_eur"] == made.month(day[:7])["totals"]["net_eur"] == net * steps


def test_each_two_oclock_has_its_own_prices(one_server):
    """Nothing is delivered. The first has the trend up at 80, and the second down at -40."""
    second = {"start": f"{AUTUMN}T01:00:00Z", "end": f"{AUTUMN}T02:00:00Z"}
    rest = {"down_mwh": 500, "down_price": -40}
    made = on(AUTUMN, one_server, market={"periods": [second | {"rest_of_france": rest}]})
    made.call(12, "02:00", "03:00", day=AUTUMN)
    made.deliver(percent=0)
    statement = made.controlled(day=AUTUMN)
    assert column(statement, "imbalance_eur", "negative") == [80] * 12 + [-40] * 12
    assert column(statement, "penalty_eur") == [28] * 12 + [14] * 12
    prices = made.volta.sees("prices", "trend", "imbalance_price", day=AUTUMN)[4:8]
    up, down = {"positive": 76, "negative": 84}, {"positive": -42, "negative": -38}  # k is 5%
    assert prices == [("up", up)] * 2 + [("down", down)] * 2


@pytest.mark.parametrize(("day", "steps"), STEPS)
def test_suppliers_are_paid_for_the_real_half_hours(one_server, day, steps):
    """01:30 is the tenth point. 12 MW less are 6 MWh in each half-hour, at the scale of 50."""
    made = on(day, one_server)
    made.call(12, "01:30", "03:30", "VOLT1", day)
    points = [20_000] * points_in(day)
    points[9 : 9 + steps // 2] = [8000] * (steps // 2)
    made.meter(PRM101={day: points})
    shares = made.controlled("VOLT1", day)["shares"]
    assert [(each["share_mwh"], each["payment_eur"]) for each in shares] == [(6, 300)] * (
        steps // 6
    )
    assert f"Total: {50 * steps}.00 EUR" in made.mails("invoice")[0]["text"]


@pytest.mark.parametrize(("day", "eleven"), [(SPRING, 60), (AUTUMN, 72)])
@pytest.mark.parametrize(("mw", "measured"), [(6, 9000), (-6, 21_000)])
def test_a_forecast_is_read_by_its_real_points(one_server, day, eleven, mw, measured):
    """11:00 is 10 or 12 hours after midnight. 6 MW from its 15 MW make 0.5 MWh."""
    made = on(day, one_server, VOLT1={"control_method": "forecast"})
    made.offer("VOLT1", day)
    values = [1000] * points_in(day)
    values[eleven : eleven + 3] = [15_000] * 3
    made.volta.files(m.prev(m.forecast(values, day=compact(day)), day=compact(day)))
    made.call(mw, end="11:30", eda="VOLT1", day=day)
    made.meter(PRM101={day: measured})
    statement = made.controlled("VOLT1", day)
    assert column(statement, "reference_kw") == [15_000] * 6
    assert column(statement, "achieved_mwh") == [mw / 12] * 6


@pytest.mark.parametrize(("day", "eleven"), [(SPRING, 121), (AUTUMN, 145)])
@pytest.mark.parametrize("mw", [12, -12])
def test_a_schedule_is_read_by_its_real_positions(one_server, day, eleven, mw):
    """Position 1 is midnight, and an hour has 12. From 11:00 the EDP has 110 MW."""
    made = on(day, one_server, edps={"VOLE1": "generation"})
    made.schedule(day, VOLE1={1: 100, eleven: 110})
    made.rr(mw, hour=at("11:00", day), price=-10)
    made.deliver()
    statement = made.controlled(day=day)
    references = [interval(statement, each, day)["reference_kw"] for each in ("10:55", "11:00")]
    assert references == [100_000, 110_000]
    assert statement["totals"]["net_eur"] == -10 * mw
    assert [each["verdict"] for each in statement["rr_checks"]] == ["passes"]
