import csv
from datetime import UTC, date, datetime
from decimal import Decimal

import httpx
import pytest

from topase_sim.testing import ControlError

DAY, HOUR, CONTROL = "2027-03-10", "2027-03-10T11:00:00Z", "2027-04-19T10:00:00Z"


@pytest.fixture
def order(topase):
    """5 MW downward for an hour, on ACMED1."""
    topase.file(topase.sample("rr-bids"))
    topase.script_rr_hour(HOUR, need_mw=[-5] * 4)
    topase.advance(to="2027-03-10T10:40:00Z")
    return topase.orders()[0]


def test_a_statement_goes_from_provisional_to_revised(topase, order):
    acme = topase.me
    assert acme.statements() == []
    topase.advance(hours=3)
    (month,) = acme.statements()
    assert (month.month, month.stage) == ("2027-03", "provisional")
    assert acme.statement(date(2027, 3, 31)).totals.market_mwh.down == 12 * Decimal("0.417")

    topase.advance(to=month.control_at)
    topase.deliver()
    topase.deliver(50, order=order.id)

    # Half of 5 MW leaves 0.2 MWh short in each of 12 intervals: 12 * 35% * 0.2 * 80 €/MWh.
    penalties = [acme.statement("2027-03", revision=n).totals.penalties_eur for n in (1, 2, None)]
    assert penalties == [None, 0, Decimal("67.2")]
    assert sum(bool(each.fails) for each in acme.day_statement(DAY, "ACMED1").intervals) == 12
    start = datetime(2027, 3, 10, 11, 30, tzinfo=UTC)
    (working,) = acme.workings(date(2027, 3, 10), "ACMED1", amount="penalty_eur", start=start)
    assert (working.article, working.value) == ("Rules §4.6.2.9.3", 5.6)
    for sheet in (acme.statement_csv("2027-03"), acme.statement_csv(DAY, "ACMED1")):
        rows = csv.DictReader(sheet.decode().splitlines())
        assert sum(Decimal(row["penalty_eur"] or 0) for row in rows) == Decimal("67.2")
    assert sheet.name == "statement-2027-03-10.csv"


def test_an_inability_reported_in_time_waives_the_penalty(topase, order):
    assert topase.me.report_inability(order.id).unable_since == topase.now
    topase.deliver(0)
    topase.advance(to=CONTROL)
    assert topase.me.statement("2027-03").totals.penalties_eur == 0
    (monitoring,) = topase.me.qualifications()
    assert (monitoring.entity, monitoring.month) == ("ACMED1", "2027-04")
    assert topase.me.certifications() == []


def test_the_market_sets_the_prices(topase):
    market = topase.set_market(k=Decimal("0.1"), rest_of_france={"up_price": 100})
    assert market == topase.market()
    first = topase.me.prices()[0]
    assert (first.trend, first.imbalance_price.positive) == ("up", 90)
    assert topase.prices(DAY) == topase.me.prices(date(2027, 3, 10))


def test_deliveries_are_listed_and_removed(topase):
    given = topase.deliver(entity="ACMED1", start=HOUR, kw=[Decimal("1.5"), None, 3])
    assert given.kw == [1.5, None, 3]
    assert topase.deliveries() == [given]
    topase.remove_deliveries()
    assert topase.deliveries() == []


def test_refusals_quote_the_server(topase):
    with pytest.raises(httpx.HTTPStatusError, match="ACME has no statement for 2027-03"):
        topase.me.statement("2027-03")
    with pytest.raises(ControlError, match="no EDA has that code"):
        topase.deliver(entity="NOWHERE")
    with pytest.raises(ControlError, match="kk"):
        topase.set_market(kk=1)
