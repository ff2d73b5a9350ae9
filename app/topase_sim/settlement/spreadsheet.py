"""Statements as CSV: a line for each EDA's 5 minutes, and one more for each further bid."""

import csv
import io
from collections.abc import Iterable, Iterator
from decimal import Decimal

from topase_sim.formats.semicolon.formats import FreeText
from topase_sim.market_time import to_text
from topase_sim.settlement.views import DayStatement, Interval, Remuneration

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
]


def written(days: Iterable[DayStatement]) -> bytes:
    """An empty cell is missing, or does not apply. Each column of amounts can be added up."""
    text = io.StringIO()
    csv.writer(text).writerows([HEADS, *(map(_cell, row) for day in days for row in _rows(day))])
    return text.getvalue().encode()


def _rows(day: DayStatement) -> Iterator[list[object]]:
    for interval in day.intervals:
        values = ((getattr(interval, name), side) for name, side in _OF_AN_INTERVAL)
        own = [getattr(value, side, None) if side else value for value, side in values]
        bids = [[value for _, value in bid] for bid in interval.bids]
        for bid in bids or [[None] * len(Remuneration.model_fields)]:
            yield [day.entity, day.day, day.revision, to_text(interval.start), *bid, *own]
            own = [None] * len(own)


def _cell(value: object) -> str:
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else FreeText().write(str(value))
