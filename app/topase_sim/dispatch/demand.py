"""What an hour is cleared against: its script, or else the sandbox's setting."""

from datetime import datetime
from decimal import Decimal
from random import Random

from topase_sim.dispatch.model import QUARTERS, Demand, Script
from topase_sim.market_time import to_second
from topase_sim.sandboxes.settings import Unscripted


def demand_for(script: Script, unscripted: Unscripted, seed: int, hour: datetime) -> Demand:
    limit = script.price_limit
    if script.need_mw is not None:
        return Demand(need=script.need_mw, price_limit=limit)
    if script.select is not None:
        return Demand(select=script.select, price_limit=limit)
    if unscripted == "take_all":
        return Demand(price_limit=limit)
    need = _drawn(seed, hour) if unscripted == "drawn" else [Decimal(0)] * 4
    return Demand(need=need, price_limit=limit)


def _drawn(seed: int, hour: datetime) -> list[Decimal]:
    """One direction for the hour, in RTE's steps of 100 MW (Rules §4.4.3.2), from 100 to 600.

    Only `random()` is promised to give the same numbers in every version of Python.
    """
    draw = Random(f"{seed}/need/{to_second(hour)}").random
    sign, base = (1 if draw() < 0.5 else -1), 1 + int(draw() * 5)
    return [Decimal(sign * 100 * (base + int(draw() * 2))) for _ in QUARTERS]
