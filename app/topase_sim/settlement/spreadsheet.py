"""Statements as CSV: a line for each EDA's 5 minutes, and one more for each further bid.

Each column of amounts adds up to the statement. The payment to suppliers is by the half-hour, so
the first line of a half-hour carries it.
"""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from topase_sim.formats.semicolon.formats import FreeText
from topase_sim.market_time import to_text
from topase_sim.settlement.ticks import PER_HALF_HOUR, step_of
from topase_sim.settlement.views import DayStatement, Interval, Remuneration
from topase_sim.settlement.worksheet import total

_NO_EUROS = Decimal("0.00")
_PAIRS = {
    **dict.fromkeys(("theoretical_mwh", "actual_mwh", "achieved_mwh"), ("up", "down")),
    **dict.fromkeys(("imbalance_mwh", "imbalance_eur"), ("positive", "negative")),
}
_OF_AN_INTERVAL = [
    (name, side)
    for name in Interval.model_fields
    if name not in ("start", "bids")
    for side in _PAIRS.get(name, ("",))
]
HEADS = [
    *("entity", "day", "revision", "start", *Remuneration.model_fields),
    *(f"{name}_{side}" if side else name for name, side in _OF_AN_INTERVAL),
    *("to_suppliers_eur", "net_eur"),
]


def written(days: Iterable[DayStatement]) -> bytes:
    """An empty cell is missing, or does not apply."""
    text = io.StringIO()
    csv.writer(text).writerows([HEADS, *(map(_cell, row) for day in days for row in _rows(day))])
    return text.getvalue().encode()


def _rows(day: DayStatement) -> Iterator[list[object]]:
    payments: dict[int, list[Decimal | None]] = defaultdict(list)
    for share in day.shares:
        payments[step_of(share.start) // PER_HALF_HOUR].append(share.payment_eur)
    # Before the control, and for an EDA that has left the registry, the payments are not known.
    no_payment = _NO_EUROS if day.shares or day.totals.to_suppliers_eur is not None else None
    for interval in day.intervals:
        values = ((getattr(interval, name), side) for name, side in _OF_AN_INTERVAL)
        own = [getattr(value, side, None) if side else value for value, side in values]
        paid = total([no_payment, *payments.pop(step_of(interval.start) // PER_HALF_HOUR, ())])
        performance = _net_of_performance(interval)
        bids: Sequence[Remuneration | None] = interval.bids
        for bid in bids or [None]:
            cells = [getattr(bid, name, None) for name in Remuneration.model_fields]
            net = total([_net_of_a_bid(bid), performance, None if paid is None else -paid])
            place = [day.entity, day.day, day.revision, to_text(interval.start)]
            yield [*place, *cells, *own, paid, net]
            own, paid, performance = [None] * len(own), no_payment, _NO_EUROS


def _net_of_a_bid(bid: Remuneration | None) -> Decimal | None:
    if bid is None:
        return _NO_EUROS
    paid = total([bid.remuneration_eur, bid.start_up_eur or _NO_EUROS])
    return paid if paid is None or bid.direction == "up" else -paid


def _net_of_performance(interval: Interval) -> Decimal | None:
    if not interval.in_control_period:
        return _NO_EUROS
    if interval.imbalance_eur is None or interval.penalty_eur is None:
        return None
    return interval.imbalance_eur.positive - interval.imbalance_eur.negative - interval.penalty_eur


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else FreeText().write(str(value))
