"""What is paid and charged."""

from collections.abc import Sequence
from decimal import Decimal

from topase_sim.settlement.formulas.articles import CENT, ZERO, Both, article, rounded

_PENALTY = Decimal("0.35")


@article("4.6.2.5", "up: max(marginal_price, bid_price); down: min(marginal_price, bid_price)")
def rr_price(direction: str, marginal_price: Decimal, bid_price: Decimal) -> Decimal:
    return (max if direction == "up" else min)(marginal_price, bid_price)


@article("4.6.2.6", "bid_price, in that price segment")
def specific_price(bid_price: Decimal) -> Decimal:
    return bid_price


@article("4.6.2.6.2.1", "conditions_price, which the usage conditions give an exceptional bid")
def exceptional_price(conditions_price: Decimal) -> Decimal:
    return conditions_price


@article("4.6.2.4", "market_mwh * price: RTE pays it upward, and the BSP downward")
def remuneration(market_mwh: Decimal, price: Decimal) -> Decimal:
    return rounded(market_mwh * price, CENT)


@article("4.6.2.6.1.2", "fixed_price, once")
def start_up(fixed_price: Decimal) -> Decimal:
    return rounded(fixed_price, CENT)


@article("4.6.2.8", "imbalance_mwh * price: RTE pays the positive one, and the BSP the negative")
def imbalance_settlement(imbalance_mwh: Both, price: Decimal) -> Both:
    return Both(*(rounded(each * price, CENT) for each in imbalance_mwh))


@article("4.6.2.8", "0, since there is no imbalance, whatever its price")
def no_imbalance(imbalance_mwh: Both) -> Both:
    return Both(ZERO, ZERO)


@article("4.6.2.9.2", "0, since the EDA does not fail, or has said in time that it is unable")
def no_default(fails: bool | None, excused: bool) -> Decimal:
    return ZERO


@article("4.6.2.9.3", "35% * defaulting_mwh * |price|")
def penalty(defaulting_mwh: Decimal, price: Decimal) -> Decimal:
    return rounded(_PENALTY * defaulting_mwh * abs(price), CENT)


@article("4.6.2.9.3", "0, since the EDA does not fail, or has said in time that it is unable")
def no_penalty(fails: bool | None, excused: bool) -> Decimal:
    return Decimal(0)


@article("4.7.3.1.4", "share_mwh * scale_price, which the BSP pays")
def supplier_payment(share_mwh: Decimal, scale_price: Decimal) -> Decimal:
    return rounded(share_mwh * scale_price, CENT)


@article("4.7.3", "0, since RTE collects for upward volumes under the regulated model alone")
def no_payment(direction: str, model: str) -> Decimal:
    return ZERO


@article("4.7.3.1.5.1", "ordered_mwh * scale_price * its_sites_kw / all_sites_kw")
def estimated_payment(
    ordered_mwh: Decimal, scale_price: Decimal, its_sites_kw: Decimal, all_sites_kw: Decimal
) -> Decimal:
    return rounded(ordered_mwh * scale_price * its_sites_kw / all_sites_kw, CENT)


@article(
    "4.6.2.11.2",
    "remuneration.up + imbalance.positive - remuneration.down - imbalance.negative "
    "- penalties - to_suppliers",
)
def net(remuneration: Both, imbalance: Both, penalties: Decimal, to_suppliers: Decimal) -> Decimal:
    return remuneration.net + imbalance.net - penalties - to_suppliers


@article("4.6.2.11.2", "sum(parts), which are those of its intervals, shares or days")
def added(parts: Sequence[Decimal]) -> Decimal:
    return sum(parts, Decimal(0))


@article("4.6.2.11.2", "sum(parts), which are those of its intervals or days")
def added_by_side(parts: Sequence[Both]) -> Both:
    return Both(added([each.up for each in parts]), added([each.down for each in parts]))
