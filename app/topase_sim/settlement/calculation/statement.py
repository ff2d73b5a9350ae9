"""An EDA's day, put together."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal

from topase_sim.orders.products import product_named
from topase_sim.settlement.calculation.performance import Performance, Performed
from topase_sim.settlement.calculation.remuneration import NOTHING, Ordered, by_direction, ordered
from topase_sim.settlement.calculation.sharing import shares_of
from topase_sim.settlement.facts import Facts
from topase_sim.settlement.formulas import amounts, volumes
from topase_sim.settlement.formulas.articles import ZERO, Both
from topase_sim.settlement.ticks import PER_HOUR, PER_POINT, extent, instant_of, whole
from topase_sim.settlement.views import (
    BySign,
    DayStatement,
    DaySummary,
    Interval,
    Remuneration,
    RrCheck,
    Share,
    Totals,
    UpAndDown,
)
from topase_sim.settlement.worksheet import Worksheet, total


class Calculation:
    def __init__(self, facts: Facts, *, until: int | None = None, noting: bool = False) -> None:
        """`until` is the first step that RTE has not reported on yet."""
        self._facts, self.sheet = facts, Worksheet(noting=noting)
        self.ordered = ordered(facts, self.sheet, until)
        self._performed: Mapping[int, Performed] = {}
        self.shares: list[Share] = []
        if control := facts.control:
            self._performed = Performance(facts, control, self.ordered, self.sheet).steps
            self.shares = list(shares_of(control, self.ordered, self._performed, self.sheet))
        self.summary = DaySummary(
            participant=facts.participant,
            entity=facts.entity,
            day=facts.day,
            stage="controlled" if control else "provisional",
            method=control and control.method,
            orders=sorted(
                use.order for use in facts.uses if not self.ordered.keys().isdisjoint(use.kw)
            ),
            totals=self._totals(),
            missing=list(self._missing()),
            rr_checks=list(self._rr_checks()) if control else [],
            notes=control.notes if control else [],
        )

    def statement(self, revision: int = 0) -> DayStatement:
        controlled = set(self._facts.controlled)
        intervals = [
            self._interval(step, own, in_control_period=step - step % PER_POINT in controlled)
            for step, own in self.ordered.items()
        ]
        summary = dict(self.summary) | {"revision": revision}
        return DayStatement(**summary, intervals=intervals, shares=self.shares)

    def _interval(self, step: int, own: Ordered, *, in_control_period: bool) -> Interval:
        interval = Interval(
            start=instant_of(step),
            in_control_period=in_control_period,
            theoretical_mwh=UpAndDown(**own.theoretical._asdict()),
            actual_mwh=UpAndDown(**own.actual._asdict()),
            bids=own.bids,
        )
        if (done := self._performed.get(step)) is None:
            return interval
        controlled = {
            "reference_kw": done.reference_kw,
            "expected_kw": done.expected_kw,
            "measured_kw": done.measured_kw,
            "supplied": done.supplied,
            "achieved_mwh": up_and_down(done.achieved),
            "imbalance_mwh": by_sign(done.imbalance),
            "imbalance_price": done.price,
            "imbalance_eur": by_sign(done.imbalance_eur),
            "fails": done.fails,
            "excused": done.excused,
            "defaulting_mwh": done.defaulting,
            "penalty_eur": done.penalty,
        }
        return interval.model_copy(update=controlled)

    def _totals(self) -> Totals:
        bids, done = (
            [own.bids for own in self.ordered.values() if own.bids],
            self._performed.values(),
        )
        is_controlled = self._facts.control is not None
        is_shared = is_controlled and self._facts.metering != "unknown"
        return totals_of(
            self.sheet,
            market=list(map(by_direction, bids)),
            remuneration=list(map(_paid, bids)),
            achieved=[each.achieved for each in done] if is_controlled else [None],
            imbalance=[each.imbalance_eur for each in done] if is_controlled else [None],
            penalties=[each.penalty for each in done] if is_controlled else [None],
            to_suppliers=[each.payment_eur for each in self.shares] if is_shared else [None],
        )

    def _missing(self) -> Iterator[str]:
        has_curves = self._facts.metering not in ("exchange_point", "unknown")
        done = self._performed.items()
        lacking = {
            "The EDA's entry in the registry": [
                s for s, _ in done if self._facts.metering == "unknown"
            ],
            "A bid's price": [s for s, own in self.ordered.items() if _paid(own.bids) is None],
            "The load curve": [s for s, each in done if has_curves and each.measured_kw is None],
            "The reference curve": [
                s for s, each in done if has_curves and each.reference_kw is None
            ],
            "The average price": [
                s
                for s, each in done
                if each.price is None and (each.imbalance != NOTHING or each.fails)
            ],
        }
        for what, steps in lacking.items():
            if steps:
                yield f"{what} is missing {extent(steps)}."

    def _rr_checks(self) -> Iterator[RrCheck]:
        """§4.2.2.4.2"""
        uses = (
            u for u in self._facts.uses if product_named(u.product).has_a_qualification and u.kw
        )
        for first, count in sorted(
            Counter(whole(use.start, PER_HOUR).start for use in uses).items()
        ):
            hour, cause = whole(first, PER_HOUR), None
            parts = self._facts.forecasts_kw.values()
            imbalances = (self._performed[step].imbalance for step in hour)
            in_default = self.sheet.work(
                "rr_checks",
                first,
                volumes.is_in_default,
                imbalances_mwh=total(
                    None if each is None else sum(each, ZERO) for each in imbalances
                ),
                theoretical_mwh=sum(
                    (sum(self.ordered[step].theoretical, ZERO) for step in hour), ZERO
                ),
            )
            bids = (bid for step in hour for bid in self.ordered[step].bids)
            if not all(product_named(bid.product).is_standard for bid in bids):
                cause = "A specific bid was activated too."
            elif len({sum(each.get(step, 0) for each in parts) for step in hour}) > 1:
                cause = "Its forecast schedule is not constant."
            elif in_default is None:
                cause = "A curve is missing."
            yield RrCheck(
                start=instant_of(first),
                bids=count,
                verdict="left_out" if cause else "in_default" if in_default else "passes",
                cause=cause,
            )


def totals_of(
    sheet: Worksheet,
    *,
    market: Sequence[Both],
    remuneration: Sequence[Both | None],
    achieved: Sequence[Both | None],
    imbalance: Sequence[Both | None],
    penalties: Sequence[Decimal | None],
    to_suppliers: Sequence[Decimal | None],
) -> Totals:
    def by_side(amount: str, parts: Sequence[Both | None]) -> Both | None:
        return sheet.work(amount, None, amounts.added_by_side, parts=list(parts))

    paid, settled = by_side("remuneration_eur", remuneration), by_side("imbalance_eur", imbalance)
    charged = sheet.work("penalties_eur", None, amounts.added, parts=list(penalties))
    passed_on = sheet.work("to_suppliers_eur", None, amounts.added, parts=list(to_suppliers))
    inputs = {
        "remuneration": paid,
        "imbalance": settled,
        "penalties": charged,
        "to_suppliers": passed_on,
    }
    return Totals(
        market_mwh=UpAndDown(**(by_side("market_mwh", market) or NOTHING)._asdict()),
        remuneration_eur=up_and_down(paid),
        achieved_mwh=up_and_down(by_side("achieved_mwh", achieved)),
        imbalance_eur=by_sign(settled),
        penalties_eur=charged,
        to_suppliers_eur=passed_on,
        net_eur=sheet.work("net_eur", None, amounts.net, **inputs),
    )


def added_up(every: Sequence[Totals], sheet: Worksheet) -> Totals:
    def both(pair: UpAndDown | BySign | None) -> Both | None:
        return None if pair is None else Both(*(value for _, value in pair))

    return totals_of(
        sheet,
        market=[both(each.market_mwh) or NOTHING for each in every],
        remuneration=[both(each.remuneration_eur) for each in every],
        achieved=[both(each.achieved_mwh) for each in every],
        imbalance=[both(each.imbalance_eur) for each in every],
        penalties=[each.penalties_eur for each in every],
        to_suppliers=[each.to_suppliers_eur for each in every],
    )


def up_and_down(both: Both | None) -> UpAndDown | None:
    return None if both is None else UpAndDown(up=both.up, down=both.down)


def by_sign(both: Both | None) -> BySign | None:
    return None if both is None else BySign(positive=both.up, negative=both.down)


def _paid(bids: Sequence[Remuneration]) -> Both | None:
    sides = dict.fromkeys(Both._fields, ZERO)
    for bid in bids:
        if bid.remuneration_eur is None:
            return None
        sides[bid.direction] += bid.remuneration_eur + (bid.start_up_eur or ZERO)
    return Both(**sides)
