"""Each export adds up to its statement."""

import csv
import re
from decimal import Decimal

import pytest

from tests.support import metering as m
from tests.support.settlement import DAY, at, desk
from tests.support.simulator import ok

SITES = [m.site(code, "VOLT1", kw=kw) for code, kw in (("CARD100", 7000), ("PRM101", 13_000))]


def rows_of(made, period, **params):
    response = ok(made.get(f"/statements/{period}", format="csv", **params))
    assert response.headers["content-type"].startswith("text/csv")
    return list(csv.DictReader(response.text.splitlines()))


def totals_from(rows):
    def added(*names, direction=None):
        own = (row for row in rows if direction in (None, row["direction"]))
        return float(sum(Decimal(row[name] or 0) for row in own for name in names))

    ways, signs = ("up", "down"), ("positive", "negative")
    return {
        "market_mwh": {way: added("market_mwh", direction=way) for way in ways},
        "remuneration_eur": {
            way: added("remuneration_eur", "start_up_eur", direction=way) for way in ways
        },
        "achieved_mwh": {way: added(f"achieved_mwh_{way}") for way in ways},
        "imbalance_eur": {sign: added(f"imbalance_eur_{sign}") for sign in signs},
        "penalties_eur": added("penalty_eur"),
        "to_suppliers_eur": added("to_suppliers_eur"),
        "net_eur": added("net_eur"),
    }


def test_every_total_is_the_sum_of_its_column(server):
    made = desk(server, sites=SITES)
    made.call(13, "11:15", "12:05", eda="VOLT1")
    made.rr(12, 7, eda="VOLT1", hour=at("15:00"), price="33.33")
    made.rr(11, eda="VOLT1", hour=at("00:00", days=1))
    made.rr(-12, hour=at("15:00", days=1))
    made.deliver(percent=50)
    made.controlled("VOLT1")
    made.deliver(order=2, percent=130)
    for revision in (1, 2):
        month = made.month(revision=revision)
        assert totals_from(rows_of(made, "2027-03", revision=revision)) == month["totals"]
        for day in month["days"]:
            rows = rows_of(made, f"{day['day']}/{day['entity']}", revision=revision)
            assert totals_from(rows) == day["totals"]
    first = made.month(revision=1)["totals"]
    (invoice,) = made.mails("invoice")
    assert float(re.search(r"Total: ([\d.]+)", invoice["text"])[1]) == first["to_suppliers_eur"] > 0


def test_a_half_hours_payment_to_suppliers_is_on_its_first_line(one_server):
    """Each line has 1 MWh at 80 €, and each half-hour 6 MWh at the scale of 50 €."""
    made = desk(one_server)
    made.call(12, eda="VOLT1")
    made.deliver()
    made.controlled("VOLT1")
    amounts = [(row["to_suppliers_eur"], row["net_eur"]) for row in rows_of(made, "2027-03")]
    assert amounts == ([("300.00", "-220.00")] + [("0.00", "80.00")] * 5) * 2


@pytest.mark.parametrize("instant", [at("13:00"), at("00:00", "2027-04-21")])
def test_what_is_missing_is_empty_before_and_after_the_control(one_server, instant):
    made = desk(one_server)
    made.offer(prices=[-5] * 6)
    made.call(-12)
    made.reach(instant)
    row = rows_of(made, f"{DAY}/VOLG1")[0]
    assert row["remuneration_eur"] == "-5.00"
    assert (row["measured_kw"], row["penalty_eur"], row["net_eur"]) == ("", "", "")
