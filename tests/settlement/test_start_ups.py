"""Start-up fees (Rules §4.6.2.6.1.2, §4.6.2.6.2.1): one for each start that RTE causes."""

import pytest

from tests.support import metering, schedules, specific
from tests.support.settlement import DAY, at, desk, paid
from tests.support.simulator import ok

GUIDES_SAMPLE = "VOLG1;H;450;150;5;15;500;450;01;#;120;start-up flat rate of EUR 25,000;"
MORROW = "2027-03-12"
KINDS = pytest.mark.parametrize("kind", ["start-up bid", "exceptional bid"])


class Plant:
    """A thermal unit at 40 €/MWh, with a fee of 3,000 € in one of the two ways to file it."""

    def __init__(self, server, kind, days=(DAY,), **traits):
        self.desk, self._kind = desk(server, edps={"VOLE1": "generation"}, **traits), kind
        for day in days:
            self._file(day)

    def _file(self, day):
        volta, own, eve = self.desk.volta, specific.stamp(day), specific.stamp(day, -1)
        self.desk.reach(at("10:00", day, -1))
        if self._kind == "exceptional bid":
            line = "VOLG1;H;200;0;#;#;40;200;00;#;30;fee of 3 000 euros;"
            volta.upload(specific.text(line), f"CT_PROD_3_VOLTA_{own}_1630.csv")
            return
        blocks = specific.upward("VOLG1") + specific.upward("VOLG1", start=1, lead=30)
        content = specific.text(f"{eve};14:00:00;", f"VOLTA;{own};{eve};1630;", *blocks)
        volta.upload(content, f"CT_PROD_1_INITIAL_VOLTA_{eve}_1630.csv")
        ordinary = (
            specific.bid(f"H{n}", eda="VOLG1", segment=segment, price=40)
            for n, segment in enumerate(specific.SEGMENTS)
        )
        specific.offer(volta, specific.start_up(price=3000, eda="VOLG1"), *ordinary, day=day)

    def call(self, start, end, days=(0, 0), mw=60):
        what = {"need_mw": mw}
        if self._kind == "exceptional bid":
            what = {"bid": {"entity": "VOLG1", "exceptional": "up", "mw": mw}}
        period = {"start": at(start, days=days[0]), "end": at(end, days=days[1])}
        ok(self.desk.sandbox.call("POST", "/specific-calls", period | what), 201)

    def runs(self, start, end):
        """Schedule 100 MW between these hours of the day."""
        self.desk.schedule(VOLE1=[(1, 0), (start * 12 + 1, 100), (end * 12 + 1, 0)])

    def foreseen(self):
        orders = self.desk.sandbox.get("/orders")["items"]
        return [each["terms"]["start_up_price"] for each in orders if each["kind"] == "activation"]

    def fees(self, day=DAY):
        """Each order that is paid one, with the amount."""
        self.desk.reach(at("03:00", days=1))
        every = paid(self.desk.statement(day=day), "order", "start_up_eur")
        return [each for each in every if each[1] is not None]


def test_an_exceptional_bid_is_paid_its_fee(server):
    """450 MWh at 500 €/MWh is 225,000 €."""
    made = desk(server, edps={"VOLE1": "generation"})
    made.volta.upload(specific.text(GUIDES_SAMPLE), "CT_PROD_3_VOLTA_20270311_1630.csv")
    made.order(bid={"entity": "VOLG1", "exceptional": "up"})
    made.reach(at("13:00"))
    day = made.statement()
    assert paid(day, "remuneration_eur", "start_up_eur") == [(18750, 25000)] + [(18750, None)] * 11
    assert day["totals"]["remuneration_eur"]["up"] == 250_000
    (working,) = ok(made.get(f"/statements/{DAY}/VOLG1/workings", amount="start_up_eur")).json()[
        "items"
    ]
    assert (working["article"], working["inputs"]) == ("Rules §4.6.2.6.1.2", {"fixed_price": 25000})
    # Its actual price is 500 + 25,000 / 450 = 555.56, and (200 * 80 + 225 * 555.56) / 425 = 331.77.
    assert made.volta.sees("prices", "average_up", "marginal_price")[22] == (331.77, 555.56)
    made.deliver()
    assert made.controlled()["totals"]["net_eur"] == made.month()["totals"]["net_eur"] == 250_000


@KINDS
@pytest.mark.parametrize(
    ("second", "foreseen", "fees"),
    [
        (("11:30", "12:00"), [3000, None], [(1, 3000)]),
        (("12:00", "12:30"), [3000, None], [(1, 3000)]),
        (("12:05", "12:35"), [3000, 3000], [(1, 3000), (2, 3000)]),
    ],
    ids=["on top", "straight after", "after a stop"],
)
def test_a_unit_is_started_again_only_after_a_stop(one_server, kind, second, foreseen, fees):
    plant = Plant(one_server, kind)
    plant.call("11:00", "12:00")
    plant.desk.reach(at("11:00"))
    plant.call(*second)
    assert (plant.fees(), plant.foreseen()) == (fees, foreseen)


@KINDS
def test_an_order_just_before_a_start_up_takes_its_fee(one_server, kind):
    plant = Plant(one_server, kind)
    plant.desk.reach(at("10:00"))
    plant.call("11:30", "12:00")
    plant.call("11:00", "11:30")
    assert plant.fees() == [(2, 3000)]


@KINDS
def test_the_fee_passes_to_the_order_that_remains_after_a_cancellation(server, kind):
    plant = Plant(server, kind)
    plant.desk.reach(at("10:20"))
    plant.call("11:00", "12:00")
    plant.call("11:30", "12:00")
    ok(plant.desk.sandbox.call("POST", "/orders/1/cancel"), 201)
    assert (plant.fees(), plant.foreseen()) == ([(2, 3000)], [3000, None])


@KINDS
@pytest.mark.parametrize(("end", "energy_eur"), [("11:30", 1200), ("14:30", 8400)])
def test_a_new_end_leaves_one_fee(one_server, kind, end, energy_eur):
    plant = Plant(one_server, kind)
    plant.desk.reach(at("10:20"))
    plant.call("11:00", "12:00")
    ok(plant.desk.sandbox.call("POST", "/orders/1/deactivate", {"at": at(end)}), 201)
    assert plant.fees() == [(1, 3000)]
    assert plant.desk.statement()["totals"]["remuneration_eur"]["up"] == energy_eur + 3000


@KINDS
@pytest.mark.parametrize(
    ("scheduled", "fee"),
    [((10, 13), None), ((8, 11), None), ((12, 15), None), ((8, 10), 3000), ((13, 15), 3000)],
    ids=["running", "stopping later", "starting sooner", "stopped before", "started after"],
)
def test_a_start_that_the_schedule_provides_for_has_no_fee(one_server, kind, scheduled, fee):
    plant = Plant(one_server, kind)
    plant.runs(*scheduled)
    plant.call("11:00", "12:00")
    assert (plant.fees(), plant.foreseen()) == ([(1, fee)] if fee else [], [fee])


@KINDS
def test_the_final_schedule_decides(one_server, kind):
    plant = Plant(one_server, kind)
    plant.desk.reach(at("10:30"))
    plant.call("11:00", "12:00")
    later = [schedules.schedule("VOLE1", P0=100)]
    sender = {"name": "VOLTA", "sender": metering.VOLTA, "start": specific.at("12:00")}
    assert schedules.declare(plant.desk.party("VOLTA"), later, day=DAY, **sender).codes[0] == "A01"
    assert (plant.fees(), plant.foreseen()) == ([], [3000])


@KINDS
@pytest.mark.parametrize("calls", [1, 2])
def test_a_unit_that_runs_over_midnight_has_one_fee(one_server, kind, calls):
    plant = Plant(one_server, kind, days=(DAY, MORROW))
    plant.desk.reach(at("22:30"))
    if calls == 1:
        plant.call("23:30", "00:30", days=(0, 1))
    else:
        plant.call("23:30", "00:00", days=(0, 1))
        plant.call("00:00", "00:30", days=(1, 1))
    assert (plant.fees(), plant.fees(MORROW), plant.foreseen()) == ([(1, 3000)], [], [3000, None])


def test_a_price_limit_counts_an_exceptional_bids_fee(one_server):
    """40 + 3,000 / 60 = 90 €/MWh."""
    made = Plant(one_server, "exceptional bid").desk
    made.reach(at("10:30"))
    named = {"entity": "VOLG1", "exceptional": "up", "mw": 60}
    for limit in (89.99, 90):
        made.order(bid=named, price_limit=limit)
    assert [made.sandbox.get(f"/specific-calls/{n}")["orders"] for n in (1, 2)] == [[], [1]]


@KINDS
def test_the_actual_price_spreads_the_fee_over_both_days(one_server, kind):
    """30 MWh on each day make it 40 + 3,000 / 60 = 90 €/MWh (Rules §4.3.1.1.2.2, §4.6.2.6.1.1)."""
    plant = Plant(one_server, kind, days=(DAY, MORROW))
    plant.call("23:30", "00:30", days=(0, 1))
    plant.desk.reach(at("03:00", days=1))
    first, second = (ok(plant.desk.get("/prices", day=day)).json() for day in (DAY, MORROW))
    assert first["items"][47]["marginal_price"] == second["items"][0]["marginal_price"] == 90
