"""Named sets of settings and faults."""

from typing import Any, Literal, NamedTuple

from topase_sim.faults.model import Fault

PresetName = Literal["realistic"]


class Preset(NamedTuple):
    settings: dict[str, Any]
    faults: tuple[Fault, ...]


# RTE publishes no failure rates. These are ours: a few hundred filings are likely to meet each.
_OCCASIONAL = (
    {"effect": "error", "status": 503, "probability": 0.03},
    {"effect": "error", "status": 500, "probability": 0.01},
    {"effect": "drop", "probability": 0.01},
    {"effect": "lose_reply", "method": "POST", "probability": 0.03},
    {"effect": "delay", "delay": "PT0.5S", "probability": 0.03},
    {"effect": "storage_failure", "probability": 0.02},
    {"effect": "registry_outage", "probability": 0.02},
)

PRESETS: dict[PresetName, Preset] = {
    "realistic": Preset({"pending_polls": 2}, tuple(map(Fault.model_validate, _OCCASIONAL)))
}
