"""What RTE holds of the experiment, as JSON. These shapes are ours."""

from datetime import date
from typing import Literal

from topase_sim.formats.values import Shape, UtcTime


class Awaited(Shape):
    state: Literal["awaited", "received", "late", "missing"]
    due: UtcTime
    """From this instant on it is late, and RTE counts it as not sent."""
    at: UtcTime | None


class Notice(Shape):
    """A mail of RTE's, with its acknowledgements."""

    mail: int
    participant: str
    subject: str
    message_id: str
    sent: UtcTime
    order: int | None
    """Null for TEST LIAISON, like `functional`."""
    technical: Awaited
    functional: Awaited | None
    answer: Literal["OK", "NON"] | None


class Programme(Shape):
    day: date
    participant: str
    entity: str
    exchange: int
    comment: str
    kw: list[int]
    """The 48 values of its file."""
    applied_kw: list[int]
    """For each real half-hour of the day: 46 or 50 when the clock changes."""
    sites: dict[str, list[int]]
    """The 48 values of each site of a consumption EDA."""
