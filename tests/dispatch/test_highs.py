"""What the solver assumes of HiGHS: its options, its statuses and its tolerances."""

import highspy
import pytest

from topase_sim.dispatch import solver
from topase_sim.dispatch.solver import Block, solve


def indivisible(mw, price):
    return Block(1.0, [mw] * 4, 4 * mw * price, fully_divisible=False)


BOOK = [indivisible(10, 30), indivisible(10, 10), indivisible(10, 20)]


@pytest.fixture
def give_up(monkeypatch):
    """Make HiGHS stop without an answer on its linear programs, or on all its programs."""
    run = solver._Model.run

    def install(*, on_all):
        def without_time(model, options, *, relaxed=False):
            no_time = {"time_limit": 0.0, "presolve": "off"} if relaxed or on_all else {}
            return run(model, options | no_time, relaxed=relaxed)

        monkeypatch.setattr(solver._Model, "run", without_time)

    return install


def test_highs_knows_every_option():
    """HiGHS answers an unknown option with a status, and runs without it."""
    highs = highspy.Highs()

    statuses = {highs.setOptionValue(name, value) for name, value in solver._OPTIONS.items()}

    assert statuses == {highspy.HighsStatus.kOk}


def test_a_failed_relaxation_does_not_change_the_result(give_up):
    give_up(on_all=False)

    ratios, limit_reached = solve(BOOK, [20] * 4, [], [], 500)

    assert (ratios, limit_reached) == (pytest.approx([0, 1, 1]), False)


def test_a_failed_search_is_not_passed_off_as_the_best_result(give_up):
    give_up(on_all=True)

    assert solve(BOOK, [20] * 4, [], [], 500).limit_reached


def test_a_hundred_linked_bids_do_not_fit_a_need_that_is_a_tenth_of_a_megawatt_short():
    linked = Block(1.0, [2, 999_900, 2, 9999], 0, fully_divisible=False)
    other = Block(1.0, [9998, 199_980, 1, 9999], 1, fully_divisible=False)

    ratios, _ = solve([linked, other], [10_000, 1_199_879.9, 3, 19_998], [], [], 500)

    assert ratios == pytest.approx([1, 0])
