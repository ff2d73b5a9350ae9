"""The 25 gates, and what they acknowledge (Rules §4.3.3)."""

from datetime import timedelta

import pytest

from tests.support.schedules import document, paris, schedule
from tests.support.specific import (
    DAY,
    DEADLINE,
    SEGMENTS,
    at,
    bid,
    ct_ce,
    ct_prod,
    ct_prod_5,
    downward,
    edas,
    explicit,
    lines_file,
    offer,
    rules,
    start_up,
    unit,
    upward,
    verdicts,
)

pytestmark = pytest.mark.tables

TICK = timedelta(milliseconds=1)


def rejections(sandbox):
    every = sandbox.usage_conditions(DAY)
    return [each.rejection and each.rejection.rule.removeprefix("specific.") for each in every]


def test_a_day_has_25_gates_and_a_change_of_the_clock_closes_0200(topase):
    gates = topase.bidding_day(DAY).gates
    assert [each.label for each in gates] == [
        "1630",
        "2300",
        "2400",
        *(f"{n:02}00" for n in range(1, 23)),
    ]
    assert (gates[0].at, gates[2].at, gates[-1].at) == (DEADLINE, at("00:00"), at("22:00"))
    for day in ("2027-03-28", "2027-10-31"):
        labels = [each.label for each in topase.bidding_day(day).gates]
        assert (len(labels), labels[3:5]) == (24, ["0100", "0300"])
        topase.advance(to=paris(day, "01:00"))
        assert rules(ct_ce(topase, explicit(), gate="0200", day=day)) == ["file.no-gate"]
        offer(topase, bid(), day=day)
        assert topase.specific_bids(day)[0].history[0].gate == paris(day, "03:00")


@pytest.mark.parametrize(
    ("send", "opens", "closes"),
    [
        (lambda me: offer(me), at("00:00", -7), at("22:00")),
        (lambda me: ct_prod(me, 1, upward()), at("00:00", -7), DEADLINE),
        (lambda me: lines_file(me, 4), at("00:00", -7), DEADLINE),
        (lambda me: ct_prod_5(me, unit(), gate="1230"), at("00:00", -7), at("12:30", -1)),
        (lambda me: ct_ce(me, explicit()), at("00:00", -7), DEADLINE),
        (lambda me: ct_ce(me, explicit(), gate="2300"), DEADLINE, at("23:00", -1)),
        (lambda me: ct_ce(me, explicit(), gate="2400", day="2027-03-10"), DEADLINE, at("00:00")),
        (lambda me: ct_ce(me, explicit(), gate="1500"), DEADLINE, at("15:00")),
    ],
)
def test_each_window_to_the_millisecond(simulator, send, opens, closes):
    with simulator.create_sandbox(clock={"now": opens - TICK}) as sandbox:
        seen = []
        for instant in (opens - TICK, opens, closes - TICK, closes):
            sandbox.advance(to=instant)
            seen.append(rules(send(sandbox.participant("ACME"))))
    assert seen == [["file.too-early"], [], [], ["file.too-late"]]


@pytest.mark.topase(now=at("20:00", -1))
def test_a_2300_file_may_bear_the_gates_date(topase):
    sent = ct_ce(topase, explicit(), gate="2300", day="2027-03-10")
    assert (sent.accepted, rules(sent)) == (True, ["file.gate-date"])
    assert topase.usage_conditions(DAY)[0].gate == at("23:00", -1)


def test_late_market_results_move_the_deadline_and_what_waits_for_it(topase):
    offer(topase, bid())
    topase.set_market_results(DAY, "13:50")
    topase.advance(to=at("17:14", -1))
    assert (ct_ce(topase, explicit()).accepted, verdicts(topase)) == (True, {"A1": "pending"})
    topase.advance(minutes=1)
    assert verdicts(topase) == {"A1": "acknowledged"}
    (event,) = topase.events("specific-gate")
    assert (event.at, event.data) == (
        at("17:15", -1),
        {"day": DAY, "acknowledged": 2, "rejected": 0},
    )


def test_the_verdicts_reach_the_log_and_the_exchange(topase):
    offer(topase, bid("A1"), bid("H1", eda="ACMEH1"))
    ct_ce(topase, explicit())
    topase.advance(to=DEADLINE)
    assert [
        (e.line, e.level, e.code, e.message) for e in topase.message_log() if e.at == DEADLINE
    ] == [
        (1, "INFO", "", "The gate acknowledges the new bid A1 of ACMED1."),
        (
            2,
            "ERREUR",
            "specific.gate.conditions-missing",
            "The gate rejects the new bid H1 of ACMEH1. ACMEH1 has no usage conditions for its "
            "upward bid for 11:00-14:00. Expected them in CT_PROD_1 or CT_CE.",
        ),
        (1, "INFO", "", "The gate acknowledges the declaration for ACMED1."),
    ]
    exchange = topase.exchanges(kind="offre")[0]
    assert (exchange.outcome, [each.line for each in exchange.findings]) == ("partial", [2])
    assert offer(topase, bid("H1", eda="ACMEH1")).accepted, "a rejected bid leaves its segment free"


@pytest.mark.parametrize(
    ("sent", "verdict"), [(at("10:00") - TICK, "acknowledged"), (at("10:00"), "gate.lead-time")]
)
def test_a_segment_must_start_an_hour_after_the_gate(topase, sent, verdict):
    ct_ce(topase, explicit(), explicit("ACMEH1"))
    offer(topase, bid("OLD"), bid("GONE", up=False))
    topase.advance(to=sent)
    offer(
        topase,
        bid("NEW", eda="ACMEH1"),
        bid("OLD", action="MODI", price=9),
        bid("GONE", action="ANNU", up=False),
    )
    topase.advance(hours=1)
    assert verdicts(topase) == dict.fromkeys(["OLD", "GONE", "NEW"], verdict)
    assert [
        (each.state, each.price and float(each.price)) for each in topase.specific_bids(DAY)
    ] == (
        [("acknowledged", 9), ("withdrawn", None), ("acknowledged", 50.25)]
        if verdict == "acknowledged"
        else [("acknowledged", 50.25), ("acknowledged", 50.25), ("rejected", None)]
    )


def test_a_called_bid_is_neither_modified_nor_withdrawn(topase):
    ct_ce(topase, explicit())
    offer(topase, bid("A1"), bid("A2", segment=SEGMENTS[3]), bid("A3", segment=SEGMENTS[4]))
    topase.advance(to=at("09:30"))
    topase.call_specific_bids(at("11:00"), at("15:00"), need_mw=20)
    offer(
        topase,
        bid("A1", action="MODI"),
        bid("A2", action="ANNU", segment=SEGMENTS[3]),
        bid("A3", action="ANNU", segment=SEGMENTS[4]),
    )
    topase.advance(to=at("10:00"))
    assert verdicts(topase) == {"A1": "gate.called", "A2": "gate.called", "A3": "acknowledged"}


@pytest.mark.parametrize(
    ("approval", "verdict"),
    [
        ({"to": "2027-03-10"}, "acknowledged"),
        ({"from": DAY}, "gate.technical-approval"),
        (None, "gate.technical-approval"),
    ],
)
def test_an_upward_consumption_bid_takes_an_approval_on_the_day_it_is_sent(
    simulator, approval, verdict
):
    scenario = edas("LOAD", "PLANT", kind={"PLANT": "generation"})
    scenario["participants"][0]["technical_approval"] = approval
    with simulator.create_sandbox(scenario, clock={"now": at("23:30", -1)}) as sandbox:
        acme = sandbox.participant("ACME")
        ct_ce(acme, explicit("LOAD"), explicit("PLANT"), gate="2400", day="2027-03-10")
        offer(acme, bid("UP", eda="LOAD"), bid("DOWN", eda="LOAD", up=False), bid("P", eda="PLANT"))
        sandbox.advance(hours=1)
        assert verdicts(sandbox) == {"UP": verdict, "DOWN": "acknowledged", "P": "acknowledged"}


def test_an_eda_that_is_not_offered(topase):
    ct_ce(topase, explicit())
    lines_file(topase, 4, "ACMED1;")
    offer(topase, bid())
    topase.advance(to=DEADLINE)
    assert verdicts(topase) == {"A1": "gate.not-offered"}


SMALL = {
    "TEN": ({"PmaxH": [0] * 27 + [10] + [0] * 20, "DMOH": 45}, True),
    "AFTER": ({"PmaxH": [0] * 28 + [10] * 20}, False),
    "NINE": ({"PmaxH": 9, "DMOH": 31}, False),
    "ONE": ({"PmaxH": 1}, False),
    "LONG": ({"PmaxH": 9, "DMOH": 15, "DOminH": 65}, False),
    "HALVES": ({"PmaxH": 2, "DMOH": 120, "DOminH": 60}, True),
    "OVER": ({"PmaxH": 2, "DMOH": 150, "DOminH": 60}, False),
    "BOTH": ({"PmaxH": 2, "DMOH": 30, "DOminH": 30}, True),
    "FIRST": ({"PmaxH": 2, "DMOH": 30}, True),
    "SECOND": ({"PmaxH": 9, "DMOH": 15, "DOminH": 60}, True),
    "THIRD": ({"PmaxH": 9, "DMOH": 15}, False),
}


@pytest.mark.topase(edas(*SMALL))
def test_ten_megawatts_and_the_two_exceptions(topase):
    ct_ce(topase, *(explicit(code, PmaxB=-9, **rows) for code, (rows, _) in SMALL.items()))
    offer(topase, *(bid(code, eda=code) for code in SMALL), bid("DOWN", eda="BOTH", up=False))
    topase.advance(to=DEADLINE)
    expected = {
        code: "acknowledged" if passes else "gate.power" for code, (_, passes) in SMALL.items()
    }
    assert verdicts(topase) == {**expected, "DOWN": "gate.power"}
    offer(
        topase,
        bid("EARLY", eda="THIRD"),
        bid("FIRST", eda="FIRST", action="ANNU"),
        bid("LATE", eda="THIRD", segment=SEGMENTS[3]),
    )
    topase.advance(to=at("23:00", -1))
    assert [verdicts(topase)[each] for each in ("EARLY", "LATE")] == ["gate.power", "acknowledged"]


@pytest.mark.parametrize(
    ("p0", "passing"), [("190", "HB"), ("190.001", "B"), ("10", "HB"), ("9.999", "H")]
)
def test_an_implicit_bid_offers_the_gap_to_the_schedule_of_the_same_gate(topase, p0, passing):
    topase.advance(to=at("16:00", -1))
    offer(topase, bid("H", eda="ACMEH1"), bid("B", eda="ACMEH1", up=False))
    ct_prod(topase, 1, upward(pmax=200, lead=45))
    ct_prod(topase, 2, downward())
    assert topase.file(document([schedule(P0=p0)], day=DAY)).accepted
    topase.advance(to=DEADLINE)
    assert verdicts(topase) == {"H": "acknowledged", "B": "acknowledged"}
    assert [(each.rule, each.severity, each.line) for each in topase.findings()] == [
        ("specific.gate.no-margin", "note", line)
        for line, reference in enumerate("HB", 1)
        if reference not in passing
    ]


def test_start_up_bids(topase):
    ct_prod(topase, 1, upward(start=1), upward("ACMEH2", start=1))
    topase.file(document([schedule("ACMEP2", P0=50)], day=DAY))
    offer(topase, start_up("S1"), start_up("S2", eda="ACMEH2"), start_up("S3", eda="ACMED1"))
    topase.advance(to=at("12:30"))
    assert verdicts(topase) == {"S1": "acknowledged", "S2": "gate.start-up", "S3": "gate.start-up"}
    offer(topase, start_up("S1", 9000, action="MODI"), start_up("S4", eda="ACMEH2"))
    topase.advance(hours=1)
    assert [verdicts(topase)[each] for each in ("S1", "S4")] == ["acknowledged", "gate.lead-time"]


BLOCKS = {
    "A": ({"DOminH": 55, "DOmaxH": 60, "PminB": -50}, None),
    "B": ({"DOminH": 60, "DOmaxH": 60}, "gate.durations"),
    "C": ({"PmaxB": 0, "DOminB": 0, "DOmaxB": 0}, None),
    "D": ({"PminB": -51}, "gate.power-range"),
    "X30": ({}, None),
    "X29": ({"DMOB": 29}, "gate.exchange-point"),
}


@pytest.mark.topase(edas(*BLOCKS, kind=dict.fromkeys(["X30", "X29"], "exchange_point")))
def test_explicit_conditions_at_their_gate(topase):
    assert ct_ce(topase, *(explicit(code, **rows) for code, (rows, _) in BLOCKS.items())).accepted
    topase.advance(to=DEADLINE)
    assert rejections(topase) == [rule for _, rule in BLOCKS.values()]


@pytest.mark.parametrize(
    ("rows", "rule"),
    [
        ({"PmaxH": 20, "EmaxH": 40, "DOmaxH": 120}, None),
        ({"PmaxH": 19}, "gate.order-conflict"),
        ({"PminH": 21}, "gate.order-conflict"),
        ({"EmaxH": 39}, "gate.order-conflict"),
        ({"DOmaxH": 115}, "gate.order-conflict"),
    ],
)
def test_a_redeclaration_must_still_allow_an_order(topase, rows, rule):
    ct_ce(topase, explicit())
    offer(topase, bid())
    topase.advance(to=at("09:30"))
    topase.call_specific_bids(at("11:00"), at("13:00"), need_mw=20)
    ct_ce(topase, explicit(**rows), gate="1000")
    topase.advance(to=at("10:00"))
    assert rejections(topase) == [None, rule]


def test_a_redeclaration_applies_from_an_hour_after_its_gate(topase):
    ct_ce(topase, explicit(PmaxH=20, DMOH=0))
    offer(topase, bid())
    topase.advance(to=at("10:30"))
    ct_ce(topase, explicit(PmaxH=40, DMOH=0), gate="1100")
    topase.advance(to=at("11:00"))
    assert "specific.gate.redeclared" in [each.code for each in topase.message_log()]
    for start, end in (("11:55", "12:00"), ("12:00", "12:05")):
        topase.call_specific_bids(at(start), at(end), need_mw=100)
    assert [order.mw for order in topase.orders()] == [[20], [40]]


@pytest.mark.topase(edas("A", "B"))
def test_a_redeclaration_puts_bids_to_the_ten_megawatts_again(topase):
    ct_ce(topase, explicit("A"), explicit("B"))
    offer(topase, bid("A1", eda="A"), bid("B1", eda="B"))
    topase.advance(to=DEADLINE)
    ct_ce(topase, explicit("A", PmaxH=5), explicit("B", PmaxH=5, DOminH=65), gate="2300")
    topase.advance(to=at("10:30"))
    (note,) = topase.findings()
    assert note.message.startswith("B1 is now void.")
    topase.call_specific_bids(at("11:00"), at("13:00"), need_mw=20)
    assert [(order.entity, order.mw) for order in topase.orders()] == [("A", [5])]


def test_the_same_file_at_two_gates_raises_nothing_and_a_new_duration_waits_an_hour(topase):
    topase.advance(to=at("08:30"))
    offer(topase, bid())
    for gate, least in (("0900", 60), ("1000", 60), ("1100", 5)):
        ct_ce(topase, explicit(DOminH=least, DMOH=0), gate=gate)
    topase.advance(to=at("11:00"))
    for start, end in (("11:55", "12:00"), ("12:00", "12:05")):
        topase.call_specific_bids(at(start), at(end), need_mw=20)
    assert (topase.findings(), [order.start for order in topase.orders()]) == ([], [at("12:00")])


@pytest.mark.topase(settings={"strict": True})
def test_strictly_a_start_up_takes_both_files_and_bids_both_ways(topase):
    ct_prod(topase, 1, upward(start=1), upward(), upward("ACMEH2", start=1))
    ct_prod(topase, 2)
    offer(
        topase,
        start_up(),
        bid("H", eda="ACMEH1"),
        bid("B", eda="ACMEH1", up=False),
        start_up("S2", eda="ACMEH2"),
    )
    topase.advance(to=DEADLINE)
    assert [verdicts(topase)[each] for each in ("S1", "S2")] == ["acknowledged", "gate.companions"]
