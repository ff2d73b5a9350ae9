"""The clearing against brute force in exact arithmetic, and its promises on larger books."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.bids import LINK, bid, document
from tests.support.dispatch import at, result, script
from topase_sim.dispatch import solver
from topase_sim.dispatch.clearing import clear
from topase_sim.dispatch.model import Demand, PriceLimit
from topase_sim.dispatch.offers import Offer


def random_book(random, count, *, flat=False, kinds="dmi", directions=("up",), prices=range(1, 9)):
    def four(values):
        return [random.choice(values)] * 4 if flat else [random.choice(values) for _ in range(4)]

    offers = []
    for number in range(count):
        quantities = four(range(1, 30) if flat or count > 9 else [0, 2, 3, 5, 8, 10, 13, 20])
        least = {"d": 0, "m": Fraction(random.randint(1, 3), 4), "i": 1}[random.choice(kinds)]
        tie = random.choice(["linked", "exclusive", None, None])
        offers.append(
            Offer(
                "ACME",
                f"B{number:04}",
                random.choice("XY"),
                random.choice(directions),
                [Decimal(each) for each in (quantities if any(quantities) else [1] * 4)],
                [Decimal(each) for each in four(prices)],
                Fraction(least),
                **({tie: str(random.randrange(1 + count // 8))} if tie else {}),
            )
        )
    return offers


def solve_exactly(rows):
    """Gauss-Jordan on an augmented square system. None if it is singular."""
    for column in range(len(rows)):
        pivot = next((n for n in range(column, len(rows)) if rows[n][column]), None)
        if pivot is None:
            return None
        rows[column], rows[pivot] = rows[pivot], rows[column]
        top = [value / rows[column][column] for value in rows[column]]
        rows = [
            top if n == column else [v - row[column] * t for v, t in zip(row, top, strict=True)]
            for n, row in enumerate(rows)
        ]
    return [row[-1] for row in rows]


def is_allowed(offers, ratios, need, limit):
    taken = [(offer, ratio) for offer, ratio in zip(offers, ratios, strict=True) if ratio]
    families = [offer.exclusive for offer, _ in taken if offer.exclusive]
    if len(set(families)) < len(families) or not all(o.least <= r <= 1 for o, r in taken):
        return False
    for q in range(4):
        active = [(o, r) for o, r in taken if o.quantities[q]]
        sides = {(o.entity, o.direction) for o, _ in active}
        if len(sides) > len({entity for entity, _ in sides}):
            return False
        if any(
            o.prices[q] > limit if o.direction == "up" else o.prices[q] < 9 - limit
            for o, _ in active
        ):
            return False
        if need and (
            any((o.direction == "up") != (need[q] > 0) for o, _ in active)
            or sum(int(o.quantities[q]) * r for o, r in active) > abs(need[q])
        ):
            return False
    return True


def score(offers, powers):
    """The three aims, each to be as high as possible. `powers` has four MW for each offer."""
    partly = {offer.linked for offer in offers if offer.linked and offer.least}
    pairs = list(zip(offers, powers, strict=True))
    return (
        sum(sum(mw) for _, mw in pairs),
        -sum(
            o.sign * int(price) * power
            for o, mw in pairs
            for price, power in zip(o.prices, mw, strict=True)
        ),
        sum(sum(mw) for o, mw in pairs if not o.least and o.linked not in partly),
    )


def brute_force(offers, need, limit):
    """An optimum has each ratio at 0, at its least, at 1, or fixed by quarters that are full."""
    keys = [offer.linked or offer.mrid for offer in offers]
    lots = list(dict.fromkeys(keys))
    members = [[o for o, key in zip(offers, keys, strict=True) if key == lot] for lot in lots]
    volume = [[Fraction(sum(o.quantities[q] for o in each)) for q in range(4)] for each in members]
    leasts = [max(o.least for o in each) if need else 1 for each in members]
    scores = []
    for choice in product(*({0, least, 1, None} if least < 1 else {0, 1} for least in leasts)):
        free = [n for n, ratio in enumerate(choice) if ratio is None]
        for full in combinations(range(4), len(free)):
            left = {
                q: abs(need[q]) - sum((r or 0) * v[q] for r, v in zip(choice, volume, strict=True))
                for q in full
            }
            solved = solve_exactly([[*(volume[n][q] for n in free), left[q]] for q in full])
            if solved is not None:
                by_lot = dict(zip(lots, choice, strict=True)) | {
                    lots[n]: r for n, r in zip(free, solved, strict=True)
                }
                ratios = [by_lot[key] for key in keys]
                if is_allowed(offers, ratios, need, limit):
                    powers = [
                        [int(q) * r for q in o.quantities]
                        for o, r in zip(offers, ratios, strict=True)
                    ]
                    scores.append(score(offers, powers))
    return max(scores)


def cleared(offers, need, limit=None, nodes=500):
    price_limit = PriceLimit(up=limit, down=limit and 9 - limit)
    return clear(offers, Demand(need=need, price_limit=price_limit), nodes)


def powers_in(found, offers):
    accepted = {each.mrid: each.mw for each in found.accepted}
    assert sorted([*accepted, *(each.mrid for each in found.not_selected)]) == [
        o.mrid for o in offers
    ]
    return [[Fraction(mw) for mw in accepted.get(offer.mrid, [0] * 4)] for offer in offers]


def check_constraints(found, offers, need):
    """As they must hold after rounding to 0.1 MW."""
    powers = powers_in(found, offers)
    taken = [(offer, mw) for offer, mw in zip(offers, powers, strict=True) if any(mw)]
    families = [offer.exclusive for offer, _ in taken if offer.exclusive]
    assert len(set(families)) == len(families)
    ranges = {}
    for offer, mw in taken:
        for quantity, power in zip(map(int, offer.quantities), mw, strict=True):
            assert (power * 10).denominator == 1
            assert offer.least * quantity - Fraction(1, 10) < power <= quantity
            if quantity:
                span = [(power + step) / quantity for step in (Fraction(-1, 10), Fraction(1, 10))]
                ranges.setdefault(offer.linked or offer.mrid, []).append(span)
    assert all(
        max(low for low, _ in spans) < min(high for _, high in spans) for spans in ranges.values()
    )
    for q in range(4) if need else ():
        assert all(offer.sign * need[q] > 0 for offer, mw in taken if mw[q])
        assert 0 <= abs(need[q]) - sum(mw[q] for _, mw in taken) == abs(found.unmet_mw[q])


@settings(max_examples=250)
@given(st.integers(0, 10**6))
def test_small_books_against_brute_force(seed):
    random = Random(seed)
    direction = random.choice(["up", "down"])
    directions = [direction] * random.choice([1, 5]) + ["up", "down"][: random.randrange(3)]
    offers = random_book(
        random, random.randint(1, 5), flat=random.random() < 0.4, directions=directions
    )
    sign, limit = (1 if direction == "up" else -1), random.choice([7, 9, 9])
    need = [sign * random.choice([-4, 0, *range(3, 35)]) for _ in range(4)] if seed % 5 else None

    found = cleared(offers, need, limit)
    check_constraints(found, offers, need)
    assert not found.work_limit_reached
    # At ten thousand times the size, rounding to 0.1 MW no longer hides a difference.
    scaled = [offer._replace(quantities=[q * 10_000 for q in offer.quantities]) for offer in offers]
    exact = cleared(scaled, need and [each * 10_000 for each in need], limit)
    ours = [float(aim / 10_000) for aim in score(scaled, powers_in(exact, scaled))]
    best = [float(aim) for aim in brute_force(offers, need, limit)]
    aims = 1 if need is None and len({offer.direction for offer in offers}) > 1 else 3
    assert ours[:aims] == pytest.approx(best[:aims], abs=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_leaving_out_bids_far_from_the_margin_loses_nothing(seed, monkeypatch):
    """Brute force cannot reach the sizes at which that happens, so this asks the plain program."""
    random = Random(seed)
    offers = random_book(random, 70, flat=seed % 2, kinds="dmii", prices=range(1, 200))
    blocks = [
        solver.Block(float(o.least), [float(q) for q in o.quantities], float(o.cost), not o.least)
        for o in offers
    ]
    families = [range(first, first + 3) for first in range(0, 30, 3)]
    caps = [random.randint(150, 400) + random.randint(0, 20) * (seed % 3)] * 4

    def aims():
        ratios, limit_reached = solver.solve(blocks, caps, families, [], 100_000)
        assert not limit_reached
        pairs = list(zip(ratios, blocks, strict=True))
        return [sum(r * sum(b.quarters) for r, b in pairs), sum(r * b.cost for r, b in pairs)]

    quick = aims()
    monkeypatch.setattr(solver, "_FIRST_CORE", 10**6)
    monkeypatch.setattr(solver._Program, "_narrow", lambda *_: None)
    assert quick == pytest.approx(aims(), abs=0.01)


def test_at_its_work_limit_it_says_so_and_still_keeps_every_constraint():
    offers, need = (
        random_book(Random(1), 200, kinds="i", prices=range(1, 200)),
        [701, 650, 733, 690],
    )
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda _: cleared(offers, need, nodes=5), range(3))
    assert first.work_limit_reached
    assert others == [first, first]
    unfit = [each.message for each in first.not_selected if each.cause == "does_not_fit"]
    assert {"reached its work limit" in message for message in unfit} == {True}
    check_constraints(first, offers, need)
    assert sum(first.unmet_mw) < 0.1 * sum(need)


@pytest.mark.parametrize("seed", range(5))
def test_taking_all_never_takes_an_eda_both_ways_even_at_one_node(seed):
    random = Random(seed)
    book = random_book(random, 200, flat=True, directions=("up", "down"))
    offers = [offer._replace(entity=f"E{random.randrange(12)}") for offer in book]
    found = cleared(offers, None, nodes=1)
    check_constraints(found, offers, None)
    sides = {(each.entity, each.direction) for each in found.accepted}
    assert len(sides) == len({entity for entity, _ in sides}) > 6


def test_ties_fall_the_same_way_on_both_databases_in_any_order(sqlite_server, postgresql_server):
    random = Random(3)
    forms = [{}, {"divisible": "A02"}, {"minimum": 2}, {"exclusive": LINK + "EEEEE"}]
    bids = [
        bid(f"{random.choice('aB0')}{n}", quantity=random.choice([5, 7]), **forms[n % 4])
        for n in range(60)
    ]
    results = []
    for server in (sqlite_server, postgresql_server) * 2:
        sandbox = server.sandbox()
        sandbox.participant().file(document(random.sample(bids, len(bids))))
        script(sandbox, need_mw=[201] * 4)
        sandbox.advance(to=at(-35))
        results.append(result(sandbox))
    assert results[0]["unmet_mw"] == [0] * 4
    assert results == [results[0]] * 4
