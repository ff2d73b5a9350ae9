"""What holds for any activation."""

from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import metering as m
from tests.support.settlement import at, desk
from topase_sim.settlement.formulas import shares

SITES = [
    m.site(code, "VOLT1", kw=kw) for code, kw in (("CARD100", 7), ("CARD200", 11), ("PRM101", 13))
]
POWERS = st.integers(-50, 50).filter(bool)
RR = st.one_of(POWERS, st.lists(st.integers(1, 50), min_size=4, max_size=4))
SPECIFIC = st.tuples(POWERS, st.integers(0, 11), st.integers(1, 24))
DAYS = st.lists(st.tuples(RR, SPECIFIC), min_size=1, max_size=3)


def exact(number):
    return Decimal(str(number))


def settled(server, eda, activations, percent):
    """Each day has an RR hour at 08:00, and a specific order that starts before noon."""
    made = desk(server, sites=SITES)
    days = [f"2027-03-{11 + 2 * n}" for n in range(len(activations))]
    for day, (rr, (mw, first, steps)) in zip(days, activations, strict=True):
        made.offer(eda, day)
        made.rr(rr, eda=eda, hour=at("08:00", day), price="33.33")
        start, end = (f"{11 + n // 12}:{n % 12 * 5:02}" for n in (first, first + steps))
        made.call(mw, start, end, eda, day)
    made.deliver(percent=percent)
    return made, [made.controlled(eda, day) for day in days]


@settings(max_examples=8)
@given(st.sampled_from(["VOLG1", "VOLT1", "VOLP1"]), DAYS)
def test_delivery_as_ordered_draws_no_penalty(sqlite_server, eda, activations):
    _, days = settled(sqlite_server, eda, activations, 100)
    assert {(len(day["orders"]), day["totals"]["penalties_eur"]) for day in days} == {(2, 0)}


@settings(max_examples=5)
@given(DAYS, st.integers(0, 150))
def test_a_month_is_the_sum_of_its_days_and_an_eda_of_its_shares(
    sqlite_server, activations, percent
):
    made, days = settled(sqlite_server, "VOLT1", activations, percent)
    for name, total in made.month()["totals"].items():
        for side, value in total.items() if isinstance(total, dict) else [(None, total)]:
            parts = (day["totals"][name][side] if side else day["totals"][name] for day in days)
            assert sum(map(exact, parts)) == exact(value)
    for day in days:
        for way, achieved in day["totals"]["achieved_mwh"].items():
            parts = (each["share_mwh"] for each in day["shares"] if each["direction"] == way)
            assert sum(map(exact, parts)) == exact(achieved)


@given(
    st.decimals(0, 1000, places=3), st.lists(st.decimals(0, 1, places=7), min_size=1, max_size=20)
)
def test_shares_add_up_and_each_is_within_a_kwh(volume, keys):
    parts = shares.shared(volume, keys)
    assert sum(parts) == volume
    for part, key in zip(parts, keys, strict=True):
        assert abs(part * sum(keys) - volume * key) <= Decimal("0.001") * sum(keys)
