"""A schedule against the capacity of its EDA's sites. GIPSE has no power for an EDP itself."""

from collections.abc import Iterator, Mapping

from topase_sim.findings import Finding
from topase_sim.gipse.capacity import Capacity
from topase_sim.gipse.model import BalancingEntity, Registry
from topase_sim.topase.schedules import rules
from topase_sim.topase.schedules.model import Curve, Schedule, ScheduleDocument, megawatts

_MOST_KW = 9_999_000
"""For an EDP whose sites are unknown. It is the most that an RR bid may offer (§4.1.6.4)."""


def entities_scheduled(document: ScheduleDocument, registry: Registry) -> set[str]:
    """Return the codes of the EDAs that the document's EDPs belong to."""
    edas = (registry.entity_made_of(each.resource.value) for each in document.schedules)
    return {eda.code for eda in edas if eda}


def check_capacity(
    schedule: Schedule, eda: BalancingEntity | None, capacities: Mapping[str, Capacity]
) -> Iterator[Finding]:
    bound, excess = _MOST_KW, f"over {megawatts(_MOST_KW)} MW"
    if eda and (capacity := capacities.get(eda.code)):
        bound = int(capacity.plausible_kw(consumes=eda.is_consumption))
        excess = f"{capacity.describe_bound(consumes=eda.is_consumption)} that GIPSE has for "
        excess += eda.code
    for period in (each.period for each in schedule.series if each.curve is Curve.P0):
        if period and abs(peak := max(period.kilowatts, key=abs, default=0)) > bound:
            index = period.kilowatts.index(peak)
            yield rules.BEYOND_CAPACITY.broken(
                f"P0 is {megawatts(peak)} MW at position {period.positions[index]}, {excess}. "
                "A schedule's values are in MW.",
                line=period.place.child("Point", index).line("quantity"),
                item=schedule.mrid,
            )
