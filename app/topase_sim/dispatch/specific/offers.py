"""What one EDA can do in one direction, within its usage conditions (Rules §4.4.5.2).

Time is counted in the day's steps of 5 minutes.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import NamedTuple

from topase_sim.dispatch.specific.model import Cause
from topase_sim.gipse.model import BalancingEntity
from topase_sim.market_time import in_paris
from topase_sim.orders.model import FormerPrice, Order
from topase_sim.orders.products import product_of
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.model import Bid
from topase_sim.topase.specific_bids.terms import SMALLEST, Terms

_PER_HOUR = 12
_LONGEST_RAMP = 24 * 60


class Why(NamedTuple):
    cause: Cause
    message: str


class Take(NamedTuple):
    """An activation that the conditions allow."""

    steps: range
    mw: int
    bids: Sequence[Bid]
    start_up: Bid | None
    terms: Terms
    level_kw: int
    """The EDA's power before it."""
    lead_minutes: int
    ramp_minutes: int | None
    return_minutes: int | None
    whole: bool

    @property
    def price(self) -> Decimal:
        """With the flat rate of a start-up spread over its energy (Rules §4.4.1.1)."""
        flat = self.start_up.price if self.start_up else 0
        return self.bids[0].price + Decimal(flat) * _PER_HOUR / (self.mw * len(self.steps))


@dataclass(kw_only=True)
class Offer:
    calendar: BiddingDay
    participant: str
    eda: BalancingEntity
    terms: Terms
    bids: Sequence[Bid]
    former: Mapping[int, Bid] = field(default_factory=dict)
    """The earlier version of a modified bid, for each step in which its price still holds."""
    start_up: tuple[Bid, Terms] | None = None
    standardised: Collection[str] = ()
    """The references that passed as a small standardised EDA's."""
    forecast: Sequence[int]
    """In kW."""
    limits: Sequence[int] | None = None
    """The level that its EDPs' technical constraints allow, in MW."""
    floors: Sequence[int] | None = None
    """Upward, the lowest level at which it can run."""
    gradient: int | None = None
    return_gradient: int | None = None
    before_midnight: int = 0
    """The steps for which the same call has it running as its day begins."""
    after_midnight: int = 0
    """The steps for which the call can keep the EDA running on the day after."""
    ran_until_midnight: bool = False
    """A schedule or an order has the EDA running as its day begins. Set only with `start_up`."""
    _added: dict[int, int] = field(default_factory=dict)
    _opposed: set[int] = field(default_factory=set)
    _runs: list[range] = field(default_factory=list)
    _spent: int = 0

    def count(self, order: Order) -> None:
        """An activation of its EDA that stands."""
        calendar = self.calendar
        steps = calendar.steps_between(order.start, order.until)
        powers = {step: int(order.power_at(calendar.start_of(step)) * 1000) for step in steps}
        if order.direction != self.terms.direction:
            self._opposed.update(step for step, kilowatts in powers.items() if kilowatts)
        else:
            # Only an order on a specific bid counts as one of its activations.
            self._add(powers, None if product_of(order).is_standard else steps)

    def commit(self, take: Take) -> None:
        self._add(dict.fromkeys(take.steps, take.mw * 1000), take.steps)

    def _add(self, kilowatts: dict[int, int], run: range | None) -> None:
        for step, each in kilowatts.items():
            self._added[step] = self._added.get(step, 0) + each
        self._spent += sum(kilowatts.values())
        self._runs += [run] if run else []

    def bid_at(self, step: int) -> Bid | None:
        return self.former.get(step) or self._latest_bid_at(step)

    def _latest_bid_at(self, step: int) -> Bid | None:
        minutes = self.calendar.clock[step]
        return next((b for b in reversed(self.bids) if b.start_time <= minutes < b.end_time), None)

    def level_at(self, step: int) -> int:
        return self.forecast[step] + self.terms.sign * self._added.get(step, 0)

    def take(
        self, first: int, need: Sequence[int], now: datetime | None, rather_by: int | None = None
    ) -> Take | Why:
        """The most of the need that it can meet from that step on, for as long as it can.

        Without `now`, no lead time applies. It passes `rather_by` only for its minimum duration.
        """
        ordinary = partial(self._take, first, need, now, rather_by, None, self.terms)
        if self.start_up is None or self._is_running(first):
            return ordinary()
        # Starting a unit sooner than its schedule does is no start-up (Rules §4.3.1.1.2.2).
        scheduled = next((n for n in range(first, len(need)) if self.forecast[n] > 0), None)
        if scheduled is not None and all(need[first:scheduled]):
            early = ordinary()
            if isinstance(early, Take) and early.steps.stop >= scheduled:
                return early
        return self._take(first, need, now, rather_by, *self.start_up)

    def _is_running(self, first: int) -> bool:
        """Tell whether the EDA has power in that step or just before, and so needs no start-up."""
        before = self.level_at(first - 1) > 0 if first else self.ran_until_midnight
        return before or self.level_at(first) > 0 or self.runs_on(first)

    def _take(
        self,
        first: int,
        need: Sequence[int],
        now: datetime | None,
        rather_by: int | None,
        start_up: Bid | None,
        terms: Terms,
    ) -> Take | Why:
        level, terms = self.level_at(first), terms.at(first)
        least = self._least(first, terms)
        if why := self._not_then(least, need, terms):
            return why
        room = min(self._room(step, terms) for step in least)
        if not room:
            return Why("no_power", f"It has no power left to offer at {self._at(first)}.")
        energy = self._energy_left(terms)
        mw = min(room, *(need[step] for step in least))
        mw = mw if energy is None else min(mw, energy // len(least))
        if mw <= 0:
            return Why("energy", f"Its energy for the day, {terms.energy} MWh, leaves no room.")
        whole = self._is_whole(first, terms)
        lowest = room if whole else max(self._lowest(step, terms) for step in least)
        if mw < lowest:
            return Why("min_power", f"It takes {lowest} MW at least, and {mw} MW could be called.")
        ramp, back = (
            -(-mw // gradient) if gradient and terms.implicit else None
            for gradient in (self.gradient, self.return_gradient)
        )
        # The guide's examples read an instant on the half-hour in the half-hour that it ends.
        lead = terms.lead_times[self.calendar.clock[max(first - 1, 0)] // 30]
        if terms.lead_includes_ramp:
            ramp = ramp and min(ramp, lead)
        else:
            lead += ramp or 0
        if (
            now
            and not self.runs_on(first)
            and self.calendar.start_of(first) - now < timedelta(minutes=lead)
        ):
            return Why("lead_time", f"It takes {lead} minutes, and it is {in_paris(now)}.")
        stop = min(
            self._latest_stop(first, terms), len(need) if energy is None else first + energy // mw
        )
        if stop < least.stop:
            return Why("max_duration", "With its other activations, it would run for too long.")
        stop = stop if rather_by is None else min(stop, max(rather_by, least.stop))
        last = next(
            (n for n in range(least.stop, stop) if not self._holds(n, mw, need, terms)), stop
        )
        steps = range(first, last)
        bids = list(dict.fromkeys(filter(None, map(self.bid_at, steps))))
        return Take(
            steps,
            mw,
            bids,
            start_up,
            terms,
            level,
            lead,
            ramp,
            back and min(back, _LONGEST_RAMP),
            whole,
        )

    def prices_in(self, steps: range) -> list[Decimal]:
        """For each price segment that they reach."""
        firsts = [steps.start, *(n for n in self.calendar.segment_starts if n in steps[1:])]
        return [bid.price for bid in map(self._latest_bid_at, firsts) if bid]

    def former_prices_in(self, steps: range) -> list[FormerPrice]:
        found = []
        for bid, run in groupby(steps, self.former.get):
            if bid:
                own = list(run)
                start, end = map(self.calendar.start_of, (own[0], own[-1] + 1))
                found.append(FormerPrice(start=start, end=end, price=bid.price))
        return found

    def runs_on(self, first: int) -> bool:
        return not first and self.before_midnight > 0

    def can_go_on(self, need: Sequence[int]) -> int:
        """For how many steps it can meet some of that need, as its day begins."""
        terms = self.terms.at(0)
        most = (min(mw, self._room(step, terms)) for step, mw in enumerate(need))
        short = (step for step, mw in enumerate(most) if mw < max(self._lowest(step, terms), 1))
        return next(short, len(need))

    def _least(self, first: int, terms: Terms) -> range:
        """The steps of its minimum duration that fall in its own day."""
        count = -(-terms.min_minutes // 5) - self.before_midnight * self.runs_on(first)
        stop, midnight = first + max(count, 1), len(self.forecast)
        return range(first, midnight if midnight < stop <= midnight + self.after_midnight else stop)

    def _not_then(self, least: range, need: Sequence[int], terms: Terms) -> Why | None:
        first = least.start
        if self.bid_at(first) is None:
            return Why("no_bid", f"It has no acknowledged bid for {self._at(first)}.")
        if not self._opposed.isdisjoint(least[: len(need)]):
            return Why("opposite_direction", "Its EDA is activated in the other direction then.")
        if least.stop > len(need) or not all(need[step] and self.bid_at(step) for step in least):
            return Why(
                "min_duration",
                f"It runs for {terms.min_minutes} minutes at least, and the need or its bids end "
                "sooner.",
            )
        if terms.activations is not None and len(self._runs) >= terms.activations:
            return Why("activations", f"It has had its {terms.activations} for the day.")
        rest = -(-terms.rest_minutes // 5)
        if rest and any(r.start - rest < least.stop and first < r.stop + rest for r in self._runs):
            return Why("rest", f"It rests for {terms.rest_minutes} minutes between activations.")
        return None

    def _latest_stop(self, first: int, terms: Terms) -> int:
        """Activations that touch count as one towards the maximum duration."""
        rest, stop = -(-terms.rest_minutes // 5), len(self.forecast)
        if terms.max_minutes is not None:
            began = first
            for run in sorted(self._runs, key=lambda run: -run.stop):
                if run.start < began <= run.stop:
                    began = run.start
            began -= self.before_midnight * self.runs_on(began)
            rest, stop = max(rest, 1), min(stop, began + terms.max_minutes // 5)
        later = (run.start - rest for run in self._runs if rest and run.start > first)
        return min([stop, *later])

    def _holds(self, step: int, mw: int, need: Sequence[int], terms: Terms) -> bool:
        return self._lowest(step, terms) <= mw <= min(need[step], self._room(step, terms))

    def _offered(self, step: int, terms: Terms) -> int:
        return terms.offered(self.calendar.clock[step], self.forecast[step])

    def _room(self, step: int, terms: Terms) -> int:
        bid, offered = self.bid_at(step), self._offered(step, terms)
        if bid is None or step in self._opposed:
            return 0
        if offered < SMALLEST:
            half_hour = [self.calendar.clock[step] // 30]
            is_allowed = bid.reference in self.standardised or terms.is_in_half_hours(half_hour)
            if terms.direction == "down" or offered <= 1 or not is_allowed:
                return 0
        kilowatts = offered * 1000
        if self.limits and terms.implicit:
            kilowatts = min(
                kilowatts, terms.sign * (self.limits[step] * 1000 - self.forecast[step])
            )
        return max((kilowatts - self._added.get(step, 0)) // 1000, 0)

    def _lowest(self, step: int, terms: Terms) -> int:
        """Each order meets Pmin by itself, since another may yet be refused or cancelled."""
        if self.floors and self.floors[step] and terms.implicit:
            return self.floors[step] - (self.forecast[step] + self._added.get(step, 0)) // 1000
        return terms.least[self.calendar.clock[step] // 30]

    def _is_whole(self, step: int, terms: Terms) -> bool:
        """Rules §4.4.1.5."""
        bid = self.bid_at(step)
        is_standardised = bid is not None and bid.reference in self.standardised
        return self._offered(step, terms) < SMALLEST and not is_standardised

    def _energy_left(self, terms: Terms) -> int | None:
        """In MW for one step."""
        if terms.energy is None:
            return None
        left = terms.energy * 1000 * _PER_HOUR
        if terms.implicit:
            left = terms.sign * (left - sum(self.forecast))
        return (left - self._spent) // 1000

    def _at(self, step: int) -> str:
        return in_paris(self.calendar.start_of(step))
