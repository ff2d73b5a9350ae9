"""The parts of an EDA that have a load curve and a reference curve of their own."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from topase_sim.settlement.gathering.meters import Curve, load_of
from topase_sim.settlement.gathering.supplied import Supplied
from topase_sim.settlement.ticks import day_of

SUPPLIED_CURVE = "a supplied load curve"


class Unit:
    """A remotely read site, or else the whole EDA."""

    def __init__(
        self,
        name: str,
        share: Decimal,
        curves_on: Callable[[date], Sequence[Curve | None]],
        supplied: Supplied,
    ) -> None:
        self.name, self.share, self._supplied = name, share, supplied
        self._curves_on = cache(curves_on)
        self.metered = load_of(self._curves_on)
        self.load = supplied.over(self.metered, share)
        self.meter_source = cache(self._meter_source)

    def is_metered_on(self, day: date) -> bool:
        return any(self._curves_on(day))

    def takes_a_supplied_curve_at(self, step: int) -> bool:
        return self._supplied.curve_at(step) is not None

    def load_source(self, step: int) -> str:
        """Say where `load` takes a point from."""
        if self.takes_a_supplied_curve_at(step):
            return SUPPLIED_CURVE
        return self.meter_source(day_of(step))

    def _meter_source(self, day: date) -> str:
        kinds = sorted({curve.file_kind for curve in self._curves_on(day) if curve})
        if not kinds:
            return "meter curves that have not been uploaded"
        return f"the uploaded meter curves ({', '.join(kinds)})"
