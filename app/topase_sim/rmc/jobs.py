"""RMC's publications on the agenda, and what it tells the other features of the files it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from topase_sim.sandboxes.jobs import DomainEvent, Job

DECLARATIVE, FINAL = "DECLARATIF", "FINAL"


@dataclass(frozen=True)
class PublishEntityList(Job):
    kind = "dso-entity-list"
    description = "DSOs get the {} list of EDAs"
    status: str
    """`DECLARATIVE` or `FINAL`."""

    @property
    def title(self) -> str:
        return self.description.format("final" if self.status == FINAL else "declarative")


@dataclass(frozen=True)
class PublishDailyFiles(Job):
    kind = "dso-daily-files"
    description = "DSOs get any orders, forecasts and outages of three days before"
    delay: str = "D+3"


@dataclass(frozen=True)
class MeteringFileReceived(DomainEvent):
    """A file has come, and is about to be judged."""


@dataclass(frozen=True)
class LoadCurvesStored(DomainEvent):
    first_day: date
    """The Saturday of a week's file, or the day of a daily one."""


@dataclass(frozen=True)
class ApplicationsStored(DomainEvent):
    decided_on: Sequence[date]
    """The days on which RTE must decide them."""
