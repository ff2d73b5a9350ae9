"""The usage conditions in force on a day, in one shape for every kind of bid (Rules §4.3.1.3)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from topase_sim.gipse.model import BalancingEntity
from topase_sim.orders.model import Direction
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.fees import start_up_fee
from topase_sim.topase.specific_bids.layouts import HALF_HOURS
from topase_sim.topase.specific_bids.model import Kind, Values

SMALLEST = 10
"""In MW. A bid that offers less is void, but for two exceptions (Rules §4.3.1.3.5.1)."""

_ZEROS = (0,) * HALF_HOURS


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """Of one EDA in one direction. A series has a value for each half-hour that a clock shows."""

    direction: Direction
    implicit: bool
    power: Sequence[int]
    """The most that can be called. For an implicit bid, the level that the EDA can reach."""
    least: Sequence[int] = _ZEROS
    lead_times: Sequence[int]
    lead_includes_ramp: bool = False
    """True for the DMO of a start-up or an exceptional bid. A DP comes before the ramp."""
    min_minutes: int = 0
    max_minutes: int | None = None
    energy: int | None = None
    """In MWh. For an implicit bid it bounds the schedule and the activations together."""
    activations: int | None = None
    rest_minutes: int = 0
    earlier: Sequence[tuple[int, "Terms"]] = ()
    """The terms that these have replaced, each with the step from which they did."""

    def at(self, step: int) -> "Terms":
        """For an activation that starts then (Rules §4.3.3.3.2.2). The series are the latest."""
        own = next((terms for until, terms in self.earlier if step < until), None)
        series = {name: getattr(self, name) for name in ("power", "least", "lead_times")}
        return replace(own, **series) if own else self

    @property
    def sign(self) -> int:
        return 1 if self.direction == "up" else -1

    def offered(self, minutes: int, forecast_kw: int) -> int:
        """In whole MW, when the clock shows `minutes` (Rules §4.3.1.3.5.2 and §4.3.1.3.5.3)."""
        power = self.power[minutes // 30]
        return max(self.sign * (power * 1000 - forecast_kw) // 1000, 0) if self.implicit else power

    def is_standardised(self, half_hours: Iterable[int]) -> bool:
        """Rules §4.3.1.3.5.1.2.1."""
        return self.min_minutes <= 60 and all(self.lead_times[n] <= 30 for n in half_hours)

    def is_in_half_hours(self, half_hours: Iterable[int]) -> bool:
        """Rules §4.3.1.3.5.1.2.2."""
        least = self.min_minutes
        leads = (self.lead_times[n] for n in half_hours)
        return least >= 30 and all(
            not (lead % 30 or least % 30) and lead + least <= 180 for lead in leads
        )


class Declared(NamedTuple):
    kind: Kind
    gate: int
    values: Values


class Conditions:
    """One participant's, from its declarations in the order of their gates."""

    def __init__(self, calendar: BiddingDay, declared: Iterable[Declared] = ()) -> None:
        self._calendar = calendar
        self._blocks: dict[tuple[Kind, str, object], Values] = {}
        self._replaced: dict[str, list[tuple[int, Values]]] = {}
        for each in declared:
            self.add(each)

    def add(self, declared: Declared) -> None:
        kind, gate, values = declared
        key = (kind, values["entity"], values.get("start_up") or values.get("direction"))
        if kind is Kind.EXPLICIT:
            values = self.redeclared(gate, values)
            if earlier := self._blocks.get(key):
                until = self._calendar.first_step_after(gate)
                self._replaced.setdefault(values["entity"], []).append((until, earlier))
        if kind is not Kind.EXCEPTIONAL or key not in self._blocks:
            self._blocks[key] = values

    def explicit(self, entity: str) -> Values | None:
        return self._blocks.get((Kind.EXPLICIT, entity, None))

    def redeclared(self, gate: int, values: Values) -> Values:
        """Redeclared series keep their earlier values until an hour after the gate."""
        calendar, earlier = self._calendar, self.explicit(values["entity"]) or {}
        fixed = calendar.clock[calendar.first_step_after(gate)] // 30
        return {
            name: [*earlier.get(name, value)[:fixed], *value[fixed:]]
            if isinstance(value, list)
            else value
            for name, value in values.items()
        }

    def has_implicit(self, entity: str) -> bool:
        return any((kind, entity, None) in self._blocks for kind in (Kind.UPWARD, Kind.DOWNWARD))

    def is_not_offered(self, entity: str) -> bool:
        return (Kind.NOT_OFFERED, entity, None) in self._blocks

    def terms(self, entity: str, direction: Direction, *, start_up: bool = False) -> Terms | None:
        if not start_up and (explicit := self.explicit(entity)):
            replaced = self._replaced.get(entity, ())
            earlier = [(until, explicit_terms(values, direction)) for until, values in replaced]
            return replace(explicit_terms(explicit, direction), earlier=earlier)
        upward = self._blocks.get((Kind.UPWARD, entity, start_up or None))
        values = upward if direction == "up" else self._blocks.get((Kind.DOWNWARD, entity, None))
        if values is None:
            return None
        # CT_PROD_2 states a duration only for a pump. The others' is in CT_PROD_1.
        durations = (each["min_duration"] for each in (values, upward) if each)
        return Terms(
            direction=direction,
            implicit=True,
            power=values["power"],
            lead_times=values["lead_times"],
            lead_includes_ramp=start_up,
            min_minutes=next((each for each in durations if each is not None), 0),
            energy=values["energy"],
        )

    def exceptional(self, entity: str, direction: Direction) -> tuple[Terms, Decimal] | None:
        """With its price. Of several, the file's first."""
        values = self._blocks.get((Kind.EXCEPTIONAL, entity, direction))
        return (exceptional_terms(values), Decimal(values["price"])) if values else None

    def exceptional_fee(self, eda: BalancingEntity) -> Decimal | None:
        """Return the start-up fee of the EDA's upward exceptional bid, if it has one."""
        values = self._blocks.get((Kind.EXCEPTIONAL, eda.code, "up"))
        return start_up_fee(values, eda) if values else None


def exceptional_terms(values: Values) -> Terms:
    most = values["max_power"] or values["available_power"] or 0
    return Terms(
        direction=values["direction"],
        implicit=True,
        power=[most if values["direction"] == "up" else values["technical_minimum"]] * HALF_HOURS,
        lead_times=[values["lead_time"]] * HALF_HOURS,
        lead_includes_ramp=True,
        min_minutes=values["min_hours"] * 60,
        energy=values["energy"],
    )


def explicit_terms(values: Values, direction: Direction) -> Terms:
    comment = values[f"comment_{direction}"]
    return Terms(
        direction=direction,
        implicit=False,
        power=[abs(each) for each in values[f"max_power_{direction}"]],
        least=[abs(each) for each in values[f"min_power_{direction}"]],
        lead_times=[each or 0 for each in values[f"lead_times_{direction}"]],
        min_minutes=values[f"min_duration_{direction}"] or 0,
        max_minutes=values[f"max_duration_{direction}"],
        energy=values[f"energy_{direction}"],
        activations=values[f"activations_{direction}"],
        rest_minutes=int(comment) if comment.isascii() and comment.isdigit() else 0,
    )
