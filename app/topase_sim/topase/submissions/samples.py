"""What makes a sample of any kind fit to be filed."""

from collections.abc import Iterable
from datetime import date, timedelta

from topase_sim.errors import ConflictError, EarlierRevisionsError
from topase_sim.findings import Policy, Rule
from topase_sim.gipse.model import Participant

MAX_REVISION = 999
LOCAL_SCHEME = "NFR"
SOMEONE_ELSE = "17XSIM-NOBODY--9"
ELSEWHERE = "17YSIM-NOWHERE-G"


def assign(target: object, **fields: object) -> None:
    for name, value in fields.items():
        setattr(target, name, value)


def earlier_revision(next_revision: int, steps: int) -> int:
    if next_revision <= steps:
        raise EarlierRevisionsError(steps)
    return next_revision - steps


def time_to_file(speed: float) -> timedelta:
    """How much of a running clock's time to leave before the gate: ten minutes of the user's."""
    return min(timedelta(minutes=10) * speed, timedelta(days=1))


def check_agreement(
    rule: Rule, sender: Participant, days: Iterable[date], policy: Policy, breaking: Rule | None
) -> None:
    """No change to a document can supply an agreement, or take one away."""
    name = sender.name
    lapsed = next((day for day in days if not sender.has_agreement(day)), None)
    if breaking == rule:
        if lapsed is None:
            raise ConflictError(
                f"To break this rule the registry must give {name} no agreement in force."
            )
    elif lapsed and rule.id not in policy.disabled:
        raise ConflictError(
            f"{name} has no agreement in force on {lapsed}, so no document of its own is valid. "
            f"Ask with break={rule.id} for one that is refused for that alone."
        )
