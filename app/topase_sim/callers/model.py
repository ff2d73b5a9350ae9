from dataclasses import dataclass
from datetime import datetime

from topase_sim.errors import ForbiddenError
from topase_sim.gipse.model import Participant, Role


@dataclass(frozen=True, slots=True)
class Caller:
    """A participant of a sandbox, as things stood when its request arrived."""

    sandbox_key: int
    sandbox_id: str
    participant: Participant
    now: datetime
    generation: int
    has_faults: bool
    is_up_to_date: bool
    """Nothing was due on the sandbox's agenda."""

    def require(self, *roles: Role) -> None:
        """Any one of `roles` will do."""
        if not set(roles) & set(self.participant.roles):
            raise ForbiddenError(
                f"This service is for the role {' or '.join(roles)}. "
                f"{self.participant.name} has: {', '.join(self.participant.roles) or 'no role'}."
            )
