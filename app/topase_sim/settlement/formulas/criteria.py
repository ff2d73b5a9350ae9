"""Whether a method is good enough, and whether an EDA stays qualified."""

from collections.abc import Sequence
from decimal import Decimal
from heapq import nlargest

from topase_sim.settlement.formulas.articles import ZERO, article

LIMITS = {"absolute": Decimal("0.1"), "extreme": Decimal("0.2"), "centring": Decimal("0.03")}


@article("4.5.2.2.2.3.1", "mean(|gaps_kw|) / capacity_kw")
def absolute_error(gaps_kw: Sequence[Decimal], capacity_kw: Decimal) -> Decimal:
    return sum(map(abs, gaps_kw), ZERO) / (len(gaps_kw) * capacity_kw)


@article("4.5.2.2.2.3.1", "mean of the largest 5% of |gaps_kw| / capacity_kw")
def extreme_error(gaps_kw: Sequence[Decimal], capacity_kw: Decimal) -> Decimal:
    """The number of the largest gaps is rounded up."""
    return absolute_error(nlargest(-(-len(gaps_kw) // 20), map(abs, gaps_kw)), capacity_kw)


@article("4.5.2.2.2.3.1", "|mean(gaps_kw)| / capacity_kw")
def centring_error(gaps_kw: Sequence[Decimal], capacity_kw: Decimal) -> Decimal:
    return abs(sum(gaps_kw, ZERO)) / (len(gaps_kw) * capacity_kw)


@article("4.5.2.2.2.3.4", "changed_kw > 10% * before_kw")
def has_changed_too_much(changed_kw: Decimal, before_kw: Decimal) -> bool:
    return changed_kw > before_kw / 10


@article("4.2.2.4.4", "in_default < 50% * activated")
def stays_qualified(in_default: int, activated: int) -> bool:
    return not activated or 2 * in_default < activated
