"""A modified price does not apply at once (Rules §4.3.3.3.2.2).

The former price holds until an hour after the gate, or until the bid's lead time and minimum
duration have passed since the gate, if that is later.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from topase_sim.topase.schedules.calendar import NEUTRALISATION
from topase_sim.topase.specific_bids.book import BidLine
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.model import Action, Bid
from topase_sim.topase.specific_bids.terms import Terms


def former_bids(calendar: BiddingDay, lines: Sequence[BidLine], terms: Terms) -> dict[int, Bid]:
    """Return, for each step in which a former price holds, the bid as it was.

    `lines` are the acknowledged lines of one EDA and direction, in the order of their gates.
    """
    found: dict[int, Bid] = {}
    for gate, bid in _modified(lines):
        first = calendar.step_of(calendar.when_it_shows(bid.start_time))
        lead = terms.lead_times[calendar.clock[max(first - 1, 0)] // 30]
        delay = max(NEUTRALISATION, timedelta(minutes=lead + terms.at(first).min_minutes))
        until = calendar.step_of(calendar.at(gate) + delay)
        if until > first:
            steps = calendar.steps_in(bid.start_time, bid.end_time)
            found = {step: bid for step in steps if step < until} | found
    return found


def _modified(lines: Sequence[BidLine]) -> Iterator[tuple[int, Bid]]:
    """Yield each gate that modified a bid which still stands, with the bid as it was before."""
    versions: dict[str, dict[int, Bid]] = {}
    for line in (each for each in lines if not each.bid.start_up):
        if line.bid.action is Action.WITHDRAW:
            versions.pop(line.bid.reference, None)
        else:
            versions.setdefault(line.bid.reference, {})[line.file.gate] = line.bid
    for by_gate in versions.values():
        yield from zip(list(by_gate)[1:], by_gate.values(), strict=False)
