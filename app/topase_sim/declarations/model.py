"""The four dated declarations and their deadlines (data guide §6.7 to §6.9 and §7.1)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any

from topase_sim.errors import ConflictError, InvalidError
from topase_sim.formats.values import LATEST
from topase_sim.gipse.model import (
    BalancingEntity,
    Change,
    DispatchScheduleChange,
    DsoChange,
    Participant,
    Registry,
    ResolutionChange,
    Role,
    RrChange,
    SchedulingEntity,
)
from topase_sim.market_time import DAY, next_month, working_days_before

Entity = BalancingEntity | SchedulingEntity


class SubjectName(StrEnum):
    RR = "rr-participation"
    DISPATCH_SCHEDULE = "dispatch-schedule"
    DSOS = "impacted-dsos"
    RESOLUTION = "schedule-resolution"


@dataclass(frozen=True, slots=True, kw_only=True)
class DeclarationSubject:
    name: SubjectName
    title: str
    section: str
    """Of the data guide."""
    role: Role
    """A BSP declares for its EDAs, and a scheduling agent for its EDPs."""
    change: type[Change]
    key: str
    """The field of `change` that holds the value."""
    history: str
    """The field of the entity that holds the changes."""
    value_on: Callable[[Any, date], object]
    deadline: str
    last_day_for: Callable[[date], date]
    """The Paris day until whose end a change from that day can be made."""
    monthly: bool = False

    @property
    def entity_word(self) -> str:
        return "EDA" if self.role is Role.BSP else "EDP"

    @property
    def part(self) -> str:
        """Of the registry."""
        return "balancing_entities" if self.role is Role.BSP else "scheduling_entities"

    def entities_of(self, registry: Registry, who: Participant) -> Sequence[Entity]:
        if self.role is Role.BSP:
            return [each for each in registry.balancing_entities if who.is_named(each.provider)]
        return [each for each in registry.scheduling_entities if who.is_named(each.agent)]

    def changes_of(self, entity: Entity) -> list[Change]:
        return sorted(getattr(entity, self.history), key=lambda change: change.first)

    def earliest(self, today: date) -> date:
        first = today
        while True:
            first = next_month(first) if self.monthly else first + DAY
            if self.last_day_for(first) >= today:
                return first

    def require_open(self, first: date, today: date) -> None:
        earliest = self.earliest(today)
        if first < earliest:
            raise ConflictError(
                f"Too late for {first}: this declaration is due by {self.deadline} (data guide "
                f"{self.section}), and it is {today} in Paris. "
                f"The earliest possible date is {earliest}."
            )

    def require_possible(self, first: date, today: date) -> None:
        self.require_open(first, today)
        if first > LATEST.date():
            raise ConflictError(f"{first} is past {LATEST.date()}, where the clock ends.")
        if self.monthly and first.day != 1:
            raise InvalidError(
                f"from is {first}: expected the first day of a month, such as {next_month(first)}"
            )


_SUBJECTS = (
    DeclarationSubject(
        name=SubjectName.RR,
        title="RR participation",
        section="§6.8",
        role=Role.BSP,
        change=RrChange,
        key="rr",
        history="rr_changes",
        value_on=BalancingEntity.takes_part_in_rr,
        deadline="23:59 on D-2",
        last_day_for=lambda first: first - 2 * DAY,
    ),
    DeclarationSubject(
        name=SubjectName.DISPATCH_SCHEDULE,
        title="Return of final dispatch schedules",
        section="§6.7",
        role=Role.BSP,
        change=DispatchScheduleChange,
        key="returns_dispatch_schedule",
        history="dispatch_schedule_changes",
        value_on=BalancingEntity.returns_schedule,
        deadline="23:59 on D-2",
        last_day_for=lambda first: first - 2 * DAY,
    ),
    DeclarationSubject(
        name=SubjectName.DSOS,
        title="Impacted DSOs",
        section="§6.9",
        role=Role.BSP,
        change=DsoChange,
        key="dsos",
        history="dso_changes",
        value_on=BalancingEntity.dsos_on,
        deadline="10 working days before the end of the previous month",
        last_day_for=lambda first: working_days_before(first - DAY, 10),
        monthly=True,
    ),
    DeclarationSubject(
        name=SubjectName.RESOLUTION,
        title="Schedule resolution",
        section="§7.1",
        role=Role.SCHEDULING_AGENT,
        change=ResolutionChange,
        key="resolution",
        history="resolution_changes",
        value_on=SchedulingEntity.resolution_on,
        deadline="23:59 on D-8",
        last_day_for=lambda first: first - 8 * DAY,
    ),
)
SUBJECTS = {subject.name: subject for subject in _SUBJECTS}
