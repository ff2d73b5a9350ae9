"""PROG_PREVISIONNEL (Brittany guide §I.3, §I.4 and §II)."""

import pytest

from tests.support.brittany import SITE_1, SITE_2, consumption, injection, programme, series, world
from tests.support.simulator import ok

VALID = programme()
RAMP = list(range(48))


def with_eda1(**changes):
    return programme(injection(**changes), consumption())


def with_eda2(*sites, **changes):
    return programme(injection(), consumption(**changes, **({"sites": sites} if sites else {})))


CASES = {
    "accepted": [
        VALID,
        with_eda1(values=0),
        with_eda1(comment=""),
        with_eda1(comment="A" * 50),
        VALID.saved(lambda content: content.replace(b"\n", b"\r\n")),
        programme(consumption(), injection()),
    ],
    "accepted programme.comment-signs": [with_eda1(comment="Rien de neuf")],
    "accepted programme.absent-entity": [programme(injection())],
    "accepted programme.other-sites": [
        with_eda2((SITE_1, 13000)),
        with_eda2((SITE_1, 13000), (SITE_2, 0), ("PRM1234567891", 0), ("IDC1234567", 0)),
    ],
    "refused programme.comment": [with_eda1(comment=f"a{sign}b") for sign in "é<>'\",.&"],
    "refused programme.sum": [with_eda2(values=[13000] * 47 + [kw]) for kw in (12999, 13001)],
    "refused programme.sites": [
        programme(injection(), consumption(sites=[])),
        programme([*injection(), series("IDC1", 10000)], consumption()),
    ],
    "refused programme.block": [programme(injection()[:1], consumption())],
    "refused line.value": [
        *(with_eda1(values=[kw] + [0] * 47) for kw in (-1, "1,5", "1.5", "", "x", "9" * 5000)),
        with_eda1(comment="A" * 51),
        VALID.edited("EDA1;0", "EDA1;1"),
        *(
            with_eda2((code, 13000))
            for code in ("PDL1234567891234", "CARD12345678912", "PRM123456789", "IDC", "123")
        ),
    ],
    "refused line.width": [
        *(with_eda1(values=[1] * count) for count in (46, 47, 49, 50)),
        with_eda2((SITE_1, [5000] * 47), (SITE_2, 8000)),
        with_eda1(comment="a;b"),
    ],
    "refused line.type": [
        programme(consumption("EDA1", sites=[("IDC1", 13000)]), consumption()),
        programme(injection(), injection("EDA2")),
    ],
    "refused line.entity": [
        programme(injection(), consumption(), consumption(code, sites=[("IDC1", 13000)]))
        for code in ("NOWHERE", "INLAND", "IRO1")
    ],
    "refused line.duplicate": [
        programme(injection(), injection(), consumption()),
        with_eda2((SITE_1, 5000), (SITE_2, 8000), (SITE_2, 0)),
    ],
    "refused name.pattern": [
        VALID.renamed("_1800", "_1630"),
        VALID.renamed("20270310", "20270230"),
        VALID.renamed(".csv", ".txt"),
    ],
    "refused file.end": [VALID.edited("<EOF>\n", "")],
    "refused file.mismatch": [
        VALID.edited("ARMOR;", "IROISE;"),
        VALID.edited(";20270311;", ";20270312;"),
        VALID.edited(";20270310;1800", ";20270309;1800"),
    ],
    "refused name.sender": [programme(actor="IROISE")],
    "refused file.header": [VALID.edited(";1800;", ";1630;"), VALID.edited("093000", "9h30")],
    "refused name.flow": [VALID._replace(path="/RmcServer/upload/RB/RB-AA")],
}


@pytest.mark.parametrize("expected", CASES)
def test_each_control(one_server, expected):
    armor = world(one_server).armor
    assert [armor.verdict(file) for file in CASES[expected]] == [expected] * len(CASES[expected])
    assert bool(armor.sees("programmes")) == expected.startswith("accepted")


def test_a_wrong_sum_names_its_half_hour(one_server):
    receipt = world(one_server).armor.send(with_eda2(values=[13000] * 17 + [1] + [13000] * 30))
    assert (receipt.said, receipt.lines) == (
        "PP18, at 08:30, is 1. Its sites add up to 13000.",
        [5],
    )


def test_it_is_taken_from_30_days_ahead_until_the_eve_at_18(one_server):
    made, file = world(one_server), programme(day="2027-04-15")
    for instant, expected in [
        ("2027-03-15T23:59:59.999+01:00", "refused file.too-early"),
        ("2027-03-16T00:00:00+01:00", "accepted"),
        ("2027-04-14T17:59:59.999+02:00", "accepted"),
        ("2027-04-14T18:00:00+02:00", "refused file.too-late"),
        ("2027-04-15T09:00:00+02:00", "refused file.too-late"),
    ]:
        made.advance(to=instant)
        assert made.armor.verdict(file) == expected


@pytest.mark.parametrize(
    ("day", "count", "applied"),
    [
        ("2027-03-28", 46, [0, 1, 2, 3, *range(6, 48)]),
        ("2027-10-31", 50, [0, 1, 2, 3, 4, 5, *range(4, 48)]),
    ],
)
def test_it_has_48_values_when_the_clock_changes(one_server, day, count, applied):
    armor = world(one_server, now=f"{day[:8]}20T09:00:00Z").armor
    real, usual = (
        programme(injection(values=values), consumption(), day=day)
        for values in ([1] * count, RAMP)
    )
    assert (armor.verdict(real), armor.verdict(usual)) == ("refused line.width", "accepted")
    assert armor.sees("programmes", "kw", "applied_kw", day=day)[0] == (RAMP, applied)


def test_the_last_file_that_is_taken_counts_whole(server):
    made = world(server)
    made.armor.files(VALID, programme(day="2027-03-12"))
    made.iroise.files(programme(consumption("IRO1", sites=[("IDC1", 13000)]), actor="IROISE"))
    assert made.armor.sees("programmes", "entity", "sites") == [
        ("EDA1", {}),
        ("EDA2", {SITE_1: [5000] * 48, SITE_2: [8000] * 48}),
    ]
    made.armor.files(programme(injection(values=RAMP)))
    assert made.armor.send(programme(injection(values=7), consumption(values=1))).errors
    assert made.armor.sees("programmes", "entity", "kw") == [("EDA1", RAMP)]
    assert made.armor.sees("programmes", "entity", day="2027-03-12") == ["EDA1", "EDA2"]
    assert [e["entity"] for e in made.sandbox.get("/programmes")["items"]] == ["EDA1", "IRO1"]


def test_who_may_send_it(one_server):
    made = world(one_server, ARMOR={"agreement": None})
    assert made.armor.verdict(VALID) == "refused file.agreement"
    ok(made.nord.post(programme(actor="NORD")), 403)


def test_an_eda_counts_on_the_days_on_which_it_is_valid(one_server):
    armor = world(one_server, EDA1={"valid": {"from": "2027-03-12"}}).armor
    assert armor.verdict(VALID) == "refused line.entity"
    assert armor.verdict(programme(consumption())) == "accepted"


def test_strict_refuses_what_is_only_tolerated(one_server):
    armor = world(one_server, settings={"strict": True}).armor
    assert armor.verdict(VALID) == "accepted"
    assert armor.verdict(programme(injection())) == "refused programme.absent-entity"


@pytest.mark.parametrize("effect", ["storage_failure", "registry_outage"])
def test_a_fault_refuses_it_and_keeps_nothing(one_server, effect):
    made = world(one_server)
    ok(made.sandbox.call("POST", "/faults", {"effect": effect, "times": 1}), 201)
    assert (made.armor.send(VALID).outcome, made.armor.sees("programmes")) == ("refused", [])
    assert made.armor.verdict(VALID) == "accepted"
