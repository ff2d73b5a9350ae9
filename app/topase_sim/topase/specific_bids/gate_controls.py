"""What a gate acknowledges and what it rejects (Rules §4.3.3.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from topase_sim.findings import Finding, Policy
from topase_sim.gipse.model import BalancingEntity, Participant, Registry
from topase_sim.market_time import paris_day
from topase_sim.orders.model import Direction, Order
from topase_sim.topase.schedules.calendar import NEUTRALISATION
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.bid_controls import Standing
from topase_sim.topase.specific_bids.calendar import BiddingDay, hh_mm, in_paris
from topase_sim.topase.specific_bids.model import Action, Bid, Entry, Kind, Situation, Values
from topase_sim.topase.specific_bids.terms import (
    SMALLEST,
    Conditions,
    Declared,
    Terms,
    explicit_terms,
)

_SMALL_EDAS = 2
_MARKS: dict[Direction, str] = {"up": "H", "down": "B"}
_MINUTE = timedelta(minutes=1)


class Decision(NamedTuple):
    findings: Sequence[Finding]
    """Its notes, then the error that rejects it, if one does."""
    standardised: bool = False
    """It passes as one of the two small standardised EDAs."""

    @property
    def rejection(self) -> Finding | None:
        return (
            self.findings[-1] if self.findings and self.findings[-1].severity == "error" else None
        )


@dataclass(kw_only=True)
class Gate:
    """One participant's gate. What it acknowledges changes `conditions` and `standing`."""

    calendar: BiddingDay
    number: int
    sender: Participant
    registry: Registry
    policy: Policy
    conditions: Conditions
    standing: Standing
    standardised: set[tuple[str, str]] = field(default_factory=set)
    """The keys of the bids that passed so."""
    forecasts: Mapping[str, Sequence[int]] = field(default_factory=dict)
    """For each EDA that has EDPs, its selected schedule in kW at 5 minutes."""
    orders: Sequence[Order] = ()
    """The activations that stand."""

    def decide_conditions(self, declared: Declared) -> Decision:
        explicit = declared.kind is Kind.EXPLICIT
        decision = self._first_error(self._explicit(declared.values) if explicit else ())
        if not decision.rejection:
            self.conditions.add(declared)
        return decision

    def decide_bid(self, bid: Bid, submitted_on: date) -> Decision:
        decision = self._first_error(self._bid(bid, submitted_on))
        if not decision.rejection:
            self.standing.apply(bid)
            if bid.action is Action.WITHDRAW:
                self.standardised.discard(bid.key)
        return decision._replace(standardised=bid.key in self.standardised)

    def foresee(self, situation: Situation, kept: Iterable[Entry[Any]]) -> Iterator[Finding]:
        """What it would find in a file that has just been received."""
        kind, today = situation.name.kind, paris_day(situation.now)
        for entry in kept:
            if isinstance(entry.content, Bid):
                decision = self.decide_bid(entry.content, today)
            elif entry.content:
                decision = self.decide_conditions(Declared(kind, self.number, entry.content))
            else:
                continue
            yield from (replace(f, line=entry.line, item=entry.entity) for f in decision.findings)

    def _first_error(self, findings: Iterable[Finding]) -> Decision:
        kept = []
        for finding in findings:
            kept += self.policy.apply([finding])
            if kept and kept[-1].severity == "error":
                break
        return Decision(kept)

    @cached_property
    def _orders_of(self) -> dict[str, list[Order]]:
        by_entity = defaultdict(list)
        for order in self.orders:
            by_entity[order.entity].append(order)
        return by_entity

    def _eda(self, code: str) -> BalancingEntity:
        """With the rule on entities switched off, there may be none."""
        stranger = BalancingEntity.model_construct
        return self.registry.balancing_entity(code) or stranger(
            code=code, provider=self.sender.name
        )

    # Conditions

    def _explicit(self, given: Values) -> Iterator[Finding]:
        code, values = given["entity"], self.conditions.redeclared(self.number, given)
        is_exchange_point = self._eda(code).kind == "exchange_point"
        if earlier := self.conditions.explicit(code):
            yield from _redeclared(given, values, earlier)
        for direction, mark in _MARKS.items():
            terms = explicit_terms(values, direction)
            offering = [n for n, power in enumerate(terms.power) if power]
            if (
                offering
                and terms.max_minutes is not None
                and terms.min_minutes >= terms.max_minutes
            ):
                yield rules.DURATIONS.broken(
                    f"DOmin{mark} is {terms.min_minutes}. "
                    f"Expected less than DOmax{mark}, {terms.max_minutes}."
                )
            for n in offering:
                if terms.least[n] > terms.power[n]:
                    yield rules.POWER_RANGE.broken(
                        f"Pmin{mark} is {terms.least[n]} MW at {hh_mm(n * 30)}. "
                        f"Expected no more than Pmax{mark}, {terms.power[n]} MW."
                    )
                if is_exchange_point and terms.lead_times[n] < 30:
                    yield rules.EXCHANGE_POINT.broken(
                        f"DMO{mark} is {terms.lead_times[n]} at {hh_mm(n * 30)}. "
                        "Expected 30 or more for an exchange point."
                    )
            yield from self._against_orders(code, terms)

    def _against_orders(self, code: str, terms: Terms) -> Iterator[Finding]:
        calendar, first = self.calendar, self.calendar.first_step_after(self.number)
        own = [each for each in self._orders_of.get(code, ()) if each.direction == terms.direction]
        energy = sum(order.mw[0] * ((order.until - order.start) // _MINUTE) for order in own) / 60
        for order in own:
            steps = range(max(calendar.step_of(order.start), first), calendar.step_of(order.until))
            minutes, cause = (order.until - order.start) // _MINUTE, None
            for step in steps:
                n, at = calendar.clock[step] // 30, calendar.start_of(step)
                power = sum(each.power_at(at) for each in own)
                if not terms.least[n] <= power <= terms.power[n]:
                    cause = f"{power} MW at {hh_mm(n * 30)}"
                    break
            if not terms.min_minutes <= minutes <= (terms.max_minutes or minutes):
                cause = f"{minutes} minutes"
            elif terms.energy is not None and energy > terms.energy:
                cause = f"{energy:.1f} MWh in the day"
            elif terms.activations is not None and len(own) > terms.activations:
                cause = f"{len(own)} activations in the day"
            if steps and cause:
                yield rules.ORDER_CONFLICT.broken(
                    f"Order {order.id} takes {cause}. Expected conditions that still allow that."
                )

    # Bids

    def _bid(self, bid: Bid, submitted_on: date) -> Iterator[Finding]:
        at, eda = self.calendar.at(self.number), self._eda(bid.entity)
        starts = self.calendar.when_it_shows(bid.start_time)
        if starts < at + NEUTRALISATION and not (bid.start_up and bid.action is not Action.SUBMIT):
            yield rules.LEAD_TIME.broken(
                f"The {bid.described} starts at {in_paris(starts)}. Expected "
                f"{in_paris(at + NEUTRALISATION)} or later, an hour after the gate."
            )
        yield from self.standing.conflicts(bid)
        if bid.action is not Action.SUBMIT:
            yield from self._called(bid)
        if bid.action is Action.WITHDRAW:
            return
        if (
            eda.is_consumption
            and bid.direction == "up"
            and not self.sender.is_approved(submitted_on)
        ):
            yield rules.APPROVAL.broken(
                f"{self.sender.name} had no technical approval on {submitted_on}. Expected one "
                f"for an upward bid on {bid.entity}, a consumption EDA."
            )
        if self.conditions.is_not_offered(bid.entity):
            yield rules.NOT_OFFERED.broken(f"CT_PROD_4 lists {bid.entity} as not offered that day.")
        if bid.start_up:
            yield from self._start_up(eda)
        terms = self.conditions.terms(bid.entity, bid.direction, start_up=bid.start_up)
        if terms is None:
            yield rules.CONDITIONS_MISSING.broken(
                f"{bid.entity} has no usage conditions for its {bid.described}. "
                f"Expected them in {_home(bid, eda)}."
            )
        else:
            yield from self._power(bid, eda, terms)

    def _called(self, bid: Bid) -> Iterator[Finding]:
        at = self.calendar.at(self.number)
        for order in self._orders_of.get(bid.entity, ()):
            if order.terms and bid.reference in order.terms.bids:
                # A start-up bid is held only while it runs, and against withdrawal until then too.
                pending = bid.action is Action.WITHDRAW or order.start <= at
                if not bid.start_up or (pending and at < order.until):
                    yield rules.CALLED.broken(f"Order {order.id} has called {bid.reference}.")

    def _start_up(self, eda: BalancingEntity) -> Iterator[Finding]:
        if not (eda.thermal and eda.may_bid("implicit")):
            yield rules.START_UP.broken(f"{eda.code} is not a thermal EDA that bids implicitly.")
        elif all(self.forecasts.get(eda.code, [0])):
            yield rules.START_UP.broken(
                f"{eda.code} is scheduled all day. Expected a time at which it is stopped."
            )

    def _power(self, bid: Bid, eda: BalancingEntity, terms: Terms) -> Iterator[Finding]:
        clock, forecast = self.calendar.clock, self.forecasts.get(bid.entity)
        most, half_hours = 0, set()
        for step in self.calendar.steps_in(bid.start_time, bid.end_time):
            if offered := terms.offered(clock[step], forecast[step] if forecast else 0):
                if offered >= SMALLEST:
                    return
                most = max(most, offered)
                half_hours.add(clock[step] // 30)
        why = f"{SMALLEST} MW or more"
        if bid.direction == "up" and most > 1:
            if terms.is_in_half_hours(half_hours):
                return
            others = sorted({entity for entity, _ in self.standardised} - {bid.entity})
            if not terms.is_standardised(half_hours):
                why += ", or the lead time and duration of a small EDA"
            elif self._is_storage(eda):
                why += " from storage"
            elif len(others) >= _SMALL_EDAS:
                why += f": {' and '.join(others)} are that day's two small standardised EDAs"
            else:
                self.standardised.add(bid.key)
                return
        yield rules.POWER.broken(f"The {bid.described} offers {most} MW at most. Expected {why}.")

    def _is_storage(self, eda: BalancingEntity) -> bool:
        edps = map(self.registry.scheduling_entity, eda.scheduling_entities)
        return any(edp and edp.kind == "storage" for edp in edps)


def _redeclared(given: Values, values: Values, earlier: Values) -> Iterator[Finding]:
    if name := next((name for name in given if given[name] != values[name]), None):
        yield rules.REDECLARED.broken(
            f"{name} changes before the gate's hour of neutralisation ends. That part is ignored."
        )
    for name in ("lead_times_up", "lead_times_down"):
        if values[name] != earlier[name]:
            yield rules.REDECLARED.broken(
                f"{name} changes. RTE rejects that unless a technical justification comes with it."
            )


def _home(bid: Bid, eda: BalancingEntity) -> str:
    implicit = "CT_PROD_1" if bid.direction == "up" else "CT_PROD_2"
    homes = {
        implicit: eda.may_bid("implicit"),
        "CT_CE": eda.may_bid("explicit") and not bid.start_up,
    }
    return " or ".join(name for name, possible in homes.items() if possible) or implicit
