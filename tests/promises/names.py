"""The names that programs quote, and that the OpenAPI description types as plain text."""

from topase_sim.readiness.habits import CHECKS
from topase_sim.sandboxes.views import EventType
from topase_sim.scenarios.presets import PRESETS
from topase_sim.server.kinds import CATALOGUE


def describe():
    return {
        "rule": sorted(CATALOGUE.rules),
        "kind of document": sorted(CATALOGUE.kinds),
        "habit": sorted(CHECKS),
        "preset": sorted(PRESETS),
        "event": sorted(EventType),
        "event's data": sorted(f"{event} {key}" for event in EventType for key in event.keys),
    }


def breaks(old, new):
    for group, names in old.items():
        yield from (f"{group} {name}: is gone" for name in names if name not in new.get(group, ()))
