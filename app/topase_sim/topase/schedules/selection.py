"""The selected schedule (TOPASE guide §6.1.12). It is derived on reading, and never stored."""

from collections.abc import Collection, Iterable

from topase_sim.formats.esmp import Coded
from topase_sim.gipse.model import Participant
from topase_sim.market_time import to_second
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.schedules.book import Book, Declaration
from topase_sim.topase.schedules.calendar import SchedulingDay
from topase_sim.topase.schedules.curves import breakpoints, redeclared, zeros
from topase_sim.topase.schedules.lifecycle import REASONS, State
from topase_sim.topase.schedules.model import (
    REDECLARATION_TYPES,
    SELECTED,
    DayValues,
    Schedule,
    Series,
    mrid_for,
)
from topase_sim.topase.submissions.samples import LOCAL_SCHEME


class Selection:
    """What each gate selects for some of an agent's EDPs on one day."""

    def __init__(
        self, sandbox: Sandbox, calendar: SchedulingDay, agent: Participant, codes: Collection[str]
    ) -> None:
        self._calendar = calendar
        self._declared = Book(sandbox, calendar.day).in_force(agent.key, codes) if codes else {}
        self._layers: dict[str, list[DayValues]] = {}

    def values(self, code: str, gate: int) -> DayValues:
        """For a gate that is still to come, what it would select as things stand."""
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
