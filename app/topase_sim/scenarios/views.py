from topase_sim.formats.values import Shape, UtcTime
from topase_sim.gipse.model import Role
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.views import ClockView


class ParticipantSummary(Shape):
    name: str
    eic: str
    roles: tuple[Role, ...]


class SandboxView(Shape):
    id: str
    clock: ClockView
    seed: int
    settings: Settings
    participants: list[ParticipantSummary]
    expires_at: UtcTime | None
    """When it will be deleted, by the wall clock. Null without a `ttl`."""
