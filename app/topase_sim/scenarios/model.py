"""Everything that a sandbox starts from."""

from datetime import datetime
from typing import Annotated

from pydantic import ConfigDict, Field

from topase_sim.faults.model import Fault
from topase_sim.formats.values import Duration, Instant, Shape, between
from topase_sim.gipse.model import Registry
from topase_sim.sandboxes.clock import Clock, Speed
from topase_sim.sandboxes.settings import Settings
from topase_sim.sandboxes.views import SANDBOX_ID
from topase_sim.scenarios.presets import PresetName
from topase_sim.settlement.inputs import Market

SandboxName = Annotated[str, Field(pattern=f"^{SANDBOX_ID}$")]
TimeToLive = Annotated[Duration, between("PT0.001S", "P365D")]


class ClockStart(Shape):
    now: Instant | None = None
    """Where the clock starts. By default, at the real time."""
    speed: Speed | None = None
    """0 is frozen and 1 is the pace of real time. By default 0 with `now`, and 1 without."""

    def started(self, wall: datetime) -> Clock:
        default_speed = 0 if self.now else 1
        return Clock(self.now or wall, wall, default_speed if self.speed is None else self.speed)


class Scenario(Registry):
    """Without `participants`, the demo registry is added to the entities given."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"clock": {"now": "2027-03-10T09:00:00Z"}}]}
    )

    id: SandboxName | None = None
    """The sandbox's id. Generated if absent."""
    clock: ClockStart = ClockStart()
    """Real time by default."""
    seed: int = Field(default=0, ge=-(2**63), lt=2**63)
    """The source of everything random in the sandbox."""
    settings: Settings = Settings()
    ttl: TimeToLive | None = None
    """The real time from its creation or last reset until a sandbox is deleted. `default` stays."""
    preset: PresetName | None = None
    """Pending polls and occasional faults, under the settings and after the faults given here."""
    market: Market = Market()
    """What settlement takes from outside the sandbox."""
    faults: Annotated[tuple[Fault, ...], Field(max_length=100)] = ()
    """Faults to start with."""
