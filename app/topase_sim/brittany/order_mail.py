"""The text of RTE's mails (Brittany guide §III and §IV)."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import groupby
from zlib import crc32

from topase_sim.mail.model import as_one_line
from topase_sim.market_time import PARIS, paris_day
from topase_sim.orders.model import Order
from topase_sim.orders.products import product_of
from topase_sim.topase.specific_bids.calendar import SEGMENTS

TEST_SUBJECT, TEST_TEXT = "TEST LIAISON", "Test\n"
ORDER = "ORDRE ACTIVATION"
ORDER_SUBJECT = re.compile(f"{ORDER} de .{{1,10}} du [0-9]{{2}}/[0-9]{{2}}/[0-9]{{4}}")

_WHEN = "[0-9]{2}-[0-9]{2}-[0-9]{4} [0-9]{2}:[0-9]{2};"
LINE = re.compile(f";[0-9]{{1,20}};{_WHEN}{_WHEN}")
"""What follows the EDA."""

_STEP = timedelta(minutes=5)


def subject_for(entity: str, day: date) -> str:
    """As a reply will show it, whatever spaces the code has."""
    return as_one_line(f"{ORDER} de {entity} du {day:%d/%m/%Y}")


def line_for(entity: str, bid: int, start: datetime, end: datetime) -> str:
    times = "".join(f"{each.astimezone(PARIS):%d-%m-%Y %H:%M};" for each in (start, end))
    return f"{entity};{bid};{times}\n"


def lines_of(order: Order, start: datetime) -> Iterator[str]:
    """One for each price segment in which it has some power, from `start` on."""
    steps = (start + n * _STEP for n in range((order.end - start) // _STEP))
    for bid, run in groupby(steps, lambda at: _bid_number(order, at) if order.power_at(at) else 0):
        if bid:
            first, *others = run
            yield line_for(order.entity, bid, first, max(others, default=first) + _STEP)


def _bid_number(order: Order, at: datetime) -> int:
    """RTE's own number for a bid, which no file shows. Ours has the sample's seven digits."""
    shown = at.astimezone(PARIS)
    segment = next(n for n, (_, end) in enumerate(SEGMENTS) if shown.hour * 60 < end)
    bid = order.bid if product_of(order).is_standard else order.direction
    return (
        1_000_000 + crc32(f"{paris_day(at)} {order.entity} {bid}".encode()) % 900_000 * 10 + segment
    )
