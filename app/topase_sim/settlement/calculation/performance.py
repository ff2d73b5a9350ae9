"""What the control adds: achieved volumes, imbalances, failures and penalties."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from topase_sim.market_time import to_text
from topase_sim.settlement.calculation.remuneration import NOTHING, Ordered
from topase_sim.settlement.facts import Control, Facts, Method
from topase_sim.settlement.formulas import amounts, prices, references, volumes
from topase_sim.settlement.formulas.articles import Both, Formula
from topase_sim.settlement.sources import AT_THE_IMBALANCE_PRICE, sources_of
from topase_sim.settlement.ticks import PER_HALF_HOUR, PER_POINT, instant_of, whole
from topase_sim.settlement.worksheet import Worksheet

REFERENCES: Mapping[Method, Formula[..., Decimal]] = {
    "schedules": references.by_schedules,
    "rectangle": references.by_rectangle,
    "forecast": references.by_forecasts,
    "history": references.by_history,
}


@dataclass(slots=True)
class Performed:
    """One step of the control period."""

    excused: bool
    reference_kw: Decimal | None = None
    expected_kw: Decimal | None = None
    measured_kw: Decimal | None = None
    supplied: bool = False
    achieved: Both | None = None
    imbalance: Both | None = None
    price: Decimal | None = None
    imbalance_eur: Both | None = None
    fails: bool | None = None
    defaulting: Decimal | None = None
    penalty: Decimal | None = None


class Performance:
    def __init__(
        self, facts: Facts, control: Control, ordered: Mapping[int, Ordered], sheet: Worksheet
    ) -> None:
        self._facts, self._control, self._ordered, self._sheet = facts, control, ordered, sheet
        self._excused = set(facts.excused)
        steps = [first + n for first in facts.controlled for n in range(PER_POINT)]
        self.steps = {step: self._measured(step) for step in steps}
        for step, own in self.steps.items():
            self._settle_its_imbalance(step, own)
            self._penalise(step, own)

    def _measured(self, step: int) -> Performed:
        own, work, metering = (
            Performed(step in self._excused),
            self._sheet.work,
            self._facts.metering_at(step),
        )
        theoretical = self._ordered[step].theoretical
        if metering == "unknown":
            return own
        if metering == "exchange_point":
            own.achieved = self._achieved_at_an_exchange_point(step, is_excused=own.excused)
            return own
        point = self._control.points[step - step % PER_POINT]
        of = (
            None
            if point.before is None
            else f"the half-hour from {to_text(instant_of(point.before))}"
        )
        by_its_method, sources = REFERENCES[self._control.method], sources_of(point)
        reference = own.reference_kw = work(
            "reference_kw", step, by_its_method, of, sources, parts_kw=point.parts_kw
        )
        own.measured_kw = work(
            "measured_kw", step, volumes.measured_load, None, sources, load_kw=point.measured_kw
        )
        own.expected_kw = work(
            "expected_kw",
            step,
            volumes.expected_load,
            reference_kw=reference,
            change_kw=self._facts.actual_kw.get(step, 0),
            metering=metering,
        )
        own.supplied = point.supplied
        powers = {"measured_kw": own.measured_kw, "reference_kw": own.reference_kw}
        if metering == "consumption":
            own.achieved = work(
                "achieved_mwh",
                step,
                volumes.achieved_by_consumption,
                **powers,
                theoretical=theoretical,
            )
        else:
            by_its_sign = (
                volumes.achieved_by_a_pump if metering == "pump" else volumes.achieved_by_injection
            )
            own.achieved = work("achieved_mwh", step, by_its_sign, **powers)
        return own

    def _achieved_at_an_exchange_point(self, step: int, *, is_excused: bool) -> Both | None:
        work, theoretical = self._sheet.work, self._ordered[step].theoretical
        if self._facts.excused_kw is not None:
            excused_kw = self._facts.excused_kw.get(step, 0)
            is_excused = bool(excused_kw)
            if is_excused and excused_kw != self._facts.actual_kw.get(step, 0):
                in_part = volumes.achieved_in_part_at_an_exchange_point
                return work(
                    "achieved_mwh", step, in_part, theoretical=theoretical, excused_kw=excused_kw
                )
        formula = volumes.achieved_at_an_exchange_point
        return work("achieved_mwh", step, formula, theoretical=theoretical, unable=is_excused)

    def _settle_its_imbalance(self, step: int, own: Performed) -> None:
        work, point = self._sheet.work, whole(step, PER_POINT)
        own.imbalance = work(
            "imbalance_mwh",
            step,
            volumes.imbalance,
            achieved=list(map(self._achieved, point)),
            theoretical=[self._ordered[each].theoretical.net for each in point],
        )
        average = self._control.averages[step - step % PER_HALF_HOUR]
        own.price = work(
            "imbalance_price",
            step,
            prices.weighted_average,
            f"the trend {average.trend}",
            value_eur=average.value_eur,
            energy_mwh=average.energy_mwh,
        )
        if own.price is None and own.imbalance == NOTHING:
            own.imbalance_eur = work(
                "imbalance_eur", step, amounts.no_imbalance, imbalance_mwh=NOTHING
            )
            return
        own.imbalance_eur = work(
            "imbalance_eur",
            step,
            amounts.imbalance_settlement,
            None,
            AT_THE_IMBALANCE_PRICE,
            imbalance_mwh=own.imbalance,
            price=own.price,
        )

    def _penalise(self, step: int, own: Performed) -> None:
        work, half_hour = self._sheet.work, whole(step, PER_HALF_HOUR)
        theoretical, actual, _ = self._ordered[step]
        if theoretical == actual == NOTHING:
            own.fails = work(
                "fails", step, volumes.cannot_fail, theoretical=theoretical, actual=actual
            )
        else:
            own.fails = work(
                "fails",
                step,
                volumes.fails,
                achieved=list(map(self._achieved, half_hour)),
                actual=list(map(self._actual, half_hour)),
                actual_before=self._actual(half_hour.start - 1),
            )
        if own.excused or own.fails is False:
            why = {"fails": own.fails, "excused": own.excused}
            own.defaulting = self._sheet.state("defaulting_mwh", step, amounts.no_default, **why)
            own.penalty = self._sheet.state("penalty_eur", step, amounts.no_penalty, **why)
            return
        counted = [each for each in half_hour if each not in self._excused]
        excused_kw = [(self._facts.excused_kw or {}).get(each, 0) for each in half_hour]
        if own.fails and any(excused_kw):
            own.defaulting = work(
                "defaulting_mwh",
                step,
                volumes.defaulting_after_a_report,
                achieved=list(map(self._achieved, half_hour)),
                actual=list(map(self._actual, half_hour)),
                actual_before=self._actual(half_hour.start - 1),
                excused_kw=excused_kw,
                liable_steps=len(counted),
            )
        elif own.fails:
            own.defaulting = work(
                "defaulting_mwh",
                step,
                volumes.defaulting,
                achieved=list(map(self._achieved, counted)),
                actual=list(map(self._actual, counted)),
            )
        own.penalty = work(
            "penalty_eur",
            step,
            amounts.penalty,
            None,
            AT_THE_IMBALANCE_PRICE,
            defaulting_mwh=own.defaulting,
            price=own.price,
        )

    def _achieved(self, step: int) -> Decimal | None:
        """Nothing is, outside the control period."""
        achieved = self.steps[step].achieved if step in self.steps else NOTHING
        return None if achieved is None else achieved.net

    def _actual(self, step: int) -> Decimal:
        if step in self._ordered:
            return self._ordered[step].actual.net
        return volumes.actual(self._facts.actual_kw.get(step, 0), 0).net
