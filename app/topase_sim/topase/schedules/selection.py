"""The selected schedule (TOPASE guide §6.1.12). It is derived on reading, and never stored."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import timedelta

from topase_sim.formats.esmp import Coded, Interval
from topase_sim.gipse.model import Registry
from topase_sim.market_time import DAY, paris_day, to_second
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.book import Declaration, ScheduleBook
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.schedules.curves import STEP, breakpoints, redeclared, zeros
from topase_sim.topase.schedules.gates import calendar_of
from topase_sim.topase.schedules.lifecycle import REASONS, State
from topase_sim.topase.schedules.model import (
    REDECLARATION_TYPES,
    SELECTED,
    Curve,
    DayValues,
    Schedule,
    Series,
    mrid_for,
)
from topase_sim.topase.submissions.samples import LOCAL_SCHEME


def selected_power(
    sandbox: Sandbox, registry: Registry, codes: Collection[str], interval: Interval
) -> dict[str, list[int]]:
    """P0 of these EDPs as the gates passed so far have it, in kW at 5 minutes, across midnight."""
    power: dict[str, list[int]] = {code: [] for code in codes}
    by_agent = defaultdict(list)
    for edp in filter(None, map(registry.scheduling_entity, sorted(codes))):
        by_agent[edp.agent.upper()].append(edp.code)
    first_day, last_day = paris_day(interval.start), paris_day(interval.end - STEP)
    for day in (first_day + n * DAY for n in range((last_day - first_day).days + 1) if codes):
        calendar = calendar_of(sandbox, day)
        first, last = (
            max(instant - calendar.interval.start, timedelta(0)) // STEP for instant in interval
        )
        for agent, own in by_agent.items():
            selection = Selection(sandbox, calendar, agent, own)
            for code in own:
                values = selection.values(code, calendar.passed(sandbox.now) - 1)
                power[code] += values[Curve.P0][first:last]
    return power


class Selection:
    """What each gate selects for some of an agent's EDPs on one day."""

    def __init__(
        self, sandbox: Sandbox, calendar: SchedulingDay, agent: str, codes: Collection[str]
    ) -> None:
        self._calendar = calendar
        self._declared = ScheduleBook(sandbox, calendar.day).in_force(agent, codes) if codes else {}
        self._layers: dict[str, list[DayValues]] = {}

    def values(self, code: str, gate: int) -> DayValues:
        day = self._calendar.interval
        layers = self._layers.setdefault(code, [zeros(day)])
        taken = list(self._up_to(code, gate))
        for declaration in taken[len(layers) - 1 :]:
            layers.append(redeclared(layers[-1], declaration.schedule.series, day))
        return layers[len(taken)]

    def schedule(self, code: str, gate: int) -> Schedule:
        day, interval = self._calendar.day, self._calendar.interval
        statuses = [each.schedule.status for each in self._up_to(code, gate)]
        return Schedule(
            mrid=mrid_for("PA", code, day),
            version=1,
            business_type=SELECTED,
            status=statuses[-1] if statuses else REDECLARATION_TYPES[0],
            resource=Coded(code, LOCAL_SCHEME),
            gate=to_second(self._calendar.gates[gate]),
            series=[
                Series(
                    mrid=mrid_for(curve.name, code, day),
                    signature=curve.value,
                    period=breakpoints(values, interval),
                )
                for curve, values in self.values(code, gate).items()
            ],
            reasons=[REASONS[State.CLOSED]],
        )

    def _up_to(self, code: str, gate: int) -> Iterable[Declaration]:
        return (each for each in self._declared.get(code, ()) if each.gate <= gate)
