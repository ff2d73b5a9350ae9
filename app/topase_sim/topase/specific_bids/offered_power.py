"""The power that a bid offers at its gate, against its limits (Rules §4.3.1.3.5)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from topase_sim.findings import Finding
from topase_sim.gipse.capacity import Capacity, kilowatts
from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.topase.specific_bids import rules
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.model import Action, Bid, Values
from topase_sim.topase.specific_bids.terms import SMALLEST, Terms, exceptional_terms

_SMALL_EDAS = 2


class SmallBid(NamedTuple):
    """A bid that offers under 10 MW throughout its price segment."""

    found: str
    expected: str | None
    """None if one of the two exceptions for small EDAs covers it (Rules §4.3.1.3.5.1.2)."""

    @property
    def message(self) -> str:
        return f"{self.found} Expected {self.expected}." if self.expected else self.found


@dataclass(frozen=True, slots=True)
class OfferedPower:
    """The controls on power of one participant's gate. The fields are those of its `Gate`."""

    calendar: BiddingDay
    registry: Registry
    forecasts: Mapping[str, Sequence[int]]
    capacities: Mapping[str, Capacity]
    standardised: set[tuple[str, str]]

    def check_minimum(self, bid: Bid, eda: BalancingEntity, terms: Terms) -> Iterator[Finding]:
        """An implicit bid's power follows its schedule, which may change all day.

        A new price for a bid that stands does not depend on its power (Rules §4.3.3.3.2.2).
        """
        small = self.under_ten_megawatts(bid, eda, terms)
        if small is None or not (small.expected or terms.implicit):
            return
        if not small.expected:
            yield rules.NO_MARGIN.broken(f"{small.message} RTE can call it as a small EDA's bid.")
        elif terms.implicit or bid.action is Action.MODIFY:
            yield rules.NO_MARGIN.broken(f"{small.message} It is void while that lasts.")
        else:
            yield rules.POWER.broken(small.message)

    def under_ten_megawatts(self, bid: Bid, eda: BalancingEntity, terms: Terms) -> SmallBid | None:
        """A bid that needs one of the two places for small standardised EDAs takes it here."""
        most, half_hours = 0, set()
        for half_hour, offered in self._offered(bid, terms):
            if offered >= SMALLEST:
                return None
            most = max(most, offered)
            half_hours.add(half_hour)
        source = "its schedule and its conditions" if terms.implicit else "CT_CE"
        found = f"By {source}, the {bid.described} offers {most} MW at most."
        why = f"{SMALLEST} MW or more"
        if bid.direction == "up" and most > 1:
            if terms.is_in_half_hours(half_hours):
                return SmallBid(found, None)
            others = sorted({entity for entity, _ in self.standardised} - {bid.entity})
            if not terms.is_standardised(half_hours):
                why += ", or the lead time and duration of a small EDA"
            elif self._is_storage(eda):
                why += " from storage"
            elif len(others) >= _SMALL_EDAS:
                why += f": {' and '.join(others)} are that day's two small standardised EDAs"
            else:
                self.standardised.add(bid.key)
                return SmallBid(found, None)
        return SmallBid(found, why)

    def check_capacity(self, bid: Bid, terms: Terms) -> Iterator[Finding]:
        if capacity := self.capacities.get(bid.entity):
            kw = capacity.up_kw if bid.direction == "up" else capacity.down_kw
            most = max((offered for _, offered in self._offered(bid, terms)), default=0)
            if most * 1000 > kw:
                yield rules.OFFERED_CAPACITY.broken(
                    f"By its schedule and its conditions, the {bid.described} offers {most} MW. "
                    f"Expected no more than the {bid.direction}ward balancing capacity of "
                    f"{bid.entity}'s sites, {kilowatts(kw)}."
                )

    def check_exceptional(self, values: Values) -> Iterator[Finding]:
        terms, forecast = exceptional_terms(values), self.forecasts.get(values["entity"], [0])
        most = max(terms.offered(0, kw) for kw in set(forecast))
        is_allowed = terms.direction == "up" and most > 1 and terms.is_in_half_hours([0])
        if most < SMALLEST and not is_allowed:
            yield rules.NO_MARGIN.broken(
                f"By its schedule and its conditions, the exceptional {terms.direction}ward bid "
                f"offers {most} MW at most. Expected {SMALLEST} MW or more. It is void while that "
                "lasts."
            )

    def _offered(self, bid: Bid, terms: Terms) -> Iterator[tuple[int, int]]:
        """Yield the half-hour and the MW of each step in which the bid offers any power."""
        clock, forecast = self.calendar.clock, self.forecasts.get(bid.entity)
        for step in self.calendar.steps_in(bid.start_time, bid.end_time):
            if offered := terms.offered(clock[step], forecast[step] if forecast else 0):
                yield clock[step] // 30, offered

    def _is_storage(self, eda: BalancingEntity) -> bool:
        edps = map(self.registry.scheduling_entity, eda.scheduling_entities)
        return any(edp and edp.kind == "storage" for edp in edps)
