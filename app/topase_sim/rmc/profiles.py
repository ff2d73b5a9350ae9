"""Plausible power for a site's day. The same seed, site and day give the same curve."""

from datetime import date
from math import cos, pi
from random import Random

from topase_sim.market_time import PARIS, start_of
from topase_sim.rmc.calendar import STEP, points_in
from topase_sim.rmc.model import PerimeterSite

_OPENING, _CLOSING, _NOON = 6.5, 19.5, 13
_NOISE = 0.02


def usual_kw(site: PerimeterSite, day: date, *, generates: bool = False) -> list[float]:
    """A plant that works on weekdays, or a solar farm. A consumer can always shed its capacity."""
    midnight, capacity = start_of(day), float(site.up_kw)
    clock = ((midnight + n * STEP).astimezone(PARIS) for n in range(points_in(day)))
    daylight = [_daylight(each.hour + each.minute / 60) for each in clock]
    if generates:
        return [capacity * light for light in daylight]
    busy = 0.6 if day.weekday() < 5 else 0.15
    return [capacity * (1.1 + busy * light) for light in daylight]


def measured_kw(
    seed: int, site: PerimeterSite, day: date, *, generates: bool = False
) -> list[float]:
    chance = Random(f"{seed}/{site.code}/{day}")
    usual = usual_kw(site, day, generates=generates)
    return [kw * (1 + _NOISE * (2 * chance.random() - 1)) for kw in usual]


def _daylight(hour: float) -> float:
    is_day = _OPENING < hour < _CLOSING
    return cos((hour - _NOON) / (_CLOSING - _OPENING) * pi) if is_day else 0
