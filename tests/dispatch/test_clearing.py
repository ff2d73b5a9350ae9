"""What an hour's script does. The expected values are worked out on paper."""

import pytest

from tests.support.bids import BOREAL, HOUR, LINK, bid, document, mrid
from tests.support.dispatch import at, in_report, put_script, ref, result, script
from tests.support.simulator import Sandbox, ok, problem

DOWN = {"direction": "A02"}
WHOLE = {"divisible": "A02"}
L, E = {"linked": LINK + "LLLLL"}, {"exclusive": LINK + "EEEEE"}


def cleared(sandbox, bids, **keys):
    """The MW accepted (one value if flat), the cause of each bid left, and the whole result."""
    assert sandbox.participant().file(document(bids)).rejected == {}
    script(sandbox, **keys)
    sandbox.advance(to=at(-35))
    found = result(sandbox)
    accepted = {ref(each["mrid"]): each["mw"] for each in found["accepted"]}
    return (
        {key: mw[0] if len(set(mw)) == 1 else mw for key, mw in accepted.items()},
        {ref(each["mrid"]): each["cause"] for each in found["not_selected"]},
        found,
    )


CASES = {
    "merit order": (
        [bid("A", price=30), bid("B", price=10), bid("C", price=20)],
        15,
        {"B": 10, "C": 5},
        {"A": "out_of_merit"},
    ),
    "downward, RTE takes the highest price first": (
        [
            bid("A", price=30, **DOWN),
            bid("B", price=-10, **DOWN),
            bid("C", price=20, **DOWN),
            bid("D"),
        ],
        -15,
        {"A": 10, "C": 5},
        {"B": "out_of_merit", "D": "against_need"},
    ),
    "volume comes before cost": (
        [bid("A", quantity=9, price=1, **WHOLE), bid("B", price=9000, **WHOLE)],
        10,
        {"B": 10},
        {"A": "does_not_fit"},
    ),
    "an indivisible bid pushes a cheaper one back": (
        [bid("A", price=10), bid("B", price=20, **WHOLE), bid("C", price=100)],
        15,
        {"A": 5, "B": 10},
        {"C": "out_of_merit"},
    ),
    "a need is never overshot": ([bid("A", **WHOLE)], 9.9, {}, {"A": "too_large"}),
    "a minimum that just fits": ([bid("A", minimum=4)], 4, {"A": 4}, {}),
    "a minimum that does not": ([bid("A", minimum=4)], 3.9, {}, {"A": "too_large"}),
    "the highest minimum rules all four quarters": (
        [bid("A", minimum=[0, 0, 6, 0], price=20), bid("B", price=10)],
        12,
        {"A": 6, "B": 6},
        {},
    ),
    "one ratio for four quarters": (
        [bid("A", quantity=[10, 20, 40, 0])],
        [10, 10, 10, 0],
        {"A": [2.5, 5, 10, 0]},
        {},
    ),
    "a quarter without need shuts a bid out": ([bid("A")], [10, 10, 0, 10], {}, {"A": "no_need"}),
    "each direction has its quarters": (
        [bid("A", quantity=[10, 10, 0, 0]), bid("B", quantity=[0, 0, 10, 10], **DOWN)],
        [5, 5, -10, -10],
        {"A": [5, 5, 0, 0], "B": [0, 0, 10, 10]},
        {},
    ),
    "linked bids share a ratio, and their sum is rounded": (
        [bid("A", quantity=10, **L), bid("B", quantity=10, **L), bid("C", quantity=10, **L)],
        10,
        {"A": 3.4, "B": 3.3, "C": 3.3},
        {},
    ),
    "a link is judged on its whole cost": (
        [bid("A", price=10, **L), bid("B", price=90, **L), bid("C", quantity=20, price=49)],
        20,
        {"C": 20},
        {"A": "out_of_merit", "B": "out_of_merit"},
    ),
    "a link falls with a bid against the need": (
        [bid("A", **L), bid("B", eda="ACMEH2", **L, **DOWN)],
        20,
        {},
        {"A": "linked", "B": "against_need"},
    ),
    "one bid of a family at most": (
        [bid("A", price=10, **E), bid("B", quantity=12, price=20, **E)],
        20,
        {"B": 12},
        {"A": "exclusive"},
    ),
    "a tie favours the fully divisible": (
        [bid("A", **WHOLE), bid("B", minimum=1), bid("C"), bid("D", **WHOLE)],
        10,
        {"C": 10},
        dict.fromkeys("ABD", "out_of_merit"),
    ),
    "a cent outweighs divisibility": (
        [bid("A", price="50.49", **WHOLE), bid("B")],
        10,
        {"A": 10},
        {"B": "out_of_merit"},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_need(one_server, case):
    bids, need, accepted, left = CASES[case]
    need = need if isinstance(need, list) else [need] * 4
    assert cleared(one_server.sandbox(), bids, need_mw=need)[:2] == (accepted, left)


def test_the_loser_of_a_tie_is_not_said_to_be_worse(sandbox):
    *_, found = cleared(sandbox, [bid("A", **WHOLE), bid("B", **WHOLE)], need_mw=[15] * 4)
    (loser,) = found["not_selected"]
    assert "would not have covered more of the need, or cost less" in loser["message"]


def test_a_share_of_a_link_that_rounds_to_nothing_sets_no_price(sandbox):
    bids = [bid("A", quantity=1, price=900, **L), bid("B", quantity=500, price=50, **L)]
    accepted, _, found = cleared(sandbox, bids, need_mw=[10] * 4)
    assert (accepted, found["marginal_price"]) == ({"A": 0, "B": 10}, [50] * 4)


def test_marginal_prices_and_unmet_need(sandbox):
    bids = [
        bid("A", quantity=[10, 10, 0, 0], price=[10, 70, 0, 0]),
        bid("B", quantity=[10, 10, 0, 0], price="40.25"),
        bid("C", quantity=[0, 0, 10, 0], price=-5, **DOWN),
        bid("D", quantity=[0, 0, 10, 0], price=30, **DOWN),
    ]
    *_, found = cleared(sandbox, bids, need_mw=[20, 25.5, -50, 7])
    assert (found["marginal_price"], found["unmet_mw"]) == ([40.25, 70, -5, None], [0, 5.5, -30, 7])
    assert found["work_limit_reached"] is False


@pytest.mark.parametrize(("need", "way"), [(100, {}), (-100, DOWN)])
def test_no_price_limit_is_passed(one_server, need, way):
    beyond = "50.01" if need > 0 else "49.99"
    bids = [bid("A", price=50, **way), bid("B", price=[50, 50, beyond, 50], **way)]
    bids.append(bid("C", quantity=[1, 1, 0, 1], price=[50, 50, beyond, 50], **way))
    keys = {"need_mw": [need] * 4, "price_limit": {"up": 50, "down": 50}}
    accepted, left, found = cleared(one_server.sandbox(), bids, **keys)
    assert (accepted, left) == ({"A": 10, "C": [1, 1, 0, 1]}, {"B": "price_limit"})
    assert f"quarter 3 is {beyond}" in found["not_selected"][0]["message"]


def test_all_the_sandboxs_providers_compete_and_no_other(server, sandbox):
    cheap = [bid("B", eda="BOREALH1", provider=BOREAL, price=1)]
    theirs = document(cheap, name="BOREAL", sender=BOREAL)
    neighbour, boreal = server.sandbox().participant("BOREAL"), sandbox.participant("BOREAL")
    boreal.file(theirs)
    neighbour.file(theirs)
    assert cleared(sandbox, [bid("A")], need_mw=[12] * 4)[0] == {"A": 2, "B": 10}
    assert (list(boreal.states().values()), list(neighbour.states().values())) == (["Z23"], ["A73"])


def test_selecting_outright_keeps_the_rules(sandbox):
    bids = [bid("A", **L), bid("B", **L), bid("C", **E), bid("D", **E), bid("F"), bid("G", **DOWN)]
    bids.append(bid("H", eda="ACMEH2", **DOWN))
    named = [mrid("A"), mrid("D"), mrid("C"), mrid("G"), mrid("H", "ACMEH2"), "TYPO"]
    accepted, left, found = cleared(sandbox, bids, select=named)
    assert accepted == dict.fromkeys("ABDH", 10)
    assert left == {"C": "exclusive", "F": "not_in_select", "G": "opposite_direction"}
    assert (found["unknown"], found["need_mw"], found["unmet_mw"]) == (["TYPO"], None, [0] * 4)


def test_taking_all_takes_the_most_that_goes_together(server):
    sandbox = server.sandbox(settings={"rr_unscripted": "take_all"})
    bids = [bid("A"), bid("B"), bid("C", quantity=15, **DOWN), bid("D", eda="ACMEH2", **DOWN, **E)]
    bids += [bid("F", eda="ACMEH2", quantity=11, **DOWN, **E)]
    bids += [bid("G", eda="ACMED1", **L), bid("H", eda="ACMED1", **L, **DOWN)]
    accepted, left, _ = cleared(sandbox, bids)
    assert accepted == {"A": 10, "B": 10, "F": 11}
    assert left == {"D": "exclusive"} | dict.fromkeys("CGH", "opposite_direction")


def test_taking_all_takes_the_cheaper_of_two_equal_volumes(server):
    sandbox = server.sandbox(settings={"rr_unscripted": "take_all"})
    bids = [bid("A", price=9, **E), bid("B", price=8, **E), bid("C", price=10, **E)]
    assert cleared(sandbox, [*bids, bid("D", quantity=1, **DOWN)])[0] == {"B": 10}


def test_by_default_there_is_no_need(sandbox, acme):
    acme.file(document())
    sandbox.advance(by="P1D")
    assert in_report(acme) == {"1": ("A06", ("Z24", "Non retenue par la CMOL"))}
    assert sandbox.get("/agenda")["items"] == []


def test_a_drawn_need_follows_the_seed_and_the_hour(one_server):
    def needs(seed):
        sandbox = one_server.sandbox(seed=seed, settings={"rr_unscripted": "drawn"})
        return [result(sandbox, f"2027-03-09T{hour:02}:00Z")["need_mw"] for hour in range(12)]

    drawn = needs(1)
    assert drawn == needs(1) != needs(2)
    assert {need[0] > 0 for need in drawn} == {True, False}
    assert {abs(mw) for need in drawn for mw in need} <= set(range(100, 700, 100))
    assert Sandbox(one_server, "default").get("/settings")["rr_unscripted"] == "drawn"


def test_an_hour_without_bids_has_a_result_too(sandbox):
    script(sandbox, need_mw=[1, 2, 3, -4])
    sandbox.advance(to=at(-35, seconds=-1))
    assert (result(sandbox), sandbox.get("/agenda")["items"]) == (None, [])
    sandbox.advance(by="PT1S")
    assert result(sandbox)["unmet_mw"] == [1, 2, 3, -4]
    assert "has been cleared" in problem(put_script(sandbox), 409)


def test_a_script_can_change_until_the_hour_clears(sandbox, acme):
    acme.file(document([bid("A"), bid("B")]))
    restricted = [{"mrid": mrid("B"), "reason": None}]
    script(sandbox, select=[mrid("B")], restricted=restricted)
    sandbox.advance(to=at(-35, seconds=-1))
    assert "can no longer change" in problem(put_script(sandbox, need_mw=[1] * 4), 409)
    written = ok(put_script(sandbox, need_mw=[1.5] * 4, restricted=restricted)).json()
    assert written == sandbox.get(f"/rr-hours/{HOUR}")
    sandbox.advance(by="PT1S")
    assert result(sandbox)["accepted"][0]["mw"] == [1.5] * 4
    assert "has been cleared" in problem(put_script(sandbox, restricted=restricted), 409)


@pytest.mark.parametrize(
    ("hour", "keys", "said"),
    [
        ("2027-03-10T12:30Z", {}, "the start of a delivery hour"),
        ("noon", {}, "start is 'noon'"),
        (HOUR, {"need_mw": [1, 2, 3]}, "need_mw is [1, 2, 3]"),
        (HOUR, {"need_mw": [1, 2, 3, 0.05]}, "need_mw[3] is 0.05"),
        (HOUR, {"need_mw": [1, 2, 3, "1e999999999"]}, "need_mw[3]"),
        (HOUR, {"need_mw": [1, 2, 3, "1e-999999999"]}, "need_mw[3]"),
        (HOUR, {"need_mw": [1] * 4, "select": ["A"]}, "not both"),
        (HOUR, {"need_mw": [1] * 4, "select": []}, "not both"),
        (HOUR, {"price_limit": {"up": "NaN"}}, "price_limit.up"),
        (HOUR, {"blocked": [{"mrid": "A", "reason": "a\0b"}]}, "blocked[0].reason"),
        (HOUR, {"need": [1] * 4}, "need is not a known key"),
    ],
    ids=str,
)
def test_a_wrong_script_is_named(one_server, hour, keys, said):
    assert said in problem(put_script(one_server.sandbox(), hour, **keys), 422)


def test_a_bid_that_only_a_disabled_rule_let_in_is_left_aside(server):
    off = ["rr.bid.points", "rr.bid.quantity-range", "rr.bid.field-missing", "rr.bid.divisibility"]
    sandbox = server.sandbox(settings={"disabled_rules": off})
    bids = [bid("A", positions=(1,)), bid("B", quantity="9" * 400), bid("C", price=None)]
    bids += [bid("D", minimum=11), bid("F", minimum=None)]
    assert cleared(sandbox, bids, need_mw=[5] * 4)[:2] == (
        {"F": 5},
        dict.fromkeys("ABCD", "malformed"),
    )
