"""An EDP's technical constraints (CT_PROD_5) against its schedule (Rules §3.2.2.2 ix)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from topase_sim.market_time import hh_mm
from topase_sim.topase.schedules.model import Curve, DayValues, megawatts
from topase_sim.topase.specific_bids.calendar import BiddingDay
from topase_sim.topase.specific_bids.layouts import TESTS
from topase_sim.topase.specific_bids.model import Values

_RESERVES = {
    Curve.RPH: ("fcr", "PCmin"),
    Curve.RPB: ("fcr", "PCmin"),
    Curve.RSH: ("afrr", "Pc0min"),
    Curve.RSB: ("afrr", "Pc0min"),
}


@dataclass(frozen=True)
class Constraints:
    values: Values

    @cached_property
    def _tests(self) -> list[tuple[str, int, int, int]]:
        parts = ("code", "start", "end", "power")
        tests = ([self.values[f"test_{n}_{part}"] for part in parts] for n in TESTS)
        return [(a, b, c, d) for a, b, c, d in tests if None not in (a, b, c, d)]

    def tested(self, minutes: int) -> dict[str, int]:
        """The tests under way when the clock shows `minutes`, each with its power."""
        return {code: mw for code, start, end, mw in self._tests if start <= minutes < end}

    def ceiling(self, minutes: int) -> int:
        tests = {"maximum": int(self.values["available_power"]), **self.tested(minutes)}
        return tests.get("imposed", tests["maximum"])

    def floor(self, minutes: int) -> int:
        """While it runs."""
        tests = {"minimum": int(self.values["technical_minimum"]), **self.tested(minutes)}
        return tests.get("imposed", tests["minimum"])

    def gradient(self, *, upward: bool) -> int | None:
        gradient: int | None = self.values["gradient_up" if upward else "gradient_down"]
        return gradient

    def breaches(
        self, schedule: DayValues, calendar: BiddingDay, first: int, resolution: int
    ) -> Iterator[str]:
        """From the step `first` on."""
        power, stride = schedule[Curve.P0], resolution // 5
        for step in range(first, len(power)):
            minutes, kw = calendar.clock[step], power[step]
            before = power[step - stride] if step >= stride else kw
            after = power[step + stride] if step + stride < len(power) else kw
            found = f"P0 is {megawatts(kw)} MW at {hh_mm(minutes)} in Paris"
            for cause in self._limits(minutes, before, kw, after, resolution):
                yield f"{found}, {cause}"
            for curve, (reserve, called) in _RESERVES.items():
                if held := schedule[curve][step]:
                    most = max(self.values[f"{reserve}_at_{at}"] for at in ("min", "inter", "max"))
                    if held > most * 1000:
                        yield (
                            f"{curve.name} is {megawatts(held)} MW at {hh_mm(minutes)} in Paris, "
                            f"above the {most} MW declared"
                        )
                    if 0 <= kw < (least := self.values[f"min_with_{reserve}"]) * 1000:
                        yield f"{found} with {curve.name}, below the {called} of {least} MW"

    def _limits(
        self, minutes: int, before: int, kw: int, after: int, resolution: int
    ) -> Iterator[str]:
        imposed = self.tested(minutes).get("imposed")
        # An EDP passes through the powers below its minimum as it starts or stops.
        ramping = before < kw < after or before > kw > after
        if imposed is not None and kw != imposed * 1000:
            yield f"and a test imposes {imposed} MW"
        elif kw > self.ceiling(minutes) * 1000:
            yield f"above the PMD of {self.ceiling(minutes)} MW"
        elif 0 < kw < self.floor(minutes) * 1000 and not ramping:
            yield f"below the MT of {self.floor(minutes)} MW"
        gradient = self.gradient(upward=kw > before)
        if gradient and abs(kw - before) > gradient * resolution * 1000:
            yield f"after {megawatts(before)} MW, and its gradient is {gradient} MW a minute"
