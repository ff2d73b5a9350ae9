"""The monthly files that RTE expects of each DSO (data guide §4, §5.3.8 and §6.9)."""

from collections.abc import Iterator
from datetime import date

from topase_sim.gipse.model import Participant, Registry
from topase_sim.market_time import previous_month
from topase_sim.rmc.books import months
from topase_sim.rmc.calendar import perimeter_deadline
from topase_sim.rmc.controls.monthly import days_of
from topase_sim.rmc.kinds import MONTHLY, Kind
from topase_sim.rmc.views import ExpectedFile
from topase_sim.sandboxes.model import Sandbox

_CONSUMPTION = (Kind.REMOTE_SITES, Kind.PROFILED_SITES)


def expected_files(sandbox: Sandbox, registry: Registry, month: date) -> Iterator[ExpectedFile]:
    """One that came unasked is listed too."""
    came, before = (months.received(sandbox, each) for each in (month, previous_month(month)))
    standing, due = months.in_force(sandbox, month), perimeter_deadline(month)
    for dso in registry.dsos:
        kinds, wanted = _kinds_of_edas(registry, dso, month), set()
        if kinds & {"remotely_read", "profiled"} or any(
            (dso.key, k) in before for k in _CONSUMPTION
        ):
            wanted |= {*_CONSUMPTION, Kind.IMPACT_FACTORS}
        if "generation" in kinds:
            wanted.add(Kind.IMPACT_FACTORS)
            if (dso.key, Kind.INJECTION_SITES) not in standing:
                wanted.add(Kind.INJECTION_SITES)
        for kind in MONTHLY:
            if (at := came.get((dso.key, kind))) or kind in wanted:
                is_late = (at or sandbox.now) >= due
                yield ExpectedFile(
                    dso=dso.key,
                    kind=kind.value,
                    month=f"{month:%Y-%m}",
                    due=due,
                    state=("received_late" if is_late else "received")
                    if at
                    else ("overdue" if is_late else "awaited"),
                    received=at,
                )


def _kinds_of_edas(registry: Registry, dso: Participant, month: date) -> set[str]:
    days = days_of(month)
    return {
        eda.kind
        for eda in registry.balancing_entities
        if any(day in eda.valid and any(map(dso.is_named, eda.dsos_on(day))) for day in days)
    }
