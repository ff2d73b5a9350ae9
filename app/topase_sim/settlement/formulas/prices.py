"""France's trend and prices in a half-hour."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from topase_sim.orders.model import Direction
from topase_sim.settlement.formulas.articles import CENT, ZERO, Both, article, rounded


@article("4.10.1.3", "up if down_mwh - up_mwh <= 0, and otherwise down")
def trend(up_mwh: Decimal, down_mwh: Decimal) -> Direction:
    return "up" if down_mwh - up_mwh <= 0 else "down"


class Energy(NamedTuple):
    direction: Direction
    mwh: Decimal
    price: Decimal
    is_for_the_balance: bool = True


@article("4.6.2.6.1.1", "bid_price + fixed_price / activation_mwh")
def with_its_start_up(bid_price: Decimal, fixed_price: Decimal, activation_mwh: Decimal) -> Decimal:
    return rounded(bid_price + fixed_price / activation_mwh, CENT)


@article("4.10.1.5", "up: max(prices); down: min(prices); without any, first_uncalled")
def marginal(trend: Direction, prices: Sequence[Decimal], first_uncalled: Decimal) -> Decimal:
    """`prices` are those of the energies for the balance, in the trend's direction."""
    return (max if trend == "up" else min)(prices, default=first_uncalled)


def value_of(energy: Energy, marginal_price: Decimal) -> Decimal:
    """§4.10.1.4. One that is called for another reason never passes the marginal price."""
    if energy.is_for_the_balance:
        return energy.price
    return (min if energy.direction == "up" else max)(energy.price, marginal_price)


@article("4.10.1.4", "value_eur / energy_mwh, in the trend's direction for an EDA's imbalance")
def weighted_average(value_eur: Decimal, energy_mwh: Decimal) -> Decimal | None:
    return rounded(value_eur / energy_mwh, CENT) if energy_mwh > ZERO else None


@article("5.1", "positive: average - k * |average|; negative: average + k * |average|")
def imbalance_settlement(average: Decimal, k: Decimal) -> Both:
    """A balance responsible party's."""
    margin = k * abs(average)
    return Both(rounded(average - margin, CENT), rounded(average + margin, CENT))
