"""The gates to come, whether or not a document waits for them. The agenda has only the others."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from sqlalchemy import select

from topase_sim.formats.values import LATEST
from topase_sim.market_time import DAY, HOUR, floor_hour, paris_day
from topase_sim.sandboxes.jobs import Job
from topase_sim.sandboxes.model import Sandbox
from topase_sim.topase.rr_bids.jobs import CloseRrGate
from topase_sim.topase.rr_bids.tables import rr_hours
from topase_sim.topase.schedules.jobs import PassScheduleGate
from topase_sim.topase.specific_bids.book import bidding_day
from topase_sim.topase.specific_bids.jobs import PassSpecificGate

HORIZON = DAY


class UpcomingGate(NamedTuple):
    at: datetime
    job: Job
    """The job that the agenda has for the gate if a document waits for it."""
    delivery: datetime | date
    closed: bool = False


def gates_ahead(sandbox: Sandbox) -> list[UpcomingGate]:
    """Return the gates within the horizon, in order."""
    gates = (*_of_rr_bids(sandbox), *_of_days(sandbox))
    return sorted(
        (gate for gate in gates if sandbox.now < gate.at <= min(sandbox.now + HORIZON, LATEST)),
        key=lambda gate: gate.at,
    )


def _of_rr_bids(sandbox: Sandbox) -> Iterator[UpcomingGate]:
    first, lead = floor_hour(sandbox.now), timedelta(minutes=sandbox.settings.rr_gate_minutes)
    hours = [first + n * HOUR for n in range((HORIZON + DAY) // HOUR + 1)]
    query = select(rr_hours.c.delivery_hour, rr_hours.c.gate).where(
        sandbox.owns(rr_hours), rr_hours.c.delivery_hour.between(hours[0], hours[-1])
    )
    fixed = dict(sandbox.connection.execute(query).all())
    return (UpcomingGate(fixed.get(hour, hour - lead), CloseRrGate(hour), hour) for hour in hours)


def _of_days(sandbox: Sandbox) -> Iterator[UpcomingGate]:
    for day in (paris_day(sandbox.now) + n * DAY for n in range(3)):
        calendar = bidding_day(sandbox, day)
        for number, at in enumerate(calendar.schedules.gates):
            yield UpcomingGate(
                at, PassScheduleGate(day, number), day, number in calendar.schedules.closed
            )
            if number in calendar.labels:
                yield UpcomingGate(at, PassSpecificGate(day, number), day)
