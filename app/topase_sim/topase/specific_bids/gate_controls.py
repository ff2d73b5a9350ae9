"""What a gate acknowledges and what it rejects (Rules §4.3.3.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from topase_sim.findings import Finding, Policy
from topase_sim.gipse.capacity import Capacity
from topase_sim.gipse.model import BalancingEntity, Participant, Registry
from topase_sim.market_time import in_paris, paris_day
from topase_sim.orders.model import Direction, Order
from topase_sim.topase.schedules.calendar import NEUTRALISATION
from topase_sim.topase.specific_bids import explicit_controls as explicit
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.bid_controls import Standing
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.model import Action, Bid, Entry, Kind, SpecificSituation
from topase_sim.topase.specific_bids.offered_power import OfferedPower
from topase_sim.topase.specific_bids.terms import (
    Conditions,
    Declared,
    explicit_terms,
)

_DIRECTIONS: tuple[Direction, ...] = ("up", "down")


class Decision(NamedTuple):
    findings: Sequence[Finding]
    """The line's notes, then the error that rejects it, if one does."""
    standardised: bool = False
    """The EDA passes as one of the two small standardised EDAs."""

    @property
    def rejection(self) -> Finding | None:
        return (
            self.findings[-1] if self.findings and self.findings[-1].severity == "error" else None
        )


@dataclass(kw_only=True)
class GateControls:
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
    capacities: Mapping[str, Capacity] = field(default_factory=dict)
    """For each EDA that has sites in GIPSE."""
    orders: Sequence[Order] = ()
    """The activations that stand."""
    kinds: set[Kind] = field(default_factory=set)
    """Of the files in force, this gate's included."""
    sides: set[tuple[str, Direction]] = field(default_factory=set)
    """The EDAs and directions for which ordinary bids have been submitted, likewise."""

    def decide_conditions(self, declared: Declared, submitted_on: date) -> Decision:
        decision = self._first_error(self._declaration(declared, submitted_on))
        if decision.rejection:
            return decision
        self.conditions.add(declared)
        voided = self._voided(declared.values["entity"]) if declared.kind is Kind.EXPLICIT else ()
        return Decision([*decision.findings, *self.policy.apply(voided)])

    def decide_bid(self, bid: Bid, submitted_on: date) -> Decision:
        decision = self._first_error(self._bid(bid, submitted_on))
        if not decision.rejection:
            self.standing.apply(bid)
        if bid.key not in self.standing.bids:
            self.standardised.discard(bid.key)
        return decision._replace(standardised=bid.key in self.standardised)

    def foresee(
        self, situation: SpecificSituation, kept: Iterable[Entry[Any]]
    ) -> Iterator[Finding]:
        """What it would find in a file that has just been received."""
        kind, today = situation.name.kind, paris_day(situation.now)
        for entry in kept:
            if isinstance(entry.content, Bid):
                decision = self.decide_bid(entry.content, today)
            elif entry.content:
                decision = self.decide_conditions(Declared(kind, self.number, entry.content), today)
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

    @property
    def _power(self) -> OfferedPower:
        return OfferedPower(
            self.calendar, self.registry, self.forecasts, self.capacities, self.standardised
        )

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

    def _declaration(self, declared: Declared, submitted_on: date) -> Iterator[Finding]:
        given = declared.values
        code, eda = given["entity"], self._eda(given["entity"])
        if declared.kind is Kind.EXCEPTIONAL:
            yield from self._may_bid(eda, given["direction"], submitted_on)
            yield from self._power.check_exceptional(given)
        if declared.kind is not Kind.EXPLICIT:
            return
        values, orders = (
            self.conditions.redeclared(self.number, given),
            self._orders_of.get(code, ()),
        )
        first = self.calendar.first_step_after(self.number)
        for direction in _DIRECTIONS:
            terms = explicit_terms(values, direction)
            yield from explicit.by_itself(terms, is_exchange_point=eda.kind == "exchange_point")
            yield from explicit.against_orders(terms, orders, self.calendar, first)
        if earlier := self.conditions.explicit(code):
            yield from explicit.redeclared(given, values, earlier)
        elif self.conditions.has_implicit(code):
            yield rules.BOTH_FORMS.broken(
                f"{code} is in CT_PROD_1 or CT_PROD_2 too. Its ordinary bids follow CT_CE alone."
            )

    def _voided(self, code: str) -> Iterator[Finding]:
        """New conditions put the EDA's bids to the 10 MW rule again."""
        effective = self.calendar.at(self.number) + NEUTRALISATION
        for bid in self._earlier_bids.get(code, ()):
            terms = self.conditions.terms(code, bid.direction)
            if terms and self.calendar.when_it_shows(bid.end_time) > effective:
                small = self._power.under_ten_megawatts(bid, self._eda(code), terms)
                if small and small.expected:
                    yield rules.REDECLARED.broken(f"{bid.reference} is now void. {small.message}")

    @cached_property
    def _earlier_bids(self) -> dict[str, list[Bid]]:
        by_entity = defaultdict(list)
        for bid in (each for each in self.standing.bids.values() if not each.start_up):
            by_entity[bid.entity].append(bid)
        return by_entity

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
        yield from self._may_bid(eda, bid.direction, submitted_on)
        if bid.start_up:
            yield from self._start_up(bid, eda)
        terms = self.conditions.terms(bid.entity, bid.direction, start_up=bid.start_up)
        if terms is None:
            yield rules.CONDITIONS_MISSING.broken(
                f"{bid.entity} has no usage conditions for its {bid.described}. "
                f"Expected them in {_home(bid, eda)}."
            )
        else:
            yield from self._power.check_minimum(bid, eda, terms)
            if terms.implicit:
                yield from self._power.check_capacity(bid, terms)
                yield from self._companions(bid)

    def _may_bid(self, eda: BalancingEntity, direction: Direction, day: date) -> Iterator[Finding]:
        if eda.is_consumption and direction == "up" and not self.sender.is_approved(day):
            yield rules.APPROVAL.broken(
                f"{self.sender.name} had no technical approval on {day}. Expected one for an "
                f"upward bid on {eda.code}, a consumption EDA."
            )
        if self.conditions.is_not_offered(eda.code):
            yield rules.NOT_OFFERED.broken(f"CT_PROD_4 lists {eda.code} as not offered that day.")

    def _companions(self, bid: Bid) -> Iterator[Finding]:
        for kind in {Kind.UPWARD, Kind.DOWNWARD} - self.kinds:
            yield rules.COMPANIONS.broken(f"No {kind.upper().replace('-', '_')} came for that day.")
        for direction in _DIRECTIONS if bid.start_up else ():
            if (bid.entity, direction) not in self.sides:
                yield rules.COMPANIONS.broken(
                    f"{bid.entity} has made no ordinary {direction}ward bid."
                )

    def _called(self, bid: Bid) -> Iterator[Finding]:
        at = self.calendar.at(self.number)
        for order in self._orders_of.get(bid.entity, ()):
            if order.terms and bid.reference in order.terms.bids:
                # A start-up bid is held only while it runs, and against withdrawal until then too.
                pending = bid.action is Action.WITHDRAW or order.start <= at
                if not bid.start_up or (pending and at < order.until):
                    yield rules.CALLED.broken(f"Order {order.id} has called {bid.reference}.")

    def _start_up(self, bid: Bid, eda: BalancingEntity) -> Iterator[Finding]:
        if not (eda.thermal and eda.may_bid("implicit")):
            yield rules.START_UP.broken(f"{eda.code} is not a thermal EDA that bids implicitly.")
        elif all(self.forecasts.get(eda.code, [0])):
            found = f"{eda.code} is scheduled all day."
            if bid.action is Action.SUBMIT:
                yield rules.START_UP.broken(f"{found} Expected a time at which it is stopped.")
            else:
                yield rules.NO_MARGIN.broken(f"{found} The start-up bid is void while that lasts.")


def _home(bid: Bid, eda: BalancingEntity) -> str:
    implicit = "CT_PROD_1" if bid.direction == "up" else "CT_PROD_2"
    homes = {
        implicit: eda.may_bid("implicit"),
        "CT_CE": eda.may_bid("explicit") and not bid.start_up,
    }
    return " or ".join(name for name, possible in homes.items() if possible) or implicit
