"""What RTE gives 15 minutes after each half-hour: expected volumes, and each bid's remuneration."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from topase_sim.orders.products import product_named
from topase_sim.settlement.facts import Facts, Use
from topase_sim.settlement.formulas import amounts, volumes
from topase_sim.settlement.formulas.articles import ZERO, Both, Formula
from topase_sim.settlement.sources import sources_of_the_schedules
from topase_sim.settlement.ticks import PER_POINT, steps_in
from topase_sim.settlement.views import Remuneration
from topase_sim.settlement.worksheet import Worksheet

NOTHING = Both(ZERO, ZERO)

_SPECIFIC_PRICES: Mapping[str, tuple[Formula[..., Decimal], str]] = {
    "specific": (amounts.specific_price, "bid_price"),
    "exceptional": (amounts.exceptional_price, "conditions_price"),
}


class Ordered(NamedTuple):
    theoretical: Both
    actual: Both
    bids: list[Remuneration]


def ordered(facts: Facts, sheet: Worksheet, until: int | None = None) -> dict[int, Ordered]:
    """For each step in which anything is expected or controlled, in order."""
    uses = defaultdict(list)
    for use in facts.uses:
        for step in use.kw:
            uses[step].append(use)
    controlled = (first + n for first in facts.controlled for n in range(PER_POINT))
    steps, day = {*facts.theoretical_kw, *facts.actual_kw, *uses, *controlled}, steps_in(facts.day)
    shown = range(day.start, day.stop if until is None else min(until, day.stop))
    return {
        step: _of_a_step(facts, step, uses[step], sheet) for step in sorted(steps) if step in shown
    }


def _of_a_step(facts: Facts, step: int, uses: Sequence[Use], sheet: Worksheet) -> Ordered:
    forecast = sum(each.get(step, 0) for each in facts.forecasts_kw.values())
    sources = sources_of_the_schedules(facts, step)
    theoretical = sheet.work(
        "theoretical_mwh",
        step,
        volumes.theoretical,
        None,
        sources,
        theoretical_schedule_kw=forecast + facts.theoretical_kw.get(step, 0),
        forecast_schedule_kw=forecast,
    )
    actual = sheet.work(
        "actual_mwh",
        step,
        volumes.actual,
        None,
        sources,
        actual_schedule_kw=forecast + facts.actual_kw.get(step, 0),
        forecast_schedule_kw=forecast,
    )
    bids = [_standard(use, step, sheet) for use in uses if product_named(use.product).is_standard]
    if specific := [use for use in uses if not product_named(use.product).is_standard]:
        bids += _specific(specific, step, theoretical or NOTHING, by_direction(bids), sheet)
    return Ordered(theoretical or NOTHING, actual or NOTHING, bids)


def by_direction(bids: Sequence[Remuneration]) -> Both:
    return Both(
        *(sum((b.market_mwh for b in bids if b.direction == way), ZERO) for way in Both._fields)
    )


def _standard(use: Use, step: int, sheet: Worksheet) -> Remuneration:
    of = f"order {use.order}"
    volume = sheet.work("market_mwh", step, volumes.rr_market, of, retained_kw=use.kw[step])
    price = sheet.work(
        "price",
        step,
        amounts.rr_price,
        of,
        direction=use.direction,
        marginal_price=use.marginal_prices[step],
        bid_price=use.prices[step],
    )
    return _remunerated(use, step, volume or ZERO, price, sheet)


def _specific(
    uses: Sequence[Use], step: int, theoretical: Both, rr: Both, sheet: Worksheet
) -> Iterator[Remuneration]:
    """A direction in which no order runs has no bid to take its volume."""
    both = sheet.work(
        "market_mwh", step, volumes.specific_market, "specific bids", theoretical=theoretical, rr=rr
    )
    for direction, volume in zip(Both._fields, both or NOTHING, strict=True):
        own = [use for use in uses if use.direction == direction]
        for number, use in enumerate(own):
            of = f"order {use.order}"
            if len(own) > 1:
                inputs = {"specific_mwh": volume, "orders_kw": [each.kw[step] for each in own]}
                part = sheet.state(
                    "market_mwh", step, volumes.orders_part, of, **inputs, this_order=number
                )
            else:
                part = sheet.state("market_mwh", step, volumes.only_order, of, specific_mwh=volume)
            formula, input_name = _SPECIFIC_PRICES[use.product]
            price = sheet.work("price", step, formula, of, **{input_name: use.prices[step]})
            yield _remunerated(use, step, part, price, sheet)


def _remunerated(
    use: Use, step: int, volume: Decimal, price: Decimal | None, sheet: Worksheet
) -> Remuneration:
    of, start_up = f"order {use.order}", None
    if step == use.start and use.start_up_price is not None:
        start_up = sheet.work(
            "start_up_eur", step, amounts.start_up, of, fixed_price=use.start_up_price
        )
    return Remuneration(
        order=use.order,
        bid=use.bid,
        product=use.product,
        direction=use.direction,
        market_mwh=volume,
        price=price,
        remuneration_eur=sheet.work(
            "remuneration_eur", step, amounts.remuneration, of, market_mwh=volume, price=price
        ),
        start_up_eur=start_up,
    )
