"""A day's trends and prices, from every EDA's orders and the rest of France."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from topase_sim.orders.products import product_named
from topase_sim.settlement.calculation.remuneration import ordered
from topase_sim.settlement.calculation.statement import by_sign
from topase_sim.settlement.facts import Average, Facts, Use
from topase_sim.settlement.formulas import prices
from topase_sim.settlement.formulas.articles import ZERO
from topase_sim.settlement.formulas.prices import Energy
from topase_sim.settlement.inputs import Market
from topase_sim.settlement.ticks import PER_HALF_HOUR, instant_of
from topase_sim.settlement.views import HalfHour, UpAndDown
from topase_sim.settlement.worksheet import Worksheet


class Indicators:
    def __init__(self, every: Iterable[Facts], market: Market) -> None:
        self._market = market
        self._energies: dict[int, list[Energy]] = defaultdict(list)
        self._unpriced: set[int] = set()
        self._averages: dict[int, Average] = {}
        for facts in every:
            uses = {use.order: use for use in facts.uses}
            for step, own in ordered(facts, Worksheet()).items():
                for bid in (each for each in own.bids if each.market_mwh):
                    self._count(uses[bid.order], step, bid.market_mwh)

    def half_hour(self, first: int) -> HalfHour:
        return self._worked_out(first)[0]

    def average(self, first: int) -> Average:
        if first not in self._averages:
            self._averages[first] = self._worked_out(first)[1]
        return self._averages[first]

    def _count(self, use: Use, step: int, mwh: Decimal) -> None:
        """RR energy is valued at its platform's price, whatever a bid is paid."""
        first = step - step % PER_HALF_HOUR
        is_standard = product_named(use.product).is_standard
        price = use.marginal_prices[step] if is_standard else use.prices[step]
        if price is None:
            self._unpriced.add(first)
        elif use.start_up:
            price = prices.with_its_start_up(price, *use.start_up)
        self._energies[first].append(
            Energy(use.direction, mwh, price or ZERO, use.is_for_the_balance)
        )

    def _worked_out(self, first: int) -> tuple[HalfHour, Average]:
        rest, is_priced = self._market.at(instant_of(first))[0], first not in self._unpriced
        outside = (
            Energy("up", rest.up_mwh, rest.up_price),
            Energy("down", rest.down_mwh, rest.down_price),
        )
        every = [each for each in (*outside, *self._energies.get(first, ())) if each.mwh]
        sides = {way: [each for each in every if each.direction == way] for way in ("up", "down")}
        mwh = {way: sum((each.mwh for each in own), ZERO) for way, own in sides.items()}
        trend = prices.trend(mwh["up"], mwh["down"])
        called = [each.price for each in sides[trend] if each.is_for_the_balance]
        marginal = prices.marginal(trend, called, getattr(rest, f"{trend}_price"))
        values = {way: _value(own, marginal) for way, own in sides.items()}
        averages = {
            way: prices.weighted_average(values[way], mwh[way]) if is_priced else None
            for way in sides
        }
        own = averages[trend]
        half_hour = HalfHour(
            start=instant_of(first),
            energy_mwh=UpAndDown(**mwh),
            trend=trend,
            average_up=averages["up"],
            average_down=averages["down"],
            marginal_price=marginal if is_priced else None,
            imbalance_price=None
            if own is None
            else by_sign(prices.imbalance_settlement(own, self._market.k)),
        )
        value = values[trend] if is_priced else None
        return half_hour, Average(trend=trend, value_eur=value, energy_mwh=mwh[trend])


def _value(energies: Sequence[Energy], marginal: Decimal) -> Decimal:
    return sum((each.mwh * prices.value_of(each, marginal) for each in energies), ZERO)
