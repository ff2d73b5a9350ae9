"""CT_PROD_1 to CT_PROD_5 and CT_CE at receipt, and their stack (TOPASE guide §5.1.3 to §5.1.10)."""

import pytest

from tests.support.specific import (
    DAY,
    DEADLINE,
    cancel,
    ct_ce,
    ct_prod,
    ct_prod_5,
    downward,
    explicit,
    found,
    lines_file,
    rules,
    text,
    unit,
    upward,
)

pytestmark = pytest.mark.tables

CT_CE = "CT_CE_ACME_20270311_1630.csv"


def standing(sandbox, **filters):
    every = sandbox.usage_conditions(DAY, **filters)
    return [each for each in every if each.state in ("pending", "acknowledged")]


def test_the_guides_samples_rebuilt_from_its_tables(topase):
    both = [upward(duration=15, energy=2350), upward("ACMEH2", start=1, lead=240), upward("ACMEH2")]
    labels = [
        line.replace("DO", "D0").replace("NbActB", "NbAvtB")
        for line in explicit(DOmaxH=1440, DOminH=180, EmaxH=1500, NbActB=3, DMOB="")
    ]
    for sent in (
        ct_prod(topase, 1, *both),
        ct_prod(
            topase,
            2,
            downward(duration=15, energy=500),
            header=["20270310;140255;", "ACME;20270311;20270310;1630;"],
        ),
        lines_file(
            topase,
            3,
            "ACMEH1;H;450;150;5;15;500;450;01;#;120;forfait de 25000 euros;",
            "ACMEH2;B;#;100;#;#;-12.5;#;24;300;60;#;",
            initial="INITIAL_",
        ),
        lines_file(topase, 4, "ACMEH1;ACMEH2;"),
        ct_prod_5(
            topase,
            unit(test="IMP;00:30;24:00;0"),
            unit("ACMEP2", f18="LIMIT", f24="12/03/2027 10:00", test="TM;01:00;02:00;50"),
        ),
        ct_ce(topase, ["Any label;ACMED1;", *labels[1:]]),
    ):
        assert found(sent) == []
    first, *_ = standing(topase, kind="ct-prod-1")
    assert (first.line, first.values["energy"], first.values["power"]) == (3, 2350, [200] * 48)
    (block,) = standing(topase, kind="ct-ce")
    assert (block.values["activations_down"], block.values["lead_times_down"]) == (3, [None] * 48)
    assert len(standing(topase)) == 11


@pytest.mark.parametrize(
    ("rows", "line"),
    [
        (
            {
                "PmaxH": 9999,
                "PmaxB": -9999,
                "DOmaxH": 1440,
                "DOminB": 0,
                "EmaxH": 1,
                "NbActH": 1,
                "ComOH": "x" * 50,
            },
            None,
        ),
        ({"PmaxH": 10000}, 2),
        ({"PminH": -1}, 3),
        ({"PmaxB": 50}, 4),
        ({"PminB": ""}, 5),
        ({"DOmaxH": 1441}, 6),
        ({"DOminB": "#"}, 9),
        ({"EmaxH": 0}, 10),
        ({"DMOB": [30] * 47 + [-1]}, 13),
        ({"NbActH": 0}, 14),
        ({"ComOB": "x" * 51}, 17),
    ],
)
def test_a_bad_line_of_ct_ce_refuses_its_block_alone(topase, rows, line):
    sent = ct_ce(topase, explicit(**rows), explicit("ACMEH1"))
    assert found(sent) == ([(line, "line.value")] if line else [])
    assert [each.entity for each in standing(topase)] == ["ACMED1", "ACMEH1"][bool(line) :]


@pytest.mark.parametrize("missing", range(17))
def test_a_missing_line_costs_no_other_block(on_sqlite, missing):
    broken = [line for n, line in enumerate(explicit("ACMEH1")) if n != missing]
    sent = ct_ce(on_sqlite, explicit(), broken, explicit("ACMEH2"))
    assert set(rules(sent)) == {"line.block"}
    listed = on_sqlite.client.get("/sim/v1/me/usage-conditions", params={"day": DAY}).json()
    assert [each["entity"] for each in listed["items"]] == ["ACMED1", "ACMEH2"]


def test_the_other_breaches(on_sqlite):
    me, exceptional = on_sqlite, "ACMEH1;{};{};150;#;#;{};#;{};#;120;{};"
    for sent, expected in (
        (ct_ce(me, explicit(PmaxH=[50] * 47)), [(2, "line.width")]),
        (ct_ce(me, explicit(DMOH=[30] * 47)), [(12, "line.width")]),
        (ct_ce(me, explicit(DMOH=[30] * 47 + [""])), []),
        (ct_ce(me, explicit(PmaxH=[50] * 49)), [(2, "line.width")]),
        (
            ct_ce(me, explicit(), explicit()),
            [(1, "conditions.repeated"), (18, "conditions.repeated")],
        ),
        (
            ct_ce(me, explicit(), explicit(EmaxH=0)),
            [(1, "conditions.repeated"), (27, "line.value")],
        ),
        (
            ct_prod(me, 1, [each.replace("30;#", "#;#") for each in upward(start=1)]),
            [(3, "conditions.start-up-block")],
        ),
        (
            lines_file(me, 3, exceptional.format("H", "#", "1", "01", "#")),
            [(1, "conditions.exceptional")],
        ),
        (ct_ce(me, explicit("BOREALD1")), [(1, "line.entity")]),
        (ct_prod(me, 1, upward("ACMED1")), [(3, "conditions.bid-form")]),
        (ct_prod(me, 1, upward(label="DMO")), [(3, "conditions.start-up-block")]),
        (ct_prod(me, 1, upward(start=1, lead=[60] * 12 + [90] * 36)), []),
        (
            ct_prod(me, 1, upward(start=1, lead=[60] * 11 + [90] * 37)),
            [(3, "conditions.start-up-block")],
        ),
        (ct_prod(me, 1, upward(duration="")), [(4, "line.value")]),
        (ct_prod(me, 2, downward(lead=-1)), [(6, "line.value")]),
        (
            ct_prod(
                me, 2, downward(), header=["20270310;14:02:55;", "ACME;20270311;20270310;1600;"]
            ),
            [(2, "file.header")],
        ),
        (
            ct_prod(
                me, 2, downward(), header=["10/03/2027;14:02:55;", "ACME;20270311;20270310;1630;"]
            ),
            [(1, "file.header")],
        ),
        (
            ct_prod(
                me, 2, downward(), header=["20270310;14:02:55;", "BOREAL;20270312;20270311;1630;"]
            ),
            [(2, "file.header-mismatch")] * 3,
        ),
        (lines_file(me, 3, exceptional.format("H", 450, "0.01", "00", "#")), []),
        (
            lines_file(me, 3, exceptional.format("H", 450, "0", "01", "#")),
            [(1, "conditions.exceptional")],
        ),
        (
            lines_file(me, 3, exceptional.format("B", 450, "0", "01", "#")),
            [(1, "conditions.exceptional")],
        ),
        (lines_file(me, 3, exceptional.format("H", 450, "5,5", "25", "")), [(1, "line.value")] * 3),
        (lines_file(me, 4, "ACMEH1;ACMEH2;ACMEH1;NONE;"), [(1, "line.entity")]),
        (ct_prod_5(me, unit(f1="BREST", f3="H", up=0, f15="OUI")), [(4, "line.value")] * 4),
        (ct_prod_5(me, unit(f26="x" * 256), unit("ACMEP2", f26="x" * 257)), [(5, "line.value")]),
        (ct_prod_5(me, unit(test="IMP;01:00;;0")), [(4, "conditions.test")]),
        (ct_prod_5(me, unit(test="PMD;01:00;01:00;0")), [(4, "conditions.test")]),
        (ct_prod_5(me, unit("BOREALP1"), unit("ACMEH1")), [(4, "line.entity"), (5, "line.entity")]),
        (ct_prod_5(me, unit(), labels=None), [(3, "file.header")]),
    ):
        assert found(sent) == expected, sent


def test_each_file_replaces_the_last_and_each_cancellation_steps_back(topase):
    def powers():
        return [each.values["max_power_up"][0] for each in standing(topase)]

    ct_ce(topase, explicit(PmaxH=11), explicit("ACMEH1", PmaxH=12))
    for power in (20, 30):
        ct_ce(topase, explicit(PmaxH=power))
    assert rules(topase.upload(b"no end;", CT_CE)) == ["file.end", "line.block"]
    assert powers() == [30], "a file that is refused whole replaces nothing"
    for expected in ([20], [11, 12], []):
        assert (cancel(topase, CT_CE).accepted, powers()) == (True, expected)
    assert rules(cancel(topase, CT_CE)) == ["cancellation.nothing"]
    for power in (40, 50):
        ct_ce(topase, explicit(PmaxH=power))
    topase.advance(to=DEADLINE)
    assert (rules(cancel(topase, CT_CE)), powers()) == (["file.too-late"], [50])
    states = [each.state for each in topase.usage_conditions(DAY)]
    assert states == [*["cancelled"] * 4, "replaced", "acknowledged"]


def test_a_stack_is_of_one_kind_day_and_gate(topase):
    lines_file(topase, 4, "ACMEH1;", initial="INITIAL_")
    for name in ("CT_PROD_3_ACME_20270311_1630.csv", "CT_PROD_4_ACME_20270312_1630.csv"):
        assert rules(cancel(topase, name)) == ["cancellation.nothing"]
    name = "CT_PROD_4_ACME_20270311_1630.csv"
    for content, rule in ((text(), "cancellation.one-line"), (text("ANNULE;"), "line.value")):
        assert (rules(topase.upload(content, f"ANNU_{name}")), len(standing(topase))) == ([rule], 1)
    assert (cancel(topase, name).accepted, standing(topase)) == (True, [])
