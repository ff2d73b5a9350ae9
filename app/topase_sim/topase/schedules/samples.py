"""A schedule document that is valid in a given situation."""

from random import Random

from topase_sim.errors import ConflictError
from topase_sim.formats.esmp import Coded, Interval
from topase_sim.gipse.model import SchedulingEntity
from topase_sim.market_time import to_second
from topase_sim.topase.schedules.curves import breakpoints, steps_in
from topase_sim.topase.schedules.model import (
    RESERVES,
    Curve,
    Schedule,
    ScheduleDocument,
    ScheduleSituation,
    Series,
    mrid_for,
)
from topase_sim.topase.submissions.samples import LOCAL_SCHEME


def sample_document(situation: ScheduleSituation, seed: int) -> ScheduleDocument:
    """One schedule for each EDP of the sender's perimeter. The seed sets the values."""
    sender, day = situation.sender, situation.calendar.day
    perimeter = situation.registry.perimeter(sender, day)
    if not perimeter:
        raise ConflictError(f"{sender.name} has no EDP in its perimeter on {day}.")
    revision = (situation.last_revision or 0) + 1
    interval = situation.calendar.period_for(situation.gate)
    capped = {
        code for edr in situation.registry.reserve_entities for code in edr.scheduling_entities
    }
    schedules = [
        sample_schedule(
            edp,
            situation,
            interval,
            revision,
            Random(f"{seed}/{edp.code}/{day}/{revision}"),
            with_reserves=edp.code not in capped,
        )
        for edp in perimeter
    ]
    return ScheduleDocument(
        mrid=mrid_for("PA", sender.name, day),
        revision=revision,
        sender=Coded(sender.eic),
        created=to_second(situation.now),
        interval=interval,
        schedules=schedules,
    )


def sample_schedule(
    edp: SchedulingEntity,
    situation: ScheduleSituation,
    interval: Interval,
    version: int,
    random: Random,
    *,
    with_reserves: bool,
) -> Schedule:
    """P0 takes a new level every four hours. Each reserve that the EDP can hold is flat."""
    day = situation.calendar.day
    minutes = edp.resolution_on(day)
    steps = steps_in(interval, minutes)
    low = -40_000 if edp.may_draw_power else 20_000
    levels = [random.randrange(low, 120_000, 500) for _ in range(7)]
    values = {Curve.P0: [levels[step * minutes // 240] for step in range(steps)]}
    for curve, reserve in RESERVES.items():
        held = with_reserves and reserve in edp.reserves
        values[curve] = [random.randrange(1000, 6000, 1000) if held else 0]
    return Schedule(
        mrid=mrid_for("PA", edp.code, day),
        version=version,
        resource=Coded(edp.code, LOCAL_SCHEME),
        series=[
            Series(
                mrid=mrid_for(curve.name, edp.code, day),
                signature=curve.value,
                period=breakpoints(kilowatts, interval, minutes),
            )
            for curve, kilowatts in values.items()
        ],
    )
